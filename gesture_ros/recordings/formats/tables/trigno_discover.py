"""Trigno Discover exports, with or without a time series before each signal."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.columns import role_of
from gesture_ros.recordings.formats.tables.separate_clocks import (
    Clock,
    read_held,
    read_ragged_table,
)
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    Column,
    Export,
    VendorFormat,
    check_width,
    first_data_row,
    padded,
    spread,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_RATE = re.compile(r"(\d{1,9}(?:[.,]\d+)?) *Hz", re.IGNORECASE)
_MARK = re.compile(r"\W*Application:\W*Trigno Discover", re.IGNORECASE)
_FRAME_S = 0.027  # a Trigno sensor takes a whole number of samples in this time
_UNIT = re.compile(r"\(([^()]*)\)$")


def _rate(cell: str) -> float | None:
    found = _RATE.fullmatch(cell)
    return float(found[1].replace(",", ".")) if found else None


def _unrounded(rate: float) -> float:
    """Version 1.4 gives whole hertz, by which the signals would drift apart."""
    exact = round(rate * _FRAME_S) / _FRAME_S
    return exact if abs(exact - rate) < 1 else rate


class TrignoDiscoverFormat(VendorFormat):
    """Three lines on the session, then rows of sensors, modes, channels, rates and periods."""

    def recognises(self, lines: list[str]) -> bool:
        return any(map(_MARK.match, lines[:TITLE_LINES]))

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_ragged_table(path, options.encoding)
        start = first_data_row(table)
        session = max((i for i in range(start) if table.rows[i][0].endswith(":")), default=-1)
        head = table.rows[session + 1 : start]
        above_rates = next((i for i, row in enumerate(head) if any(map(_rate, row))), len(head))
        if not above_rates:
            raise InputError("its row of channel names is missing")
        channels = head[above_rates - 1]
        width = len(channels)
        rates = padded(head[above_rates] if above_rates < len(head) else [], width)
        sensors = spread(head[0] if above_rates > 1 else [], width)
        widest = max(map(len, head))
        check_width(table, start, len(table.rows), widest)

        columns, clocks = [], {}
        for index, channel in enumerate(channels):
            name = f"{sensors[index]}: {channel}" if sensors[index] and channel else channel
            if "time series" in channel.casefold():
                columns.append(Column(name, "time", "s"))
                continue
            timed = index > 0 and columns[-1].role == "time"
            bracket = _UNIT.search(channel)
            unit, rate = bracket[1] if bracket else "", _rate(rates[index])
            if rounded := _rate(unit):  # as in `EMG 1 (1259Hz)`
                unit, rate = "", _unrounded(rounded)
            clocks[index] = Clock(index - 1 if timed else None, rate)
            columns.append(Column(name, role_of(channel), unit))
        export = Export(path.name, "Trigno Discover export", columns, options)
        if len(table.rows[start]) > width:
            export.notes.append("the event markers beside the signals are not read")
        return read_held(export, table, start, clocks)
