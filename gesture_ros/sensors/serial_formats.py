"""Parsers for what EMG boards send over a serial port. Each takes bytes in any pieces."""

import binascii
import re
import struct

import numpy as np

from gesture_ros.core.values import IMU_MODALITIES, MODALITIES, Array
from gesture_ros.recordings.formats.tables.serial_line import (
    MAX_LINE_LENGTH,
    MAX_VALUE,
    line_values,
)
from gesture_ros.recordings.names import role_of
from gesture_ros.sensors.live import Samples

_LINES_TO_LOCK = 5


class Parser:
    """Turns a serial port's bytes into samples. It keeps a partial packet for the next `feed`."""

    rate = 0.0  # where the format states it

    def __init__(self) -> None:
        self.corrupt = 0
        self.names: dict[str, list[str]] = {}  # of the channels, where the format has any
        self._buffer = b""

    def feed(self, data: bytes) -> list[Samples]:
        """Take more bytes, and give the samples that they complete."""
        raise NotImplementedError


def _joined(rows: list[tuple[int, Array]], columns: dict[str, list[int]]) -> list[Samples]:
    """Group single samples, each with the number lost before it, into runs."""
    runs: list[tuple[int, list[Array]]] = []
    for lost, row in rows:
        if lost or not runs:
            runs.append((lost, []))
        runs[-1][1].append(row)
    tables = [(lost, np.array(run, np.float32)) for lost, run in runs]
    return [Samples({k: table[:, c] for k, c in columns.items()}, lost) for lost, table in tables]


class TextLines(Parser):
    """One sample a line: `512`, `1.5,-2` or `emg1:3 ax:0.1`. Five lines alike set the form."""

    def __init__(self) -> None:
        super().__init__()
        self._whole = False  # the first line may have been joined halfway
        self._labels: tuple[str, ...] = ()
        self._columns: dict[str, list[int]] = {}
        self._trial: list[tuple[int, Array]] = []
        self._lost = 0

    @staticmethod
    def _values(line: str) -> tuple[tuple[str, ...], Array]:
        labels, values = line_values(line)
        return labels, np.clip(values, -MAX_VALUE, MAX_VALUE)

    def _learn(self, labels: tuple[str, ...], values: Array) -> list[tuple[int, Array]]:
        if labels != self._labels:
            self._labels, self._trial = labels, []
        self._trial += [(0, values)] if labels else []
        if len(self._trial) < _LINES_TO_LOCK:
            return []
        roles = [role_of(label) or "emg" for label in labels]
        columns = {name: [c for c, role in enumerate(roles) if role == name] for name in MODALITIES}
        self._columns = {name: found for name, found in columns.items() if found}
        self.names = {name: [labels[c] for c in own] for name, own in self._columns.items()}
        rows, self._trial = self._trial, []
        return rows if self._columns else []

    def feed(self, data: bytes) -> list[Samples]:
        """A sample for each whole line. The first may lack its start, and is dropped."""
        *lines, self._buffer = re.split(rb"[\r\n]", self._buffer + data)
        if lines and not self._whole:
            lines, self._whole = lines[1:], True
        if len(self._buffer) > MAX_LINE_LENGTH:
            self._buffer, self._whole, self.corrupt = b"", False, self.corrupt + 1
        rows = []
        for line in filter(None, (line.decode("ascii", "replace").strip() for line in lines)):
            labels, values = self._values(line)
            if not self._columns:
                rows += self._learn(labels, values)
            elif labels == self._labels:
                rows.append((self._lost, values))
                self._lost = 0
            elif labels or not re.match(r"[A-Za-z]{3}[^:=]*$", line):  # words are a banner
                self.corrupt, self._lost = self.corrupt + 1, self._lost + 1
        return _joined(rows, self._columns)


# Each board's usual number of channels, and its rate.
# The ESP32-S3 is left to --rate, since its sketch says 250 Hz and its README 500.
CHORDS_BOARDS = {
    **dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO"), (6, 250.0)),
    **dict.fromkeys(("UNO-R4", "GIGA-R1"), (6, 500.0)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), (8, 250.0)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), (16, 250.0)),
    **dict.fromkeys(("RPI-PICO-RP2040", "NPG-LITE"), (3, 500.0)),
    "STM32F4-BLACK-PILL": (8, 500.0),
    "STM32G4-CORE-BOARD": (16, 500.0),
}
CHORDS_RATES = {board: rate for board, (_, rate) in CHORDS_BOARDS.items()}


