"""Tells an electrode from a label, a counter or a clock by the values that a column holds."""

import enum

import numpy as np

from gesture_ros.core.values import Array

MIN_ROWS = 21  # fewer tell nothing
_GLANCE_ROWS = 4096
_MIN_RUN = 10  # rows for which a label or a switch stays put
_MIN_UNEVEN_ROWS = 60
_MAX_LEVELS = 256
# Where a converter's output sticks when its electrode is off the skin.
_RAILS = {0} | {rail for bits in range(7, 25) for rail in (2**bits - 1, -(2**bits))}


class Kind(enum.Enum):
    """What a column looks like. The value completes the sentence "column 3 ..."."""

    SIGNAL = "varies like a signal"
    FLAT = "never changes"  # a dead electrode, a status word, or the label of a whole file
    SPARSE = "hardly varies"  # a nearly dead electrode, a marker or a digital pin
    STEPS = "holds a few values for long stretches, like a label, a switch or a status"
    COUNTER = "counts up like an index"
    TIME = "counts up like a time"


def is_whole(values: Array) -> bool:
    return bool((values == np.floor(values)).all())


def _holds_steps(values: Array, changes: Array) -> bool:
    """Whether the values stay put between changes. A coarse electrode flickers instead."""
    if len(values) < _MIN_RUN * (len(changes) + 1):
        return False
    runs = np.diff(changes)
    if len(runs) and np.quantile(runs, 0.1) < _MIN_RUN:
        return False
    visited = np.append(values[0], values[changes + 1])
    levels = set(visited.tolist())
    if len(levels) > _MAX_LEVELS or not is_whole(visited) or levels <= _RAILS:
        return False
    # A coarse envelope passes through every level on its way up and down.
    moves = np.diff(visited)
    glides = np.abs(moves).max() <= 1 and moves.min() < 0 < moves.max()
    return not (glides and len(levels) > 2)


def kind_of(column: Array) -> Kind:
    """Judge one column. Whatever is not plainly something else is a signal."""
    glance = column[:_GLANCE_ROWS]
    if len(column) < MIN_ROWS:
        return Kind.SIGNAL
    if (glance[1:] < glance[:-1]).mean() > 0.15 and not np.isin(glance, (0, 1)).all():
        return Kind.SIGNAL
    values = np.asarray(column, float)
    if not np.isfinite(values).all():
        return Kind.SIGNAL
    steps = np.diff(values)
    changes = np.flatnonzero(steps)
    if not len(changes):
        return Kind.FLAT
    if values.max() < _MAX_LEVELS and _holds_steps(values, changes):
        return Kind.STEPS
    rises, falls = steps[steps > 0], -steps[steps < 0]
    never_pauses = np.diff(changes, prepend=0, append=len(values)).max() <= 0.1 * len(values)
    if len(rises) >= MIN_ROWS - 1 and len(rises) >= 6 * len(falls) and never_pauses:
        # A counter wraps and a clock restarts in one leap, whereas an envelope sinks gradually.
        leaps = falls > 5 * np.median(rises)
        if leaps.all() and (rises == 1).mean() > 0.98:
            return Kind.COUNTER
        # For a few rows a slow wave rises too, but not by even steps.
        is_sure = len(values) >= _MIN_UNEVEN_ROWS or rises.max() < 1.5 * rises.min()
        rises_always = len(rises) > 0.98 * len(steps)
        if is_sure and len(rises) >= 20 * len(falls) and (leaps.all() or rises_always):
            return Kind.TIME
    if _holds_steps(values, changes):
        return Kind.STEPS
    if len(changes) < 0.01 * len(values) or np.isin(values, (0, 1)).all():
        return Kind.SPARSE
    return Kind.SIGNAL


def is_quiet_envelope(column: Array, others: list[Array]) -> bool:
    """Whether a column of steps may be just the quietest of several coarse, slow channels."""
    if np.abs(np.diff(column)).max() > 1 or not all(map(is_whole, others)):
        return False
    return bool(np.median([(other[1:] != other[:-1]).mean() for other in others]) < 0.6)


def looks_transposed(rows: int, columns: int) -> bool:
    """Whether there are so many columns, and so few rows, that each row must be a channel."""
    return (columns > 64 and columns >= 4 * rows) or (columns > 512 and columns > rows)


def channels_in_window(columns: list[Array]) -> int | None:
    """If each row seems to hold several samples of a few channels, the number of channels.

    One channel's columns then have the same spread, up to chance, and other channels' do not.
    """
    rows = min(len(columns[0]), _GLANCE_ROWS) if columns else 0
    if len(columns) < 16 or rows < MIN_ROWS:
        return None
    with np.errstate(all="ignore"):
        spreads = np.log([column[:rows].std() for column in columns])
    if not np.isfinite(spreads).all():
        return None
    for channels in range(2, len(columns) // 4 + 1):
        if len(columns) % channels == 0:
            by_channel = spreads.reshape(-1, channels)
            within = by_channel.std(axis=0).mean()
            between = by_channel.mean(axis=0).std()
            if within < 2 / np.sqrt(rows) and between > max(0.15, 4 * within):
                return channels
    return None
