"""Chooses the frames of each training batch."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_training.fitting.splicing import Splicer
from gesture_training.frames import Frames
from gesture_training.recipe import Recipe

# Splicing each batch afresh would take a third of a small network's time, so its sequences are cut
# from one long one. That is long enough to hold every trial many times over.
_MIN_SPLICED_FRAMES, _SPLICED_PASSES = 200_000, 8
_LEAST_MINUTES = 2  # less data is no quicker to learn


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
        if not updates:
            minutes = self._frames.duration_s / 60
            updates = math.ceil(
                self._recipe.minute_updates * math.sqrt(max(_LEAST_MINUTES, minutes))
            )
        if self._recipe.updates_classes:
            updates = round(updates * min(max(1, classes / self._recipe.updates_classes), 2))
        return updates or self._recipe.epochs * self.per_epoch

    def __iter__(self) -> Iterator[Array]:
        batches = self._spliced() if self._recipe.splice else self._shuffled()
        return batches if self._recipe.patience else itertools.islice(batches, len(self))

    def _shuffled(self) -> Iterator[Array]:
        while True:
            starts, size = self._random.permutation(self._starts), self._recipe.batch
            for first in range(0, len(starts), size):
                yield starts[first : first + size, None] + np.arange(self._steps)

    def _spliced(self) -> Iterator[Array]:
        recipe, steps = self._recipe, self._steps
        length = max(_MIN_SPLICED_FRAMES, _SPLICED_PASSES * len(self._frames))
        if not recipe.patience:
            length = min(length, len(self) * recipe.batch * steps)
        splicer = Splicer(self._frames, self._rest, recipe.cropping, self._random)
        joined = splicer.sequence(length + steps)
        while True:
            yield joined[self._random.integers(length, size=(recipe.batch, 1)) + np.arange(steps)]
