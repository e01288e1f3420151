"""What hands on a serial port share: a thread that keeps talking, and reconnection."""

import abc
import math
import threading
import time

import serial

from gesture_ros.core.errors import one_line
from gesture_ros.core.serial_port import open_port
from gesture_ros.hands.base import Hand, Positions

_SILENCE_S = 0.2
_RETRY_S = 0.25


class SerialHand(Hand):
    """The thread repeats the last setpoints, so the hand keeps holding if the node is busy."""

    tick_s = 0.01
    silence_hint = "check its power and cable"

    def __init__(self, path: str, baud: int) -> None:
        self._path, self._baud = path, baud
        self._setpoints: Positions | None = None
        self._measured: tuple[Positions, float] = ({}, -math.inf)
        self._port_fault = ""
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

    def _work(self, port: serial.Serial | None) -> None:
        while not self._closing.is_set():
            try:
                with port or open_port(self._path, self._baud) as opened:
                    self._port_fault = ""
                    self._talk(opened)
                    self.sign_off(opened)
            except Exception as error:  # whatever the port raised, the cure is to reconnect
                port, self._setpoints, self._measured = None, None, ({}, -math.inf)
                self._port_fault = f"reconnecting: {one_line(error)}"
                self._closing.wait(_RETRY_S)

    def _talk(self, port: serial.Serial) -> None:
        while not self._closing.is_set():
            began = time.monotonic()
            measured, measured_at = self._measured
            # After silence the hand may be elsewhere, and old setpoints would make it jump.
            setpoints = self._setpoints if began - measured_at < _SILENCE_S else None
            reply = self.exchange(port, {**measured, **setpoints} if setpoints else None)
            if reply:
                self._measured = (reply, time.monotonic())
            self._closing.wait(max(0.0, began + self.tick_s - time.monotonic()))

    def write(self, setpoints: Positions | None) -> None:
        self._setpoints = setpoints

    def read(self, now: float) -> Positions | None:
        measured, measured_at = self._measured
        return measured if now - measured_at < _SILENCE_S else None

    def problems(self) -> list[str]:
        if self.read(time.monotonic()) is not None:
            return self.device_faults
        return [
            self._port_fault or f"the hand on {self._path} does not answer; {self.silence_hint}"
        ]

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)
