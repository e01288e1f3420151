"""Hobby servos on an Arduino that runs StandardFirmata: firmata:PORT[,pins=3-7][,baud=N]."""

import re
import time

import serial

from gesture_ros.control.actuators import PINS, PULSES_US, ActuatorMap, load_actuators
from gesture_ros.core.errors import InputError
from gesture_ros.core.serial_port import ARDUINO_QUIET_S, read_waiting
from gesture_ros.core.spec import number_list, parse_options, whole_number
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.serial_hand import SerialHand

_SERVO_CONFIG, _EXTENDED_ANALOG, _PIN_STATE_QUERY, _PIN_STATE = 0x70, 0x6F, 0x6D, 0x6E
_SERVO_MODE = b"\x04"
_LAST_SHORT_PIN = 15  # the short form of a message has four bits for the pin
_REPLY_WAIT_S = 0.05
_MAX_UNANSWERED = 20


def _sysex(*data: int) -> bytes:
    return bytes([0xF0, *data, 0xF7])


def _seven_bits(value: int) -> tuple[int, int]:
    return value & 0x7F, value >> 7


def set_pulse(pin: int, pulse_us: int) -> bytes:
    """The message that sets a servo's pulse."""
    if pin > _LAST_SHORT_PIN:
        return _sysex(_EXTENDED_ANALOG, pin, *_seven_bits(pulse_us))
    return bytes([0xE0 + pin, *_seven_bits(pulse_us)])


def attach(pin: int, pulse_us: int) -> bytes:
    """A servo that is attached heads for its middle, so its first pulse follows at once.

    The board gets the widest range and not the map's, since Arduino's Servo library overflows on
    a limit that is more than 512 us from its own.
    """
    shortest, longest = PULSES_US
    configure = _sysex(_SERVO_CONFIG, pin, *_seven_bits(shortest), *_seven_bits(longest))
    return configure + set_pulse(pin, pulse_us)


def _running_pulse(state: bytes) -> int | None:
    """The pulse that a pin sends, from its mode and value, or None if it drives no servo."""
    if not state.startswith(_SERVO_MODE):
        return None
    value = sum(byte << 7 * place for place, byte in enumerate(state[1:]))
    shortest, longest = PULSES_US
    if value < shortest:  # another program has written degrees
        return shortest + (longest - shortest) * min(value, 180) // 180
    return value


def _choose_pins(text: str | None, actuators: ActuatorMap) -> dict[str, int]:
    names = list(actuators.servos)
    if text is None:
        pins = [servo.pin for servo in actuators.servos.values() if servo.pin is not None]
    else:
        pins = number_list(text, PINS[1])
    if len(pins) != len(names):
        raise InputError(
            f"firmata needs a pin for each of {', '.join(names)}, and has {len(pins)}; "
            "list them as in pins=3-7, or give each actuator a `pin` in the map"
        )
    for pin in pins:
        if pin < PINS[0]:
            raise InputError(f"pin {pin} carries the board's serial line; use pins from {PINS[0]}")
        if pins.count(pin) > 1:
            raise InputError(f"pin {pin} is given to more than one actuator")
    return dict(zip(names, pins, strict=True))


class FirmataHand(SerialHand):
    """Servos measure nothing, so it reports the pulses that the board is sending.

    A servo is attached by its first setpoint, and is taken to be open until then. Each exchange
    asks for one pin's state, which shows that the board is there and has not been reset.
    """

    knows_position = False
    default_actuators = "servos"
    tick_s = 0.02  # a servo takes one pulse in this time
    startup_s = ARDUINO_QUIET_S + 2.0
    silence_hint = "check its cable, and that the board runs StandardFirmata at this baud rate"

    def __init__(self, spec: str, actuators: ActuatorMap | None = None) -> None:
        options = parse_options(spec, ("", "pins", "baud"))
        actuators = actuators or load_actuators(self.default_actuators)
        self._servos, self._opens_on_fault = actuators.servos, actuators.opens_on_fault
        self._pins = _choose_pins(options.get("pins"), actuators)
        self._opened = dict(zip(actuators.names, actuators.opened.tolist(), strict=True))
        self._positions = {name: self._opened[name] for name in self._pins}
        self._pulses: dict[str, int] = {}  # of the attached servos
        self._unchecked = list(self._pins)  # nothing is driven until each pin's state is known
        self._port: serial.Serial | None = None
        self._quiet_until = 0.0
        self._unanswered = self._exchanges = 0
        super().__init__(options.get("", ""), whole_number(options, "baud", 57600))

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It also needs the actuator map."""
        return cls(spec, setup.actuators)  # its pins and pulses are in the map

    def on_arm(self) -> None:
        """The user has seen to a reset of the board, so that fault is over."""
        self.device_faults = []

    def exchange(self, port: serial.Serial, setpoints: Positions | None) -> Positions | None:
        """Send the pulses, and check one pin's state in turn."""
        if port is not self._port:  # opening resets most boards, and a byte may stop them booting
            self._port, self._quiet_until = port, time.monotonic() + ARDUINO_QUIET_S
            self._unchecked, self._unanswered = list(self._pins), 0
        if time.monotonic() < self._quiet_until:
            return None
        if setpoints and not self._unchecked:
            self._drive(port, setpoints)
        self._exchanges += 1
        names = list(self._pins)
        name = self._unchecked[0] if self._unchecked else names[self._exchanges % len(names)]
        state = self._ask(port, self._pins[name])
        if state is None:
            return None
        if not state:
            self.silence_hint = f"the board has no pin {self._pins[name]}"
            return None
        self._check(name, _running_pulse(state))
        return None if self._unchecked else dict(self._positions)

    def _drive(self, port: serial.Serial, setpoints: Positions) -> None:
        message = b""
        for name, pin in self._pins.items():
            pulse = self._servos[name].pulse(setpoints[name])
            message += set_pulse(pin, pulse) if name in self._pulses else attach(pin, pulse)
            self._pulses[name], self._positions[name] = pulse, self._servos[name].radians(pulse)
        port.write(message)

    def _ask(self, port: serial.Serial, pin: int) -> bytes | None:
        """A pin's mode and value, which are empty if the board lacks that pin."""
        port.read(port.in_waiting)
        port.write(_sysex(_PIN_STATE_QUERY, pin))
        pattern = re.escape(bytes([0xF0, _PIN_STATE, pin])) + rb"([\x00-\x7f]{0,4})\xf7"
        received, deadline = b"", time.monotonic() + _REPLY_WAIT_S
        while time.monotonic() < deadline:
            received += read_waiting(port)
            if reply := re.search(pattern, received):
                self._unanswered = 0
                return bytes(reply[1])
        self._unanswered += 1
        if self._unanswered >= _MAX_UNANSWERED:
            # Our questions keep a Mega that was reset in its bootloader. Reopening frees it.
            raise InputError(f"{self._path} does not answer; {self.silence_hint}")
        return None

    def _check(self, name: str, pulse: int | None) -> None:
        if pulse is None and name in self._pulses:
            self.forget_position()
            self.device_faults = [
                f"pin {self._pins[name]} stopped driving its servo, as after a reset; check the "
                "cable, and that the servos have a power supply of their own"
            ]
            self._pulses, self._unchecked = {}, list(self._pins)
            if self._opens_on_fault:  # the wearer may have pulled the limp servos open
                self._positions = {name: self._opened[name] for name in self._pins}
        elif name in self._unchecked:
            self._unchecked.remove(name)
            if pulse is not None:
                self._pulses[name], self._positions[name] = pulse, self._servos[name].radians(pulse)
