"""Counts a model's false activations on recordings in which no gesture is meant."""

from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.prediction import decode
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import trained_on
from gesture_training.fitting.activity import whole


class ActivityScore(NamedTuple):
    """How one recording was decoded, from a blank state."""

    name: str
    seconds: float
    moving_s: float  # decided as a gesture
    starts: int
    commonest: str  # of those gestures
    was_taught: bool
    warnings: tuple[str, ...]

    def cells(self) -> tuple[str, ...]:
        """A row under `HEADER`."""
        figures = figures_of([self]).values()
        return self.name, f"{self.seconds:.0f}", *(f"{x:.2f}" for x in figures), self.commonest


HEADER = ("activity", "seconds", "false activations, %", "a minute", "most often taken for")


def score_activity(
    model: Model, recording: Recording, smoothing: SmoothingSettings
) -> ActivityScore:
    """Decode it through the live stages. No label of its own counts."""
    info = model.info
    if info.rest_index is None:
        raise InputError("--activity needs a model with a rest class, and this one has none")
    decisions = decode(model, recording, smoothing)
    moving = decisions.classes != info.rest_index
    counts = np.bincount(decisions.classes[moving], minlength=1)
    return ActivityScore(
        recording.name,
        len(moving) * info.hop_s,
        np.count_nonzero(moving) * info.hop_s,
        int(np.count_nonzero(np.diff(moving.astype(int), prepend=0) > 0)),
        info.class_names[counts.argmax()] if moving.any() else "",
        bool(trained_on(info, recording, [whole(recording)])),
        decisions.warnings,
    )


def figures_of(scores: list[ActivityScore]) -> dict[str, float]:
    """Over all the recordings together, if there are any."""
    if not (seconds := sum(score.seconds for score in scores)):
        return {}
    return {
        "activity_wrong": 100 * sum(score.moving_s for score in scores) / seconds,
        "activity_starts": 60 * sum(score.starts for score in scores) / seconds,
    }
