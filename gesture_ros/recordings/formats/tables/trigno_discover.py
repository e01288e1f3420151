"""Trigno Discover exports, with or without a time series before each signal."""

import re
from dataclasses import replace
from pathlib import Path

from gesture_ros.core.channel_names import name_and_unit
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.tables.separate_clocks import read_ragged_table, with_own_clocks
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    padded,
    spread,
    stated,
)
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions

_RATE = re.compile(r"(\d{1,9}(?:[.,]\d+)?) *Hz", re.IGNORECASE)
_MARK = re.compile(r"\W*Application:\W*Trigno Discover", re.IGNORECASE)
_FRAME_S = 0.027  # a Trigno sensor takes a whole number of samples in this time
_RATE_IN_NAME = re.compile(r"\(([^()]*Hz)\)$", re.IGNORECASE)  # as in `EMG 1 (1259Hz)`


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
        """One of the first lines names the application."""
        return any(map(_MARK.match, lines[:TITLE_LINES]))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """Each channel under its sensor's name, at its stated rate."""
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
        table.check_width(start, None, max(map(len, head)))
        columns = []
        for sensor, channel, rate_cell in zip(sensors, channels, rates, strict=True):
            name = f"{sensor}: {channel}" if sensor and channel else channel
            if "time series" in channel.casefold():
                columns.append(stated(name, "time", "s"))
                continue
            rate = _rate(rate_cell) or 0.0
            if (found := _RATE_IN_NAME.search(channel)) and (rounded := _rate(found[1])):
                rate = _unrounded(rounded)
            column = stated(name, role_of(channel), name_and_unit(channel)[1])
            columns.append(replace(column, rate=rate))
        contents = with_own_clocks("Trigno Discover export", table, start, columns)
        if len(table.rows[start]) > width:
            contents.notes.append("the event markers beside the signals are not read")
        return contents
