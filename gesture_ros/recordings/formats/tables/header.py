"""Finds where a table's samples start, and reads what stands above them."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel
from gesture_ros.recordings.formats.tables.text_table import Table, are_fractions
from gesture_ros.recordings.kinds import MIN_ROWS, is_number
from gesture_ros.recordings.names import is_unit, role_of

_SEARCHED_ROWS = 1000
_MIN_COUNTED = 3  # cells that count up, to be names; two could be samples by chance
_INDEX_NAME = re.compile(r"|index|idx|n|id|samples?|frame|unnamed: 0")
_RATE = re.compile(
    r"(?:(?P<plain>sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\b(?:fs|srate|sfreq))"
    r"|^\W*(?:rate|frequency))[\W_]*?(?P<before>k?hz)?[\W_]*"
    r"(?:(?P<thousands>\d\d?)[, ]000(?!\d)|(?P<number>\d+(?:[.,]\d+)?))"
    r"[\s\"'(\[]*(?P<after>[a-z\u03bc]*)"
)
_HERTZ = {"hz": 1, "khz": 1000, "sps": 1, "samples": 1}


class Header(NamedTuple):
    """What a table says about itself."""

    start: int  # the first row of samples
    columns: list[Channel]  # with no values yet
    rate: float | None  # as a line above the samples states it
    notes: list[str]


def _is_units(row: list[str]) -> bool:
    return all(map(is_unit, row))


def _is_comment(row: list[str]) -> bool:
    """The space tells it from a spreadsheet's #N/A, which is a damaged sample."""
    return row[0].partition(" ")[0] in ("#", "%")


def _numbers_its_columns(rows: list[list[str]], at: int) -> bool:
    """Whether a row is like `0,1,2,3` or `index,time,1,2`."""
    row = rows[at]
    numbers = [cell for cell in row if is_number(cell)]
    from_0, from_1 = ([str(n + first) for n in range(len(numbers))] for first in (0, 1))
    if not numbers or numbers not in (from_0, from_1):
        return False
    if len(numbers) == len(row):
        return len(row) >= _MIN_COUNTED and (numbers == from_0 or len(rows) > MIN_ROWS)
    if at + 1 == len(rows) or len(rows[at + 1]) != len(row):
        return False
    words = [pair for pair in zip(row, rows[at + 1], strict=True) if not is_number(pair[0])]
    if any(word == below for word, below in words):
        return False
    if all(role_of(word) or _INDEX_NAME.fullmatch(folded(word)) for word, _ in words):
        return len(numbers) > 1 or all(word for word, _ in words)
    return len(numbers) >= _MIN_COUNTED and any(is_number(below) for _, below in words)


def _find_start(rows: list[list[str]]) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    counts = [sum(map(is_number, row)) for row in rows]  # of numbers in each row
    if not any(counts):
        raise InputError("it holds no rows of numbers")
    usual = Counter(count for count in counts if count).most_common(1)[0][0]
    # The data begin where two consecutive rows have the usual count of numbers.
    start = 0
    while start < len(rows) - 1 and min(counts[start : start + 2]) < usual:
        start += 1
    without_numbers = [i for i in range(start) if not counts[i]]
    text_rows = [i for i in without_numbers if len(rows[i]) >= counts[start]]
    # A header narrower than its data is still one, and shows a decimal comma. A title is not.
    candidates = [i for i in without_numbers if i in text_rows or " " not in rows[i][0]]
    named = [i for i in candidates if any(role_of(cell) for cell in rows[i])]
    if named:
        header = max(reversed(named), key=lambda i: sum(bool(role_of(c)) for c in rows[i]))
        return header, header + 1
    for row in range(max(start - 1, 0), start + 1):
        if len(rows[row]) >= len(rows[start]) and _numbers_its_columns(rows, row):
            return row, row + 1
    if len(text_rows) > 1 and _is_units(rows[text_rows[-1]]):
        text_rows.pop()
    if text_rows and len(rows[text_rows[-1]]) > 1 and not rows[text_rows[-1]][0].startswith("%"):
        return text_rows[-1], text_rows[-1] + 1
    # Rows of numbers above are data too, and must fail loudly if they are damaged.
    while start and counts[start - 1] and not rows[start - 1][0].startswith(("#", "%")):
        above = rows[start - 1]
        if not is_number(above[0]) and (len(above) < len(rows[start]) or _rate_in(above)):
            break
        start -= 1
    return None, start


