"""The OpenBCI GUI's recordings. Before version 5 their columns have no names."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.clock import newest
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    one_sample_a_row,
    stated,
)
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions

_MARK = re.compile(r'"?% *OpenBCI Raw', re.IGNORECASE)
_RATE = re.compile(r"sample rate\W*(\d+)(?:[., ](\d+))?\W*hz", re.IGNORECASE)
_CHANNELS = re.compile(r"number of channels\W*(\d{1,4})", re.IGNORECASE)
_EPOCH = re.compile(r"\d{10,13}([.,]\d+)?|1[.,]\d+E(9|12)")  # seconds or milliseconds
_BOARD_CHANNELS = (4, 8, 16)  # Ganglion, Cyton, and Cyton with Daisy
_MAX_AUX_COLUMNS = 5
_BRAINFLOW_AUX_COLUMNS = 13  # version 5 first wrote a Cyton's BrainFlow rows without names
_MAX_ACCELERATION_G = 16
_GANGLION_COUNTS_TO = 200
_COUNTER = "the board's sample counter"
_STAMP = "the computer's clock"


def note_lost_samples(contents: Contents) -> None:
    """A Cyton counts to 255, in steps of two with a Daisy. A Ganglion's count is not regular."""
    counter = contents.channels[0].numbers()
    steps = np.diff(counter) % 256
    if not len(steps) or counter.max() <= _GANGLION_COUNTS_TO:
        return
    usual = np.median(steps)
    if usual in (1, 2) and (gaps := int((steps > usual).sum())):
        contents.notes.append(f"samples were lost (skips of its sample counter: {gaps})")


def _named_column(name: str) -> Channel:
    role = role_of(name)
    if role == "time" or name.startswith("Timestamp"):
        return stated(name, reason=_STAMP)
    if name.endswith("Sample Index"):
        return stated(name, reason=_COUNTER)
    return stated(name, role, {"emg": "uV", "acc": "g"}.get(role or "", ""))


def _unnamed_columns(table: Table, start: int, comments: str, chosen: bool) -> list[Channel]:
    """A counter, the electrodes, the accelerometer or other inputs, and up to two clocks."""
    row = max(reversed(table.rows[start : start + 20]), key=len)  # the first may be all zeros
    values = next((index for index, cell in enumerate(row) if not is_number(cell)), len(row)) - 1
    if values > 0 and _EPOCH.fullmatch(row[values]):
        values -= 1
    declared = _CHANNELS.search(comments)
    as_brainflow = "%Board" in comments
    if declared:
        most = _BRAINFLOW_AUX_COLUMNS if as_brainflow else _MAX_AUX_COLUMNS
        counts = [n for n in [int(declared[1])] if 0 <= values - n <= most]
    else:
        counts = [n for n in _BOARD_CHANNELS if values - n in (0, 3)]
    if not counts and chosen:
        return [stated(f"column {number}") for number in range(1, len(row) + 1)]
    if not counts:
        raise InputError(
            f"line {table.line_numbers[start]} has {values} values after its counter, which fits "
            "no OpenBCI board; unless a decimal comma is also the separator, choose the "
            f"electrodes as in --columns emg=2-{max(2, min(values + 1, 9))}"
        )
    columns = [stated("Sample Index", reason=_COUNTER)]
    columns += [stated(f"EXG Channel {n}", "emg", "uV") for n in range(counts[0])]
    aux = range(len(columns), values + 1)
    # The same columns hold the pins' readings when the board is in analog or digital mode.
    has_acc = len(aux) >= 3 if as_brainflow else len(aux) == 3 and "accel" in comments.casefold()
    if has_acc and _is_acceleration(table, start, aux[:3]):
        columns += [stated(f"Accel Channel {n}", "acc", "g") for n in range(3)]
        aux = aux[3:]
    columns += [stated(f"Aux {n}", reason="an auxiliary input") for n in range(len(aux))]
    clocks = range(len(columns) + 1, len(row) + 1)
    return columns + [stated(f"column {n}", reason="follows the board's values") for n in clocks]


def _is_acceleration(table: Table, start: int, columns: range) -> bool:
    stop = max(start + 1, len(table.rows) - 1)  # the last line may be cut short
    values = np.abs([table.numbers(column, start, stop) for column in columns])
    digital = values.any() and np.isin(values, (0, 1)).all()
    return bool(values.max() <= _MAX_ACCELERATION_G and not digital)


def _held_between_readings(channels: Sequence[Channel]) -> Iterator[Channel]:
    """The accelerometer is slower than the electrodes, and old versions write zeros between."""
    axes = [channel.numbers() for channel in channels if channel.role == "acc"]
    readings = np.union1d([0], np.flatnonzero(np.any(axes, axis=0)))
    rows = readings[newest(readings, np.arange(len(channels[0].values)))]
    for channel in channels:
        is_axis = channel.role == "acc"
        yield dataclasses.replace(channel, values=channel.numbers()[rows]) if is_axis else channel


class OpenBciFormat(VendorFormat):
    """Comment lines that begin with `%OpenBCI Raw`, then one sample a row."""

    # A session's folder holds the same samples again in BrainFlow's CSV, which this leaves out.
    suffixes = (".txt",)
    _is_folders_data = True

    def recognises(self, lines: list[str]) -> bool:
        """One of the first lines is the GUI's mark."""
        return any(map(_MARK.match, lines[:TITLE_LINES]))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The columns by their names or, in older files, by their number."""
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        comments = " ".join(cell for row in table.rows[:start] for cell in row)
        header = table.rows[start - 1]
        named = len(header) > 1 and (header[0][:1] != "%" or "Sample Index" in header[0])
        if named:
            columns = [_named_column(name) for name in header]
        else:
            columns = _unnamed_columns(table, start, comments, bool(options.columns))
        rows = range(start, len(table.rows))
        contents = one_sample_a_row("OpenBCI GUI recording", table, rows, columns, options)
        if rate := _RATE.search(comments):
            contents.rate = float(f"{rate[1]}.{rate[2] or 0}")
        if columns[0].reason == _COUNTER:
            note_lost_samples(contents)
        if not named:
            contents.channels = list(_held_between_readings(contents.channels))
        return contents
