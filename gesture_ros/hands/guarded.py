"""Keeps the faults of another package's hand driver from ending or stalling the hand node."""

import contextlib
import math

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import PLUGIN_ERRORS, describe_error
from gesture_ros.hands.base import Hand, Positions
from gesture_ros.hands.driver_thread import BlockedError, DriverThread

_LOST_AFTER_ERROR_S = 1.0
_CLOSING_S = 3.0  # launch kills a node that takes 5 s to end
_MAX_TICK_S = 0.1  # the watchdog and Stop act once a tick


class GuardedHand(Hand):
    """Wraps a driver, so that whatever it raises, and a call that blocks, count as a lost hand.

    The node has to live on, since it serves Stop and knows that the wearer must rest before the
    hand moves again. The hand stays lost for a second after each error: otherwise one whose
    `write` alone fails would be found and lost again on every other tick.

    Args:
        name: The hand's name, for messages.
        driver: The hand to wrap.
        joints: The names in the actuator map, of which the driver must measure at least one.
    """

    def __init__(self, name: str, driver: Hand, joints: tuple[str, ...]) -> None:
        self.tick_s, self.startup_s = float(driver.tick_s), float(driver.startup_s)
        if not 0 < self.tick_s <= _MAX_TICK_S:
            raise InputError(f"tick_s must be above 0 and at most {_MAX_TICK_S}, not {self.tick_s}")
        self._name, self._driver, self._joints = name, driver, joints
        self._fault = ""
        self._now = self._lost_until = -math.inf
        self._thread = DriverThread()

    @property
    def blockage(self) -> str:
        """While a call has not returned, what to say of it. That call may yet move the hand."""
        method = self._thread.blocked_in
        return f"the hand {self._name!r} is blocked in {method}" if method else ""

    def _lose(self, method: str, error: BaseException) -> None:
        if isinstance(error, BlockedError):
            self._fault = self.blockage or self._fault
        else:
            self._fault = f"the hand {self._name!r} failed in {method}: {describe_error(error)}"
        self._lost_until = self._now + _LOST_AFTER_ERROR_S

    def write(self, setpoints: Positions | None) -> None:
        """Pass the setpoints on. A failure shows at the next `read`."""
        try:
            self._thread.call("write", lambda: self._driver.write(setpoints))
        except PLUGIN_ERRORS as error:
            self._lose("write", error)

    def read(self, now: float) -> Positions | None:
        """The driver's checked positions, or None for a while after any failure."""
        self._now = now
        try:
            measured = self._thread.call("read", lambda: self._driver.read(now))
            positions = None if measured is None else self._checked(measured)
        except PLUGIN_ERRORS as error:
            self._lose("read", error)
            return None
        if now < self._lost_until:
            return None
        self._fault = "" if positions else f"the hand {self._name!r} does not answer"
        return positions

    def on_arm(self) -> None:
        """Tell the driver. A failure loses the hand, as any other does."""
        try:
            self._thread.call("on_arm", self._driver.on_arm)
        except PLUGIN_ERRORS as error:
            self._lose("on_arm", error)

    def _checked(self, measured: Positions) -> Positions:
        positions = {str(joint): float(radians) for joint, radians in measured.items()}
        if not all(map(math.isfinite, positions.values())):
            raise InputError("a position is not finite")
        # Joints that are not measured are taken to be at rest, so the hand would jump there.
        if positions.keys().isdisjoint(self._joints):
            raise InputError(f"it gave no joint of the actuator map, such as {self._joints[0]}")
        return positions

    def problems(self) -> list[str]:
        """What went wrong with the driver, and then what it reports itself."""
        try:
            problems = self._thread.call("problems", lambda: [*map(str, self._driver.problems())])
        except BlockedError as error:
            self._lose("problems", error)
            problems = []
        except PLUGIN_ERRORS as error:
            problems = [f"the hand {self._name!r} failed in problems: {describe_error(error)}"]
        if self._fault:
            return [self._fault, *problems]
        return problems

    def close(self) -> None:
        """Close the driver, but do not wait long for it."""
        with contextlib.suppress(*PLUGIN_ERRORS):  # a device that has gone may fail in any way
            self._thread.call("close", self._driver.close, _CLOSING_S)
        self._thread.close()
