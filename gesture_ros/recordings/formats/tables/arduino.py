"""A log of an Arduino's serial monitor, with its time stamps or the plotter's labels."""

import dataclasses
import functools
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Channel, Contents, MeasuredRate
from gesture_ros.recordings.formats.tables.serial_line import (
    MAX_LINE_LENGTH,
    MAX_VALUE,
    line_values,
)
from gesture_ros.recordings.formats.tables.text_table import decoded_lines
from gesture_ros.recordings.formats.tables.vendor_export import (
    VendorFormat,
    stated,
)
from gesture_ros.recordings.kinds import Kind, kind_of
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.times import stamped_rate, stated_scale

_STAMP = re.compile(r"(\d\d?):(\d\d):(\d\d)[.:](\d{3}) *-?> *")
_SAMPLED_LINES = 40
_MIN_SHARE_ALIKE = 0.8


class _Line(NamedTuple):
    number: int
    seconds: float  # NaN without a stamp
    text: str
    labels: tuple[str, ...]
    values: list[float]


def _parsed(number: int, text: str) -> _Line:
    text, seconds = text.strip(), float("nan")
    if stamp := _STAMP.match(text):
        seconds = int(stamp[1]) * 3600 + int(stamp[2]) * 60 + float(f"{stamp[3]}.{stamp[4]}")
        text = text[stamp.end() :]
    labels, values = line_values(text) if len(text) <= MAX_LINE_LENGTH else ((), [])
    return _Line(number, seconds, text, labels, values)


def _samples(lines: list[_Line]) -> list[_Line]:
    """The lines of the usual form. The others are the sketch's messages, or damaged."""
    forms = Counter(line.labels for line in lines if line.labels)
    if not forms:
        raise InputError("it holds no rows of numbers")
    form, count = forms.most_common(1)[0]
    if count < _MIN_SHARE_ALIKE * forms.total():
        odd = next(line for line in lines if line.labels not in ((), form))
        raise InputError(
            f"line {odd.number}, {odd.text[:40]!r}, and many more differ in form from the rest; "
            "the sketch must print all values of a sample on one line"
        )
    return [line for line in lines if line.labels == form]


def _names(lines: list[_Line], first: _Line) -> list[str]:
    """The values' labels, or else the names in a line just above the samples."""
    above = [line for line in lines[: lines.index(first)] if not line.labels]
    words = re.split(r"\s*[,;\t]\s*|\s+", above[-1].text) if above else []
    if not any(first.labels) and len(words) == len(first.labels) and any(map(role_of, words)):
        return words
    return list(first.labels)


def _column(number: int, label: str, values: Array, chosen: bool) -> Channel:
    """As for the serial source, a value is EMG unless its label or its course says otherwise."""
    name = label or f"column {number}"
    role = "time" if label.casefold() in ("ms", "us") else role_of(label)
    if role:
        return stated(name, role)
    kind = kind_of(values)
    if kind is Kind.STEPS and not chosen:
        raise InputError(
            f"{name} {kind.value}; give --columns label={number} if it holds labels, "
            "or choose the EMG by number"
        )
    # A constant with a label is a guide line for the plotter. One without may be a dead electrode.
    if kind in (Kind.STEPS, Kind.COUNTER, Kind.TIME) or (kind is Kind.FLAT and label):
        return stated(name, reason=f"it {kind.value}")
    return stated(name, "emg")


def _measure(channels: list[Channel], stamps: Array, times: list[int]) -> MeasuredRate:
    """The board's own clock is preferred to the computer's, if its name gives its unit."""
    for position in times:
        if scale := stated_scale(channels[position]):
            seconds = channels[position].numbers() * scale
            return MeasuredRate(stamped_rate(seconds), f"column {position + 1}")
    return MeasuredRate(stamped_rate(stamps[~np.isnan(stamps)]), "the time stamps")


class ArduinoLogFormat(VendorFormat):
    """Lines such as `12:00:00.000 -> 524,516` or `emg1:526,emg2:527`. Bare numbers are a table."""

    def recognises(self, lines: list[str]) -> bool:
        """Most of the lines have the monitor's stamps or the plotter's labels."""
        sample = [_parsed(0, text) for text in lines[-_SAMPLED_LINES:]]
        own = [x for x in sample if any(x.labels) or (x.labels and not np.isnan(x.seconds))]
        return 2 * len(own) > len(sample)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The lines of the usual form, without the sketch's messages."""
        texts = decoded_lines(path, options.encoding)[0]
        lines = [_parsed(number, text) for number, text in enumerate(texts, 1)]
        lines = [line for line in lines if line.text]
        samples = _samples(lines)
        table = np.clip([line.values for line in samples], -MAX_VALUE, MAX_VALUE)
        channels = []
        for number, (label, values) in enumerate(
            zip(_names(lines, samples[0]), table.T, strict=True), 1
        ):
            column = _column(number, label, values, bool(options.columns))
            channels.append(dataclasses.replace(column, values=values))
        measure = functools.partial(
            _measure, channels, np.array([line.seconds for line in samples])
        )
        contents = Contents("Arduino serial log", channels, measure=measure, noun="column")
        if others := [line.number for line in lines if line.labels != samples[0].labels]:
            contents.notes.append(
                f"lines with no whole sample are left out: {len(others)}, from line {others[0]}"
            )
        return contents
