"""Plain tables, headerless numbers and OpenBCI GUI files."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.tables.columns import assign_roles, folded, role_of, split_unit
from gesture_ros.recordings.formats.tables.delsys import is_time_column, read_delsys
from gesture_ros.recordings.formats.tables.text_table import Table, is_number, read_table
from gesture_ros.recordings.recording import (
    UNLABELLED,
    ReadOptions,
    Recording,
    number_words,
    whole_numbers,
)

_STATED_RATE = re.compile(r"sampl(?:e|ing)[ _]rate\W*(\d+)(?:[.,](\d+))?\W*hz", re.IGNORECASE)
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "millis": 1e-3, "ns": 1e-9}
_SECONDS |= dict.fromkeys(("us", "\u03bcs", "micros"), 1e-6)
_ANGLE_UNITS = {"deg": "deg", "degrees": "deg", "\xb0": "deg", "rad": "rad", "radians": "rad"}
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx or ods, and xls
_JITTER_S = 0.02
_SEARCHED_ROWS = 1000


def _find_start(table: Table) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    rows = table.rows[:_SEARCHED_ROWS]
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
    if rows[start] == [str(number) for number in range(max(3, len(rows[start])))]:
        return None, start + 1  # the column numbers that pandas writes
    if text_rows and len(rows[text_rows[-1]]) > 1 and not rows[text_rows[-1]][0].startswith("%"):
        return text_rows[-1], text_rows[-1] + 1
    # Rows of numbers above are data too, and must fail loudly if they are damaged.
    while start and counts[start - 1] and not rows[start - 1][0].startswith(("#", "%")):
        if not is_number(rows[start - 1][0]) and len(rows[start - 1]) < len(rows[start]):
            break
        start -= 1
    return None, start


def _rate_from_time(table: Table, column: int, start: int, header: str) -> float:
    try:
        times = table.numbers(column, start)
    except InputError as error:
        raise InputError(f"{error}; to do without the time column, give --rate") from None
    name, unit = split_unit(header)
    if len(times) < 2 or not times[-1] > times[0]:
        raise InputError("the time column does not advance; give --rate")
    step = (times[-1] - times[0]) / (len(times) - 1)
    scale = _SECONDS.get(unit or name)
    if scale is None and (unit or step >= 0.1):
        raise InputError(
            "the time column's unit cannot be told; name it 'time (ms)' or give --rate"
        )
    scale = scale or 1
    off = np.abs(times - times[0] - step * np.arange(len(times)))
    if not off.max() <= max(2 * step, _JITTER_S / scale) or np.diff(times).min() < 0:
        row = start + int(np.abs(np.diff(times) - step).argmax()) + 1
        raise InputError(f"{table.place(row, column)}: the time jumps; give --rate to ignore it")
    rate = float(1 / (step * scale))
    uncertainty = max(1e-4, 2 * off.max() / (times[-1] - times[0]))
    return float(round(rate)) if abs(round(rate) / rate - 1) <= uncertainty else round(rate, 2)


def _labels(table: Table, column: int, start: int) -> tuple[Array, dict[int, str]]:
    cells = table.cells(column, start)
    words = {cell: " ".join(folded(cell).split()) for cell in dict.fromkeys(cells) if cell}
    if all(map(is_number, words)):
        return whole_numbers(table.numbers(column, start), "labels"), {}
    spellings: dict[str, str] = {}
    for cell, word in words.items():
        place = table.place(start + cells.index(cell), column)
        if (other := spellings.setdefault(re.sub(r"[\s_.,;:]", "", word), word)) != word:
            raise InputError(
                f"{place}: the labels {word!r} and {other!r} look like one; spell them alike"
            )
        if is_number(cell):
            raise InputError(f"{place}: the label {cell!r} is a number among words")
        if table.encoding_guessed and not cell.isascii():
            raise InputError(f"{place}: the label is not UTF-8; give --encoding, such as cp1252")
    numbers = number_words(set(words.values()))
    labels = [numbers[words[cell]] if cell else UNLABELLED for cell in cells]
    return np.array(labels, np.int32), {number: word for word, number in numbers.items()}


def _angle_unit(headers: list[str], angles: Array) -> str:
    names, stated = zip(*map(split_unit, headers), strict=True)
    units = {_ANGLE_UNITS.get(unit, unit) for unit in stated}
    if all(name.startswith("glove") for name in names) and units <= {"", "counts"}:
        return "counts"
    if units == {""} and not (np.abs(angles) > 2 * np.pi).any():
        return "rad"
    if units not in ({"deg"}, {"rad"}):
        raise InputError(
            "the angles' unit cannot be told; end each name in (deg), or each in (rad)"
        )
    return str(units.pop())


def _check_shape(table: Table, start: int, width: int) -> None:
    for row, number in zip(table.rows[start:], table.line_numbers[start:], strict=True):
        if len(row) > width:
            raise InputError(
                f"line {number} has {len(row)} values where {width} are expected; "
                "is a decimal comma also the separator?"
            )


def _check_no_counter(emg: Array) -> None:
    """With no header, a time or index column would be taken for an electrode."""
    if len(emg) <= 20:  # too few rows to tell
        return
    rising = (np.diff(emg, axis=0) > 0).mean(axis=0) > 0.98
    if rising.any():
        raise InputError(
            f"column {rising.argmax() + 1} counts up like a time or an index; "
            "say what the columns are, as in --columns time=1,emg=2-9"
        )


def read_csv(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path, options.encoding)
    header_row, start = _find_start(table)
    header = [] if header_row is None else table.rows[header_row]
    width = len(header) or max(map(len, table.rows[start : start + 2]), default=0)
    if start == len(table.rows):
        raise InputError("it holds no samples")
    _check_shape(table, start, width)
    if header_row is not None and any(map(is_time_column, header)):
        return read_delsys(path.name, table, header_row, options)
    roles = assign_roles(header, width, options.columns)
    names = header or [f"column_{number}" for number in range(1, width + 1)]
    with np.errstate(over="ignore"):
        arrays = {
            role: np.column_stack([table.numbers(c, start).astype(np.float32) for c in roles[role]])
            for role in (*MODALITIES, "angles")
            if role in roles
        }
    if not header and not options.columns:
        _check_no_counter(arrays["emg"])
    stated = None
    if found := _STATED_RATE.search(" ".join(c for row in table.rows[:start] for c in row)):
        stated = float(f"{found[1]}.{found[2] or 0}")
    elif "time" in roles and not options.rate:
        stated = _rate_from_time(table, roles["time"][0], start, names[roles["time"][0]])
    labels, class_names = (
        _labels(table, roles["label"][0], start) if "label" in roles else (None, {})
    )
    repetitions = None
    if "repetition" in roles:
        repetitions = whole_numbers(table.numbers(roles["repetition"][0], start), "repetitions")
    angle_names = [names[column] for column in roles.get("angles", ())]
    used = {column for columns in roles.values() for column in columns}
    unused = [name for column, name in enumerate(names) if name and column not in used]
    notes = [f"columns not used: {', '.join(unused)}"] if unused else []
    if labels is not None and (empty := int((labels == UNLABELLED).sum())):
        notes.append(f"{empty} rows have no label")
    return Recording(
        path.name,
        options.rate_for(stated),
        arrays,
        labels=labels,
        repetitions=repetitions,
        class_names=class_names,
        angles=arrays.get("angles"),
        angle_columns=tuple(split_unit(name)[0] for name in angle_names),
        angle_unit=_angle_unit(angle_names, arrays["angles"]) if angle_names else "",
        notes=tuple(f"{path.name}: {note}" for note in notes),
    )


class TableFormat(Format):
    """A table of text. Loggers use all sorts of suffixes, so it takes any file but a zip."""

    suffixes = (".csv", ".tsv", ".txt")

    def claims(self, path: Path) -> bool:
        return not path.is_dir() and path.suffix.lower() != ".zip"

    def read(self, path: Path, options: ReadOptions) -> Recording:
        with path.open("rb") as file:
            if file.read(4) in _WORKBOOK_STARTS:
                raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")
        return read_csv(path, options)
