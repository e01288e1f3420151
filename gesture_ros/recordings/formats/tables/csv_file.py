"""Plain tables of text, with a header or without."""

import dataclasses
import functools
import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Cells, Contents
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.tables.header import read_header
from gesture_ros.recordings.formats.tables.long_table import ParsedCells, read_long_table
from gesture_ros.recordings.formats.tables.text_table import (
    Table,
    TextCells,
    encoding_of,
    read_table,
)
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.verdicts import likely_roles

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx or ods, and xls
_HEAD_LINES = 1200
# A table is long if its last row in the head is this far down, and this many lines are rows.
_LONG_LINE, _LONG_ROWS = 1080, 360
_START_OF_NUMBER = re.compile(r"[-+]?([\d.,]*|[\d.,]+e[-+]?)", re.IGNORECASE)


def _is_cut(roles: dict[int, str], before: list[str], last: list[str]) -> bool:
    """Whether the last row stops short of a value that is needed, as when a logger was killed."""
    for column, role in roles.items():
        if column >= len(before) or column < len(last) - 1:
            continue
        cell = last[column] if column < len(last) else ""
        if is_number(before[column]):
            if not is_number(cell) and _START_OF_NUMBER.fullmatch(cell):
                return True
        elif role == "label" and cell and before[column][:-1].startswith(cell):
            return True
    return False


class TableFormat(ChannelFormat):
    """A table of text. Loggers use all sorts of suffixes, so it takes any file but a zip."""

    suffixes = (".csv", ".tsv", ".txt")
    _takes_any_file = True

    def claims(self, path: Path) -> bool:
        """Whatever no other format has claimed."""
        return not path.is_dir() and path.suffix.lower() != ".zip"

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The columns under their header. A long and regular table is parsed in pieces."""
        with path.open("rb") as file:
            if file.read(4) in _WORKBOOK_STARTS:
                raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")

        @functools.cache
        def whole_table() -> Table:
            return read_table(path, options.encoding)

        head = read_table(path, options.encoding, _HEAD_LINES)
        is_long = head.line_numbers[-1] > _LONG_LINE and len(head.rows) > _LONG_ROWS
        start, columns, rate, notes = read_header(head := head if is_long else whole_table())
        # A slower channel leaves the ends of whole rows empty.
        always_filled = min(map(len, head.rows[start:-1]), default=0)
        roles = {
            k: r for k, r in likely_roles(columns, options.columns).items() if k < always_filled
        }
        is_cut = functools.partial(_is_cut, roles)

        @functools.cache
        def as_text() -> list[Cells]:
            table, stop = whole_table(), len(whole_table().rows)
            table.check_width(start, stop, len(columns))
            stop -= stop - start > 2 and is_cut(*table.rows[-2:])
            return [TextCells(table, column, start, stop) for column in range(len(columns))]

        encoding = encoding_of(path, options.encoding)
        if is_long and (
            parsed := read_long_table(path, encoding, head, start, len(columns), is_cut)
        ):
            numbers, words, was_cut = parsed
            cells: list[Cells] = []
            for column, values in enumerate(numbers):
                text = functools.partial(lambda k: as_text()[k], column)
                cells.append(ParsedCells(values, words.get(column), text))
                cells[-1].is_encoding_guessed = head.encoding_guessed
        else:
            cells = as_text()
            was_cut = start + len(cells[0]) < len(whole_table().rows)
        if was_cut:
            notes.append("the last line is cut short, and is left out")
        channels = [dataclasses.replace(c, values=v) for c, v in zip(columns, cells, strict=True)]
        return Contents("table", channels, (), notes, rate, noun="column", released_order="number")
