"""Delsys EMGworks exports, in which each signal follows a time column of its own."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.columns import assign_roles, role_of, split_unit
from gesture_ros.recordings.formats.tables.separate_clocks import Clock, read_held
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    HEADER_ROWS,
    Column,
    Export,
    VendorFormat,
    check_width,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_TIME_CELL = re.compile(r'(^|[,;|\t"]) *x *\[ *s *\]', re.IGNORECASE)


def is_time_column(header: str) -> bool:
    return header.casefold().replace(" ", "").startswith("x[s]")


def read_delsys(name: str, table: Table, header_row: int, options: ReadOptions) -> Recording:
    header = list(table.rows[header_row])
    check_width(table, header_row + 1, len(table.rows), len(header))
    columns, clocks = [], {}
    clock = None
    for index, text in enumerate(header):
        if is_time_column(text):
            clock = index
            columns.append(Column(text, "time", "s"))
        else:
            clocks[index] = Clock(clock)
            columns.append(Column(text, role_of(text), split_unit(text)[1]))
    export = Export(name, "Delsys EMGworks export", columns, options)
    # As in any table, channels are put in the order of their sensors' numbers.
    in_order = assign_roles(header, len(header), options.columns)
    export.roles |= {role: in_order[role] for role in export.signal_columns if role in in_order}
    return read_held(export, table, header_row + 1, clocks)


class EmgWorksFormat(VendorFormat):
    """The CSV that EMGworks and the Delsys File Utility write."""

    def recognises(self, lines: list[str]) -> bool:
        return any(map(_TIME_CELL.search, lines))

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_table(path, options.encoding)
        for row, cells in enumerate(table.rows[:HEADER_ROWS]):
            if any(map(is_time_column, cells)):
                return read_delsys(path.name, table, row, options)
        raise InputError("its header with X[s] is not separated as its rows of numbers are")
