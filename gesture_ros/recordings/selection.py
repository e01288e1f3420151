"""Parts of a recording, chosen by time, repetition or class."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from gesture_ros.core.arguments import integers, real_number
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.values import COUNT_RANGE, Array
from gesture_ros.recordings.labels import class_name
from gesture_ros.recordings.trials import trials_of

if TYPE_CHECKING:
    from gesture_ros.recordings.recording import Recording


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def in_time(recording: Recording, start: float | None, stop: float | None) -> Array:
    """Which samples lie from `start` up to `stop` seconds. Negative ones count from the end."""
    first, last = (
        None if seconds is None else _row(real_number(seconds, name), recording, name)
        for name, seconds in (("start", start), ("stop", stop))
    )
    is_kept = np.zeros(len(recording), bool)
    is_kept[first:last] = True
    return is_kept


def _row(seconds: float, recording: Recording, name: str) -> int:
    if not np.isfinite(seconds):
        raise InputError(f"{name} must be a finite number of seconds, not {seconds}")
    return round(seconds * recording.rate)


def in_repetitions(recording: Recording, given: Any) -> Array:
    """Which samples belong to these repetitions, as training counts them: with their rest."""
    wanted, trials = integers(_listed(given), "repetitions"), trials_of(recording)
    present = sorted({trial.repetition for trial in trials})
    if missing := sorted(set(wanted) - set(present)):
        raise InputError(f"repetitions: {recording.name} has no {missing[0]}; it has {present}")
    is_kept = np.zeros(len(recording), bool)
    for trial in trials:
        is_kept[trial.start : trial.stop] = trial.repetition in wanted
    return is_kept


def in_classes(recording: Recording, given: Any) -> Array:
    """Which samples have one of these labels or class names."""
    if recording.labels is None:
        raise InputError(f"classes: {recording.name} has no labels")
    by_name = {class_name(name): label for label, name in recording.classes.items()}
    labels = []
    for item in _listed(given):
        is_number = isinstance(item, numbers.Integral)
        label = int(item) if is_number else by_name.get(class_name(str(item)))
        if label not in recording.classes:
            raise InputError(f"classes: {unknown('class', item, recording.classes.values())}")
        labels.append(label)
    return np.isin(recording.labels, labels)


def kept(recording: Recording, is_kept: Array) -> Recording:
    """A copy with just these samples. The sample count jumps at each cut, so no window spans it."""
    rows = np.flatnonzero(is_kept)
    if not len(rows):
        seconds = len(recording) / recording.rate
        raise InputError(f"no sample of {recording.name} is selected; it lasts {seconds:g} s")
    run_rows, run_counts, _ = recording._runs
    runs = np.searchsorted(run_rows, rows, side="right") - 1
    counts = (run_counts[runs] + rows - run_rows[runs]) % COUNT_RANGE
    cuts = np.flatnonzero((np.diff(rows) > 1) | (np.diff(runs) > 0)) + 1
    jumps = {row: int(counts[row]) for row in [0, *cuts.tolist()]} if len(cuts) else {}
    labels, repetitions, angles = (
        None if values is None else values[rows]
        for values in (recording.labels, recording.repetitions, recording.angles)
    )
    return dataclasses.replace(
        recording,
        signals={modality: values[rows] for modality, values in recording.signals.items()},
        labels=labels,
        repetitions=repetitions,
        angles=angles,
        jumps=jumps,
    )
