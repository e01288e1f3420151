"""Trigno Discover exports, with or without a time series before each signal."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.columns import role_of
from gesture_ros.recordings.formats.tables.separate_clocks import Clock, read_held
from gesture_ros.recordings.formats.tables.text_table import read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    Column,
    Export,
    VendorFormat,
    check_width,
    first_data_row,
    padded,
    spread,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_RATE = re.compile(r"(\d+(?:[.,]\d+)?) *Hz", re.IGNORECASE)
_UNIT = re.compile(r"\(([^()]*)\)$")


def _rate(cell: str) -> float | None:
    found = _RATE.fullmatch(cell)
    return float(found[1].replace(",", ".")) if found else None


class TrignoDiscoverFormat(VendorFormat):
    """Three lines on the session, then rows of sensors, modes, channels, rates and periods."""

    def recognises(self, lines: list[str]) -> bool:
        return re.match(r"\W*Application:\W*Trigno Discover", lines[0], re.IGNORECASE) is not None

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        head = [list(row) for row in table.rows[:start] if not row[0].endswith(":")]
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
            clocks[index] = Clock(index - 1 if timed else None, _rate(rates[index]))
            unit = _UNIT.search(channel)
            columns.append(Column(name, role_of(channel), unit[1] if unit else ""))
        export = Export(path.name, "Trigno Discover export", columns, options)
        if len(table.rows[start]) > width:
            export.notes.append("the event markers beside the signals are not read")
        return read_held(export, table, start, clocks)
