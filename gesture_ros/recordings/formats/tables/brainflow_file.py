"""BrainFlow's files. They have no header, so the board is told by where the time stamp stands."""

import re
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.tables.openbci import note_lost_samples
from gesture_ros.recordings.formats.tables.text_table import is_number, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    Column,
    Export,
    VendorFormat,
    first_data_row,
    stamped_rate,
)
from gesture_ros.recordings.recording import ReadOptions, Recording

_SIX_DECIMALS = re.compile(r"-?\d+[.,]\d{6}")
_EPOCH_SECONDS = re.compile(r"[12]\d{9}([.,]\d*)?")
_COUNTER = re.compile(r"\d{1,9}([.,]0*)?")
_THREE_CELLS = re.compile(r"[\t;,][^\t;,]+[\t;,][^\t;,]")
_RATE_TOLERANCE = 0.2  # stamps come in batches, and a board's rates are a factor of two apart


class _Board(NamedTuple):
    """After the counter come the electrodes, then the accelerometer."""

    name: str
    electrodes: int
    accelerometer_axes: int
    rates: tuple[int, ...]


_CYTON_RATES = (250, 500, 1000, 2000, 4000, 8000, 16000)
_BOARD_BY_TIME_COLUMN = {
    9: _Board("gForce Pro", 8, 0, (500,)),
    13: _Board("Ganglion", 4, 3, (200,)),
    22: _Board("Cyton", 8, 3, _CYTON_RATES),
    30: _Board("Cyton with Daisy, or synthetic", 16, 3, (125, *_CYTON_RATES)),
}


def _time_column(cells: list[str]) -> int | None:
    """It is the last but one, before the marker. Early versions have no marker."""
    if len(cells) < 3 or not _COUNTER.fullmatch(cells[0]) or not all(map(is_number, cells)):
        return None
    last = range(len(cells) - 2, len(cells))
    return next((index for index in last if _EPOCH_SECONDS.fullmatch(cells[index])), None)


def _is_sample(line: str) -> bool:
    separator = next((mark for mark in "\t;" if mark in line), ",")
    cells = [cell.strip(' "') for cell in line.rstrip(separator).split(separator)]
    return _time_column(cells) is not None and all(map(_SIX_DECIMALS.fullmatch, cells))


def _columns(board: _Board | None, clock: int, width: int) -> list[Column]:
    roles: list[str | None] = [None]
    if board:
        roles += ["emg"] * board.electrodes + ["acc"] * board.accelerometer_axes
    roles += [None] * (width - len(roles))
    columns = [Column(f"column {number}", role) for number, role in enumerate(roles, 1)]
    columns[0] = Column("column 1", reason="the board's sample counter")
    columns[clock] = Column(f"column {clock + 1}", "time", "s")
    return columns


class BrainFlowFormat(VendorFormat):
    """What `DataFilter.write_file` and the file streamer write: every value has six decimals."""

    def recognises(self, lines: list[str]) -> bool:
        # A title may stand above the samples, but a row of names makes it a plain table.
        rows = (line for line in lines[:TITLE_LINES] if _THREE_CELLS.search(line))
        return _is_sample(next(rows, ""))

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table = read_table(path, options.encoding)
        start = first_data_row(table)
        first = table.rows[start]
        clock = _time_column(first)
        if clock is None:
            raise InputError("its first line is not separated as the others are")
        board = _BOARD_BY_TIME_COLUMN.get(clock)
        if board is None and not options.columns:
            raise InputError(
                f"it is a BrainFlow file, but no board that we know has {len(first)} columns; "
                f"choose the electrodes among columns 2 to {clock}, as in --columns emg=2-{clock}"
            )
        kind = f"BrainFlow file ({board.name})" if board else "BrainFlow file"
        export = Export(path.name, kind, _columns(board, clock, len(first)), options)
        if export.roles.get("time", [clock]) != [clock]:
            export.notes.append(f"the time is in column {clock + 1}, not where --columns puts it")
            export.roles["time"] = [clock]
        stop = export.whole_rows(table, start)
        measured = stamped_rate(table.numbers(clock, start, stop))
        rates = board.rates if board and measured else ()
        near = [rate for rate in rates if abs((measured or 0) / rate - 1) < _RATE_TOLERANCE]
        if near:
            export.set_rate(float(near[0]), f"the board's rate nearest to column {clock + 1}'s")
        else:
            export.set_rough_rate(measured, f"column {clock + 1}")
        note_lost_samples(export, table.numbers(0, start, stop))
        return export.table_recording(table, start, stop)
