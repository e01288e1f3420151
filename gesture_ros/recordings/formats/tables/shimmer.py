"""Shimmer exports from Consensys and ShimmerCapture."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES
from gesture_ros.recordings.channels import Channel, Contents, MeasuredRate
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    one_sample_a_row,
    padded,
    stated,
)
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.times import stamped_rate

_CRYSTAL_HZ, _DRIFT = 32768, 0.002  # the device divides this frequency, and is off by less
_UNEVEN = 0.25  # of a step, by which a stamp of the device is never off
_EVEN_SHARE = 0.9  # with fewer even steps, the stamps are a computer's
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


def _column(name: str, unit: str, names: list[str]) -> Channel:
    parts = _KIND.fullmatch(name)
    if parts is None:  # added by the user
        return stated(name, role_of(name), unit)
    signal = parts[1].casefold().replace(" ", "_")
    role = next((role for role, rule in _SIGNALS.items() if re.search(rule, signal)), None)
    calibrated = parts[2].upper() == "CAL"
    if "status" in signal and role not in MODALITIES:
        return stated(name, reason="a status word")
    if not calibrated and (role == "time" or f"{parts[1]}_CAL" in names):
        return stated(name, reason="not calibrated")
    return stated(name, role, unit)


def _measure(channels: Sequence[Channel], times: list[int]) -> MeasuredRate:
    if not times:
        return MeasuredRate()
    milliseconds, source = channels[times[0]].numbers(), f"column {times[0] + 1}"
    steps = np.diff(milliseconds)
    # Stamps from the device's own clock are even, but for the samples that the radio lost.
    usual = np.median(steps) if len(steps) else 0
    even = np.abs(steps - usual) < _UNEVEN * usual
    if even.sum() <= _EVEN_SHARE * len(steps) or not (milliseconds % 1).any():
        return MeasuredRate(stamped_rate(milliseconds / 1000), source)
    rate = float(1000 / steps[even].mean())
    divided = _CRYSTAL_HZ / max(1, round(_CRYSTAL_HZ / rate))
    notes = () if even.all() else (f"samples were lost (jumps in its time: {(~even).sum()})",)
    return MeasuredRate(
        round(divided if abs(divided / rate - 1) < _DRIFT else rate, 2), source, notes=notes
    )


class ShimmerFormat(VendorFormat):
    """Names such as `Shimmer_0001_EMG_CH1_24BIT_CAL`, and mostly a row of units below them."""

    def recognises(self, lines: list[str]) -> bool:
        """It has a time stamp named as Shimmer does, or a row of CAL and RAW."""
        return any(
            _TIME_NAME.search(line) or _KIND_ROW.fullmatch(line) for line in lines[:TITLE_LINES]
        )

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The signals, calibrated where there is a choice, and timed by the stamps."""
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        names, units = _names_and_units(table, start)
        columns = [_column(name, unit, names) for name, unit in zip(names, units, strict=True)]
        rows = range(start, len(table.rows))
        contents = one_sample_a_row("Shimmer export", table, rows, columns, options)
        contents.measure = functools.partial(_measure, contents.channels)
        return contents
