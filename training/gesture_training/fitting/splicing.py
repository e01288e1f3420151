"""Joins trials into sequences with many changes of gesture, and weighs those changes."""

import math

import numpy as np

from gesture_ros.core.values import Array
from gesture_training.frames import Frames

_STRETCH = 0.2
_CUT_SHARE, _CROP_SHARE, _ONSET_SHARE = 0.5, 0.2, 0.4
_AFTER_CHANGE_S = 0.24
_MAX_IMBALANCE = 10


class Splicer:
    """Puts trials in random order, so that the state learns to let go of the last movement."""

    def __init__(
        self, frames: Frames, rest: int | None, cropping: float, random: np.random.Generator
    ) -> None:
        self._frames, self._rest, self._random = frames, rest, random
        self._crop_share, self._onset_share = cropping * _CROP_SHARE, cropping * _ONSET_SHARE

    def sequence(self, steps: int) -> Array:
        """The numbers of this many frames."""
        pieces = [self._piece(first=True)]
        length = len(pieces[0])
        while length < steps:
            pieces.append(self._piece(first=False))
            length += len(pieces[-1])
        return np.concatenate(pieces)[:steps]

    def _some_frames(self, shortest_s: float, longest_s: float) -> int:
        return math.ceil(self._random.uniform(shortest_s, longest_s) / self._frames.step_s)

    def _piece(self, first: bool) -> Array:
        """A trial, stretched and cut so that its rhythm is no clue, and often just its onset."""
        random = self._random
        trial = self._frames.trials[random.integers(len(self._frames.trials))]
        pace = math.exp(random.uniform(-_STRETCH, _STRETCH))
        trial = trial[np.arange(0, len(trial) - 0.5, pace).astype(int)]
        if random.random() < _CUT_SHARE:
            at = int(random.integers(len(trial))) + 1
            trial = np.append(trial[:at], trial[at + random.integers(len(trial) // 2 + 1) :])
        at = int(random.integers(len(trial)))
        if random.random() < self._crop_share:
            return trial[at : at + self._some_frames(0.5, 2)]
        if random.random() < self._onset_share:
            onset = int(np.argmax(self._frames.classes[trial] != self._rest))
            start = max(0, onset - self._some_frames(0.2, 1))
            return trial[start : onset + self._some_frames(0.5, 1.5)]
        return trial[at:] if first else trial


def class_weights(classes: Array, count: int, balance: float) -> Array:
    """A weight for each class, with a mean of 1 over the labelled frames."""
    sizes = np.maximum(np.bincount(classes[classes >= 0], minlength=count), 1)
    # Rest may be twenty times as common as a movement. Weighed down that far, it is often missed.
    weights: Array = (
        np.minimum(sizes, _MAX_IMBALANCE * np.median(sizes if count else 1)) ** -balance
    )
    weights *= sizes.sum() / max(weights @ sizes, 1e-12)
    return weights.astype(np.float32)


def change_emphasis(classes: Array, step_s: float, weight: float) -> Array:
    """A weight for each of (sequences, steps), with a mean of 1, that is higher after a change.

    Few frames follow a change, and they alone decide how soon the hand responds.
    """
    steps = np.arange(classes.shape[1])
    has_changed = np.diff(classes, prepend=classes[:, :1]) != 0
    last_change = np.maximum.accumulate(np.where(has_changed, steps, -np.inf), axis=1)
    emphasis = 1 + weight * (steps - last_change < round(_AFTER_CHANGE_S / step_s))
    normalised: Array = (emphasis / emphasis.mean()).astype(np.float32)
    return normalised
