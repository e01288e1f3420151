"""The papers' own way of testing: each trial is a sequence that starts from a blank state."""

from collections.abc import Sequence

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training import metrics
from gesture_training.fitting.trainer import frame_stride, trial_outputs
from gesture_training.frames import Frames
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe
from gesture_training.scoring import denoising

TV_BETAS = tuple(np.logspace(-2, 3, 11).tolist())


def _outputs(
    network: Network, recipe: Recipe, recording: Recording, trials: Sequence[Trial]
) -> tuple[Frames, list[Array], list[Array]]:
    frames = Frames(recording, trials, network.info, frame_stride(network.info, recipe))
    return frames, *trial_outputs(network, frames)


def _last_seconds(frames: Frames, rest: int | None) -> Array:
    """The frames in the last second of each trial's movement, when it is surely under way."""
    count = max(1, round(1 / frames.step_s))
    is_moving = (frames.classes != UNLABELLED) & (frames.classes != rest)
    return np.concatenate([trial[is_moving[trial]][-count:] for trial in frames.trials])


def sequence_figures(
    network: Network, recipe: Recipe, recording: Recording, trials: Sequence[Trial]
) -> dict[str, float]:
    """Every window counts, with no smoothing."""
    frames, logits, angles = _outputs(network, recipe, recording, trials)
    figures = {}
    if network.info.class_ids:
        is_right = np.vstack(logits).argmax(1) == frames.classes
        figures["accuracy"] = 100 * float(is_right[frames.classes != UNLABELLED].mean())
        if len(last := _last_seconds(frames, network.info.rest_index)):
            figures["last_second"] = 100 * float(is_right[last].mean())
    if network.info.joints:
        figures["angle_error"] = metrics.mean_error(frames.angles, np.vstack(angles))
    return figures


def smoothing_figures(
    network: Network, recipe: Recipe, recording: Recording, trials: Sequence[Trial]
) -> dict[str, float]:
    """The angle error for each setting of each smoother, keyed as 'median 700' or 'tv 3.16'."""
    frames, _, angles = _outputs(network, recipe, recording, trials)

    def error(traces: Sequence[Array]) -> float:
        return metrics.mean_error(frames.angles, np.vstack(traces))

    figures = {
        "plain 0": error(angles),
        "jitter 0": float(np.mean([metrics.jitter(a) for a in angles if len(a) > 1])),
    }
    if recipe.egr:
        return figures
    for length in denoising.median_lengths(frames.step_s):
        delay_ms = round(500 * (length - 1) * frames.step_s)
        for name, causal in (("median", False), ("causal", True)):
            figures[f"{name} {delay_ms}"] = error(
                [denoising.median(a, length, causal) for a in angles]
            )
    paths = zip(*(denoising.total_variation(trace, TV_BETAS) for trace in angles), strict=True)
    return figures | {
        f"tv {beta:.3g}": error(traces) for beta, traces in zip(TV_BETAS, paths, strict=True)
    }
