"""Plain tables of text, with a header or without."""

import dataclasses
import functools
import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Cells, Contents
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.raw_binary import read_raw
from gesture_ros.recordings.formats.tables.header import read_header
from gesture_ros.recordings.formats.tables.long_table import ParsedCells, read_long_table
from gesture_ros.recordings.formats.tables.text_table import (
    Table,
    TextCells,
    encoding_of,
    read_table,
)
from gesture_ros.recordings.formats.tables.transposed import transposed
from gesture_ros.recordings.formats.unread import refusal, unread_format
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.names import role_of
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


def _head_if_long(path: Path, options: ReadOptions, choice: Choice) -> Table | None:
    """The first rows of a table that may be parsed in pieces."""
    if choice.transposed:
        return None
    head = read_table(path, options.encoding, _HEAD_LINES, spreads_lists=True)
    is_long = head.line_numbers[-1] > _LONG_LINE and len(head.rows) > _LONG_ROWS
    return head if is_long and not head.had_lists else None


def _two_separators(choice: Choice) -> InputError:
    """One name stands over several values, which may be channels or samples."""
    roles = [role_of(column.name) for column in choice.channels]
    emg = [k for k, role in enumerate(roles) if role in (None, "emg")]
    flag = functools.partial(
        choice.flag, emg=emg, label=[k for k, r in enumerate(roles) if r == "label"]
    )
    advice = f"for {len(emg)} electrodes, give {flag()}"
    if count := next((n for n in (8, 4, 3, 2) if len(emg) > n and not len(emg) % n), 0):
        advice += (
            f" or, if a row is several samples of {count} channels, {flag(channels=str(count))}"
        )
    return InputError(
        f"its rows have {len(roles)} values between semicolons and commas, and its header has "
        f"fewer names; {advice}"
    )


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
        choice = Choice(options.columns)
        if "type" in choice.given:
            return read_raw(path, choice)
        if name := unread_format(path):
            raise InputError(refusal(name))

        @functools.cache
        def whole_table() -> Table:
            if choice.transposed:
                return transposed(read_table(path, options.encoding, is_wide=True))
            return read_table(path, options.encoding, spreads_lists=True)

        head = _head_if_long(path, options, choice)
        is_long = head is not None
        start, columns, rate, notes = read_header(head := head or whole_table())
        if head.has_two_separators and "emg" not in choice.given:
            raise _two_separators(Choice(options.columns, columns))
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
