"""What the readers of vendors' text exports share."""

import abc
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import text_encoding
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.tables.text_table import Table, TextCells
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.verdicts import likely_roles

HEADER_ROWS = 1000  # how far down a header is looked for
TITLE_LINES = 8  # how far down a vendor's mark is looked for, since users add titles
_HEAD_BYTES = 2**16


def head_lines(path: Path) -> list[str]:
    """The first lines that hold anything, or none if the file is not text."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text = head.decode(text_encoding(head), "replace").replace("\ufeff", "")
    if "\0" in text:
        return []
    text = text.replace("\u00a0", " ")  # as when it was copied from a web page
    return [line.strip() for line in text.splitlines()[:HEADER_ROWS] if line.strip(" \t,;")]


class VendorFormat(ChannelFormat):
    """An export that is told by its first lines. In a folder it is found as any table is."""

    def claims(self, path: Path) -> bool:
        """A text file whose first lines it `recognises`."""
        lines = head_lines(path) if path.is_file() else []
        return bool(lines) and self.recognises(lines)

    @abc.abstractmethod
    def recognises(self, lines: list[str]) -> bool:
        """Whether a file that begins with these lines is in this format."""


def stated(
    name: str, role: str | None = None, unit: str = "", reason: str = "not known as EMG or IMU"
) -> Channel:
    """A column as the vendor's layout has it. With no role, it is left out for `reason`."""
    return Channel(name, unit, role=role, reason="" if role else reason)


def first_data_row(table: Table, after: int = -1) -> int:
    """The first row below `after` that begins with a number."""
    for row in range(after + 1, min(after + HEADER_ROWS, len(table.rows))):
        if is_number(table.rows[row][0]):
            return row
    raise InputError("it holds no samples")


def padded(cells: Sequence[str], width: int) -> list[str]:
    """The row with just this many cells."""
    return [*cells[:width], *[""] * (width - len(cells))]


def spread(titles: Sequence[str], width: int) -> list[str]:
    """A sensor's name stands over its first column only. Give it to the others too."""
    filled = padded(titles, width)
    for column in range(1, width):
        filled[column] = filled[column] or filled[column - 1]
    return filled


def one_sample_a_row(
    kind: str, table: Table, rows: range, columns: Sequence[Channel], options: ReadOptions
) -> Contents:
    """The columns' values in these rows. A logger that is stopped may leave the last cut short."""
    start, stop, notes = rows.start, rows.stop, []
    table.check_width(start, stop, len(columns))
    if len(rows) > 1 and (roles := likely_roles(columns, options.columns)):
        last, before = len(table.rows[stop - 1]), len(table.rows[stop - 2])
        if last < before and last <= max(roles) + 1 and roles.get(last) != "label":
            stop -= 1
            notes.append(f"line {table.line_numbers[stop]} is cut short and left out")
    channels = [
        dataclasses.replace(channel, values=TextCells(table, column, start, stop))
        for column, channel in enumerate(columns)
    ]
    return Contents(kind, channels, notes=notes, noun="column")
