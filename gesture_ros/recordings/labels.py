"""Labels and repetitions, which are whole numbers with one for each sample."""

from collections.abc import Mapping

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST

UNLABELLED = -1
_MAX_LABEL = 2**24  # labels travel as float32
_REST_WORDS = {
    *("rest", "resting", "atrest", "handrest", "resthand", "handatrest", "restposition"),
    *("relax", "relaxed", "relaxing", "relaxation", "handrelaxed", "relaxedhand"),
    *("nomotion", "nomovement", "nomove", "nogesture", "noaction", "noactivity", "nm"),
    *("neutral", "idle", "baseline", "inactive", "nothing", "none", "null"),
    *("repos", "reposo", "repouso", "riposo", "ruhe"),
}


def run_starts(*columns: Array) -> Array:
    """Row 0, and each row in which any of the columns changes."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.append(0, np.flatnonzero(changed) + 1)


def repetitions_from_runs(labels: Array, rest: int | None = 0) -> Array:
    """Number the runs of each label from 1. Rest gets 0."""
    starts = run_starts(labels)
    seen: dict[int, int] = {}
    numbers = []
    for label in labels[starts].tolist():
        seen[label] = seen.get(label, 0) + 1
        numbers.append(seen[label] if label >= 0 and label != rest else 0)
    return np.repeat(np.array(numbers, np.int32), np.diff(starts, append=len(labels)))


def whole_numbers(values: Array, what: str) -> Array:
    """Labels or repetitions as int32."""
    wrong = ~((values >= UNLABELLED) & (values < _MAX_LABEL) & (values == np.floor(values)))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{what} must be whole numbers from 0, but sample {row} has {values[row]}")
    return values.astype(np.int32)


def label_key(name: str) -> str:
    """A name without its case and separators, so that No_Motion equals "no motion"."""
    return "".join(filter(str.isalnum, name.casefold()))


def is_rest_word(name: str) -> bool:
    return label_key(name) in _REST_WORDS


def rest_among(classes: Mapping[int, str]) -> int | None:
    """The class named rest, or else the only one that has one of the usual words for it."""
    found = [label for label, name in classes.items() if name.casefold() == REST]
    found = found or [label for label, name in classes.items() if is_rest_word(name)]
    return found[0] if len(found) == 1 else None


def number_words(words: set[str]) -> dict[str, int]:
    """Rest is class 0, and other words count from 1 in alphabetical order."""
    numbers = {word: number for number, word in enumerate(sorted(words - {REST}), 1)}
    return {REST: 0, **numbers} if REST in words else numbers
