"""Delsys EMGworks exports, in which each signal follows a time column of its own."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.tables.separate_clocks import with_own_clocks
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import HEADER_ROWS, VendorFormat, stated
from gesture_ros.recordings.recording import ReadOptions

_TIME_CELL = re.compile(r'(^|[,;|\t"]) *x *\[ *s *\]', re.IGNORECASE)


def is_time_column(header: str) -> bool:
    """Whether a column is headed X[s]."""
    return header.casefold().replace(" ", "").startswith("x[s]")


def below_header(table: Table, header_row: int) -> Contents:
    """The columns that this row names."""
    names = table.rows[header_row]
    table.check_width(header_row + 1, None, len(names))
    columns = [
        stated(name, "time", "s") if is_time_column(name) else Channel(name) if name else stated("")
        for name in names
    ]
    return with_own_clocks(
        "Delsys EMGworks export", table, header_row + 1, columns, shares_times=True
    )


class EmgWorksFormat(VendorFormat):
    """The CSV that EMGworks and the Delsys File Utility write."""

    def recognises(self, lines: list[str]) -> bool:
        """A cell reads X[s]."""
        return any(map(_TIME_CELL.search, lines))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The signals below the first row that has such a cell."""
        table = read_table(path, options.encoding)
        for row, cells in enumerate(table.rows[:HEADER_ROWS]):
            if any(map(is_time_column, cells)):
                return below_header(table, row)
        raise InputError("its header with X[s] is not separated as its rows of numbers are")
