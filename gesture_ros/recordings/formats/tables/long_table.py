"""Reads a long and regular table a piece at a time, with Arrow's parser or else NumPy's.

Anything irregular gives None, and the caller then reads cell by cell, which names the fault.
"""

import contextlib
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Cells
from gesture_ros.recordings.formats.tables.text_table import (
    MAX_LINE_CHARACTERS,
    MISSING_CELLS,
    Table,
    may_be_grouped,
    split_lines,
)
from gesture_ros.recordings.kinds import is_number

_PIECE_CHARACTERS = 2**19
_ARROW_FROM_BYTES = 2**23  # a smaller file is read in the time that importing Arrow takes
_WHOLE = re.compile(r"[-\d]*")


def _pieces(file: TextIO) -> Iterator[str]:
    """Whole lines, about half a megabyte of them at a time."""
    while text := file.read(_PIECE_CHARACTERS):
        rest_of_line = file.readline(_PIECE_CHARACTERS)
        if len(rest_of_line) == _PIECE_CHARACTERS or "\0" in text or "\0" in rest_of_line:
            raise ValueError("not lines of text")
        yield text + rest_of_line


class _Parser:
    """Parses lines that are laid out like the rows of a file's head."""

    def __init__(self, head: Table, start: int, width: int, tries_arrow: bool) -> None:
        self._tries_arrow = tries_arrow and head.separator != " "
        self._separator, self._width = head.separator, width
        cells = [head.cells(column, start) for column in range(width)]
        is_numeric = [all(map(is_number, set(column))) for column in cells]
        numeric = list(itertools.compress(cells, is_numeric))
        # Whole numbers are parsed in less than half the time.
        self._whole = all(_WHOLE.fullmatch("".join(column)) for column in numeric)
        self._comma = any("," in cell for column in numeric for cell in column)
        foreign_marks = self._comma or head.separator == ";"
        self._may_group = foreign_marks and any(map(may_be_grouped, numeric))
        # Each distinct text gets the next index when it is first looked up.
        self._indices: dict[int, defaultdict[str, int]] = {
            column: defaultdict(itertools.count().__next__)
            for column in range(width)
            if not is_numeric[column]
        }

    def parse(self, text: str) -> Array:
        """The lines as an array of (columns, rows). Raises ValueError for an irregular one."""
        if self._comma and (self._separator == "," or "." in text):
            raise ValueError("a comma that may be no decimal mark")
        if self._comma:
            text = text.replace(",", ".")
        if self._may_group and "." in text:
            raise ValueError("a mark that may group thousands")
        if '"' in text and re.search(r'^[^"\n]*("[^"\n]*"[^"\n]*)*"[^"\n]*$', text, re.MULTILINE):
            raise ValueError("a quote that goes on in the next line")
        first_line = text.partition("\n")[0]
        if self._separator != " " and first_line.endswith(self._separator):
            empty_cells = self._separator * (first_line.count(self._separator) + 1 - self._width)
            text = (text + "\n").replace(empty_cells + "\n", "\n")[:-1]
        if self._tries_arrow:
            # NumPy's parser gets a second look at what Arrow's refuses, such as padded cells.
            with contextlib.suppress(ImportError, ValueError):
                return self._by_arrow(text)
            self._tries_arrow = False
        return self._by_numpy(text)

    def _by_arrow(self, text: str) -> Array:
        import pyarrow
        from pyarrow import csv

        names = list(map(str, range(self._width)))
        types = dict.fromkeys(names, pyarrow.float64())
        types |= {
            str(k): pyarrow.dictionary(pyarrow.int32(), pyarrow.string()) for k in self._indices
        }
        content = text.encode()
        table = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=names),
            csv.ParseOptions(delimiter=self._separator),
            csv.ConvertOptions(column_types=types, null_values=[]),
        )
        values = np.empty((self._width, len(table)))
        for column, chunks in enumerate(table.columns):
            cells = chunks.combine_chunks()
            # Through DLPack, since `to_numpy` would import pandas.
            if column in self._indices:
                known = [self._indices[column][word] for word in cells.dictionary.to_pylist()]
                values[column] = np.array(known)[np.from_dlpack(cells.indices).astype(int)]
            else:
                values[column] = np.from_dlpack(cells)
        return values

    def _by_numpy(self, text: str) -> Array:
        # Before NumPy 2, a fraction in a column of integers is cut off with only a warning.
        whole = self._whole and not any(mark in text for mark in ".eEnN")
        converters: dict[int | str, Callable[[str], int]] = {
            column: indices.__getitem__ for column, indices in self._indices.items()
        }
        values: Array = np.loadtxt(
            text.split("\n"),
            dtype=np.int64 if whole else np.float64,
            delimiter=None if self._separator == " " else self._separator,
            comments=None,
            quotechar='"',
            converters=converters,
            encoding=None,
            ndmin=2,
        )
        if values.shape[1] != self._width:
            raise ValueError("another number of columns")
        return values.T

    def words(self) -> dict[int, list[str]]:
        """For each column of text, what its indices stand for."""
        mark = "," if self._comma else "."
        return {
            column: [word.replace("\xa0", " ").replace(".", mark).strip() for word in indices]
            for column, indices in self._indices.items()
        }


