"""Cuts a recording into trials, and divides them between training and testing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list
from gesture_ros.recordings.recording import UNLABELLED, Recording, run_starts

_UNLABELLED_PARTS = 6
_MAX_REPETITIONS = 100_000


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


def check_repetitions(recording: Recording, numbers: Sequence[int]) -> None:
    present = sorted({trial.repetition for trial in trials_of(recording)})
    if missing := sorted(set(numbers) - set(present)):
        raise InputError(f"{recording.name} has no repetition {missing[0]}; it has {present}")


def held_out_repetitions(recording: Recording, choice: str = "") -> tuple[int, ...]:
    """The chosen ones, else the database's standard ones, else the last third."""
    present = sorted({trial.repetition for trial in trials_of(recording)})
    if choice == "none":
        return ()
    if choice:
        chosen = number_list(choice, _MAX_REPETITIONS)
        check_repetitions(recording, chosen)
        return tuple(chosen)
    standard = tuple(number for number in recording.test_repetitions if number in present)
    return standard or tuple(present[len(present) - round(len(present) / 3) :])


def split(recording: Recording, held_out: tuple[int, ...]) -> tuple[list[Trial], list[Trial]]:
    """The trials to train on, and those to test on."""
    trials = trials_of(recording)
    return (
        [trial for trial in trials if trial.repetition not in held_out],
        [trial for trial in trials if trial.repetition in held_out],
    )
