"""Checks and converts the arrays that `Recording.from_arrays` is given."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gesture_ros.core.arguments import as_array, float_copy, integers
from gesture_ros.core.channel_names import Montage, frame_titles, is_frame, name_and_unit
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.decoding.signature import Rings
from gesture_ros.recordings.labels import (
    UNLABELLED,
    distinct_words,
    number_labels,
    run_starts,
    whole_numbers,
)
from gesture_ros.recordings.names import ANGLE_UNIT_CHOICES, role_of

_NO_SIGNAL = ("time", "label", "repetition")


def sample_table(values: ArrayLike, name: str) -> Array:
    """A float32 copy of (samples, channels). A 1-D array is one channel."""
    table = float_copy(values, name)
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2:
        raise InputError(f"{name} must be (samples, channels), not {table.shape}")
    if not table.size:
        raise InputError(f"{name} is empty: its shape is {table.shape}")
    if table.shape[1] > len(table):
        raise InputError(f"{name} must be (samples, channels), not {table.shape}; transpose it")
    return table


def stated_montage(signals: Mapping[str, object]) -> Montage:
    """The names and units of those signals that are DataFrames."""
    titles = {kind: frame_titles(values) for kind, values in signals.items() if is_frame(values)}
    for kind, own in titles.items():
        if others := [title for title in own if role_of(title) in _NO_SIGNAL]:
            raise InputError(
                f"{kind} has the column {others[0]!r}, which is no signal; give only the signal's "
                "columns here, or the whole DataFrame to gesture_ros.load"
            )
    return Montage.of_titles(titles)


def check_length(values: Array, length: int, name: str) -> None:
    """Refuse an array that is not as long as the first signal."""
    if len(values) != length:
        raise InputError(
            f"{name} has {len(values)} samples and the first signal has {length}; "
            "give one row for each sample, all at one rate"
        )


def _column(values: ArrayLike, length: int, name: str) -> Array:
    column = as_array(values, name)
    if column.ndim == 2 and 1 in column.shape:  # as MATLAB stores a vector
        column = column.ravel()
    if column.ndim != 1:
        raise InputError(f"{name} must hold one value for each sample, not {column.shape}")
    check_length(column, length, name)
    return column


def numbered_labels(values: ArrayLike, length: int) -> tuple[Array, dict[int, str]]:
    """The labels as numbers, and if they were words, each one's name as the caller spelled it."""
    column = _column(values, length, "labels")
    if column.dtype.kind not in "USO":
        return whole_numbers(float_copy(column, "labels"), "labels", UNLABELLED), {}
    words, positions = distinct_words(column.tolist())
    labels, names = number_labels(words)
    spelled = dict(zip(labels[::-1].tolist(), words[::-1], strict=True))  # the first spelling
    return labels[positions], {k: REST if name == REST else spelled[k] for k, name in names.items()}


def _distinct_names(names: Iterable[str], argument: str) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{argument} must be a list of names, not {names!r}")
    listed = tuple(names)
    if not all(isinstance(name, str) and name for name in listed) or len(set(listed)) < len(listed):
        raise InputError(f"{argument} must be distinct words, not {listed}")
    return tuple(map(str, listed))


def names_by_label(names: Mapping[int, str] | Sequence[str], labels: Array) -> dict[int, str]:
    """A list names the labels that occur, in rising order, as `train --names` does."""
    if isinstance(names, Mapping):
        keys = integers(list(names), "the keys of class_names")
        return dict(zip(keys, _distinct_names(names.values(), "class_names"), strict=True))
    listed = _distinct_names(names, "class_names")
    present = np.unique(labels[labels != UNLABELLED]).tolist()
    if len(listed) != len(present):
        raise InputError(f"class_names gives {len(listed)} names for the labels {present}")
    return dict(zip(present, listed, strict=True))


def repetition_numbers(values: ArrayLike, length: int, labels: Array | None) -> Array:
    """The repetitions as int32, with 0 for none. Each gesture must have one."""
    column = _column(values, length, "repetitions")
    repetitions = np.maximum(whole_numbers(float_copy(column, "repetitions"), "repetitions", 0), 0)
    if labels is not None:
        # Counted from 0, each first repetition would silently become part of its neighbours.
        starts = run_starts(labels)
        unnumbered = (labels[starts] > 0) & (np.maximum.reduceat(repetitions, starts) == 0)
        if unnumbered.any():
            raise InputError(
                f"the gesture at sample {starts[unnumbered][0]} has repetition 0, which stands "
                "for none; count repetitions from 1"
            )
    return repetitions


def named_angles(
    values: ArrayLike, length: int, names: Sequence[str] | None, unit: str
) -> tuple[Array, tuple[str, ...]]:
    """A checked copy of the angles, and a name for each column."""
    angles = sample_table(values, "angles")
    check_length(angles, length, "angles")
    if unit not in ANGLE_UNIT_CHOICES:
        raise InputError(
            f"angles need an angle_unit of {', '.join(ANGLE_UNIT_CHOICES)}, not {unit!r}"
        )
    if np.isinf(angles).any():
        raise InputError("angles holds an infinite value; mark an unknown angle with NaN")
    if names is None and is_frame(values) and all(titles := frame_titles(values)):
        names = [name_and_unit(title)[0] for title in titles]
    if names is None:
        return angles, tuple(f"angle_{k + 1}" for k in range(angles.shape[1]))
    columns = _distinct_names(names, "joints")
    if len(columns) != angles.shape[1]:
        raise InputError(f"joints gives {len(columns)} names for {angles.shape[1]} angle columns")
    return angles, columns


def ring_channels(rings: Iterable[Iterable[int]]) -> Rings:
    """The armbands as tuples of channel numbers."""
    try:
        return tuple(integers(ring, "a ring") for ring in rings)
    except (TypeError, InputError):
        raise InputError(
            f"rings must be a list of lists of channels, such as [range(1, 9)], not {rings!r}"
        ) from None
