"""Notes on what the samples themselves show: gaps, dead inputs, and one recording read twice."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gesture_ros.core.errors import some_of
from gesture_ros.core.values import Array
from gesture_ros.recordings.flat_channels import flat_columns
from gesture_ros.recordings.kinds import MIN_ROWS, Kind
from gesture_ros.recordings.labels import true_runs
from gesture_ros.recordings.recording import Recording

_GLANCE_ROWS = 4096
_MOST_NAMED = 3
_STAGE = re.compile(
    r"(?<![a-z])(raw|orig(inal)?|(un)?filt(ered)?|(un|pre)?proc(essed)?|clean(ed)?|rect(ified)?"
    r"|norm(ali[sz]ed)?|env(elope)?|smoothed|scaled|copy|backup)(?![a-z])"
)
# Two takes of one gesture share their envelope, but never the wiggles of their samples.
_LEAST_COMPARED, _MOST_COMPARED, _ALIKE = 200, 2048, 0.7
_MOST_OF_A_LENGTH = 2000


def _spans(is_missing: Array) -> str:
    edges = true_runs(is_missing)
    return some_of(f"{a}-{b - 1}" if b - a > 1 else str(a) for a, b in edges.tolist())


def missing_samples(recording: Recording) -> Iterator[str]:
    """A note for the first few channels that lack values. Samples are counted from 0."""
    lacking = []
    for modality, values in recording.signals.items():
        if not (is_finite := np.isfinite(values)).all():
            columns = np.flatnonzero(~is_finite.all(axis=0)).tolist()
            lacking += [(modality, column, is_finite[:, column]) for column in columns]
    for modality, column, is_finite in lacking[:_MOST_NAMED]:
        name = recording.channel_names[modality][column]
        yield (
            f"{recording.name}: samples {_spans(~is_finite)} of "
            f"{name or recording._montage.called(modality, column)} are missing; "
            "training leaves them out, and decoding masks them"
        )
    if len(lacking) > _MOST_NAMED:
        yield f"{recording.name}: {len(lacking) - _MOST_NAMED} more channels lack samples"


def flat_electrodes(recording: Recording) -> Iterator[str]:
    """A note that names the EMG channels which carry no signal."""
    emg = recording.signals.get("emg")
    if emg is None or len(emg) < MIN_ROWS:
        return
    if any(Kind.FLAT.value in note for note in recording.notes):  # of a column with no name
        return
    units = recording.channel_units["emg"]
    glance = emg[:: len(emg) // _GLANCE_ROWS + 1]
    if flat_columns([glance], "emg", units) and (flat := flat_columns([emg], "emg", units)):
        names = some_of((recording._montage.called("emg", column) for column in flat), 8)
        yield f"{recording.name}: flat, as a dead electrode is: {names}"


def _copies_note(first: str, second: str) -> list[str]:
    return [
        f"{first} and {second} look like copies of one recording, and both are read, so a score "
        "on held-out repetitions may be too high; name only the files of one kind"
    ]


def copies_by_name(paths: Iterable[str]) -> list[str]:
    """A note if two paths differ only in a word such as `raw` or `filtered`."""
    seen: dict[tuple[str, ...], str] = {}
    for path in paths:
        words = tuple(re.findall(r"[^\W\d_]+|\d+", _STAGE.sub("", path.casefold())))
        other = seen.setdefault(words, path)
        if _STAGE.findall(other.casefold()) != _STAGE.findall(path.casefold()):
            return _copies_note(other, path)
    return []


def _wiggles(recording: Recording) -> Array:
    """The steps between the first samples, scaled so that a product gives their correlation."""
    values = next(iter(recording.signals.values()))[:_MOST_COMPARED, :4]
    with np.errstate(all="ignore"):
        steps = np.sign(np.nan_to_num(np.diff(values, axis=0))).ravel()[:_MOST_COMPARED]
    scaled: Array = steps / np.sqrt(len(steps))
    return scaled


def copies_by_samples(parts: Sequence[Recording]) -> list[str]:
    """A note if two recordings of one length rise and fall together from sample to sample."""
    groups: dict[tuple[int, str], list[Recording]] = {}
    for part in parts:
        if len(part) >= _LEAST_COMPARED:
            groups.setdefault((len(part), str(part.layout)), []).append(part)
    for group in groups.values():
        wiggles = np.array([_wiggles(part) for part in group[:_MOST_OF_A_LENGTH]])
        if len(pairs := np.argwhere(np.triu(wiggles @ wiggles.T, 1) > _ALIKE)):
            return _copies_note(*(group[index].name for index in pairs[0]))
    return []
