"""Delsys Trigno exports, in which each signal follows a time column of its own."""

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.tables.columns import assign_roles
from gesture_ros.recordings.formats.tables.text_table import Table
from gesture_ros.recordings.recording import ReadOptions, Recording

_ROUNDING_S = 2e-5


def is_time_column(header: str) -> bool:
    return header.casefold().replace(" ", "").startswith("x[s]")


def _signal(table: Table, header: list[str], start: int, column: int) -> tuple[Array, Array]:
    clocks = [index for index in range(column) if is_time_column(header[index])]
    if not clocks:
        raise InputError(f"no X[s] column stands before {header[column]!r}")
    # Slower signals end in empty cells.
    filled = [row for row, cell in enumerate(table.cells(column, start)) if cell]
    if len(filled) < 2:
        raise InputError(f"{header[column]!r} has fewer than two samples")
    stop = start + filled[-1] + 1
    times = table.numbers(clocks[-1], start, stop)
    steps = np.diff(times)
    uneven = ~(np.abs(steps / np.median(steps) - 1) < 0.5) if steps.min() > 0 else ~(steps > 0)
    if uneven.any():
        place = table.place(start + int(uneven.argmax()) + 1, clocks[-1])
        raise InputError(f"{place}: the time does not advance by one sample")
    return times, table.numbers(column, start, stop)


def read_delsys(name: str, table: Table, header_row: int, options: ReadOptions) -> Recording:
    """Slower signals are held up to the rate of the fastest."""
    header = table.rows[header_row]
    roles = assign_roles(header, len(header), options.columns)
    series = {
        role: [_signal(table, header, header_row + 1, column) for column in roles[role]]
        for role in MODALITIES
        if role in roles
    }
    clocks = [times for signals in series.values() for times, _ in signals]
    fastest = min(clocks, key=lambda times: times[1] - times[0])
    rate = round(float((len(fastest) - 1) / (fastest[-1] - fastest[0])), 2)
    end = min(2 * times[-1] - times[-2] for times in clocks)
    ticks = fastest[fastest < end - _ROUNDING_S] + _ROUNDING_S

    def held(times: Array, values: Array) -> Array:
        return np.asarray(values[np.maximum(np.searchsorted(times, ticks) - 1, 0)], np.float32)

    signals = {role: np.column_stack([held(*s) for s in found]) for role, found in series.items()}
    used = {column for role in series for column in roles[role]}
    unused = [text for c, text in enumerate(header) if c not in used and not is_time_column(text)]
    notes = (f"{name}: columns not used: {', '.join(unused)}",) if unused else ()
    return Recording(name, options.rate_for(rate), signals, notes=notes)
