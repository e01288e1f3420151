"""The hand's own stage. It trusts no command, whoever sent it."""

import math
from collections.abc import Mapping

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Angles, Array, plausible

_LONGEST_STEP_S = 0.05


class HandGuard:
    """Turns commands into setpoints that stay inside the limits and stop when commands do."""

    def __init__(self, actuators: ActuatorMap, stale_s: float, armed: bool) -> None:
        self._actuators, self._stale_s = actuators, stale_s
        self._rest = actuators.targets(REST_POSE)[0]
        self.armed = armed
        self.reset()

    def reset(self) -> None:
        self._setpoint: Array | None = None
        self._command: Angles | None = None
        self._commanded_at = self._stepped_at = -math.inf

    def enable(self, armed: bool) -> None:
        if armed and not self.armed:
            self.reset()
        self.armed = armed

    @property
    def ready(self) -> bool:
        return self.armed and self._setpoint is not None

    def is_stale(self, now: float) -> bool:
        return now - self._commanded_at > self._stale_s

    def process(self, command: Angles, now: float) -> None:
        names = self._actuators.names
        if command.names != names and (not command.names or not set(command.names) <= set(names)):
            raise InputError(f"expected some of the joints {', '.join(names)}")
        if not plausible(command.radians):
            raise InputError("a position is not finite, or huge")
        if self.ready:
            self._command, self._commanded_at = command, now

    def step(self, measured: Mapping[str, float] | None, now: float) -> dict[str, float] | None:
        """The next setpoints. None leaves a hand alone that is lost or was never armed."""
        seconds, self._stepped_at = min(now - self._stepped_at, _LONGEST_STEP_S), now
        if measured is None:
            self.reset()
            return None
        if self._setpoint is None:
            if not self.armed:
                return None
            self._setpoint = self._actuators.pick(measured, self._rest)
        if (target := self._target(self._setpoint, now)) is not None:
            self._setpoint = self._actuators.approach(self._setpoint, target, seconds)
        return dict(zip(self._actuators.names, self._setpoint.tolist(), strict=True))

    def _target(self, setpoint: Array, now: float) -> Array | None:
        if not self.armed or self._command is None:
            return None
        if self.is_stale(now):
            return self._actuators.opened if self._actuators.opens_on_fault else None
        _, names, radians = self._command
        if names != self._actuators.names:
            radians = self._actuators.pick(self._command.by_name(), setpoint)
        return self._actuators.clip(radians)
