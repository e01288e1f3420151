"""Takes labels and repetitions from paths, for data with a file for each class and repetition."""

import dataclasses
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.labels import class_name, number_labels
from gesture_ros.recordings.recording import Recording

_FIELD = re.compile(r"(\{\w*\}|\*\*/|\*+)")
_EXAMPLE = "as in 'R_{repetition}_C_{label}.csv'"
_MAX_REPETITION = 100_000  # a larger number is a date or a time


class PathFacts(NamedTuple):
    """What a file's path says about it."""

    label: str  # a number or a word; empty if the path has none
    repetition: int | None
    group: str  # its folder without the label; repetitions may start again in each
    name: str = ""  # of a numbered label, where a file beside it gives one


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern matches the end of a path. `*` and any other `{word}` match within one name."""
    if "{label}" not in pattern and "{repetition}" not in pattern:
        raise InputError(f"--pattern needs {{label}} or {{repetition}}, {_EXAMPLE}")
    fields = {"{label}": "[^/]+?", "{repetition}": "[0-9]+"}
    pieces, seen = [], set()
    for piece in _FIELD.split(pattern.removeprefix("./")):
        if piece in seen:
            pieces.append(f"(?P={piece[1:-1]})")
        elif piece in fields:
            pieces.append(f"(?P<{piece[1:-1]}>{fields[piece]})")
            seen.add(piece)
        elif piece == "**/":
            pieces.append("(?:.*/)?")
        elif _FIELD.fullmatch(piece):
            pieces.append("[^/]*?")
        elif "{" in piece or "}" in piece:
            raise InputError(f"--pattern: braces must enclose one word, {_EXAMPLE}")
        else:
            pieces.append(re.escape(piece))
    return re.compile(f"(?:^|/){''.join(pieces)}$", re.IGNORECASE)


def match_paths(pattern: re.Pattern[str], files: Sequence[Path]) -> dict[Path, PathFacts]:
    """The facts of those files that match."""
    found = {}
    for file in files:
        text = os.path.normpath(file.absolute())  # a link's own name counts
        if not (match := pattern.search(text)):
            continue
        fields = match.groupdict()
        for start, stop in sorted(map(match.span, fields), reverse=True):
            text = text[:start] + text[stop:]
        repetition = int(fields["repetition"]) if "repetition" in fields else None
        found[file] = PathFacts(fields.get("label", ""), repetition, text.rpartition("/")[0])
    return found


def _repetition_numbers(files: Sequence[PathFacts]) -> list[int]:
    """The paths' own numbers where they can serve, and else a count from 1."""
    stated = [file.repetition for file in files if file.repetition is not None]
    if len(stated) < len(files) or max(stated) >= _MAX_REPETITION:
        seen: dict[str, int] = {}
        counted = []
        for file in files:
            seen[file.label.casefold()] = seen.get(file.label.casefold(), 0) + 1
            counted.append(seen[file.label.casefold()])
        return counted
    places = {(file.label, file.repetition, file.group) for file in files}
    if len(places) == len({place[:2] for place in places}):
        shift = 1 if min(stated) == 0 else 0  # 0 stands for no repetition
        return [number + shift for number in stated]
    # The numbers start again in each folder, so they are counted through.
    groups = {group: k for k, group in enumerate(dict.fromkeys(file.group for file in files))}
    keys = [(groups[file.group], number) for file, number in zip(files, stated, strict=True)]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)), 1)}
    return [ranks[key] for key in keys]


def labelled(parts: Sequence[Recording], files: Sequence[PathFacts]) -> list[Recording]:
    """Each recording with the label and the repetition that its path gives."""
    numbers, words = number_labels([file.label for file in files])
    results = []
    repetitions = _repetition_numbers(files)
    for part, file, label, repetition in zip(
        parts, files, numbers.tolist(), repetitions, strict=True
    ):
        labels, names, notes = part.labels, part.class_names, part.notes
        are_words = bool(words) if file.label else part.labels_are_words
        if file.label:
            if labels is not None:
                notes += ("the labels in the files are replaced by those in their paths",)
            labels = np.full(len(part), label, np.int32)
            name = words.get(label) or class_name(file.name)
            names = {label: name} if name else {}
        roles = {
            **part.reading.roles,
            "the path": "label, repetition" if file.label else "repetition",
        }
        results.append(
            dataclasses.replace(
                part,
                labels=labels,
                repetitions=np.full(len(part), repetition, np.int32),
                class_names=names,
                labels_are_words=are_words,
                notes=notes,
                reading=dataclasses.replace(part.reading, roles=roles),
            )
        )
    return results
