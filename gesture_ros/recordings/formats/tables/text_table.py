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
from gesture_ros.recordings.formats.raw_binary import NOT_TEXT
from gesture_ros.recordings.formats.tables import list_cells
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.labels import distinct_words
from gesture_ros.recordings.sizes import MAX_COLUMNS

MAX_LINE_CHARACTERS = 2**20
_SAMPLE_LINES = 1000
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NEARLY_BEST = 0.8  # of the best count of rows; an earlier separator wins with this many
_GROUPED = re.compile(r"[-+]?([1-9]\d{0,2}[.,]\d{3}|\d{1,3})")
_COMMENT_MARKS = ("#", "%")
MISSING_CELLS = frozenset(("", "null", "na", "n/a", "#n/a", "<na>"))
_MOST_MISSING = 0.1  # of a column; one with more gaps is a slower signal, or no signal
_LONGEST_QUOTE = 5  # lines
_LEAST_FRACTIONS = 10  # different ones; a padded label has fewer
_IF_TRANSPOSED = "if each row is a channel, give --columns rows=channels"


def are_fractions(wholes: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether these are the digits after a decimal comma, as only those begin with zeros."""
    if not all(cell.isdecimal() for cell in cells) or len(set(cells)) <= _LEAST_FRACTIONS:
        return False
    if not all(re.fullmatch(r"[-+]?(0|[1-9]\d*)", cell) for cell in wholes):
        return False
    return "-0" in wholes or sum(len(cell) > 1 and cell[0] == "0" for cell in cells) > 1


def may_be_grouped(cells: list[str]) -> bool:
    """Whether any mark in these numbers could as well separate thousands."""
    return all(map(_GROUPED.fullmatch, cells))


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, without empty cells at their ends.

    Attributes:
        lines: The file's own, where they tell an empty last cell from a line that was cut.
        has_two_separators: Whether some cells were joined by another separator than the rest.
        had_lists: Whether that, or a list in brackets, was spread over columns.
    """

    rows: list[list[str]]
    line_numbers: list[int]
    separator: str
    encoding_guessed: bool
    lines: Sequence[str] = ()
    has_two_separators: bool = False
    had_lists: bool = False

    def cells(self, column: int, start: int, stop: int | None = None) -> list[str]:
        """One column from row `start` on, as text."""
        return [row[column] if column < len(row) else "" for row in self.rows[start:stop]]

    def numbers(self, column: int, start: int, stop: int | None = None) -> Array:
        """One column from row `start` on, as float64."""
        return self._parsed(self.cells(column, start, stop), column, start)

    def samples(self, column: int, start: int, stop: int) -> Array:
        """The same, with NaN for a few cells that were written empty, or as NULL or NA."""
        cells = self.cells(column, start, stop)
        try:
            return self._parsed(cells, column, start)
        except InputError:
            missing = [row for row, cell in enumerate(cells) if cell.casefold() in MISSING_CELLS]
            if not 0 < len(missing) <= _MOST_MISSING * len(cells):
                raise
        for row in missing:
            if self._has_cell(start + row, column):
                cells[row] = "nan"
        return self._parsed(cells, column, start)

    def _has_cell(self, row: int, column: int) -> bool:
        """A line that is short may have lost any of its values, and not just the last."""
        widest = max(map(len, self.rows[max(0, row - 1) : row + 2]))
        if not self.lines or self.separator == " ":
            return len(self.rows[row]) == widest > column
        separators = self.lines[self.line_numbers[row] - 1].count(self.separator)
        return separators >= max(column, widest - 1)

    def _parsed(self, cells: list[str], column: int, start: int) -> Array:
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
                    f"{self.line_of(row)} has {len(cells)} values where {width} are expected; "
                    "have two lines run together, or is a decimal comma also the separator?"
                )

    def line_of(self, row: int) -> str:
        """Where the user finds a row."""
        return f"line {self.line_numbers[row]}"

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
        self._samples: Array | None = None

    def __len__(self) -> int:
        return self.stop - self.start

    def numbers(self, stop: int | None = None) -> Array:
        """Parse the cells."""
        if stop is None and self._samples is not None and not np.isnan(self._samples).any():
            return self._samples
        end = self.stop if stop is None else self.start + stop
        return self.table.numbers(self.column, self.start, end)

    def samples(self) -> Array:
        """Parse the cells, only once."""
        if self._samples is None:
            self._samples = self.table.samples(self.column, self.start, self.stop)
        return self._samples

    def words(self) -> tuple[list[str], Array]:
        """The cells as they were written."""
        return distinct_words(self.table.cells(self.column, self.start, self.stop))

    def place(self, row: int) -> str:
        """The cell's line and column."""
        return self.table.place(self.start + row, self.column)


