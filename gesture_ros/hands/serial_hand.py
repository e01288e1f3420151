"""What hands on a serial port share: a thread that keeps talking, and reconnection."""

import abc
import math
import threading
import time

import serial

from gesture_ros.control.timing import Timing
from gesture_ros.core.errors import one_line
from gesture_ros.core.serial_port import open_port
from gesture_ros.hands.base import Hand, Positions

_RETRY_S = 0.25


class SerialHand(Hand):
    """A hand on a serial port. Implement `exchange`, and `sign_off` if the protocol has one.

    A thread repeats the last setpoints, so the hand keeps holding while the node is busy. It also
    reopens a port that fails.

    Args:
        path: The serial port, such as /dev/ttyUSB0.
        baud: Its speed.
    """

    tick_s = 0.01
    silence_hint = "check its power and cable"

    def __init__(self, path: str, baud: int) -> None:
        self._path, self._baud = path, baud
        self._setpoints: Positions | None = None
        self._measured: tuple[Positions, float] = ({}, -math.inf)
        self._port_fault = ""
        self._silences = self._silences_reported = 0
        self.device_faults: list[str] = []
        self._closing = threading.Event()
        port = open_port(path, baud)
        self._thread = threading.Thread(target=self._work, args=[port], name="hand", daemon=True)
        self._thread.start()

    @abc.abstractmethod
    def exchange(self, port: serial.Serial, setpoints: Positions | None) -> Positions | None:
        """Send the setpoints, or only ask, and give the measured positions if a reply came."""

    def sign_off(self, port: serial.Serial) -> None:
        """Send what the hand should hear last."""

    def forget_position(self) -> None:
        """Count as lost until the next reply, so that motion starts afresh from there."""
        self._measured = ({}, -math.inf)

    def _work(self, port: serial.Serial | None) -> None:
        while not self._closing.is_set():
            try:
                with port or open_port(self._path, self._baud) as opened:
                    self._port_fault = ""
                    self._talk(opened)
                    self.sign_off(opened)
            except Exception as error:  # whatever the port raised, the cure is to reconnect
                port, self._measured = None, ({}, -math.inf)
                self._port_fault = f"reconnecting: {one_line(error)}"
                self._closing.wait(_RETRY_S)

    def _talk(self, port: serial.Serial) -> None:
        is_last = False
        while not is_last:
            # One more exchange after `close`, so that the hand gets its very last setpoints.
            began, is_last = time.monotonic(), self._closing.is_set()
            measured, setpoints = self._answer(began), self._setpoints
            if measured is None or self._silences != self._silences_reported:
                setpoints = None  # the hand may be elsewhere now, and these would make it jump
            targets = None
            if measured and setpoints:
                targets = {**measured, **setpoints}  # joints that we do not drive stay put
            reply = self.exchange(port, targets)
            if reply:
                now = time.monotonic()
                if self._answer(now) is None:
                    self._silences += 1
                self._measured = (reply, now)
            self._closing.wait(max(0.0, began + self.tick_s - time.monotonic()))

    def _answer(self, now: float) -> Positions | None:
        measured, measured_at = self._measured
        return measured if now - measured_at < Timing.HAND_SILENT_S else None

    def write(self, setpoints: Positions | None) -> None:
        """Leave the setpoints for the thread to send."""
        self._setpoints = setpoints

    def read(self, now: float) -> Positions | None:
        """Give None at least once for each silence, even one that ended between two calls."""
        if (silences := self._silences) != self._silences_reported:
            self._setpoints, self._silences_reported = None, silences
            return None
        return self._answer(now)

    def problems(self) -> list[str]:
        """The device's own faults or, while it is silent, what to check."""
        if self._answer(time.monotonic()) is not None:
            return self.device_faults
        return [
            self._port_fault or f"the hand on {self._path} does not answer; {self.silence_hint}"
        ]

    def close(self) -> None:
        """Send the last setpoints, sign off and release the port."""
        self._closing.set()
        self._thread.join(1)
