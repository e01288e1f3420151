"""Decides which class is rest and which labels mark nothing, whatever the format was.

Labels keep the file's numbers. The class that is rest gets the name `rest`, by which training,
the model and the controller know it.
"""

import dataclasses
import re
from collections.abc import Mapping

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.labels import (
    UNLABELLED,
    is_rest_word,
    label_key,
    repetitions_from_runs,
    rest_among,
)
from gesture_ros.recordings.recording import Recording

NO_REST = "none"
_UCI_COLUMNS = {*(f"channel{number}" for number in range(1, 9)), "class"}


def _label_for(text: str, classes: Mapping[int, str], flag: str) -> int:
    """The label that the user means by a number or a name."""
    text = text.strip()
    for label, name in classes.items():
        if text == name:
            return label
    if text.isdecimal() and int(text) in classes:
        return int(text)
    for label, name in classes.items():
        if label_key(text) == label_key(name):
            return label
    # A bag or a plug-in may already have given the file's word for rest our name.
    if is_rest_word(text) and (rest := rest_among(classes)) is not None:
        return rest
    present = ", ".join(f"{label} ({name})" for label, name in classes.items())
    raise InputError(f"{flag}: the data have no label {text!r}; they have {present}")


def _choose_rest(classes: Mapping[int, str], choice: str) -> tuple[int | None, str]:
    """The label of rest, and how that was told."""
    if label_key(choice) == NO_REST and NO_REST not in map(label_key, classes.values()):
        return None, "--rest"
    if choice:
        return _label_for(choice, classes, "--rest"), "--rest"
    label = rest_among(classes)
    if label is None or classes[label] == REST:
        return label, ""
    return label, f"its name, {classes[label]}"


def _has_counted_runs(part: Recording) -> bool:
    """Whether its repetitions are just its runs, as they are where a file states none."""
    if part.labels is None or part.repetitions is None:
        return False
    return np.array_equal(part.repetitions, repetitions_from_runs(part.labels, part.rest_label))


def _relabelled(part: Recording, rest: int | None, ignored: list[int]) -> Recording:
    if part.labels is None or part.repetitions is None:
        return part
    if not ignored and part.rest_label == (rest if rest in part.classes else None):
        return part
    names = {label: name for label, name in part.class_names.items() if label not in ignored}
    former = part.rest_label
    if former is not None and former != rest and former not in ignored:
        names[former] = f"class_{former}"
    if rest is not None and rest in part.classes and rest != former:
        names[rest] = REST
    labels = np.where(np.isin(part.labels, ignored), UNLABELLED, part.labels).astype(np.int32)
    repetitions = repetitions_from_runs(labels, rest)
    if not _has_counted_runs(part):
        # The file's own numbers stand, but a gesture that was taken for rest may have none.
        was_rest = part.labels == former
        unnumbered = was_rest & (not part.repetitions[was_rest].any())
        repetitions = np.where(unnumbered, repetitions, part.repetitions)
    return dataclasses.replace(part, labels=labels, repetitions=repetitions, class_names=names)


def _with_uci_note(part: Recording) -> Recording:
    """Anyone may use these column names, so they earn a note and decide nothing."""
    if not part.reading.roles.keys() >= _UCI_COLUMNS or not part.classes.keys() >= {0, 1}:
        return part
    note = (
        'the columns are those of UCI\'s "EMG data for gestures", where 0 is unmarked and 1 is '
        "rest; if these are its files, give --rest 1 --ignore 0"
    )
    return dataclasses.replace(part, notes=(*part.notes, note))


def _with_rest_note(part: Recording, classes: Mapping[int, str]) -> Recording:
    """Where no class is rest, one such as `rest_arm_down` may be."""
    for label, name in classes.items():
        if any(map(is_rest_word, re.split(r"[\W_\d]+", name))):
            note = f"no class is rest; if {name} is, give --rest {label}"
            return dataclasses.replace(part, notes=(*part.notes, note))
    return part


def with_rest(parts: list[Recording], rest: str = "", ignore: str = "") -> list[Recording]:
    """Apply `--ignore`, and then `--rest` or the usual words. The parts must number alike."""
    classes = dict(sorted(pair for part in parts for pair in part.classes.items()))
    if not classes:
        if rest or ignore:
            note = "the data have no labels, so --rest and --ignore change nothing"
            return [dataclasses.replace(parts[0], notes=(*parts[0].notes, note)), *parts[1:]]
        return parts
    texts = [text for text in ignore.split(",") if text.strip()]
    if str(UNLABELLED) not in classes.values():  # it marks no label anyway
        texts = [text for text in texts if text.strip() != str(UNLABELLED)]
    ignored = [_label_for(text, classes, "--ignore") for text in texts]
    if rest and label_key(rest) != NO_REST and _label_for(rest, classes, "--rest") in ignored:
        raise InputError(f"--rest and --ignore both name {rest}")
    kept = {label: name for label, name in classes.items() if label not in ignored}
    if not kept:
        raise InputError("--ignore leaves no label")
    label, source = _choose_rest(kept, rest)
    changed = [_relabelled(part, label, ignored) for part in parts]
    if not source and not ignored:
        first_part = changed[0] if label is not None else _with_rest_note(changed[0], kept)
        return [_with_uci_note(first_part), *changed[1:]]
    first = changed[0].reading
    left_out = {**first.left_out, **{f"label {number}": "--ignore" for number in ignored}}
    reading = dataclasses.replace(first, rest_source=source, left_out=left_out)
    return [dataclasses.replace(changed[0], reading=reading), *changed[1:]]


def with_files_as_repetitions(parts: list[Recording]) -> list[Recording]:
    """Where each file holds one class, see that every class has repetitions to hold out.

    Files that state no repetitions are counted for each class. If rest then lacks some of the
    gestures' repetitions, as one long file of rest does, it is cut into equal parts.
    """
    if len(parts) < 2 or any(len(part.classes) != 1 for part in parts):
        return parts
    parts = list(parts)
    if all(_has_counted_runs(part) and _numbers([part]) <= {1} for part in parts):
        seen: dict[int, int] = {}
        for index, part in enumerate(parts):
            (label,) = part.classes
            seen[label] = seen.get(label, 0) + 1
            repetitions = np.full(len(part), seen[label], np.int32)
            parts[index] = dataclasses.replace(part, repetitions=repetitions)
    resting = [index for index, part in enumerate(parts) if part.rest_label is not None]
    wanted = _numbers([part for part in parts if part.rest_label is None])
    if not resting or wanted <= _numbers([parts[index] for index in resting]):
        return parts
    lengths = [len(parts[index]) for index in resting]
    shares = np.arange(sum(lengths)) * len(wanted) // sum(lengths)
    numbers = np.array(sorted(wanted), np.int32)[shares]
    for index, share in zip(resting, np.split(numbers, np.cumsum(lengths)[:-1]), strict=True):
        parts[index] = dataclasses.replace(parts[index], repetitions=share)
    return parts


def _numbers(parts: list[Recording]) -> set[int]:
    arrays = [part.repetitions for part in parts if part.repetitions is not None]
    return {number for array in arrays for number in np.unique(array).tolist() if number > 0}
