"""The CSV that the example programs of Delsys's API write."""

import itertools
import re
from dataclasses import replace
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.tables.separate_clocks import read_ragged_table, with_own_clocks
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    spread,
    stated,
)
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions

_SENSOR = re.compile(r'"?\(-?\d+\) ?[A-Za-z]')
_RATE = re.compile(r"\((\d+(?:[.,]\d+)?)\)")


class DelsysApiFormat(VendorFormat):
    """A row of sensors, `(1)Avanti Sensor`, and one of channels with rates, `EMG 1 (1925.926)`."""

    def recognises(self, lines: list[str]) -> bool:
        """A row of sensors stands above a row with rates."""
        pairs = itertools.pairwise(lines[:TITLE_LINES])
        return any(_SENSOR.match(above) and _RATE.search(below) for above, below in pairs)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """Each channel under its sensor's name, at the rate in its own."""
        table = read_ragged_table(path, options.encoding)
        start = first_data_row(table)
        if start < 2:
            raise InputError("its rows of sensors and channels are missing")
        channels = table.rows[start - 1]
        table.check_width(start, None, len(channels))
        sensors = spread(table.rows[start - 2], len(channels))
        columns = []
        for sensor, channel in zip(sensors, channels, strict=True):
            if channel.casefold().endswith("time series"):
                columns.append(stated(f"{sensor}: {channel}", "time", "s"))
                continue
            found = _RATE.search(channel)
            rate = float(found[1].replace(",", ".")) if found else 0.0
            columns.append(replace(stated(f"{sensor}: {channel}", role_of(channel)), rate=rate))
        return with_own_clocks("Delsys API export", table, start, columns)
