"""Vicon Nexus CSV exports, whose Devices section holds the EMG."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.tables.text_table import Table, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    one_sample_a_row,
    padded,
    spread,
    stated,
)
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions

_HEADER = re.compile(r"\W*Frame\W+Sub\sFrame", re.IGNORECASE)
_TITLE_ROWS = 3  # the section's name, its rate and its devices stand above the header
_IMU_WORDS = {"acc": "acc", "gyr": "gyro", "mag": "mag"}


def _role(name: str) -> str | None:
    role = role_of(name)
    if role in _IMU_WORDS.values():  # a force plate's moments are called Mx, My and Mz
        return next((role for word, role in _IMU_WORDS.items() if word in name.casefold()), None)
    return role


def _columns(table: Table, header: int, start: int) -> list[Channel]:
    names = table.rows[header]
    devices = spread(table.rows[header - 1], len(names))
    units = padded(table.rows[header + 1] if start > header + 1 else [], len(names))
    roles = [_role(name) for name in names]
    # A system that is wired both digitally and through the analog inputs appears twice.
    named_emg = "emg" in roles
    columns = [stated(name, reason="a frame counter") for name in names[:2]]
    for name, device, unit, role in list(zip(names, devices, units, roles, strict=True))[2:]:
        column = stated(name if role else f"{device}: {name}", role, unit)
        if not role and "emg" in device.casefold() and unit[-1:] in ("V", ""):
            if named_emg:
                column = stated(
                    column.name, reason="other columns are named EMG; it may repeat them"
                )
            else:
                column = stated(name, "emg", unit)
        columns.append(column)
    return columns


class ViconFormat(VendorFormat):
    """Sections, each with a name, a rate, and rows of devices, columns and units."""

    def recognises(self, lines: list[str]) -> bool:
        """The header with Frame and Sub Frame stands below a section's title."""
        return any(map(_HEADER.match, lines[_TITLE_ROWS:TITLE_LINES]))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The columns of the Devices section."""
        table = read_table(path, options.encoding)
        firsts = table.cells(0, 0)
        headers = [row for row, cell in enumerate(firsts) if cell.casefold() == "frame"]
        titles = {row: firsts[row - _TITLE_ROWS] for row in headers if row >= _TITLE_ROWS}
        header = next((row for row, title in titles.items() if title.casefold() == "devices"), None)
        if header is None:
            raise InputError(
                f"this Vicon export has {', '.join(titles.values())[:200] or 'nothing'} but no "
                "Devices section, where EMG would be; export it again with the devices"
            )
        start = first_data_row(table, header)
        stop = next((row - _TITLE_ROWS for row in titles if row > header), len(firsts))
        if stop <= start:
            raise InputError("its Devices section holds no samples")
        columns, rate = _columns(table, header, start), firsts[header - 2]
        contents = one_sample_a_row(
            "Vicon Nexus export", table, range(start, stop), columns, options
        )
        if is_number(rate) and rate.isascii():
            contents.rate = float(rate.replace(",", "."))
            contents.rate_source = f"line {table.line_numbers[header - 2]}"
        if others := [title for row, title in titles.items() if row != header]:
            contents.notes.append(f"sections not read: {', '.join(others)}")
        return contents
