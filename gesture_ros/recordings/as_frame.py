"""A recording as a pandas DataFrame, in the form that `load` reads back."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.labels import UNLABELLED

if TYPE_CHECKING:
    from gesture_ros.recordings.recording import Recording


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def as_frame(recording: Recording) -> Any:
    """A row for each sample, under an index of seconds."""
    try:
        import pandas
    except ImportError:
        raise InputError(
            f"pandas is not installed; run {sys.executable} -m pip install pandas"
        ) from None
    columns: list[tuple[str, Any]] = []
    for modality, values in recording.signals.items():
        names, units = recording.channel_names[modality], recording.channel_units[modality]
        for number, (name, unit) in enumerate(zip(names, units, strict=True), 1):
            columns.append((_with_unit(name or f"{modality}{number}", unit), values[:, number - 1]))
    if recording.labels is not None and recording.class_names:
        places = np.searchsorted(list(recording.classes), recording.labels)
        codes = np.where(recording.labels == UNLABELLED, -1, places)
        names = tuple(recording.classes.values())
        columns.append(("label", pandas.Categorical.from_codes(codes, names)))
    elif recording.labels is not None:
        columns.append(("label", recording.labels))
    if recording.repetitions is not None:
        columns.append(("repetition", recording.repetitions))
    if recording.angles is not None:
        titles = (_with_unit(name, recording.angle_unit) for name in recording.angle_columns)
        columns += zip(titles, recording.angles.T, strict=True)
    seconds = pandas.Index(np.arange(len(recording)) / recording.rate, name="time (s)")
    frame = pandas.DataFrame(dict(enumerate(values for _, values in columns)), index=seconds)
    return frame.set_axis([title for title, _ in columns], axis="columns")
