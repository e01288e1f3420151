"""Makes a simulator's position servos keep their grip, as a prosthesis's self-locking drives do."""

import numpy as np

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Array
from gesture_ros.hands.base import Positions

_OPENING_RAD = 0.02  # less is no request, but a setpoint that was clipped or rounded


class Drives:
    """Turns setpoints into the servos' targets.

    A servo squeezes because its target lies inside the object. After a fault or a Stop the
    setpoints start again from where the fingers are, which would drop it. So each joint then
    keeps its target, until it is asked to open or to close further.
    """

    def __init__(self, actuators: ActuatorMap, start: Positions) -> None:
        self._actuators, names = actuators, actuators.names
        self._targets = actuators.pick(start, actuators.targets(REST_POSE)[0])
        couplings = [actuators.followers.get(name, (name, 1.0)) for name in names]
        self._leaders = [names.index(leader) for leader, _ in couplings]
        self._ratios = np.array([ratio for _, ratio in couplings])
        self._locked_at = np.full(len(names), np.nan)  # where each stood then; NaN if it is free
        self._inwards = np.zeros(len(names))  # the way in which each pressed then

    @property
    def targets(self) -> dict[str, float]:
        """For every joint. Those that the actuator map lacks stay at rest."""
        return REST_POSE | dict(zip(self._actuators.names, self._targets.tolist(), strict=True))

    def lock(self, measured: Positions) -> None:
        """The setpoints have started again from these positions."""
        positions = self._actuators.pick(measured, self._targets)
        self._locked_at = self._as_led(positions)
        self._inwards = np.sign(self._targets - positions)

    def follow(self, setpoints: Positions, seconds: float) -> None:
        """Move the targets, no faster than the map allows in these seconds of simulated time."""
        wanted = self._actuators.pick(setpoints, self._targets)
        asks_to_open = self._inwards * (self._as_led(wanted) - self._locked_at) < -_OPENING_RAD
        asks_for_more = self._inwards * (wanted - self._targets) >= 0
        self._locked_at[asks_to_open | asks_for_more] = np.nan
        goal = np.where(np.isnan(self._locked_at), wanted, self._targets)
        self._targets = self._actuators.approach(self._targets, goal, seconds)

    def _as_led(self, positions: Array) -> Array:
        """A coupled joint's setpoint soon falls in line with its leader's, which is no request."""
        return np.asarray(self._ratios * positions[self._leaders])
