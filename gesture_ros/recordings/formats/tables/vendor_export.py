"""What the readers of vendors' text exports share."""

import abc
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import text_encoding
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.tables.body import Body, TextBody
from gesture_ros.recordings.formats.tables.columns import chosen_columns, split_unit
from gesture_ros.recordings.formats.tables.label_columns import read_labels
from gesture_ros.recordings.formats.tables.plain_table import angle_unit
from gesture_ros.recordings.formats.tables.text_table import Table, is_number
from gesture_ros.recordings.labels import UNLABELLED, run_starts, whole_numbers
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import ReadOptions, Recording

HEADER_ROWS = 1000  # how far down a header is looked for
TITLE_LINES = 8  # how far down a vendor's mark is looked for, since users add titles
_HEAD_BYTES = 2**16
_PAUSE_S = 1.0
_HOST_CLOCK_TOLERANCE = 0.1


def head_lines(path: Path) -> list[str]:
    """The first lines that hold anything, or none if the file is not text."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text = head.decode(text_encoding(head), "replace").replace("\ufeff", "")
    if "\0" in text:
        return []
    return [line.strip() for line in text.splitlines()[:HEADER_ROWS] if line.strip(" \t,;")]


class VendorFormat(Format):
    """An export that is told by its first lines. In a folder it is found as any table is."""

    def claims(self, path: Path) -> bool:
        lines = head_lines(path) if path.is_file() else []
        return bool(lines) and self.recognises(lines)

    @abc.abstractmethod
    def recognises(self, lines: list[str]) -> bool:
        """Whether a file that begins with these lines is in this format."""


class Column(NamedTuple):
    """What the vendor's layout says of a column. With no role, it is left out for `reason`."""

    name: str
    role: str | None = None
    unit: str = ""
    reason: str = "not known as EMG or IMU"


def first_data_row(table: Table, after: int = -1) -> int:
    for row in range(after + 1, min(after + HEADER_ROWS, len(table.rows))):
        if is_number(table.rows[row][0]):
            return row
    raise InputError("it holds no samples")


def check_width(table: Table, start: int, stop: int, width: int) -> None:
    for row, cells in enumerate(table.rows[start:stop], start):
        if len(cells) > width:
            raise InputError(
                f"line {table.line_numbers[row]} has {len(cells)} values where {width} are "
                "expected; is a decimal comma also the separator?"
            )


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells[:width], *[""] * (width - len(cells))]


def spread(titles: Sequence[str], width: int) -> list[str]:
    """A sensor's name stands over its first column only. Give it to the others too."""
    filled = padded(titles, width)
    for column in range(1, width):
        filled[column] = filled[column] or filled[column - 1]
    return filled


def stamped_rate(seconds: Array) -> float | None:
    """The rate by a computer's stamps, which come in batches. Pauses do not count."""
    if len(seconds) < 2:
        return None
    rows = run_starts(seconds)
    steps = np.diff(seconds[rows])
    running = np.abs(steps) < _PAUSE_S
    elapsed = steps[running].sum()
    return float(np.diff(rows)[running].sum() / elapsed) if elapsed > 0 else None


