"""The PSYONIC Ability Hand: ability:PORT[,address=N][,baud=N]."""

import math
import struct
import time

import serial

from gesture_ros.core.errors import InputError
from gesture_ros.core.serial_port import read_waiting
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.hands.base import Positions
from gesture_ros.hands.serial_hand import SerialHand

JOINTS = ("index_mcp", "middle_mcp", "ring_mcp", "little_mcp", "thumb_mcp", "thumb_rotation")
_SIGNS = (1, 1, 1, 1, 1, -1)  # the rotator counts down from 0
_MAX_DEG = 100
_COUNTS_PER_DEG = 32767 / 150
_ADDRESS, _FLAG = 0x50, b"\x7e"
POSITION, READ_ONLY, LEAVE = 0x12, 0xA2, 0x7C  # the first two ask for the short reply
_REPLY_LENGTHS = {0: 72, 1: 72, 2: 39}
_REPLY_WAIT_S = 0.03
_STUCK_RAD = 0.35  # more than a finger trails its setpoint by when it lets go


def encode(header: int, setpoints: Positions | None = None, address: int = _ADDRESS) -> bytes:
    """One frame for the hand, with target positions if there are setpoints."""
    body = bytes([address, header])
    if setpoints:
        degrees = [
            min(max(round(math.degrees(setpoints[name]), 9), 0), _MAX_DEG) for name in JOINTS
        ]
        body += struct.pack(
            "<6h", *(s * int(d * _COUNTS_PER_DEG) for s, d in zip(_SIGNS, degrees, strict=True))
        )
    body += bytes([-sum(body) % 256])
    return _FLAG + body.replace(b"\x7d", b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


def decode(stuffed: bytes) -> tuple[dict[str, float], list[str]] | None:
    """The positions and the limited motors in what stands between two flags, if it is a reply."""
    reply = stuffed.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", b"\x7d")
    if not reply or len(reply) != _REPLY_LENGTHS.get(reply[0] & 0x0F) or sum(reply) % 256:
        return None
    counts = struct.unpack_from("<12h", reply, 1)[::2]
    radians = [
        math.radians(s * count / _COUNTS_PER_DEG) for s, count in zip(_SIGNS, counts, strict=True)
    ]
    limited = [name for bit, name in enumerate(JOINTS) if reply[-2] >> bit & 1]
    return dict(zip(JOINTS, radians, strict=True)), limited


def _address(text: str) -> int:
    try:
        address = int(text, 0)
    except ValueError:
        address = 0
    if not 1 <= address <= 255:
        raise InputError(f"an Ability Hand's address is 1 to 255, or 0x01 to 0xFF, not {text!r}")
    return address


class AbilityHand(SerialHand):
    """It leaves its API mode after 300 ms without a frame, and gets one every 10 ms."""

    silence_hint = (
        "enable UART and byte stuffing in the PSYONIC app (We16, We46, We47; We35 for RS-485), "
        "and check its address"
    )

    def __init__(self, spec: str) -> None:
        options = parse_options(spec, ("", "address", "baud"))
        self._address = _address(options.get("address", str(_ADDRESS)))
        self._received, self._in_control = b"", False
        super().__init__(options.get("", ""), whole_number(options, "baud", 460800))

    def exchange(self, port: serial.Serial, setpoints: Positions | None) -> Positions | None:
        """Send positions, or a frame that only reads, and wait briefly for the reply."""
        port.write(encode(POSITION if setpoints else READ_ONLY, setpoints, self._address))
        self._in_control |= bool(setpoints)
        deadline = time.monotonic() + _REPLY_WAIT_S
        while time.monotonic() < deadline:
            *frames, rest = (self._received + read_waiting(port)).split(_FLAG)
            self._received = rest[-2 * max(_REPLY_LENGTHS.values()) :]
            if replies := list(filter(None, map(decode, frames))):
                positions, limited = replies[-1]
                # Any grasp limits the motors. Only one that keeps a finger from opening is news.
                self.device_faults = [
                    f"the motor of {name} is limited, and does not open"
                    for name in limited
                    if setpoints and positions[name] - setpoints[name] > _STUCK_RAD
                ]
                return positions
        return None

    def sign_off(self, port: serial.Serial) -> None:
        """Give control back, if it was ever taken."""
        if self._in_control:
            port.write(encode(LEAVE, address=self._address))
