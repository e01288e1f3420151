"""Cuts a MAT file in Ninapro's layout into the streams that decoders are trained and scored on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.labels import run_starts
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.trials import Trial, trials_of
from gesture_training import metrics

_MAX_CUT_SHARE = 0.3
# By the number of repetitions in a file: those for testing, and those for validation.
HELD_OUT = {
    3: ([3], [2]),
    5: ([4, 5], [3]),
    6: ([2, 5], [4]),
    8: ([5, 6, 7, 8], [4]),
    10: ([2, 5, 7], [4, 9]),
    30: (range(21, 31), range(16, 21)),
}


@dataclass(frozen=True)
class Stream:
    """A file's own variables, with one row a sample."""

    variables: dict[str, Array]
    rate: float

    @property
    def labels(self) -> Array:
        name = "restimulus" if "restimulus" in self.variables else "stimulus"
        return self.variables[name][:, 0].astype(int)

    @property
    def signals(self) -> dict[str, Array]:
        return {name: self.variables[name] for name in MODALITIES if name in self.variables}

    def save(self, path: Path, labelled: bool = True) -> Path:
        variables = self.variables if labelled else self.signals
        scipy.io.savemat(path, {**variables, "frequency": self.rate})
        return path

    def in_order(self, trials: Sequence[Trial]) -> "Stream":
        return self._of_rows([np.arange(trial.start, trial.stop) for trial in trials])

    def shuffled(self, trials: Sequence[Trial]) -> "Stream":
        """In random order and of uneven length, so that neither order nor rhythm is a clue."""
        random, labels = np.random.default_rng(0), self.labels
        pieces = []
        for position in random.permutation(len(trials)):
            rows = np.arange(trials[position].start, trials[position].stop)
            if "glove" in self.variables:  # it would jump at a cut
                pieces.append(rows)
                continue
            for run in np.split(rows, run_starts(labels[rows])[1:]):
                middle = len(run) // 2
                reach = int(len(run) * random.uniform(0, _MAX_CUT_SHARE / 2))
                pieces.append(np.delete(run, slice(middle - reach, middle + reach)))
        return self._of_rows(pieces)

    def _of_rows(self, pieces: Sequence[Array]) -> "Stream":
        rows = np.concatenate(pieces)
        return Stream({name: values[rows] for name, values in self.variables.items()}, self.rate)

    def figures(self, rows: Array, gestures: Array | None, glove: Array | None) -> dict[str, float]:
        """Score the outputs that a decoder gave at these rows. Label 0 is rest."""
        newest = metrics.newest_decision(rows, len(self.labels))
        figures = {}
        if gestures is not None:
            classes = int(max(self.labels.max(), gestures.max())) + 1
            figures = metrics.gesture_figures(self.labels, gestures[newest], classes, 0, self.rate)
        if glove is not None:
            figures["angle_error"] = metrics.mean_error(self.variables["glove"], glove[newest])
        return figures


def read_stream(path: Path) -> tuple[Stream, list[Trial]]:
    recording = load([str(path)])
    if path.suffix.lower() != ".mat" or recording.labels is None:
        raise InputError(f"{path}: expected a labelled MAT file in Ninapro's layout")
    file = scipy.io.loadmat(path)
    truth = ("restimulus", "rerepetition") if "restimulus" in file else ("stimulus", "repetition")
    names = [name for name in (*MODALITIES, "glove", *truth) if name in file]
    variables = {name: file[name][: len(recording)] for name in names}
    return Stream(variables, recording.rate), trials_of(recording)


def train_and_test(path: Path, validation: bool) -> tuple[Stream, Stream]:
    stream, trials = read_stream(path)
    count = max(trial.repetition for trial in trials)
    if count not in HELD_OUT:
        raise InputError(f"{path}: has {count} repetitions; splits exist for {list(HELD_OUT)}")
    for_test, for_validation = HELD_OUT[count]
    scored = for_validation if validation else for_test
    training = [t for t in trials if t.repetition not in for_test and t.repetition not in scored]
    return stream.in_order(training), stream.shuffled([t for t in trials if t.repetition in scored])
