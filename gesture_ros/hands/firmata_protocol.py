"""The Firmata messages that drive servos, and those that a board sends back."""

import re

import serial

from gesture_ros.control.actuators import PULSES_US
from gesture_ros.core.serial_port import read_waiting

_SERVO_CONFIG, _EXTENDED_ANALOG, _PIN_STATE_QUERY = 0x70, 0x6F, 0x6D
_PIN_STATE, _TEXT, _FIRMWARE = 0x6E, 0x71, 0x79
_SERVO_MODE = b"\x04"
_LAST_SHORT_PIN = 15  # the short form of a message has four bits for the pin
_SYSEX = re.compile(rb"\xf0([\x00-\x7f])([\x00-\x7f]*)\xf7")
_LONGEST_MESSAGE = 512


def _sysex(*data: int) -> bytes:
    return bytes([0xF0, *data, 0xF7])


def _seven_bits(value: int) -> tuple[int, int]:
    return value & 0x7F, value >> 7


def configure(pin: int) -> bytes:
    """The message that makes a pin drive a servo, which then heads for its middle.

    The board gets the widest range and not the map's, since Arduino's Servo library overflows on
    a limit that is more than 512 us from its own.
    """
    shortest, longest = PULSES_US
    return _sysex(_SERVO_CONFIG, pin, *_seven_bits(shortest), *_seven_bits(longest))


def set_pulse(pin: int, pulse_us: int) -> bytes:
    """The message that sets a servo's pulse."""
    if pin > _LAST_SHORT_PIN:
        return _sysex(_EXTENDED_ANALOG, pin, *_seven_bits(pulse_us))
    return bytes([0xE0 + pin, *_seven_bits(pulse_us)])


def attach(pin: int, pulse_us: int) -> bytes:
    """Configure a servo and send its first pulse at once, before it can head for its middle."""
    return configure(pin) + set_pulse(pin, pulse_us)


def ask_state(pin: int) -> bytes:
    """The message that asks for a pin's mode and value."""
    return _sysex(_PIN_STATE_QUERY, pin)


def is_servo(state: bytes) -> bool:
    """Whether a pin is in servo mode. One that the board had no room for is so too."""
    return state.startswith(_SERVO_MODE)


def running_pulse(state: bytes) -> int | None:
    """The pulse that a pin was last given, or None if it has had none as a servo."""
    value = sum(byte << 7 * place for place, byte in enumerate(state[1:]))
    if not is_servo(state) or not value:
        return None
    shortest, longest = PULSES_US
    if value < shortest:  # another program has written degrees
        return shortest + (longest - shortest) * min(value, 180) // 180
    return value


class Replies:
    """What a board has sent since its port was opened.

    Attributes:
        has_greeted: Whether it has named its firmware, as it does once it has booted.
        texts: Its text messages, oldest first.
        states: By pin, the mode and value. They are empty for a pin that the board lacks.
    """

    def __init__(self) -> None:
        self.has_greeted = False
        self.texts: list[str] = []
        self.states: dict[int, bytes] = {}
        self._bytes = b""

    def receive(self, port: serial.Serial) -> None:
        """Take in what has arrived, waiting briefly for the first byte."""
        self._bytes += read_waiting(port)
        while found := _SYSEX.search(self._bytes):
            command, data, self._bytes = found[1][0], found[2], self._bytes[found.end() :]
            if command == _FIRMWARE:
                self.has_greeted = True
            elif command == _PIN_STATE and data:
                self.states[data[0]] = data[1:]
            elif command == _TEXT:  # two bytes a character, of which the first holds ASCII
                self.texts.append("".join(filter(str.isprintable, data[::2].decode())))
        self._bytes = self._bytes[-_LONGEST_MESSAGE:]
