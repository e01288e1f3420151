"""Cuts a recording into trials, and recognises by their samples those that a model has seen."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gesture_ros.decoding.electrode_faults import span_length
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED, run_starts, true_runs

if TYPE_CHECKING:
    from gesture_ros.recordings.recording import Recording

_UNLABELLED_PARTS = 6
_HASHED_SAMPLES = 2000
_HEX_DIGITS = 12


class Trial(NamedTuple):
    """One repetition of one movement, with the nearer half of the rest on either side."""

    start: int
    stop: int
    repetition: int


def trials_of(recording: Recording) -> list[Trial]:
    """Data without repetitions are cut into equal parts, so that some can still be held out."""
    length, repetitions, labels = len(recording), recording.repetitions, recording.labels
    if repetitions is None or not (repetitions > 0).any():
        edges = np.linspace(0, length, _UNLABELLED_PARTS + 1).astype(int).tolist()
        return [Trial(edges[k], edges[k + 1], k + 1) for k in range(_UNLABELLED_PARTS)]
    starts = run_starts(repetitions) if labels is None else run_starts(repetitions, labels)
    starts = np.union1d(starts, np.array(list(recording.jumps), int))
    stops = np.append(starts[1:], length)
    numbered = repetitions[starts] > 0
    starts, stops = starts[numbered], stops[numbered]
    edges = [0, *((stops[:-1] + starts[1:] + 1) // 2).tolist(), length]
    return [
        Trial(edges[k], edges[k + 1], int(repetitions[start]))
        for k, start in enumerate(starts)
        if labels is None or labels[start] != UNLABELLED or recording.angles is not None
    ]


def complete_parts(recording: Recording, trial: Trial, modalities: Collection[str]) -> list[Trial]:
    """The trial itself, or the stretches between its missing samples that are long enough."""
    is_complete = np.ones(trial.stop - trial.start, bool)
    for modality in filter(recording.signals.__contains__, modalities):
        is_finite = np.isfinite(recording.signals[modality][trial.start : trial.stop])
        if not is_finite.all():
            is_complete &= is_finite.all(axis=1)
    if is_complete.all():
        return [trial]
    return [
        Trial(start, stop, trial.repetition)
        for start, stop in (trial.start + true_runs(is_complete)).tolist()
        if stop - start >= span_length(recording.rate)
    ]


def fingerprints(recording: Recording, trials: Sequence[Trial]) -> list[str]:
    """A short hash for each trial, in the order of `trials`."""
    return [_fingerprint(recording, trial) for trial in trials]


def trained_on(info: ModelInfo, recording: Recording, trials: Sequence[Trial]) -> list[Trial]:
    """Those of the trials that the model has seen. A format 1 model knows only the file's name."""
    if "fingerprints" in info.training:
        known = set(info.training["fingerprints"])
        return [
            trial
            for trial in trials
            if any(
                _fingerprint(recording, part) in known
                for part in {trial, *complete_parts(recording, trial, info.channels)}
            )
        ]
    if info.training.get("data") != recording.name:
        return []
    return [trial for trial in trials if trial.repetition in info.training.get("repetitions", ())]


def _fingerprint(recording: Recording, trial: Trial) -> str:
    rows = np.arange(trial.start, trial.stop)
    # The rest around a repetition is left out, because its share depends on the neighbours.
    if recording.repetitions is not None and (recording.repetitions[rows] > 0).any():
        rows = rows[recording.repetitions[rows] > 0]
    first_signal = next(iter(recording.signals.values()))
    samples = first_signal[rows[:_HASHED_SAMPLES]].astype("<f4")  # as a bag stores them
    return hashlib.sha256(samples.tobytes()).hexdigest()[:_HEX_DIGITS]
