"""Checks that the class taken for rest is the one in which the muscles are quiet.

A decoder that has rest wrong moves the hand whenever its wearer relaxes.
"""

from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.electrodes import looks_like_envelope
from gesture_ros.decoding.front_end import amplitude, effort_length
from gesture_ros.recordings.recording import Recording

_PLAINLY_LOUDER, _LOUDER = 2.0, 1.2
_MIN_SPANS, _MAX_SPANS = 5, 400
_SAMPLED_ROWS = 20_000


class RestWarning(UserWarning):
    """A doubt about rest that is no reason to stop."""


class Level(NamedTuple):
    """The quartiles of a class's EMG amplitude."""

    low: float
    median: float
    high: float


def class_levels(recording: Recording) -> dict[int, Level]:
    """The level of each class that lasts long enough to tell."""
    if recording.labels is None or "emg" not in recording.signals:
        return {}
    emg, labels = recording.signals["emg"], recording.labels
    envelope = looks_like_envelope(emg[:: len(emg) // _SAMPLED_ROWS + 1])
    length = effort_length(recording.rate)
    starts = np.arange(0, len(emg) - length + 1, length)
    starts = starts[labels[starts] == labels[starts + length - 1]]
    levels = {}
    for label in recording.classes:
        own = starts[labels[starts] == label]
        if len(own) >= _MIN_SPANS:
            rows = own[:: len(own) // _MAX_SPANS + 1, None] + np.arange(length)
            amplitudes = amplitude(emg[rows], envelope).mean(axis=1)
            levels[label] = Level(*np.percentile(amplitudes, [25, 50, 75]).tolist())
    return {label: level for label, level in levels.items() if np.isfinite(level).all()}


def _is_wrong(levels: dict[int, Level], rest: int, quietest: int) -> bool:
    own, quiet = levels[rest], levels[quietest]
    # A weak finger movement can be quieter than a restless wearer's rest, but the two overlap.
    if own.median > _PLAINLY_LOUDER * quiet.median and own.low > quiet.high:
        return True
    # Two quiet classes far below all others are rest and the unmarked time between gestures.
    others = [level.median for label, level in levels.items() if label not in (rest, quietest)]
    stand_apart = len(others) > 1 and min(others) > _PLAINLY_LOUDER * own.median
    return stand_apart and own.median > _LOUDER * quiet.median


def check_rest(recording: Recording) -> list[str]:
    """Refuse a rest that is plainly not the quietest class, unless the user chose it.

    Returns:
        A warning for a doubt that is no reason to stop.
    """
    levels, rest = class_levels(recording), recording.rest_label
    if len(levels) < 2:
        return []
    quietest, second = sorted(levels, key=lambda label: levels[label].median)[:2]
    quiet = f"label {quietest} ({recording.classes[quietest]})"
    is_chosen = recording.reading.rest_source == "--rest"
    if rest is None:
        if is_chosen or levels[second].median <= _PLAINLY_LOUDER * levels[quietest].median:
            return []
        return [
            f"no class is rest, but {quiet} is much the quietest; if so, give --rest {quietest}"
        ]
    if rest not in levels or not _is_wrong(levels, rest, quietest):
        return []
    doubt = (
        f"label {rest} is taken for rest, but its EMG level is {levels[rest].median:.3g} "
        f"and that of {quiet} only {levels[quietest].median:.3g}"
    )
    if is_chosen:
        return [doubt]
    raise InputError(
        f"{recording.name}: {doubt}; give --rest {quietest} if that is rest, with --ignore {rest} "
        f"if {rest} marks unlabelled samples, or --rest none if no class is, or --rest {rest} "
        "to train as it is"
    )
