"""Mends labels that follow cues: moves them to the muscles' onsets, and takes off bad ones."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gesture_ros.core.values import Array
from gesture_ros.decoding.electrodes import looks_like_envelope
from gesture_ros.decoding.front_end import amplitude, effort_length
from gesture_ros.recordings.labels import UNLABELLED, run_starts
from gesture_ros.recordings.recording import Recording

_EARLY_S, _LATE_S = 0.2, 1.5  # how far from a cue a reaction is looked for
_STANDING_BINS = 4
_THRESHOLD = 0.3  # of the way from the rest level to the movement's
_MIN_RISE = 1.2  # times the rest level; a weaker movement keeps the timing of its cue


def _crossing(is_beyond: Array, cue: int, first: int, last: int) -> int:
    """The first bin from which the condition stands for a while, or else the cue's."""
    span = is_beyond[first:last]
    if len(span) < _STANDING_BINS:
        return cue
    stands = sliding_window_view(span, _STANDING_BINS).all(axis=1)
    return first + int(stands.argmax()) if stands.any() else cue


def without_cues(recording: Recording, first_rows: Sequence[int]) -> Recording:
    """Unlabel the cues that start at these rows, and the time that it takes to let go of each.

    The samples stay. They keep a repetition, which makes them a trial that training leaves out.
    """
    if not first_rows or recording.labels is None or recording.repetitions is None:
        return recording
    labels, repetitions = recording.labels.copy(), recording.repetitions.copy()
    edges = np.append(run_starts(recording.labels == 0), len(labels))
    cues = [row for row in first_rows if row < len(labels) and labels[row] > 0]
    for row in cues:
        rest_start, *later = edges[edges > row][:2].tolist()
        stop = min([rest_start + round(_LATE_S * recording.rate), *later])
        labels[row:stop], repetitions[row:stop] = UNLABELLED, repetitions[row]
    notes = recording.notes
    if cues:
        notes += (f"{recording.name}: missed, redone or unfinished cues left out: {len(cues)}",)
    return dataclasses.replace(recording, labels=labels, repetitions=repetitions, notes=notes)


def trim_to_onsets(recording: Recording) -> Recording:
    """Move each gesture's start and end to where the muscles' activity rises and falls."""
    labels, repetitions = recording.labels, recording.repetitions
    size = effort_length(recording.rate)
    if labels is None or repetitions is None or "emg" not in recording.signals:
        return recording
    emg, count = recording.signals["emg"], len(recording) // size
    levels = amplitude(
        emg[: count * size].reshape(count, size, emg.shape[1]), looks_like_envelope(emg)
    )
    at_rest = labels[: count * size : size] == 0
    if not at_rest.any():
        return recording
    rest = np.median(levels[at_rest], axis=0)
    activity = (levels / np.where(rest > 0, rest, np.inf)).mean(axis=1)
    quiet = float(np.median(activity[at_rest]))
    early, late = (round(seconds * recording.rate / size) for seconds in (_EARLY_S, _LATE_S))
    new_labels, new_repetitions, weak = np.minimum(labels, 0), np.zeros_like(repetitions), set()
    starts, earliest = run_starts(labels).tolist(), 0
    for start, stop in zip(starts, [*starts[1:], len(labels)], strict=True):
        begin, end = start // size, stop // size
        if labels[start] <= 0 or end - begin < _STANDING_BINS:
            continue
        active = float(np.median(activity[(begin + end) // 2 : end]))
        if active > _MIN_RISE * quiet:
            is_on = activity > quiet + _THRESHOLD * (active - quiet)
            begin = _crossing(is_on, begin, max(earliest, begin - early), min(end, begin + late))
            end = earliest = _crossing(~is_on, end, max(begin + 1, end - early), end + late)
        else:
            weak.add(recording.classes[int(labels[start])])
        new_labels[begin * size : end * size] = labels[start]
        new_repetitions[begin * size : end * size] = repetitions[start]
    unlabelled = labels == UNLABELLED
    new_labels[unlabelled], new_repetitions[unlabelled] = UNLABELLED, repetitions[unlabelled]
    notes = [
        f"the muscles hardly moved for {name}, so its labels follow the cue"
        for name in sorted(weak)
    ]
    return dataclasses.replace(
        recording, labels=new_labels, repetitions=new_repetitions, notes=(*recording.notes, *notes)
    )
