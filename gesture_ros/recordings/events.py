"""Turns a file's events, markers or annotations into a label for each sample."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.labels import UNLABELLED, class_name, is_rest_word, number_labels

_EDGE = re.compile(r"(?:(.*)[\s_:/-])?(start|begin|onset|end|stop|offset)")
_EARLY_S = 1.0  # a cue may come just before the first sample
_ENDINGS = ("end", "stop", "offset")


class Marker(NamedTuple):
    """An event or annotation of a file."""

    onset_s: float
    duration_s: float  # with 0, it lasts until the next event
    text: str


def _spans(events: Sequence[Marker]) -> list[tuple[float, float, str]]:
    """The start, end and name of each. "fist_start" and "fist_end" make one span named "fist"."""
    ordered = sorted((event for event in events if event.text.strip()), key=lambda e: e.onset_s)
    spans = []
    for index, event in enumerate(ordered):
        name = event.text.strip()
        end_s = ordered[index + 1].onset_s if index + 1 < len(ordered) else np.inf
        if event.duration_s:
            end_s = event.onset_s + event.duration_s
        elif edge := _EDGE.fullmatch(class_name(name)):
            if edge[2] in _ENDINGS:
                continue
            name = edge[1] or name
        spans.append((event.onset_s, end_s, name))
    return spans


def labels_from_events(
    events: Sequence[Marker], times: Array
) -> tuple[Array | None, dict[int, str], str]:
    """The labels of the samples at these times, the names of the classes, and a note."""
    spans = _spans(events)
    words = list({name for _, _, name in spans})
    if len(words) < 2 and not any(end_s < np.inf for _, end_s, _ in spans):
        return None, {}, "its events mark no stretch of time, so they give no labels"
    has_durations = any(event.duration_s for event in events)
    if not has_durations and (early_s := times[0] - max(e.onset_s for e in events)) > _EARLY_S:
        cause = f"every event lies {early_s:.4g} s or more before the signals, as on another clock"
        return None, {}, f"{cause}, so they give no labels"
    found, names = number_labels(words)
    numbers = dict(zip(words, found.tolist(), strict=True))
    labels, is_covered = np.full(len(times), UNLABELLED, np.int32), np.zeros(len(times), bool)
    half_step = (times[-1] - times[0]) / max(1, len(times) - 1) / 2
    for start_s, end_s, name in spans:
        first, last = np.searchsorted(times, [start_s - half_step, end_s - half_step])
        labels[first:last], is_covered[first:last] = numbers[name], True
    marked = np.flatnonzero(labels != UNLABELLED)
    if not len(marked):
        return None, {}, "its events lie outside the signals, so they give no labels"

    note = "the labels are its events; one with no duration lasts until the next"
    is_between = ~is_covered
    is_between[: marked[0]] = is_between[marked[-1] :] = False
    if is_between.any() and 0 not in found and not any(map(is_rest_word, names.values())):
        labels[is_between] = 0
        names = {0: REST, **names} if names else {}
        note += ", and the time between them is taken for rest"
    return labels, names, note
