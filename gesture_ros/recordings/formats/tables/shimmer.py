"""Shimmer exports from Consensys and ShimmerCapture."""

import re
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.tables.columns import role_of
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    Column,
    Export,
    VendorFormat,
    first_data_row,
    padded,
    stamped_rate,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_KINDS = {"CAL", "UNCAL", "RAW"}
_TIME_NAME = re.compile(r"time_?stamp\w*_(un)?cal\b", re.IGNORECASE)
_KIND_ROW = re.compile(r"(\W*(CAL|RAW)\b){2,}\W*")
_KIND = re.compile(r"(.*)_(CAL|UNCAL|RAW)", re.IGNORECASE)
# A name begins with the device's, which the user chooses and which may well be "EMG".
_SIGNALS = {
    "time": r"time_?stamp",
    "emg": r"(emg|exg\d?)_ch\d",
    "acc": r"accel(erometer)?(_[a-z]+)?_[xyz]$",
    "gyro": r"gyro(scope)?(_[a-z]+)?_[xyz]$",
    "mag": r"mag(netometer)?(_[a-z]+)?_[xyz]$",
}


def _names_and_units(table: Table, start: int) -> tuple[list[str], list[str]]:
    head = [list(row) for row in table.rows[:start]]
    for index, row in enumerate(head):
        if index and set(row) <= _KINDS:  # ShimmerCapture has a row for the endings
            names = [f"{name}_{kind}" for name, kind in zip(head[index - 1], row, strict=False)]
        elif any(map(_TIME_NAME.search, row)):
            names = row
        else:
            continue
        return names, padded(head[index + 1] if index + 1 < start else [], len(names))
    raise InputError("its header is not separated as its rows of numbers are")


def _column(name: str, unit: str, names: list[str]) -> Column:
    parts = _KIND.fullmatch(name)
    if parts is None:  # added by the user
        return Column(name, role_of(name), unit)
    signal = parts[1].casefold().replace(" ", "_")
    role = next((role for role, rule in _SIGNALS.items() if re.search(rule, signal)), None)
    calibrated = parts[2].upper() == "CAL"
    if "status" in signal and role not in MODALITIES:
        return Column(name, reason="a status word")
    if not calibrated and (role == "time" or f"{parts[1]}_CAL" in names):
        return Column(name, reason="not calibrated")
    return Column(name, role, unit)


def _set_rate(export: Export, milliseconds: Array, source: str) -> None:
    steps = np.diff(milliseconds)
    # Stamps from the device's own clock are even, but for the samples that the radio lost.
    usual = np.median(steps) if len(steps) else 0
    even = np.abs(steps - usual) < 0.25 * usual
    if even.sum() <= 0.9 * len(steps) or not (milliseconds % 1).any():
        export.set_rough_rate(stamped_rate(milliseconds / 1000), source)
        return
    rate = float(1000 / steps[even].mean())
    divided = 32768 / max(1, round(32768 / rate))  # the device divides its crystal's frequency
    export.set_rate(round(divided if abs(divided / rate - 1) < 0.002 else rate, 2), source)
    if not even.all():
        export.notes.append(f"samples were lost (jumps in its time: {int((~even).sum())})")


class ShimmerFormat(VendorFormat):
    """Names such as `Shimmer_0001_EMG_CH1_24BIT_CAL`, and mostly a row of units below them."""

    def recognises(self, lines: list[str]) -> bool:
        return any(
            _TIME_NAME.search(line) or _KIND_ROW.fullmatch(line) for line in lines[:TITLE_LINES]
        )

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        names, units = _names_and_units(table, start)
        columns = [_column(name, unit, names) for name, unit in zip(names, units, strict=True)]
        export = Export(path.name, "Shimmer export", columns, options)
        stop = export.whole_rows(table, start)
        if "time" in export.roles:
            clock = export.roles["time"][0]
            _set_rate(export, table.numbers(clock, start, stop), f"column {clock + 1}")
        else:
            export.set_rate(None, "")
        return export.table_recording(table, start, stop)
