"""The Inspire RH56: inspire:PORT[,id=N][,baud=N]."""

import struct
import time

import serial

from gesture_ros.core.errors import InputError
from gesture_ros.core.serial_port import read_waiting
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.hands.base import Positions
from gesture_ros.hands.serial_hand import SerialHand

# Radians when open and when closed. The thumb's are those of Unitree's URDF of this hand.
_RANGES = {
    **dict.fromkeys(("little_mcp", "ring_mcp", "middle_mcp", "index_mcp"), (0.0, 1.57)),
    "thumb_mcp": (0.0, 0.5),
    "thumb_rotation": (-0.1, 1.3),
}
JOINTS = tuple(_RANGES)
READ, WRITE = 0x11, 0x12
CLEAR_ERRORS, TARGET, ANGLE, ERRORS = 1004, 1486, 1546, 1606
_OPEN = 1000  # and 0 is closed
_FAULTS = ("stalled", "overheating", "overcurrent", "motor fault", "communication fault")
_REPLY_WAIT_S = 0.03
_EXCHANGES_PER_ERROR_CHECK = 10
_CLEAR_ATTEMPTS = 3


def request(hand_id: int, command: int, register: int, payload: bytes) -> bytes:
    """One frame that reads or writes a register, with its checksum."""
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
    """Radians as the payload of the target register."""
    counts = []
    for name, (opened, closed) in _RANGES.items():
        share = min(max((setpoints[name] - opened) / (closed - opened), 0), 1)
        counts.append(round(_OPEN * (1 - share)))
    return struct.pack("<6h", *counts)


def to_radians(payload: bytes) -> dict[str, float]:
    """The payload of the angle register as radians."""
    radians = {}
    for name, count in zip(JOINTS, struct.unpack("<6h", payload), strict=True):
        opened, closed = _RANGES[name]
        radians[name] = opened + (1 - count / _OPEN) * (closed - opened)
    return radians


def _cure(fault: str) -> str:
    return "let it cool" if fault == "overheating" else "`gesture-ros arm` clears it"


class InspireHand(SerialHand):
    """Writes targets to the hand's registers, and polls its angles and its error flags.

    A finger with an error stands until that is cleared. Only arming clears it, since a finger that
    has stalled may be pressing on something.
    """

    silence_hint = "check its power, the RS-485 wiring and its id"

    def __init__(self, spec: str) -> None:
        options = parse_options(spec, ("", "id", "baud"))
        self._id, self._exchanges = whole_number(options, "id", 1), 0
        self._was_armed, self._clears_left = False, 0
        if not 1 <= self._id <= 254:
            raise InputError(f"an Inspire hand's id is 1 to 254, not {self._id}")
        super().__init__(options.get("", ""), whole_number(options, "baud", 115200))

    def on_arm(self) -> None:
        """Let the next exchanges clear the actuators' errors."""
        self._was_armed = True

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
        """Write the targets if there are any, and read the angles back."""
        has_target = setpoints and self._ask(port, WRITE, TARGET, to_counts(setpoints))
        if has_target and self._clears_left:  # a freed finger must not head for an old target
            self._clears_left -= 1
            if self._ask(port, WRITE, CLEAR_ERRORS, b"\1"):
                self._clears_left = 0
        if self._was_armed:  # these setpoints may date from before, so clear after the next
            self._was_armed, self._clears_left = False, _CLEAR_ATTEMPTS
        self._exchanges += 1
        errors = None
        if self._exchanges % _EXCHANGES_PER_ERROR_CHECK == 0:
            errors = self._ask(port, READ, ERRORS, b"\6")
        if errors:
            self.device_faults = [
                f"{name}: {fault}; {_cure(fault)}"
                for name, flags in zip(JOINTS, errors, strict=True)
                for bit, fault in enumerate(_FAULTS)
                if flags >> bit & 1
            ]
        angles = self._ask(port, READ, ANGLE, b"\x0c")
        return to_radians(angles) if angles else None