class ChordsPackets(Parser):
    """C7 7C, a counter, big-endian counts, 01. With no checksum, a jump counts once confirmed.

    The packets give the number of channels, since boards of one name differ in it.
    """

    _MOST_CHANNELS = 32

    def __init__(self, board: str) -> None:
        super().__init__()
        self.rate = CHORDS_RATES.get(board, 0.0)
        self._channels = 0
        self._expected: int | None = None
        self._doubted: tuple[int, Array] | None = None

    @staticmethod
    def _packet(channels: int) -> bytes:
        return rb"\xC7\x7C(.)(.{%d})\x01" % (2 * channels)

    def _width(self) -> int:
        """The channels of three adjoining packets that count up, or 0 if there are none yet."""
        for channels in range(1, self._MOST_CHANNELS + 1):
            for run in re.finditer(self._packet(channels) * 3, self._buffer, re.DOTALL):
                first, second, third = run[1][0], run[3][0], run[5][0]
                if (second - first) % 256 == (third - second) % 256 == 1:
                    return channels
        return 0

    def _follow(self, counter: int, values: Array) -> list[tuple[int, Array]]:
        doubted, self._doubted = self._doubted, None
        if self._expected in (None, counter):
            rows = [(0, values)]
        elif doubted and (doubted[0] + 1) % 256 == counter:
            rows = [((doubted[0] - (self._expected or 0)) % 256, doubted[1]), (0, values)]
        else:
            self._doubted, rows = (counter, values), []
        self.corrupt += bool(doubted) and len(rows) < 2
        if rows:
            self._expected = (counter + 1) % 256
        return rows

    def feed(self, data: bytes) -> list[Samples]:
        """A sample for each whole packet, once their width is known."""
        self._buffer += data
        self._channels = self._channels or self._width()
        if not self._channels:
            self._buffer = self._buffer[-4 * (2 * self._MOST_CHANNELS + 4) :]
            return []
        rows, end = [], 0
        for packet in re.finditer(self._packet(self._channels), self._buffer, re.DOTALL):
            self.corrupt += packet.start() > end and self._expected is not None
            rows += self._follow(packet[1][0], np.frombuffer(packet[2], ">u2"))
            end = packet.end()
        self._buffer = self._buffer[end:][-2 * (2 * self._channels + 4) :]
        return _joined(rows, {"emg": list(range(self._channels))})


class FrameParser(Parser):
    """Our own frame; docs/devices.md gives its layout."""

    _SYNC = b"\xa5\x5a"
    _HEADER = struct.Struct("<2sHBBBBH")
    _MOST_VALUES = 2048

    def __init__(self) -> None:
        super().__init__()
        self._layout: tuple[int, ...] | None = None
        self._expected: int | None = None
        self._in_step = False

    def _skip(self, count: int) -> None:
        self.corrupt += self._in_step
        self._buffer, self._in_step = self._buffer[count:], False

    def feed(self, data: bytes) -> list[Samples]:
        """The samples of each whole and sound frame."""
        self._buffer += data
        found = []
        while len(self._buffer) >= self._HEADER.size:
            sync, *layout, length, counter = self._HEADER.unpack_from(self._buffer)
            rate, emg, imus, mask = layout
            kinds = [name for bit, name in enumerate(IMU_MODALITIES) if imus and mask >> bit & 1]
            values = length * emg + 3 * imus * len(kinds)
            sound = sync == self._SYNC and rate and length and 0 < values <= self._MOST_VALUES
            end = self._HEADER.size + 2 * values
            if not sound or self._layout not in (None, tuple(layout)):
                ahead = self._buffer.find(self._SYNC, 1)
                self._skip(ahead if ahead > 0 else len(self._buffer) - 1)
            elif len(self._buffer) < end + 2:
                break
            elif (
                struct.pack("<H", binascii.crc_hqx(self._buffer[2:end], 0xFFFF))
                != self._buffer[end : end + 2]
            ):
                self._skip(1)
            else:
                numbers = np.frombuffer(self._buffer, "<i2", values, self._HEADER.size).astype(
                    np.float32
                )
                fields = {"emg": numbers[: length * emg].reshape(length, emg)} if emg else {}
                readings = (
                    numbers[length * emg :].reshape(len(kinds), 1, 3 * imus).repeat(length, 1)
                )
                lost = 0 if self._expected is None else (counter - self._expected) % 2**16
                found.append(Samples(fields | dict(zip(kinds, readings, strict=True)), lost))
                self._layout, self.rate, self._expected = (
                    tuple(layout),
                    float(rate),
                    counter + length,
                )
                self._buffer, self._in_step = self._buffer[end + 2 :], True
        return found
