"""Spreads cells that hold a whole list of numbers over columns of their own.

pandas and bag converters write an array as "[1, 2, 3]". Some loggers join its values with one
separator, and the other columns with another.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.kinds import is_number

_VALUES = r"[-+\d.\s,;]*\d(?:[-+\d.\s,;eE]|nan)*"
_LIST = re.compile(
    rf"""(?:array\((?:'\w', )?)?\[({_VALUES})\](?:(?:, dtype=\w+)?\))?|\(({_VALUES})\)"""
)
_MARK = "\0"  # stands for a list while its line is split, and is in no text
_TRIED_LINES = 20


class ListLines(NamedTuple):
    """Lines in which a mark stands for each list, and each line's lists."""

    lines: list[str]
    lists: list[list[list[str]]]
    is_bracketed: bool


def _values(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def _bracketed(lines: Sequence[str]) -> ListLines:
    found = [[_values(m[1] or m[2]) for m in _LIST.finditer(line)] for line in lines]
    return ListLines([_LIST.sub(_MARK, line) for line in lines], found, True)


def _joined_by_semicolons(lines: Sequence[str]) -> ListLines:
    cells = [line.split(",") for line in lines]
    marked = [",".join(_MARK if ";" in cell else cell for cell in row) for row in cells]
    found = [[_values(cell.strip('" ')) for cell in row if ";" in cell] for row in cells]
    return ListLines(marked, found, False)


def marked_lists(lines: Sequence[str]) -> ListLines | None:
    """None unless most of the last lines hold lists."""
    filled = [line for line in lines if line.strip()]
    tried = filled[1:][-_TRIED_LINES:]
    if not tried:
        return None
    longest = [max(map(len, own), default=0) for own in _bracketed(tried).lists]
    if 2 * sum(length > 1 for length in longest) > len(tried):
        return _bracketed(lines)
    # Under a header of names between commas, a comma in the rows is no decimal mark.
    names = [name.strip() for name in filled[0].split(",")]
    is_header = len(names) > 1 and not any(";" in name or is_number(name) for name in names)
    fitting = [x for x in tried if x.count(";") > len(names) and x.count(",") == len(names) - 1]
    return _joined_by_semicolons(lines) if is_header and 2 * len(fitting) > len(tried) else None


def as_one_value(line: str) -> str:
    """A marked line, in the form by which its separator can be told."""
    return line.replace(_MARK, "0")


def spread(marked: ListLines, rows: list[list[str]]) -> list[list[str]]:
    """The split lines with each list's values in its place, and a name for each in the header."""
    places = [[k for k, cell in enumerate(row) if _MARK in cell] for row in rows]
    last = max(k for k, own in enumerate(places) if own)
    first = next(k for k, own in enumerate(places) if own == places[last])
    lengths = dict(zip(places[first], map(len, marked.lists[first]), strict=False))
    spread_rows = []
    for number, (row, own, lists) in enumerate(zip(rows, places, marked.lists, strict=True)):
        if any(row[column] != _MARK for column in own) and number >= first:
            raise InputError(
                f"line {number + 1} has a list inside a list or a text, which is not read"
            )
        if number >= first and own and list(map(len, lists)) != list(lengths.values()):
            raise InputError(
                f"line {number + 1} has lists of {list(map(len, lists))} values, and line "
                f"{first + 1} of {list(lengths.values())}; each row must be one sample"
            )
        cells = [cell.replace(_MARK, "") for cell in row]
        if number >= first and own:
            parts = dict(zip(own, lists, strict=True))
        elif number < first and len(row) == len(rows[first]):
            parts = {
                k: [_numbered(cells[k], n) for n in range(size)] for k, size in lengths.items()
            }
        else:
            parts = {}
        spread_rows.append([x for k, cell in enumerate(cells) for x in parts.get(k, [cell])])
    return spread_rows


def _numbered(title: str, place: int) -> str:
    """`emg_1 (uV)` for the first value under `emg (uV)`."""
    name, bracket, unit = title.partition("(")
    return f"{name.strip()}_{place + 1} {bracket}{unit}".strip()
