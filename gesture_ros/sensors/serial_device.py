"""An EMG board on a serial port: serial:PORT[,baud=N][,format=text|chords|frames]."""

import re
import time

import serial

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.serial_port import ARDUINO_QUIET_S, open_port, read_waiting
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.sensors.live import Device, Samples
from gesture_ros.sensors.serial_formats import (
    CHORDS_RATES,
    ChordsPackets,
    FrameParser,
    Parser,
    TextLines,
)

_FORMATS = ("text", "chords", "frames")
_BAUDS = (115200, 230400)
_LISTEN_S = 3.0  # after the quiet start, and again after START
_ASK_PERIOD_S = 1.5  # the 2024 UNO firmware takes a command only after 1 s of silence
_NAME_LINE = re.compile(rb"(?:^|[\n\x01])([A-Za-z][\w.-]{2,})\r\n")  # 01 ends a packet


def _board_name(reply: bytes) -> str:
    """The name in a reply to WHORU, which may stand between packets. Empty if there is none."""
    if known := next((name for name in CHORDS_RATES if name.encode() in reply), ""):
        return known
    line = _NAME_LINE.search(reply)
    return line[1].decode() if line else ""


class SerialDevice(Device):
    """A board that prints text or sends packets. Opening finds its speed and its format."""

    def __init__(self, spec: str) -> None:
        options = parse_options(spec, ("", "baud", "format"))
        self._path = options.get("", "")
        self.name = f"serial:{self._path}"
        self._bauds = (whole_number(options, "baud", 0),) if "baud" in options else _BAUDS
        self._formats = (options["format"],) if "format" in options else _FORMATS
        if self._formats[0] not in _FORMATS:
            raise InputError(unknown("serial format", self._formats[0], _FORMATS))
        self._port: serial.Serial | None = None
        self._parser: Parser | None = None
        self._early: list[Samples] = []

    def open(self) -> None:
        """Try each baud rate until the board's format is recognised."""
        for baud in self._bauds:
            self._port = open_port(self._path, baud)
            if parser := self._recognise(self._port):
                self._parser, self.rate, self._bauds = parser, parser.rate, (baud,)
                self.channel_names, parser.corrupt = parser.names, 0
                return
            self.close()
        bauds = " or ".join(map(str, self._bauds))
        raise InputError(
            f"{self._path} sends nothing that reads as {' or '.join(self._formats)} at {bauds} "
            f"baud; check the sketch, or name its speed as in {self.name},baud=9600"
        )

    def _recognise(self, port: serial.Serial) -> Parser | None:
        """Listen for samples, and ask a board that gives none for its Chords name."""
        kinds = {"frames": FrameParser, "text": TextLines}
        parsers = [kind() for name, kind in kinds.items() if name in self._formats]
        heard, asked = b"", False
        ask_at = time.monotonic() + ARDUINO_QUIET_S
        deadline = ask_at + _LISTEN_S
        while (now := time.monotonic()) < deadline:
            data = read_waiting(port)
            for parser in parsers:
                if samples := parser.feed(data):
                    self._early = samples
                    return parser
            if "chords" not in self._formats or self._parser:
                continue
            heard = heard[-64:] + data
            if asked and (board := _board_name(heard)):
                # The name may be a text board's banner, so the other parsers listen on.
                self._parser = ChordsPackets(board)
                parsers.append(self._parser)
                port.write(b"START\n")
                deadline = now + _LISTEN_S
            elif now >= ask_at:
                port.write(b"WHORU\n")
                heard, asked, ask_at = b"", True, now + _ASK_PERIOD_S
        return None

    def read(self) -> list[Samples]:
        """The samples in the bytes that have come."""
        assert self._port is not None
        assert self._parser is not None
        samples = self._early + self._parser.feed(read_waiting(self._port))
        self._early = []
        self.corrupt += self._parser.corrupt
        self._parser.corrupt = 0
        return samples

    def close(self) -> None:
        """Stop a board that had to be started, and release the port."""
        port, parser = self._port, self._parser
        self._port = self._parser = None
        if port:
            with port:
                if isinstance(parser, ChordsPackets):
                    port.write(b"STOP\n")
