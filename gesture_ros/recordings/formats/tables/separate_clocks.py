"""Exports whose signals each have a rate of their own, so that the slower ones end early."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array, check_rate
from gesture_ros.recordings.formats.tables.text_table import (
    Table,
    decoded_lines,
    read_table,
    split_lines,
)
from gesture_ros.recordings.formats.tables.vendor_export import Export
from gesture_ros.recordings.recording import Recording

_ROUNDING_S = 2e-5
_TOP_ROWS = 20


class Clock(NamedTuple):
    """What times a signal: its time column, its stated rate, or both."""

    column: int | None
    rate: float | None = None


class _Signal(NamedTuple):
    times: Array
    values: Array
    rate: float


def read_ragged_table(path: Path, encoding: str) -> Table:
    """Where one signal outlasts the rest, most rows are `0,031;;;`, which looks like two cells."""
    table = read_table(path, encoding)
    top = table.rows[:_TOP_ROWS]
    if table.separator != "," or 2 * sum(";" in "".join(row) for row in top) <= len(top):
        return table
    lines, guessed = decoded_lines(path, encoding)
    rows = {number: row for number, row in enumerate(split_lines(lines, ";"), 1) if row}
    if not rows:
        raise InputError("it holds no samples")
    return Table(list(rows.values()), list(rows), ";", guessed)


def _even_times(table: Table, column: int, start: int, stop: int) -> Array:
    times = table.numbers(column, start, stop)
    steps = np.diff(times)
    uneven = ~(np.abs(steps / np.median(steps) - 1) < 0.5) if steps.min() > 0 else ~(steps > 0)
    if uneven.any():
        place = table.place(start + int(uneven.argmax()) + 1, column)
        raise InputError(f"{place}: the time does not advance by one sample")
    return times


def _signal(table: Table, start: int, column: int, name: str, clock: Clock) -> _Signal:
    filled = [row for row, cell in enumerate(table.cells(column, start)) if cell]
    if len(filled) < 2:
        raise InputError(f"{name!r} has fewer than two samples")
    stop = start + filled[-1] + 1
    values = table.numbers(column, start, stop)
    times = None if clock.column is None else _even_times(table, clock.column, start, stop)
    if clock.rate is not None:  # it has more digits than the steps of a time column
        check_rate(clock.rate)
        first = 0.0 if times is None else times[0]
        return _Signal(first + np.arange(len(values)) / clock.rate, values, clock.rate)
    if times is None:
        raise InputError(f"{name!r} has neither a rate nor a time column before it")
    return _Signal(times, values, float((len(times) - 1) / (times[-1] - times[0])))


def _held(signals: Sequence[_Signal], ticks: Array) -> Array:
    columns = [s.values[np.maximum(np.searchsorted(s.times, ticks) - 1, 0)] for s in signals]
    with np.errstate(over="ignore"):
        return np.column_stack(columns).astype(np.float32)


def read_held(export: Export, table: Table, start: int, clocks: Mapping[int, Clock]) -> Recording:
    """Slower signals are held up to the rate of the fastest. All end with the first that ends."""
    series: dict[str, list[_Signal]] = {}
    for role, columns in export.signal_columns.items():
        for column in columns:
            name = export.columns[column].name
            if column not in clocks:
                raise InputError(f"column {column + 1}, {name!r}, is not a signal")
            series.setdefault(role, []).append(_signal(table, start, column, name, clocks[column]))
    signals = [signal for found in series.values() for signal in found]
    fastest = min(signals, key=lambda signal: signal.times[1] - signal.times[0])
    end = min(2 * signal.times[-1] - signal.times[-2] for signal in signals)
    ticks = fastest.times[fastest.times < end - _ROUNDING_S] + _ROUNDING_S
    cut = len(fastest.times) - len(ticks)
    if cut / fastest.rate > 1 / min(signal.rate for signal in signals):
        export.notes.append(f"the last {cut} samples are left out, because a signal ends early")
    if len({round(signal.rate) for signal in series.get("emg", ())}) > 1:
        export.notes.append("its EMG channels differ in rate, so the slower ones are held")
    stated = any(clock.rate for clock in clocks.values())
    export.set_rate(round(fastest.rate, 2), "the header" if stated else "the time columns")
    return export.recording({role: _held(found, ticks) for role, found in series.items()})
