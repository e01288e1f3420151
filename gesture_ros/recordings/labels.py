"""Labels and repetitions, which are whole numbers with one for each sample."""

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST

UNLABELLED = -1
_MAX_LABEL = 2**24  # labels travel as float32


def run_starts(*columns: Array) -> Array:
    """Row 0, and each row in which any of the columns changes."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.append(0, np.flatnonzero(changed) + 1)


def repetitions_from_runs(labels: Array) -> Array:
    """Number the runs of each label from 1. Rest gets 0."""
    starts = run_starts(labels)
    seen: dict[int, int] = {}
    numbers = []
    for label in labels[starts].tolist():
        seen[label] = seen.get(label, 0) + 1
        numbers.append(seen[label] if label > 0 else 0)
    return np.repeat(np.array(numbers, np.int32), np.diff(starts, append=len(labels)))


def whole_numbers(values: Array, what: str) -> Array:
    """Labels or repetitions as int32."""
    wrong = ~((values >= UNLABELLED) & (values < _MAX_LABEL) & (values == np.floor(values)))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{what} must be whole numbers from 0, but sample {row} has {values[row]}")
    return values.astype(np.int32)


def number_words(words: set[str]) -> dict[str, int]:
    """Rest is class 0, and other words count from 1 in alphabetical order."""
    numbers = {word: number for number, word in enumerate(sorted(words - {REST}), 1)}
    return {REST: 0, **numbers} if REST in words else numbers
