"""Matches a recording's labels to a model's classes, for scoring and for the live page."""

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import rest_among
from gesture_ros.recordings.recording import UNLABELLED, Recording


def _rest_in(recording: Recording, info: ModelInfo) -> int | None:
    """The position of the model's class that stands for the recording's rest."""
    if info.rest_index is not None:
        return info.rest_index
    others = {k: n for k, n in enumerate(info.class_names) if n not in recording.classes.values()}
    if (by_word := rest_among(others)) is not None or not recording.reading.rest_source:
        return by_word
    return next((k for k in others if info.class_ids[k] == recording.rest_label), None)


def true_classes(recording: Recording, info: ModelInfo, rows: Array) -> tuple[Array, list[str]]:
    """Positions in the model's class list, and the names of the classes that it lacks.

    Where both sides name their classes alike the names decide, since joining files renumbers.
    """
    truth = np.full(len(rows), UNLABELLED)
    if recording.labels is None or not info.class_ids:
        return truth, []
    labels, foreign = recording.labels[rows], []
    named = {name for label, name in recording.class_names.items() if label}
    by_name = bool(named) and not info.training.get("matched_by_number")
    names = list(info.class_names)
    # A model may have kept the file's own word for rest, which reading now turns into `rest`.
    if recording.rest_label is not None and (rest := _rest_in(recording, info)) is not None:
        names[rest] = recording.classes[recording.rest_label]
    for label, name in recording.classes.items():
        key, keys = (name, names) if by_name else (label, info.class_ids)
        if key in keys:
            truth[labels == label] = [*keys].index(key)
        elif (labels == label).any():
            foreign.append(name)
    return truth, foreign
