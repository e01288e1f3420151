"""OpenSignals text files, from BITalino and biosignalsplux devices."""

import re
from pathlib import Path
from typing import Any

from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.tables.text_table import read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    head_lines,
    one_sample_a_row,
    stated,
)
from gesture_ros.recordings.recording import ReadOptions

_MARK = re.compile(r'"?# *OpenSignals Text File Format', re.IGNORECASE)
# Sensors have names such as EMG, EMGBITREV and gACC. XYZ is an accelerometer's axis.
_ROLE_BY_WORD = {"EMG": "emg", "ACC": "acc", "XYZ": "acc", "GYR": "gyro", "MAG": "mag"}


def _device_columns(device: dict[str, Any], prefix: str) -> list[Channel]:
    """A counter and the digital pins come first, then one column for each sensor."""
    names = [f"{prefix}{name}" for name in device["column"]]
    sensors = [str(sensor) for sensor in device.get("sensor", ())]
    pins = len(names) - len(sensors)
    columns = [stated(name, reason="a counter or a digital pin") for name in names[:pins]]
    if not sensors:
        return [stated(name) for name in names]
    for name, sensor in zip(names[pins:], sensors, strict=True):
        role = next((role for word, role in _ROLE_BY_WORD.items() if word in sensor.upper()), None)
        reason = "" if role else f"its sensor is {sensor}"
        columns.append(Channel(name, description=sensor, role=role, reason=reason))
    return columns


def _header(path: Path) -> tuple[list[Channel], float]:
    """One line describes each device in JSON. Their columns stand side by side."""
    try:
        line = next((line for line in head_lines(path) if "{" in line), "")
        if line.startswith('"'):  # saved again by a spreadsheet
            line = line.replace('""', '"')
        described = parse_json(line[line.index("{") : line.rindex("}") + 1])
        devices = sorted(described.items(), key=lambda item: item[1].get("position", 0))
        columns = []
        for address, device in devices:
            columns += _device_columns(device, f"{address} " if len(devices) > 1 else "")
        rates = sorted({float(device["sampling rate"]) for _, device in devices})
        if len(rates) > 1:
            raise InputError(f"its devices differ in rate: {rates[0]:g} and {rates[-1]:g} Hz")
        return columns, rates[0]
    except MALFORMED:
        raise InputError(
            "its header does not give each device's columns and sampling rate as OpenSignals does"
        ) from None


class OpenSignalsFormat(VendorFormat):
    """Three comment lines, then one sample a row."""

    def recognises(self, lines: list[str]) -> bool:
        """One of the first lines names the format."""
        return any(map(_MARK.match, lines[:TITLE_LINES]))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """Each column with the role of the sensor that the header gives for it."""
        columns, rate = _header(path)
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        added = range(len(columns) + 1, len(table.rows[start]) + 1)
        if options.columns:  # the user may have added a column of labels
            columns += [stated(f"column {number}") for number in added]
        rows = range(start, len(table.rows))
        contents = one_sample_a_row("OpenSignals text file", table, rows, columns, options)
        contents.rate = rate
        return contents
