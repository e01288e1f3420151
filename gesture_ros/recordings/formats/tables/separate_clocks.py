"""Exports whose signals each have a rate of their own, so that the slower ones end early."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array, check_rate
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.tables.text_table import (
    Table,
    TextCells,
    decoded_lines,
    read_table,
    split_lines,
)
from gesture_ros.recordings.names import role_of

_TOP_ROWS = 20
_UNEVEN = 0.5  # of a step; times that were rounded for the file are off by less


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
    uneven = ~(np.abs(steps / np.median(steps) - 1) < _UNEVEN) if steps.min() > 0 else ~(steps > 0)
    if uneven.any():
        place = table.place(start + int(uneven.argmax()) + 1, column)
        raise InputError(f"{place}: the time does not advance by one sample")
    return times


class _OwnClock(TextCells):
    """A signal that ends where its cells do, and has a stated rate, a time column, or both."""

    time_column: int | None = None

    def parsed(self, channel: Channel) -> Channel:
        filled = [row for row, cell in enumerate(self.table.cells(self.column, self.start)) if cell]
        if len(filled) < 2:
            raise InputError(f"{channel.title!r} has fewer than two samples")
        values, rate, times = self.numbers(filled[-1] + 1), channel.rate, np.zeros(1)
        if self.time_column is not None:
            times = _even_times(self.table, self.time_column, self.start, self.start + len(values))
        elif not rate:
            raise InputError(f"{channel.title!r} has neither a rate nor a time column before it")
        if rate:  # it has more digits than the steps of a time column
            check_rate(rate)
            times = times[0] + np.arange(len(values)) / rate
        rate = round(rate or float((len(times) - 1) / (times[-1] - times[0])), 2)
        return dataclasses.replace(channel, values=values, rate=rate, times=times)


def with_own_clocks(
    kind: str, table: Table, start: int, columns: Sequence[Channel], shares_times: bool = False
) -> Contents:
    """A time column serves the signal after it or, if the layout `shares_times`, all after it."""
    channels, time_column = [], None
    for column, channel in enumerate(columns):
        cells = _OwnClock(table, column, start, len(table.rows))
        if channel.role == "time":
            time_column = column
        else:
            cells.time_column, time_column = time_column, time_column if shares_times else None
            if (role := channel.role or role_of(channel.name)) not in (*MODALITIES, None):
                channel = dataclasses.replace(channel, role=None, reason=f"its {role} is not read")
        channels.append(dataclasses.replace(channel, values=cells))
    source = "the header" if any(channel.rate for channel in columns) else "the time columns"
    return Contents(
        kind,
        channels,
        rate_source=source,
        ends_together=True,
        noun="column",
        released_order="number",
    )
