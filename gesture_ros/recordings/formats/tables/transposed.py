"""A table in which each row is a channel, turned so that it reads as any other."""

import itertools
import string

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.text_table import Table
from gesture_ros.recordings.sizes import MAX_COLUMNS


class _Transposed(Table):
    """Its `line_numbers` are those of its columns."""

    def line_of(self, row: int) -> str:
        return f"column {row + 1}"

    def place(self, row: int, column: int) -> str:
        return f"line {self.line_numbers[column]}, column {row + 1}"


def _numbers_the_samples(row: list[str]) -> bool:
    """As in pandas' `,0,1,2`, MATLAB's `Var1,Var2` or R's `V1,V2`."""
    cells = row[1:] if not row[0] else row
    word = cells[0].rstrip(string.digits)
    first = 0 if cells[0] == f"{word}0" else 1
    return all(cell == f"{word}{number}" for number, cell in enumerate(cells, first))


def transposed(table: Table) -> Table:
    """Without the titles above its rows, and a header that just numbers the samples."""
    longest = max(map(len, table.rows))
    start = next(k for k, row in enumerate(table.rows) if 2 * len(row) > longest)
    if start + 1 < len(table.rows) and _numbers_the_samples(table.rows[start]):
        start += 1
    if (count := len(table.rows) - start) > MAX_COLUMNS:
        raise InputError(f"its {count} rows are too many to be channels")
    rows = list(map(list, itertools.zip_longest(*table.rows[start:], fillvalue="")))
    return _Transposed(rows, table.line_numbers[start:], table.separator, table.encoding_guessed)
