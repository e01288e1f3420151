"""Chooses the frames of each training batch."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_training.frames import Frames
from gesture_training.recipe import Recipe

_STRETCH = 0.2
_CUT_SHARE, _CROP_SHARE, _ONSET_SHARE = 0.5, 0.2, 0.4


class Batches:
    """Iterates over arrays of frame numbers, each of (sequences, steps)."""

    def __init__(self, frames: Frames, recipe: Recipe, rest: int | None, seed: int) -> None:
        self._frames, self._recipe, self._rest = frames, recipe, rest
        self._random = np.random.default_rng(seed)
        self._steps = max(1, round(recipe.sequence_s / frames.step_s))
        stride = max(1, round(recipe.stride_s / frames.step_s))
        if recipe.network_class.sees_one_window:
            self._steps = stride = 1
        self._starts = np.concatenate(
            [trial[: max(0, len(trial) - self._steps + 1) : stride] for trial in frames.trials]
        )
        if not len(self._starts) and not recipe.splice:
            raise InputError(
                f"no trial is as long as the recipe's sequences of {recipe.sequence_s:g} s; "
                "shorten them with --set sequence_s=SECONDS"
            )

    @property
    def per_epoch(self) -> int:
        """The batches in one pass over the training data."""
        if not len(self._starts):  # splicing joins trials that are shorter than a sequence
            return math.ceil(len(self._frames.trials) / self._recipe.batch)
        return math.ceil(len(self._starts) / self._recipe.batch)

    def __len__(self) -> int:
        """The planned number of updates. With `patience`, iteration goes on past it."""
        updates, classes = self._recipe.updates, int(self._frames.classes.max()) + 1
        if self._recipe.updates_classes:
            updates = round(updates * min(max(1, classes / self._recipe.updates_classes), 2))
        return updates or self._recipe.epochs * self.per_epoch

    def __iter__(self) -> Iterator[Array]:
        waiting = np.empty(0, int)
        for _ in itertools.count() if self._recipe.patience else range(len(self)):
            if self._recipe.splice:
                yield np.stack([self._spliced() for _ in range(self._recipe.batch)])
                continue
            if not len(waiting):
                waiting = self._random.permutation(self._starts)
            starts, waiting = np.split(waiting, [self._recipe.batch])
            yield starts[:, None] + np.arange(self._steps)

    def _spliced(self) -> Array:
        """Trials in random order, so that the state learns to let go of the last movement."""
        pieces = [self._piece(first=True)]
        while sum(map(len, pieces)) < self._steps:
            pieces.append(self._piece(first=False))
        return np.concatenate(pieces)[: self._steps]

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
        if random.random() < _CROP_SHARE:
            return trial[at : at + self._some_frames(0.5, 2)]
        if random.random() < _ONSET_SHARE:
            onset = int(np.argmax(self._frames.classes[trial] != self._rest))
            start = max(0, onset - self._some_frames(0.2, 1))
            return trial[start : onset + self._some_frames(0.5, 1.5)]
        return trial[at:] if first else trial