class _Columns:
    """Collects pieces in one array, whose length is guessed from the file's size."""

    def __init__(self, width: int, file_size: int) -> None:
        self._values, self._length = np.empty((width, 0)), 0
        self._pieces_expected = file_size // _PIECE_CHARACTERS + 1

    def add(self, piece: Array) -> None:
        end = self._length + piece.shape[1]
        if end > self._values.shape[1]:
            room = 2 * end if self._length else round(1.2 * end * self._pieces_expected) + 2
            larger = np.empty((len(piece), room))
            larger[:, : self._length] = self._values[:, : self._length]
            self._values = larger
        self._values[:, self._length : end] = piece
        self._length = end

    def finish(self) -> list[Array]:
        return list(self._values[:, : self._length])


class ParsedCells(Cells):
    """A column that is numbers already, or positions among its `words`.

    To name a faulty cell, the file is read again `as_text`.
    """

    def __init__(
        self, values: Array, words: list[str] | None, as_text: Callable[[], Cells]
    ) -> None:
        self._values, self._words, self._as_text = values, words, as_text

    def __len__(self) -> int:
        return len(self._values)

    def numbers(self, stop: int | None = None) -> Array:
        """The parsed values. Only a column of words needs the text again."""
        return self._values[:stop] if self._words is None else self._as_text().numbers(stop)

    def all_numbers(self) -> Array | None:
        """The parsed values. Only numbers with gaps take a second reading."""
        if self._words is None:
            return self._values
        has_gaps = any(word.casefold() in MISSING_CELLS for word in self._words)
        return (
            self._as_text().all_numbers() if has_gaps and any(map(is_number, self._words)) else None
        )

    def samples(self) -> Array:
        """The parsed values, or those of a second reading."""
        return self._values if self._words is None else self._as_text().samples()

    def words(self) -> tuple[list[str], Array]:
        """The words that the parser met, and each row's position among them."""
        if self._words is None:
            return self._as_text().words()
        return self._words, self._values.astype(np.int32)

    def place(self, row: int) -> str:
        """The cell's line and column, which takes a second reading."""
        return self._as_text().place(row)


def read_long_table(
    path: Path,
    encoding: str,
    head: Table,
    start: int,
    width: int,
    is_cut: Callable[[list[str], list[str]], bool],
) -> tuple[list[Array], dict[int, list[str]], bool] | None:
    """The columns, the words of those that hold text, and whether a cut last line was dropped.

    Args:
        head: The file's first rows, of which `start` is the first sample.
        is_cut: Given the last two rows, whether the last is incomplete.
    """
    size = path.stat().st_size
    parser, columns = _Parser(head, start, width, size >= _ARROW_FROM_BYTES), _Columns(width, size)
    try:
        with path.open(encoding=encoding) as file:
            for _ in range(head.line_numbers[start] - 1):
                file.readline(MAX_LINE_CHARACTERS + 1)
            # The last two lines so far are held back, since they may be the file's last.
            held: list[str] = []
            for text in _pieces(file):
                lines = "\n".join([*held, text]).rstrip("\n").rsplit("\n", 2)
                held = lines[-2:]
                if len(lines) == 3 and lines[0].strip():
                    columns.add(parser.parse(lines[0]))
        before, last = split_lines(held, head.separator)
        cut = bool(last) and is_cut(before, last)
        columns.add(parser.parse(held[0] if cut or not last else "\n".join(held)))
    except ValueError:  # which an undecodable byte also is
        return None
    return columns.finish(), parser.words(), cut