def _lines(path: Path, encoding: str, limit: int | None, is_wide: bool) -> list[str]:
    lines: list[str] = []
    longest = path.stat().st_size if is_wide else MAX_LINE_CHARACTERS
    with path.open(encoding=encoding) as file:
        while len(lines) != limit and (line := file.readline(longest + 1)):
            if "\0" in line:
                raise InputError(NOT_TEXT)
            if len(line) > longest:
                cause = f"line {len(lines) + 1} is over {longest} characters"
                raise InputError(f"{cause}; {_IF_TRANSPOSED}")
            lines.append(line.strip("\ufeff\x1a\n").replace("\xa0", " "))
    return lines


def encoding_of(path: Path, given: str) -> str:
    """The encoding that was given, or else the one that the first bytes suggest."""
    with path.open("rb") as file:
        return given or text_encoding(file.read(2**16))


def decoded_lines(
    path: Path, encoding: str, limit: int | None = None, is_wide: bool = False
) -> tuple[list[str], bool]:
    """The first lines, and whether their encoding had to be guessed."""
    chosen = encoding_of(path, encoding)
    try:
        try:
            return _lines(path, chosen, limit, is_wide), chosen == "cp1252" and not encoding
        except UnicodeDecodeError:
            if encoding or chosen not in ("utf-8-sig", "cp1252"):
                raise
            return _lines(path, "latin-1", limit, is_wide), True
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


def _with_whole_quotes(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks. They become spaces, and the lines after stay empty."""
    for first in [k for k, line in enumerate(lines) if '"' in line and line.count('"') % 2]:
        if not re.search(r'(^|[,;\t|]) *"[^"]*$', lines[first]) or not lines[first].count('"') % 2:
            continue
        following = lines[first + 1 : first + _LONGEST_QUOTE]
        last = next((k for k, line in enumerate(following, first + 1) if '"' in line), None)
        if last and re.match(r'[^"]*" *($|[,;\t|])', lines[last]):
            lines[last] = " ".join(lines[first : last + 1])
            lines[first:last] = [""] * (last - first)
    return lines


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """`35,0490` is a number, unless the line above the numbers names two columns."""
    first = next((k for k, line in enumerate(sample) if is_number(line.strip())), len(sample))
    numbers = [line.strip() for line in sample[first:] if line.strip()]
    if not numbers or not all(map(is_number, numbers)) or (first and "," in sample[first - 1]):
        return False
    wholes, _, fractions = zip(*(number.partition(",") for number in numbers), strict=True)
    return are_fractions(wholes, list(filter(None, fractions)))


def _separator(lines: list[str], is_wide: bool) -> str:
    """The one that yields the most rows with numbers in them. A comma may be a decimal mark."""
    sample = [line for line in lines[:_SAMPLE_LINES] if not line.startswith(_COMMENT_MARKS)]
    if is_wide:
        sample = [line[:_SAMPLE_LINES] for line in sample]
    if _is_one_column_with_commas(sample):
        return "\t"
    fits: Counter[str] = Counter()
    for separator in _SEPARATORS:
        for row in split_lines(sample, separator):
            if len(row) > MAX_COLUMNS and separator != " ":
                raise InputError(
                    f"it has over the limit of {MAX_COLUMNS} columns; {_IF_TRANSPOSED}"
                )
            fits[separator] += len(row) > 1 and any(map(is_number, row))
    most = max(fits.values(), default=0)
    lone_numbers = sum(is_number(line.strip()) and not line.endswith(",") for line in sample)
    if 2 * most < lone_numbers or not most:
        return "\t"  # one column
    return next(separator for separator in _SEPARATORS if fits[separator] > _NEARLY_BEST * most)


def read_table(
    path: Path,
    encoding: str = "",
    max_lines: int | None = None,
    *,
    is_wide: bool = False,
    spreads_lists: bool = False,
) -> Table:
    """The first lines as cells, split at the separator that fits them best.

    Args:
        is_wide: Whether a row may be as long as a recording.
        spreads_lists: Whether a cell that holds a list becomes a column for each value.
    """
    lines, guessed = decoded_lines(path, encoding, max_lines, is_wide)
    lines = _with_whole_quotes(lines)
    if marked := list_cells.marked_lists(lines) if spreads_lists else None:
        separator = _separator(list(map(list_cells.as_one_value, marked.lines)), is_wide)
        rows, lines = list_cells.spread(marked, list(split_lines(marked.lines, separator))), []
    else:
        separator = _separator(lines, is_wide)
        rows = list(split_lines(lines, separator))
    if not (numbers := [number for number, row in enumerate(rows, 1) if row]):
        raise InputError("it holds no samples")
    is_mixed = bool(marked and not marked.is_bracketed)
    return Table(
        list(filter(None, rows)), numbers, separator, guessed, lines, is_mixed, bool(marked)
    )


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
