"""Tells an electrode from a label, a counter or a clock by the values that a channel holds."""

import enum
import re

import numpy as np

from gesture_ros.core.values import Array

MIN_ROWS = 21  # fewer tell nothing
MIN_WINDOW_COLUMNS = 16  # a narrower row is too short a window for anyone to store
_GLANCE_ROWS = 4096  # enough to tell a signal, without reading all of it
_SIGNAL_FALLS = 0.15  # noise falls in half of its steps, and a clock or a label in almost none
_MIN_RUN = 10  # rows for which a label or a switch stays put
_SHORT_RUNS = 0.1  # the share of its runs that may be shorter
_MAX_LEVELS = 256  # a status byte has no more
_MAX_LABEL = 1000
_LONGEST_PAUSE = 0.1  # the share of all rows for which a clock that is stamped in batches stands
_RISES_PER_WRAP, _RISES_PER_RESTART = 6, 20  # at least, for a counter and for a clock
_LEAP = 5  # usual steps; a counter wraps and a clock restarts in one, but an envelope sinks slowly
_NEARLY_ALL = 0.98  # of the steps, since samples get lost
_MIN_UNEVEN_ROWS, _EVEN = 60, 1.5  # for fewer rows a slow wave rises too, but not by even steps
_SPARSE = 0.01  # the share of rows in which a nearly dead channel changes
_COARSE = 0.6  # the same for a coarse envelope, at most
_MAX_ELECTRODES, _MAX_GRID = 64, 512  # of a usual amplifier, and of a high-density grid
_UNLIKE_SPREADS = 0.15  # different electrodes' spreads differ by more than this share
_UNLIKE_OFFSETS = 1.0  # and their offsets, if at all, by more than their spread
_BEYOND_CHANCE = 4  # times as much as the spreads of one electrode differ
WIDE = 4  # times as many columns as rows, which not even a short recording has
# A much copied Myo data set has 8 samples of 8 channels in a row, as bytes, and then the label.
_MYO_ROW, _MYO_CHANNELS, _MYO_PEAK = 64, 8, 128
# Where a converter's output sticks when its electrode is off the skin.
_RAILS = {0} | {rail for bits in range(7, 25) for rail in (2**bits - 1, -(2**bits))}
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)


class Kind(enum.Enum):
    """What a column looks like. The value completes the sentence "column 3 ..."."""

    SIGNAL = "varies like a signal"
    FLAT = "never changes"  # a dead electrode, a status word, or the label of a whole file
    SPARSE = "hardly varies"  # a nearly dead electrode, a marker or a digital pin
    STEPS = "holds a few values for long stretches, like a label, a switch or a status"
    COUNTER = "counts up like an index"
    TIME = "counts up like a time"


CLOCKS = (Kind.TIME, Kind.COUNTER)
NO_ELECTRODE = (*CLOCKS, Kind.STEPS)


