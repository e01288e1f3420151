"""Makes a closed grip harder to open than it was to close, since opening drops what it holds."""

import numpy as np

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.joints import FINGERS, REST_POSE
from gesture_ros.core.values import Array, Gesture

_FINGER_JOINTS = [f"{finger}_{joint}" for finger in FINGERS for joint in ("mcp", "pip")]
_MARGIN_RAD = 0.1
_SURE_SCORE = 0.8
_FALL_FACTOR = 2  # evidence is lost this many times faster than it is gained


class ReleaseGuard:
    """Counts for how long each gesture has been decided surely."""

    def __init__(self, actuators: ActuatorMap, hop_s: float) -> None:
        self._hop_s, self._opened = hop_s, actuators.opened
        self._fingers = actuators.mapping(_FINGER_JOINTS).driven
        self._closed_beyond = np.abs(actuators.targets(REST_POSE)[0] - self._opened) + _MARGIN_RAD
        self._gesture, self._sure_s, self._is_let_through = -1, 0.0, False

    def _opens(self, position: Array, targets: Array) -> bool:
        """Whether a finger that is closed further than at rest would open."""
        closed = np.abs(position - self._opened)
        opening = np.abs(targets - self._opened) < closed - _MARGIN_RAD
        return bool((self._fingers & opening & (closed > self._closed_beyond)).any())

    def see_none(self) -> None:
        """Take a decision that asks for no grip."""
        self._sure_s = max(0.0, self._sure_s - _FALL_FACTOR * self._hop_s)
        self._is_let_through &= self._sure_s > 0

    def allows(self, gesture: Gesture, position: Array, targets: Array, needed_s: float) -> bool:
        """Take a decision that would move the hand to these targets, and say whether it may."""
        if gesture.decided != self._gesture:
            self._gesture, self._sure_s, self._is_let_through = gesture.decided, 0.0, False
        score = gesture.scores.item(gesture.decided)
        if score >= _SURE_SCORE or not score:  # with no scores, a publisher is taken at its word
            self._sure_s = min(needed_s, self._sure_s + self._hop_s)
        if not self._is_let_through:
            self._is_let_through = self._sure_s >= needed_s or not self._opens(position, targets)
        return self._is_let_through
