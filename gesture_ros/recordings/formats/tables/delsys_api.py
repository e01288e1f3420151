"""The CSV that the example programs of Delsys's API write."""

import itertools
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
    spread,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_SENSOR = re.compile(r'"?\(-?\d+\) ?[A-Za-z]')
_RATE = re.compile(r"\((\d+(?:[.,]\d+)?)\)")


class DelsysApiFormat(VendorFormat):
    """A row of sensors, `(1)Avanti Sensor`, and one of channels with rates, `EMG 1 (1925.926)`."""

    def recognises(self, lines: list[str]) -> bool:
        pairs = itertools.pairwise(lines[:TITLE_LINES])
        return any(_SENSOR.match(above) and _RATE.search(below) for above, below in pairs)

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_ragged_table(path, options.encoding)
        start = first_data_row(table)
        if start < 2:
            raise InputError("its rows of sensors and channels are missing")
        channels = table.rows[start - 1]
        check_width(table, start, len(table.rows), len(channels))
        sensors = spread(table.rows[start - 2], len(channels))
        columns, clocks = [], {}
        for index, channel in enumerate(channels):
            name = f"{sensors[index]}: {channel}"
            if channel.casefold().endswith("time series"):
                columns.append(Column(name, "time", "s"))
                continue
            timed = index > 0 and columns[-1].role == "time"
            stated = _RATE.search(channel)
            rate = float(stated[1].replace(",", ".")) if stated else None
            clocks[index] = Clock(index - 1 if timed else None, rate)
            columns.append(Column(name, role_of(channel)))
        export = Export(path.name, "Delsys API export", columns, options)
        return read_held(export, table, start, clocks)
