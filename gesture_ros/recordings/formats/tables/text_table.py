"""Text files as rows of cells, whatever their encoding, separator and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import text_encoding
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Cells
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.labels import distinct_words
from gesture_ros.recordings.sizes import MAX_COLUMNS

MAX_LINE_CHARACTERS = 2**20
_SAMPLE_LINES = 1000
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NEARLY_BEST = 0.8  # of the best count of rows; an earlier separator wins with this many
_GROUPED = re.compile(r"[-+]?([1-9]\d{0,2}[.,]\d{3}|\d{1,3})")
_COMMENT_MARKS = ("#", "%")


def may_be_grouped(cells: list[str]) -> bool:
    """Whether any mark in these numbers could as well separate thousands."""
    return all(map(_GROUPED.fullmatch, cells))


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, without empty cells at their ends."""

    rows: list[list[str]]
    line_numbers: list[int]
    separator: str
    encoding_guessed: bool

    def cells(self, column: int, start: int, stop: int | None = None) -> list[str]:
        """One column from row `start` on, as text."""
        return [row[column] if column < len(row) else "" for row in self.rows[start:stop]]

    def numbers(self, column: int, start: int, stop: int | None = None) -> Array:
        """One column from row `start` on, as float64."""
        cells = self.cells(column, start, stop)
        text = "\n".join(cells)
        marks = [mark for mark in ",." if mark in text]
        try:
            if len(marks) > 1 or "_" in text or text.count("\n") >= len(cells):
                raise ValueError
            values = np.array(text.replace(",", ".").replace("\u2212", "-").split("\n"), float)
        except ValueError:
            raise self._misread(cells, column, start) from None
        foreign_mark = marks == [","] or (marks and self.separator == ";")
        if foreign_mark and may_be_grouped(cells):
            plain = [marks[0] not in cell for cell in cells]
            if any(plain):  # 998 beside 1,002: a whole number with its thousands marked, or not
                row = plain.index(False)
                raise InputError(
                    f"{self.place(start + row, column)}: {cells[row]!r} may have a decimal or a "
                    "thousands mark; save the file without thousands separators"
                )
        return values

    def check_width(self, start: int, stop: int | None, width: int) -> None:
        """Refuse a row with more values than this."""
        for row, cells in enumerate(self.rows[start:stop], start):
            if len(cells) > width:
                raise InputError(
                    f"line {self.line_numbers[row]} has {len(cells)} values where {width} are "
                    "expected; is a decimal comma also the separator?"
                )

    def place(self, row: int, column: int) -> str:
        """Where the user finds a cell."""
        return f"line {self.line_numbers[row]}, column {column + 1}"

    def _misread(self, cells: list[str], column: int, start: int) -> InputError:
        for row, cell in enumerate(cells, start):
            if not is_number(cell):
                found = f"{cell[:40]!r} is not a plain number" if cell else "the cell is empty"
                return InputError(f"{self.place(row, column)}: {found}")
        row = next((row for row, cell in enumerate(cells) if "," in cell), 0)
        return InputError(
            f"{self.place(start + row, column)}: {cells[row]!r} has a comma, but other numbers "
            "there have a point; use one decimal mark and no thousands separators"
        )


class TextCells(Cells):
    """Part of a table's column. It is slow, but takes anything and names each fault."""

    def __init__(self, table: Table, column: int, start: int, stop: int) -> None:
        self.table, self.column, self.start, self.stop = table, column, start, stop
        self.is_encoding_guessed = table.encoding_guessed
        self._numbers: Array | None = None

    def __len__(self) -> int:
        return self.stop - self.start

    def numbers(self, stop: int | None = None) -> Array:
        """Parse the cells. The whole column is parsed only once."""
        if stop is not None:
            return self.table.numbers(self.column, self.start, self.start + stop)
        if self._numbers is None:
            self._numbers = self.table.numbers(self.column, self.start, self.stop)
        return self._numbers

    def words(self) -> tuple[list[str], Array]:
        """The cells as they were written."""
        return distinct_words(self.table.cells(self.column, self.start, self.stop))

    def place(self, row: int) -> str:
        """The cell's line and column."""
        return self.table.place(self.start + row, self.column)


def _lines(path: Path, encoding: str, limit: int | None) -> list[str]:
    lines: list[str] = []
    with path.open(encoding=encoding) as file:
        while len(lines) != limit and (line := file.readline(MAX_LINE_CHARACTERS + 1)):
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(f"line {len(lines) + 1} is over {MAX_LINE_CHARACTERS} characters")
            if "\0" in line:
                raise InputError("it is not text, nor a MAT file, a zip or a bag")
            lines.append(line.strip("\ufeff\x1a\n").replace("\xa0", " "))
    return lines


def encoding_of(path: Path, given: str) -> str:
    """The encoding that was given, or else the one that the first bytes suggest."""
    with path.open("rb") as file:
        return given or text_encoding(file.read(2**16))


def decoded_lines(path: Path, encoding: str, limit: int | None = None) -> tuple[list[str], bool]:
    """The first lines, and whether their encoding had to be guessed."""
    chosen = encoding_of(path, encoding)
    try:
        try:
            return _lines(path, chosen, limit), chosen == "cp1252" and not encoding
        except UnicodeDecodeError:
            if encoding or chosen not in ("utf-8-sig", "cp1252"):
                raise
            return _lines(path, "latin-1", limit), True
    except LookupError:
        raise InputError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        raise InputError(f"it is not {chosen} text: {one_line(error)}") from None


def split_lines(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    """Each line's cells, without quotes, padding or empty cells at its end."""
    for line in lines:
        if '"' in line:
            try:
                cells = next(
                    csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
                )
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(None if separator == " " else separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _separator(lines: list[str]) -> str:
    """The one that yields the most rows with numbers in them. A comma may be a decimal mark."""
    sample = [line for line in lines[:_SAMPLE_LINES] if not line.startswith(_COMMENT_MARKS)]
    fits: Counter[str] = Counter()
    for separator in _SEPARATORS:
        for row in split_lines(sample, separator):
            if len(row) > MAX_COLUMNS and separator != " ":
                raise InputError(f"it has more than the limit of {MAX_COLUMNS} columns")
            fits[separator] += len(row) > 1 and any(map(is_number, row))
    most = max(fits.values(), default=0)
    lone_numbers = sum(is_number(line.strip()) and not line.endswith(",") for line in sample)
    if 2 * most < lone_numbers or not most:
        return "\t"  # one column
    return next(separator for separator in _SEPARATORS if fits[separator] > _NEARLY_BEST * most)


def read_table(path: Path, encoding: str = "", max_lines: int | None = None) -> Table:
    """The first lines as cells, split at the separator that fits them best."""
    lines, guessed = decoded_lines(path, encoding, max_lines)
    separator = _separator(lines)
    numbered = [(number, row) for number, row in enumerate(split_lines(lines, separator), 1) if row]
    if not numbered:
        raise InputError("it holds no samples")
    return Table([row for _, row in numbered], [n for n, _ in numbered], separator, guessed)


def read_numbers(path: Path, width: int) -> Array:
    """A file of nothing but numbers, this many a line."""
    try:
        table = read_table(path)
        for row, number in zip(table.rows, table.line_numbers, strict=True):
            if len(row) != width:
                raise InputError(f"line {number} has {len(row)} values, not {width}")
        return np.column_stack([table.numbers(column, 0) for column in range(width)])
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
