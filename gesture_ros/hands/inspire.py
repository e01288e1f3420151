"""The Inspire RH56: inspire:PORT[,id=N][,baud=N]."""

import struct
import time

import serial

from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.serial_port import read_waiting
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.hands.base import Positions
from gesture_ros.hands.serial_hand import SerialHand

JOINTS = ("little_mcp", "ring_mcp", "middle_mcp", "index_mcp", "thumb_mcp", "thumb_rotation")
READ, WRITE = 0x11, 0x12
TARGET, ANGLE, ERRORS = 1486, 1546, 1606
_OPEN = 1000  # and 0 is closed
_FAULTS = ("stalled", "overheating", "overcurrent", "motor fault", "communication fault")
_REPLY_WAIT_S = 0.03
_EXCHANGES_PER_ERROR_CHECK = 10


def request(hand_id: int, command: int, register: int, payload: bytes) -> bytes:
    body = struct.pack("<BBBH", hand_id, len(payload) + 3, command, register) + payload
    return b"\xeb\x90" + body + bytes([sum(body) % 256])


def find_reply(
    received: bytes, hand_id: int, command: int, register: int, size: int
) -> bytes | None:
    """The payload of the reply to such a request, if a sound one is there."""
    head = b"\x90\xeb" + struct.pack("<BBBH", hand_id, size + 3, command, register)
    at = received.rfind(head)
    frame = received[at : at + len(head) + size + 1]
    if at < 0 or len(frame) <= len(head) + size or sum(frame[2:-1]) % 256 != frame[-1]:
        return None
    return frame[len(head) : -1]


def to_counts(setpoints: Positions) -> bytes:
    closed = [min(max(setpoints[name] / HAND_JOINTS[name].upper, 0), 1) for name in JOINTS]
    return struct.pack("<6h", *(round(_OPEN * (1 - share)) for share in closed))


def to_radians(payload: bytes) -> dict[str, float]:
    counts = zip(JOINTS, struct.unpack("<6h", payload), strict=True)
    return {name: (1 - count / _OPEN) * HAND_JOINTS[name].upper for name, count in counts}


class InspireHand(SerialHand):
    """Writes targets to the hand's registers, and polls its angles and its error flags."""

    silence_hint = "check its power, the RS-485 wiring and its id"

    def __init__(self, spec: str) -> None:
        options = parse_options(spec, ("", "id", "baud"))
        self._id, self._exchanges = whole_number(options, "id", 1), 0
        if not 1 <= self._id <= 254:
            raise InputError(f"an Inspire hand's id is 1 to 254, not {self._id}")
        super().__init__(options.get("", ""), whole_number(options, "baud", 115200))

    def _ask(
        self, port: serial.Serial, command: int, register: int, payload: bytes
    ) -> bytes | None:
        """The bus is half-duplex, so each reply is awaited before the next request."""
        port.read(port.in_waiting)
        port.write(request(self._id, command, register, payload))
        size, received = payload[0] if command == READ else 1, b""
        deadline = time.monotonic() + _REPLY_WAIT_S
        while time.monotonic() < deadline:
            received += read_waiting(port)
            if reply := find_reply(received, self._id, command, register, size):
                return reply
        return None

    def exchange(self, port: serial.Serial, setpoints: Positions | None) -> Positions | None:
        if setpoints:
            self._ask(port, WRITE, TARGET, to_counts(setpoints))
        self._exchanges += 1
        errors = None
        if self._exchanges % _EXCHANGES_PER_ERROR_CHECK == 0:
            errors = self._ask(port, READ, ERRORS, b"\6")
        if errors:
            self.device_faults = [
                f"{name}: {fault}"
                for name, flags in zip(JOINTS, errors, strict=True)
                for bit, fault in enumerate(_FAULTS)
                if flags >> bit & 1
            ]
        angles = self._ask(port, READ, ANGLE, b"\x0c")
        return to_radians(angles) if angles else None
