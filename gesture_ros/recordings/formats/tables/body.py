"""The rows of a table below its header, a column at a time."""

import abc
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.formats.tables.text_table import Table


class Body(abc.ABC):
    """Rows and columns count from 0, and row 0 is the first sample."""

    length: int
    width: int

    @abc.abstractmethod
    def numbers(self, column: int, stop: int | None = None) -> Array:
        """A column as float64, or an InputError that names the first cell that is no number."""

    @abc.abstractmethod
    def cells(self, column: int) -> list[str]:
        """A column as text."""

    @abc.abstractmethod
    def all_numbers(self, column: int) -> Array | None:
        """A column as float64, or None if any cell is empty or a word."""

    @abc.abstractmethod
    def place(self, row: int, column: int) -> str:
        """Where the user finds a cell."""


class TextBody(Body):
    """Cells that are still text. It is slow, but takes anything and names each fault."""

    def __init__(self, table: Table, start: int, width: int) -> None:
        self._table, self._start = table, start
        self._parsed: dict[int, Array] = {}
        self.length, self.width = len(table.rows) - start, width

    def numbers(self, column: int, stop: int | None = None) -> Array:
        if stop is not None:
            return self._table.numbers(column, self._start, self._start + stop)
        if column not in self._parsed:
            self._parsed[column] = self._table.numbers(column, self._start)
        return self._parsed[column]

    def cells(self, column: int) -> list[str]:
        return self._table.cells(column, self._start)

    def all_numbers(self, column: int) -> Array | None:
        try:
            return self.numbers(column)
        except InputError:
            return None

    def place(self, row: int, column: int) -> str:
        return self._table.place(self._start + row, column)


class ArrayBody(Body):
    """Columns that are numbers already. One of text holds indices into its list of `words`."""

    def __init__(
        self,
        columns: Sequence[Array],
        words: Mapping[int, list[str]] | None = None,
        as_text: Callable[[], Body] | None = None,
    ) -> None:
        self._columns, self._words, self._as_text = columns, words or {}, as_text
        self.length, self.width = len(columns[0]), len(columns)

    def numbers(self, column: int, stop: int | None = None) -> Array:
        if column in self._words and self._as_text:
            return self._as_text().numbers(column, stop)
        return np.asarray(self._columns[column][:stop], float)

    def cells(self, column: int) -> list[str]:
        if column not in self._words:
            return [repr(value) for value in self._columns[column].tolist()]
        words = np.array(self._words[column], object)
        return list(words[self._columns[column].astype(int)].tolist())

    def all_numbers(self, column: int) -> Array | None:
        return None if column in self._words else self.numbers(column)

    def place(self, row: int, column: int) -> str:
        if self._as_text:
            return self._as_text().place(row, column)
        return f"row {row + 1}, column {column + 1}"
