"""Plain tables of text, with a header or without."""

import contextlib
import dataclasses
import functools
import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.tables.body import ArrayBody, Body, TextBody
from gesture_ros.recordings.formats.tables.header import Header, read_header
from gesture_ros.recordings.formats.tables.long_table import read_long_table
from gesture_ros.recordings.formats.tables.plain_table import table_recording
from gesture_ros.recordings.formats.tables.roles import Choice
from gesture_ros.recordings.formats.tables.text_table import (
    Table,
    encoding_of,
    is_number,
    read_table,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx or ods, and xls
_HEAD_LINES = 1200
_START_OF_NUMBER = re.compile(r"[-+]?([\d.,]*|[\d.,]+e[-+]?)", re.IGNORECASE)


def _is_cut(roles: dict[str, list[int]], before: list[str], last: list[str]) -> bool:
    """Whether the last row stops short of a value that is needed, as when a logger was killed."""
    for role, columns in roles.items():
        for column in columns:
            if column >= len(before) or column < len(last) - 1:
                continue
            cell = last[column] if column < len(last) else ""
            if is_number(before[column]):
                if not is_number(cell) and _START_OF_NUMBER.fullmatch(cell):
                    return True
            elif role == "label" and cell and before[column][:-1].startswith(cell):
                return True
    return False


def _text_body(table: Table, header: Header, roles: dict[str, list[int]]) -> tuple[Body, bool]:
    """The samples, and whether a cut last line was dropped."""
    numbered = zip(table.rows[header.start :], table.line_numbers[header.start :], strict=True)
    for row, number in numbered:
        if len(row) > header.width:
            raise InputError(
                f"line {number} has {len(row)} values where {header.width} are expected; "
                "is a decimal comma also the separator?"
            )
    cut = len(table.rows) - header.start > 2 and _is_cut(roles, *table.rows[-2:])
    if cut:
        table = dataclasses.replace(table, rows=table.rows[:-1])
    return TextBody(table, header.start, header.width), cut


def read_csv(path: Path, options: ReadOptions) -> Recording:
    @functools.cache
    def whole_table() -> Table:
        return read_table(path, options.encoding)

    head = read_table(path, options.encoding, _HEAD_LINES)
    is_long = head.line_numbers[-1] > 0.9 * _HEAD_LINES and len(head.rows) > 0.3 * _HEAD_LINES
    if not is_long:
        head = whole_table()
    header = read_header(head)
    # A fault in the roles is reported later, when the columns' values can suggest a remedy.
    roles = {"emg": list(range(header.width))}
    with contextlib.suppress(InputError):
        roles = Choice(options.columns).assign(header)
    # A slower channel leaves the ends of whole rows empty.
    always_filled = min(map(len, head.rows[header.start : -1]), default=0)
    roles = {role: [c for c in found if c < always_filled] for role, found in roles.items()}

    @functools.cache
    def text_body() -> tuple[Body, bool]:
        return _text_body(whole_table(), header, roles)

    parsed = None
    if is_long:
        encoding = encoding_of(path, options.encoding)
        is_cut = functools.partial(_is_cut, roles)
        parsed = read_long_table(path, encoding, head, header.start, header.width, is_cut)
    if parsed:
        columns, words, cut = parsed
        body: Body = ArrayBody(columns, words, lambda: text_body()[0])
    else:
        body, cut = text_body()
        head = whole_table()
    if cut:
        note = "the last line is cut short, and is left out"
        header = dataclasses.replace(header, notes=(*header.notes, note))
    return table_recording(path.name, body, header, options, "table", head.encoding_guessed)


class TableFormat(Format):
    """A table of text. Loggers use all sorts of suffixes, so it takes any file but a zip."""

    suffixes = (".csv", ".tsv", ".txt")

    def claims(self, path: Path) -> bool:
        return not path.is_dir() and path.suffix.lower() != ".zip"

    def read(self, path: Path, options: ReadOptions) -> Recording:
        with path.open("rb") as file:
            if file.read(4) in _WORKBOOK_STARTS:
                raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")
        return read_csv(path, options)
