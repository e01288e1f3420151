"""BrainFlow's files. They have no header, so the board is told by where the time stamp stands."""

import re
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents, MeasuredRate
from gesture_ros.recordings.formats.tables.openbci import note_lost_samples
from gesture_ros.recordings.formats.tables.text_table import read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    first_data_row,
    one_sample_a_row,
    stated,
)
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.times import stamped_rate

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


def _columns(board: _Board | None, clock: int, width: int) -> list[Channel]:
    roles: list[str | None] = [None]
    if board:
        roles += ["emg"] * board.electrodes + ["acc"] * board.accelerometer_axes
    roles += [None] * (width - len(roles))
    columns = [stated(f"column {number}", role) for number, role in enumerate(roles, 1)]
    columns[0] = stated("column 1", reason="the board's sample counter")
    columns[clock] = stated(f"column {clock + 1}", "time", "s")
    return columns


class BrainFlowFormat(VendorFormat):
    """What `DataFilter.write_file` and the file streamer write: every value has six decimals."""

    def recognises(self, lines: list[str]) -> bool:
        """The first row has a counter, a time stamp, and six decimals throughout."""
        # A title may stand above the samples, but a row of names makes it a plain table.
        rows = (line for line in lines[:TITLE_LINES] if _THREE_CELLS.search(line))
        return _is_sample(next(rows, ""))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The board's electrodes and accelerometer, at its rate nearest to the stamps'."""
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
        rows, columns = range(start, len(table.rows)), _columns(board, clock, len(first))
        contents = one_sample_a_row(kind, table, rows, columns, options)
        measured, source = stamped_rate(contents.channels[clock].numbers()), f"column {clock + 1}"
        rates = board.rates if board and measured else ()
        if near := [rate for rate in rates if abs((measured or 0) / rate - 1) < _RATE_TOLERANCE]:
            contents.rate = float(near[0])
            contents.rate_source, measured = f"the board's rate nearest to {source}'s", None

        def measure(times: list[int]) -> MeasuredRate:
            note = f"the time is in {source}, not where --columns puts it"
            return MeasuredRate(measured, source, notes=(note,) if set(times) - {clock} else ())

        contents.measure = measure
        note_lost_samples(contents)
        return contents