class Export:
    """One file on its way to a Recording: the vendor's roles, as --columns changes them."""

    def __init__(self, name: str, kind: str, columns: Sequence[Column], options: ReadOptions):
        self._name, self._kind, self._options = name, kind, options
        self.columns = list(columns)
        self.notes: list[str] = []
        self._rate, self._rate_source = 0.0, ""
        chosen = chosen_columns(options.columns, [column.name for column in columns], len(columns))
        taken = {index for indices in chosen.values() for index in indices}
        roles: dict[str, list[int]] = {}
        for index, column in enumerate(columns):
            if column.role in chosen:
                self.columns[index] = column._replace(reason="not chosen by --columns")
            elif column.role and index not in taken:
                roles.setdefault(column.role, []).append(index)
        self.roles = {role: indices for role, indices in (roles | chosen).items() if indices}
        if not self.signal_columns:
            listed = ", ".join(f"{n} {column.name}" for n, column in enumerate(columns[:16], 1))
            raise InputError(
                f"no column is known as EMG or IMU among {listed[:300]}; "
                f"choose by number, as in --columns emg={len(columns)}"
            )
        for role in ("label", "repetition"):
            if len(self.roles.get(role, ())) > 1:
                raise InputError(
                    f"it has several {role} columns; "
                    f"choose one, as in --columns {role}={self.roles[role][0] + 1}"
                )

    @property
    def signal_columns(self) -> dict[str, list[int]]:
        return {role: self.roles[role] for role in MODALITIES if role in self.roles}

    def set_rate(self, stated: float | None, source: str) -> None:
        self._rate = self._options.rate_for(stated)
        self._rate_source = "--rate" if self._options.rate else source

    def set_rough_rate(self, measured: float | None, source: str) -> None:
        """A computer's clock gives the rate only roughly, so a --rate near it wins, with a note."""
        given = self._options.rate
        if measured and given and 0.01 < abs(measured / given - 1) <= _HOST_CLOCK_TOLERANCE:
            self.notes.append(
                f"its time stamps give {measured:.4g} Hz, but --rate {given:g} is used"
            )
            measured = None
        elif measured:
            rounded = float(f"{measured:.2g}")
            measured = rounded if abs(rounded / measured - 1) < 0.005 else float(f"{measured:.4g}")
        self.set_rate(measured, source)

    def whole_rows(self, table: Table, start: int, stop: int | None = None) -> int:
        """Where the samples end. A logger that is stopped may leave its last line cut short."""
        stop = len(table.rows) if stop is None else stop
        check_width(table, start, stop, len(self.columns))
        needed = 1 + max(max(indices) for indices in self.roles.values())
        if stop - start > 1:
            last, before = len(table.rows[stop - 1]), len(table.rows[stop - 2])
            unlabelled = "label" in self.roles and last == self.roles["label"][0]
            if last < before and last <= needed and not unlabelled:
                self.notes.append(f"line {table.line_numbers[stop - 1]} is cut short and left out")
                return stop - 1
        return stop

    def recording(self, signals: dict[str, Array]) -> Recording:
        """For a reader that makes its own arrays. Roles that it did not read are left out."""
        for role in self.roles.keys() - {*MODALITIES, "time"}:
            for index in self.roles.pop(role):
                self.columns[index] = self.columns[index]._replace(reason=f"its {role} is not read")
        return self._recording(signals)

    def table_recording(self, table: Table, start: int, stop: int) -> Recording:
        kept = dataclasses.replace(table, rows=table.rows[:stop])
        return self.body_recording(TextBody(kept, start, len(self.columns)), table.encoding_guessed)

    def body_recording(self, body: Body, encoding_guessed: bool = False) -> Recording:
        """For an export with one sample a row, to which users add labels as to any table."""
        with np.errstate(over="ignore"):
            arrays = {
                role: np.column_stack([body.numbers(index).astype(np.float32) for index in indices])
                for role, indices in self.roles.items()
                if role in (*MODALITIES, "angles")
            }
        labels, repetitions = None, None
        class_names: dict[int, str] = {}
        if "label" in self.roles:
            labels, class_names = read_labels(body, self.roles["label"][0], encoding_guessed)
            if empty := int((labels == UNLABELLED).sum()):
                self.notes.append(f"{empty} rows have no label")
        if "repetition" in self.roles:
            numbers = body.numbers(self.roles["repetition"][0])
            repetitions = whole_numbers(numbers, "repetitions")
        joints = [self.columns[index].name for index in self.roles.get("angles", ())]
        return dataclasses.replace(
            self._recording(arrays),
            labels=labels,
            repetitions=repetitions,
            class_names=class_names,
            angles=arrays.get("angles"),
            angle_columns=tuple(split_unit(name)[0] for name in joints),
            angle_unit=angle_unit(joints, arrays["angles"]) if joints else "",
        )

    def _recording(self, signals: dict[str, Array]) -> Recording:
        role_at = {index: role for role, indices in self.roles.items() for index in indices}
        names = [column.name for column in self.columns]
        roles, left_out = {}, {}
        for index, column in enumerate(self.columns):
            name = column.name
            if name and names.count(name) > 1:
                name = f"{name} (column {index + 1})"
            if index in role_at:
                unit = f" ({column.unit})" if column.unit else ""
                roles[name or f"column {index + 1}"] = role_at[index] + unit
            elif name:
                left_out[name] = column.reason
        notes = [f"columns not used: {', '.join(left_out)}"] if left_out else []
        return Recording(
            self._name,
            self._rate,
            signals,
            notes=tuple(f"{self._name}: {note}" for note in notes + self.notes),
            reading=Reading(self._kind, roles, self._rate_source, left_out),
        )
