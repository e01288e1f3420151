"""Hobby servos on an Arduino that runs StandardFirmata: firmata:PORT[,pins=3-7][,baud=N]."""

import time

import serial

from gesture_ros.control.actuators import PINS, ActuatorMap, load_actuators
from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list, parse_options, whole_number
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.firmata_protocol import (
    Replies,
    ask_state,
    attach,
    configure,
    is_servo,
    running_pulse,
    set_pulse,
)
from gesture_ros.hands.serial_hand import SerialHand

# Opening its port resets a board, which greets once it has booted: an Uno after 3.5 s. A byte
# before that can keep it in its bootloader. One that is not reset never greets.
_BOOT_S = 5.0
_REPLY_WAIT_S = 0.05
_BITS_A_PULSE = 60  # on the wire, in the long form
_MAX_UNANSWERED = 20
_UNO_SERVOS = 12  # larger boards have room for more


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

    Each exchange asks for one pin's state, which shows that the board is there and has not been
    reset. Once there are setpoints, it also attaches that pin's servo. They are attached one at a
    time because the board's refusal names no pin. Until then a servo is assumed to be open.
    """

    knows_position = False
    default_actuators = "servos"
    tick_s = 0.02  # a servo takes one pulse in this time
    startup_s = _BOOT_S + 2.0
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
        self._attaching: tuple[str, int] | None = None  # with its first pulse, until it is answered
        self._refusals: dict[str, str] = {}
        self._last_setpoints: Positions | None = None
        self._port: serial.Serial | None = None
        self._replies = Replies()
        self._boots_by = time.monotonic() + _BOOT_S
        self._has_answered = False  # for every pin, since the port was opened
        self._last_text = ""
        self._unanswered = self._exchanges = 0
        super().__init__(options.get("", ""), whole_number(options, "baud", 57600))

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It also needs the actuator map."""
        return cls(spec, setup.actuators)  # its pins and pulses are in the map

    def on_arm(self) -> None:
        """The user has seen to a reset of the board and to its messages, so those are over."""
        self.device_faults, self._last_text = [], ""

    def problems(self) -> list[str]:
        """Also the pins that the board refused, and its last message."""
        is_expected = not self._has_answered and time.monotonic() < self._boots_by
        if is_expected and not self._port_fault:
            return [f"waiting for the board on {self._path} to boot"]
        said = [f'the board says "{self._last_text}"'] if self._last_text else []
        return [*super().problems(), *self._refusals.values(), *said]

    def exchange(self, port: serial.Serial, setpoints: Positions | None) -> Positions | None:
        """Send the pulses, and check or attach one pin."""
        if port is not self._port:
            self._boots_by, self._replies = time.monotonic() + _BOOT_S, Replies()
            self._port, self._unanswered, self._has_answered = port, 0, False
            self._unchecked, self._attaching = list(self._pins), None
        if not self._replies.has_greeted and time.monotonic() < self._boots_by:
            self._replies.receive(port)
            return None
        self._last_setpoints = setpoints
        if setpoints and not self._unchecked:
            self._drive(port, setpoints)
        name = self._pin_to_ask()
        state = self._ask(port, self._pins[name])
        if state is None:
            return None
        if not state:
            self.silence_hint, self._has_answered = f"the board has no pin {self._pins[name]}", True
            return None
        if self._attaching:
            self._finish_attaching(port, *self._attaching, state)
        else:
            self._check(name, running_pulse(state))
        if self._replies.texts:
            self._last_text = self._replies.texts[-1]
            self._replies.texts.clear()
        self._has_answered |= not self._unchecked
        return None if self._unchecked else dict(self._positions)

    def sign_off(self, port: serial.Serial) -> None:
        """Attach the servos that have yet to get the last setpoints, which may open a glove."""
        if self._last_setpoints:
            for _ in range(len(self._pins) - len(self._pulses) - len(self._refusals)):
                self.exchange(port, self._last_setpoints)

    def _drive(self, port: serial.Serial, setpoints: Positions) -> None:
        message = b""
        for name, pin in self._pins.items():
            pulse = self._servos[name].pulse(setpoints[name])
            if name in self._pulses:
                message += set_pulse(pin, pulse)
                self._note_pulse(name, pulse)
            elif name not in self._refusals and not self._attaching and not self._unanswered:
                self._attaching = (name, pulse)
                # The sketch looks a refused pin up outside its array of servos, so that a pulse
                # for it may move another. Where a refusal may come, the pulse waits for the answer.
                has_room = len(self._pulses) < _UNO_SERVOS
                message += attach(pin, pulse) if has_room else configure(pin)
        port.write(message)

    def _note_pulse(self, name: str, pulse: int) -> None:
        self._pulses[name], self._positions[name] = pulse, self._servos[name].radians(pulse)

    def _pin_to_ask(self) -> str:
        if self._attaching:
            return self._attaching[0]
        if self._unchecked:
            return self._unchecked[0]
        self._exchanges += 1
        return list(self._pins)[self._exchanges % len(self._pins)]

    def _ask(self, port: serial.Serial, pin: int) -> bytes | None:
        """A pin's mode and value, or None if the board does not answer in time."""
        if port.in_waiting:
            self._replies.receive(port)
        self._replies.states.clear()  # late answers to earlier questions
        port.write(ask_state(pin))
        sending_s = len(self._pulses) * _BITS_A_PULSE / self._baud  # the question waits behind them
        deadline = time.monotonic() + sending_s + _REPLY_WAIT_S
        while time.monotonic() < deadline:
            self._replies.receive(port)
            if pin in self._replies.states:
                self._unanswered = 0
                return self._replies.states[pin]
        self._unanswered += 1
        # An adapter may have kept an old greeting, so the board gets its time to boot regardless.
        if self._unanswered >= _MAX_UNANSWERED and time.monotonic() > self._boots_by:
            # Our questions keep a Mega that was reset in its bootloader. Reopening frees it.
            raise InputError(f"{self._path} does not answer; {self.silence_hint}")
        return None

    def _finish_attaching(self, port: serial.Serial, name: str, pulse: int, state: bytes) -> None:
        self._attaching, pin, texts = None, self._pins[name], self._replies.texts
        complaints = [text for text in texts if "servo" in text.lower()]
        if complaints:
            texts[:] = [text for text in texts if text not in complaints]
            cause = f'the board says "{complaints[0]}"; an Uno drives {_UNO_SERVOS}, and a Mega 48'
        elif not is_servo(state):
            cause = "the board has no servo mode for it; choose another pin"
        else:
            port.write(set_pulse(pin, pulse))
            self._note_pulse(name, pulse)
            return
        refusal = f"{name} on pin {pin} does not move: {cause}"
        self._refusals = {**self._refusals, name: refusal}  # anew, since the node's thread reads it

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
            if pulse is not None and name not in self._refusals:
                self._note_pulse(name, pulse)