def _rate_in(row: list[str]) -> float | None:
    found = _RATE.search(folded(" ".join(row))[:2000])
    if not found:
        return None
    unit = found["before"] or found["after"]
    # A bare "rate" may be a heart's or a port's, and "sample rate: 2 ms" is no rate.
    if unit not in _HERTZ and (not found["plain"] or (unit and is_unit(unit))):
        return None
    number = found["number"] or f"{found['thousands']}000"
    return float(number.replace(",", ".")) * _HERTZ.get(unit, 1) or None


def _stated_rate(rows: list[list[str]]) -> float | None:
    """Where several sensors' rates are given, the EMG's counts."""
    emg_first = sorted(rows, key=lambda row: "emg" not in folded(" ".join(row)))
    return next(filter(None, map(_rate_in, emg_first)), None)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    bare = [unit.strip("()[]-") for unit in units] + [""] * len(names)
    return [
        f"{name} ({unit})" if unit and name and not name.endswith((")", "]")) else name
        for name, unit in zip(names, bare, strict=False)
    ]


def _column(name: str, is_numbered: bool) -> Channel:
    if is_numbered:  # a number says nothing of the role
        return Channel(prefix=name)
    return Channel(name, reason="" if name else "it has no name")


def _ragged_columns(rows: list[list[str]]) -> list[Channel]:
    """A logger may add a slower sensor's values to every so many rows, at their ends."""
    usual = min(map(len, rows), default=0)
    longer = [k for k, row in enumerate(rows) if len(row) > usual]
    widths, steps = {len(rows[k]) for k in longer}, {b - a for a, b in itertools.pairwise(longer)}
    if (
        len(longer) < _MIN_COUNTED
        or len(widths) > 1
        or min(steps) < 2
        or max(steps) > 2 * min(steps)
    ):
        return []
    added = range(usual + 1, widths.pop() + 1)
    extras = [Channel(f"column {number}", reason="only some rows have it") for number in added]
    return [*[Channel()] * usual, *extras]


def _split_numbers(rows: list[list[str]]) -> list[str]:
    """A note if two columns look like one number's whole part and its fraction."""
    columns = list(zip(*rows, strict=True))
    for number, (wholes, cells) in enumerate(itertools.pairwise(columns), 1):
        if are_fractions(wholes, cells):
            return [
                f"columns {number} and {number + 1} look like one number with a decimal comma; "
                "if so, save the file with another separator"
            ]
    return []


def read_header(table: Table) -> Header:
    """Find the first row of samples, and what the rows above it say."""
    rows = table.rows[:_SEARCHED_ROWS]
    row, start = _find_start(rows)
    names = [] if row is None else rows[row]
    numbered = frozenset(column for column, name in enumerate(names) if is_number(name))
    notes = []
    if names and len(numbered) == len(names):
        if names[0] == "1":
            notes.append(f"{table.line_of(start - 1)} is taken for the columns' numbers")
        names, numbered = [], frozenset()
    # Under their own names, `--columns emg=3` could mean either of two columns.
    names = [f"channel_{name}" if is_number(name) else name for name in names]
    if names and start < len(rows) - 1 and _is_units(rows[start]):
        names = _with_units(names, rows[start])
        start += 1
    while start < len(rows) - 1 and _is_comment(rows[start]):
        start += 1
    if start == len(rows):
        raise InputError("it holds no samples")
    if not names and (ragged := _ragged_columns(rows[start:-1])):
        return Header(start, ragged, _stated_rate(rows[:start]), notes)
    width = len(names) or max(map(len, rows[start : start + 2]))
    if not names and table.separator == ",":
        notes += _split_numbers([row for row in rows[start:] if len(row) == width])
    following = [len(cells) for cells in rows[start + 1 : start + 1 + MIN_ROWS]]
    if not names and len(rows[start]) < width and following == [width] * MIN_ROWS:
        # A log of a serial port starts wherever the port was opened.
        notes.append(f"{table.line_of(start)} is cut short, and is left out")
        start += 1
    columns = [_column(name, column in numbered) for column, name in enumerate(names)]
    return Header(start, columns or [Channel()] * width, _stated_rate(rows[:start]), notes)
