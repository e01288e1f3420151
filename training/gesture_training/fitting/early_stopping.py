"""Ends training once a part of the training trials, set aside for that, stops improving."""

import copy
import math
from collections.abc import Sequence

import numpy as np
import torch

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.trials import Trial
from gesture_training import metrics
from gesture_training.frames import Frames
from gesture_training.networks.base import Network

_VALIDATION_SHARE = 1 / 6
_MIN_IMPROVEMENT = 0.001  # a tenth of a point of F1; without a floor, training might never end


def validation_split(trials: Sequence[Trial]) -> tuple[list[Trial], list[Trial]]:
    """The trials to fit, and those to validate on: whole repetitions, evenly spread."""
    numbers = sorted({trial.repetition for trial in trials})
    if len(numbers) < 2:
        raise InputError(
            "patience needs two or more training repetitions, since it validates on one; "
            "use --set patience=0"
        )
    count = max(1, round(_VALIDATION_SHARE * len(numbers)))
    aside = {numbers[int((k + 0.5) * len(numbers) / count)] for k in range(count)}
    return (
        [trial for trial in trials if trial.repetition not in aside],
        [trial for trial in trials if trial.repetition in aside],
    )


def validation_error(network: Network, frames: Frames) -> float:
    """One minus macro F1, plus the mean angle error in units of the angles' spread."""
    was_training, device = network.training, network.angle_mean.device
    network.eval()
    decided, angles = [], []
    with torch.no_grad():
        for trial in frames.trials:
            logits, predicted, _ = network(torch.from_numpy(frames.inputs(trial))[None].to(device))
            if network.info.class_ids:
                decided.append(logits[0].argmax(-1).cpu().numpy())
            angles.append(predicted[0].cpu().numpy())
    network.train(was_training)
    errors = []
    if decided and (frames.classes >= 0).any():
        classes = len(network.info.class_ids)
        counts = metrics.confusion(frames.classes, np.concatenate(decided), classes)
        errors.append(1 - metrics.macro_f1(counts))
    if np.isfinite(frames.angles).any():
        angle_error = metrics.mean_error(frames.angles, np.vstack(angles))
        errors.append(angle_error / float(network.angle_spread))
    if not errors:
        raise InputError("the repetitions set aside for patience have no labels; set patience=0")
    return sum(errors)


class EarlyStopping:
    """Keeps the best epoch's weights, and counts the epochs since."""

    def __init__(self, frames: Frames, patience: int) -> None:
        self._frames, self._patience = frames, patience
        self._best_error = math.inf
        self._epoch = 0
        self.best_epoch = 0
        self.best_weights: dict[str, torch.Tensor] = {}

    def should_stop(self, network: Network) -> bool:
        """Call this after each epoch."""
        self._epoch += 1
        error = validation_error(network, self._frames)
        if not self.best_weights or error < self._best_error - _MIN_IMPROVEMENT:
            self._best_error, self.best_epoch = error, self._epoch
            self.best_weights = copy.deepcopy(network.state_dict())
        return self._epoch - self.best_epoch >= self._patience
