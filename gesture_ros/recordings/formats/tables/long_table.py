"""Reads a long and regular table with NumPy's parser, a piece at a time.

Anything irregular gives None, and the caller then reads cell by cell, which names the fault.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.recordings.formats.tables.text_table import (
    MAX_LINE_CHARACTERS,
    Table,
    is_number,
    may_be_grouped,
    split_lines,
)

_PIECE_CHARACTERS = 2**19


def _pieces(file: TextIO) -> Iterator[str]:
    """Whole lines, about half a megabyte of them at a time."""
    while text := file.read(_PIECE_CHARACTERS):
        rest_of_line = file.readline(_PIECE_CHARACTERS)
        if len(rest_of_line) == _PIECE_CHARACTERS or "\0" in text or "\0" in rest_of_line:
            raise ValueError("not lines of text")
        yield text + rest_of_line


class _Parser:
    """Parses lines that are laid out like the rows of a file's head."""

    def __init__(self, head: Table, start: int, width: int) -> None:
        self._separator, self._width = head.separator, width
        cells = [head.cells(column, start) for column in range(width)]
        numeric = [column for column in cells if all(map(is_number, column))]
        self._comma = any("," in cell for column in numeric for cell in column)
        foreign_marks = self._comma or head.separator == ";"
        self._may_group = foreign_marks and any(map(may_be_grouped, numeric))
        # Each distinct text gets the next index when it is first looked up.
        self._indices: dict[int, defaultdict[str, int]] = {
            column: defaultdict(itertools.count().__next__)
            for column in range(width)
            if not all(map(is_number, cells[column]))
        }

    def parse(self, text: str) -> Array:
        """The lines as an array of (columns, rows). Raises ValueError for an irregular one."""
        if self._comma and (self._separator == "," or "." in text):
            raise ValueError("a comma that may be no decimal mark")
        if self._comma:
            text = text.replace(",", ".")
        if self._may_group and "." in text:
            raise ValueError("a mark that may group thousands")
        lines = text.split("\n")
        if self._separator != " " and lines[0].endswith(self._separator):
            empty_cells = lines[0].count(self._separator) + 1 - self._width
            lines = [line.removesuffix(self._separator * empty_cells) for line in lines]
        converters: dict[int, Callable[[str], int]] = {
            column: indices.__getitem__ for column, indices in self._indices.items()
        }
        values = np.loadtxt(
            lines,
            delimiter=None if self._separator == " " else self._separator,
            comments=None,
            quotechar='"',
            converters=converters,
            encoding=None,
            ndmin=2,
        )
        if values.shape[1] != self._width:
            raise ValueError("another number of columns")
        return np.ascontiguousarray(values.T)

    def words(self) -> dict[int, list[str]]:
        """For each column of text, what its indices stand for."""
        mark = "," if self._comma else "."
        return {
            column: [word.replace("\xa0", " ").replace(".", mark).strip() for word in indices]
            for column, indices in self._indices.items()
        }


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
    parser = _Parser(head, start, width)
    pieces: list[Array] = []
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
                    pieces.append(parser.parse(lines[0]))
        before, last = split_lines(held, head.separator)
        cut = bool(last) and is_cut(before, last)
        pieces.append(parser.parse(held[0] if cut or not last else "\n".join(held)))
    except ValueError:  # which an undecodable byte also is
        return None
    columns = [np.concatenate([piece[column] for piece in pieces]) for column in range(width)]
    return columns, parser.words(), cut