def is_number(cell: str) -> bool:
    """Whether a text is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def are_words(cells: list[str]) -> bool:
    """Whether some of these cells hold text, and none a number."""
    return any(cells) and not any(map(is_number, cells))


def _is_whole(values: Array) -> bool:
    return bool((values == np.floor(values)).all())


def could_be_labels(values: Array) -> bool:
    """Whether these are small whole numbers."""
    return _is_whole(values) and bool(values.min() >= -1 and values.max() < _MAX_LABEL)


def _holds_steps(values: Array, changes: Array) -> bool:
    """Whether the values stay put between changes. A coarse electrode flickers instead."""
    if len(values) < _MIN_RUN * (len(changes) + 1):
        return False
    runs = np.diff(changes)
    if len(runs) and np.quantile(runs, _SHORT_RUNS) < _MIN_RUN:
        return False
    visited = np.append(values[0], values[changes + 1])
    levels = set(visited.tolist())
    if len(levels) > _MAX_LEVELS or not _is_whole(visited) or levels <= _RAILS:
        return False
    # A coarse envelope passes through every level on its way up and down.
    moves = np.diff(visited)
    glides = np.abs(moves).max() <= 1 and moves.min() < 0 < moves.max()
    return not (glides and len(levels) > 2)


def _kind_of_clock(steps: Array, changes: Array) -> Kind | None:
    rises, falls, rows = steps[steps > 0], -steps[steps < 0], len(steps) + 1
    pauses = np.diff(changes, prepend=0, append=rows).max() > _LONGEST_PAUSE * rows
    if pauses or len(rises) < max(MIN_ROWS - 1, _RISES_PER_WRAP * len(falls)):
        return None
    only_leaps = (falls > _LEAP * np.median(rises)).all()
    if only_leaps and (rises == 1).mean() > _NEARLY_ALL:
        return Kind.COUNTER
    is_sure = rows >= _MIN_UNEVEN_ROWS or rises.max() < _EVEN * rises.min()
    is_steady = only_leaps or len(rises) > _NEARLY_ALL * len(steps)
    return (
        Kind.TIME
        if is_sure and is_steady and len(rises) >= _RISES_PER_RESTART * len(falls)
        else None
    )


def kind_of(column: Array) -> Kind:
    """Judge one column. Whatever is not plainly something else is a signal."""
    glance = column[:_GLANCE_ROWS]
    if len(column) < MIN_ROWS:
        return Kind.SIGNAL
    if (glance[1:] < glance[:-1]).mean() > _SIGNAL_FALLS and not np.isin(glance, (0, 1)).all():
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
    if clock := _kind_of_clock(steps, changes):
        return clock
    if _holds_steps(values, changes):
        return Kind.STEPS
    if len(changes) < _SPARSE * len(values) or np.isin(values, (0, 1)).all():
        return Kind.SPARSE
    return Kind.SIGNAL


def level_of(column: Array | None) -> float:
    """The standard deviation of a column's finite values, or 0 if it has none."""
    finite = np.empty(0) if column is None else column[np.isfinite(column)]
    return float(finite.std(dtype=float)) if len(finite) else 0.0


def is_quiet_envelope(column: Array, others: list[Array]) -> bool:
    """Whether a column of steps may be just the quietest of several coarse, slow channels."""
    if np.abs(np.diff(column)).max() > 1 or not all(map(_is_whole, others)):
        return False
    return bool(np.median([(other[1:] != other[:-1]).mean() for other in others]) < _COARSE)


def looks_transposed(rows: int, columns: int) -> bool:
    """Whether there are so many columns, and so few rows, that each row must be a channel."""
    return (columns > _MAX_ELECTRODES and columns >= WIDE * rows) or columns > max(_MAX_GRID, rows)


def _repeats(figures: Array, period: int, rows: int, least_difference: float) -> bool:
    """Whether the columns' figures differ within each period, and are the same in the next."""
    by_channel = figures.reshape(-1, period)
    within, between = by_channel.std(axis=0).mean(), by_channel.mean(axis=0).std()
    is_chance = within < 2 / np.sqrt(rows)
    return bool(is_chance and between > max(least_difference, _BEYOND_CHANCE * within))


def channels_in_window(columns: list[Array], ends_in_label: bool) -> int | None:
    """If each row seems to hold several samples of a few channels, the number of channels.

    One channel's columns then have the same spread and offset, up to chance, and others' do not.
    """
    rows = min(len(columns[0]), _GLANCE_ROWS) if columns else 0
    with np.errstate(all="ignore"):
        deviations = np.array([column[:rows].std() for column in columns])
        spreads = np.log(deviations)
    if len(columns) >= MIN_WINDOW_COLUMNS and rows >= MIN_ROWS and np.isfinite(spreads).all():
        offsets = np.array([column[:rows].mean() for column in columns]) / deviations.mean()
        for channels in range(2, len(columns) // 4 + 1):
            if len(columns) % channels == 0 and (
                _repeats(spreads, channels, rows, _UNLIKE_SPREADS)
                or _repeats(offsets, channels, rows, _UNLIKE_OFFSETS)
            ):
                return channels
    are_bytes = (_is_whole(column) and np.abs(column).max() <= _MYO_PEAK for column in columns)
    return _MYO_CHANNELS if ends_in_label and len(columns) == _MYO_ROW and all(are_bytes) else None
