"""A table's labels and repetitions, with the exercises and trials that divide them."""

import re
from collections import Counter

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.formats.tables.body import Body
from gesture_ros.recordings.formats.tables.columns import folded
from gesture_ros.recordings.formats.tables.text_table import is_number
from gesture_ros.recordings.recording import UNLABELLED, number_words, run_starts, whole_numbers


def read_labels(body: Body, column: int, encoding_guessed: bool) -> tuple[Array, dict[int, str]]:
    """The labels, and their names if they are words."""
    if (values := body.all_numbers(column)) is not None:
        return whole_numbers(values, "labels"), {}
    cells = body.cells(column)
    words = {cell: " ".join(folded(cell).split()) for cell in dict.fromkeys(cells) if cell}
    if all(map(is_number, words)):
        return whole_numbers(body.numbers(column), "labels"), {}
    spellings: dict[str, str] = {}
    for cell, word in words.items():
        fault = ""
        if (other := spellings.setdefault(re.sub(r"[\s_.,;:]", "", word), word)) != word:
            fault = f"the labels {word!r} and {other!r} look like one; spell them alike"
        elif is_number(cell):
            fault = f"the label {cell!r} is a number among words"
        elif encoding_guessed and not cell.isascii():
            fault = "the label is not UTF-8; give --encoding, such as cp1252"
        if fault:
            raise InputError(f"{body.place(cells.index(cell), column)}: {fault}")
    numbers = number_words(set(words.values()))
    by_cell = {"": UNLABELLED} | {cell: numbers[word] for cell, word in words.items()}
    labels = np.fromiter(map(by_cell.__getitem__, cells), np.int32, len(cells))
    return labels, {number: word for word, number in numbers.items()}


def numbered_through(labels: Array, exercises: Array) -> Array | None:
    """If each exercise counts its gestures from 1, let each go on where the last one ended."""
    groups = [(exercises == value) & (labels > 0) for value in np.unique(exercises)[:100]]
    groups = [group for group in groups if group.any()]
    if len(groups) < 2 or any(labels[group].min() != 1 for group in groups):
        return None
    through, offset = labels.copy(), 0
    for group in groups:
        through[group] += offset
        offset += int(labels[group].max())
    return through


def repetitions_from_trials(labels: Array, trial_starts: list[int]) -> Array:
    """Number each label's runs, which also end with a trial.

    Rest between gestures gets 0 as ever. A whole trial of rest is counted, so that some of it
    can be held out.
    """
    edges = {0, *trial_starts, len(labels)}
    starts = np.union1d(run_starts(labels), trial_starts).tolist()
    ends = [*starts[1:], len(labels)]
    seen: Counter[int] = Counter()
    repetitions = np.zeros(len(labels), np.int32)
    for start, end in zip(starts, ends, strict=True):
        label = int(labels[start])
        if label > 0 or (label == 0 and start in edges and end in edges):
            seen[label] += 1
            repetitions[start:end] = seen[label]
    return repetitions
