"""Turns steady times into ROS stamps, and notices a simulated clock that does not run."""

import math
import time
from typing import Any

from gesture_ros.core.status import Fault, Problem
from gesture_ros.core.values import NS

_LEAST_STEP_NS = NS // 200  # a smaller change of the offset is not worth a jump in the stamps
_STOPPED_AFTER_S = 0.15


class RosClock:
    """A node's ROS clock, read now and then, and carried on by the steady clock in between."""

    def __init__(self, node: Any) -> None:
        self._clock = node.get_clock()
        self._read_ns = self._clock.now().nanoseconds
        self._offset_ns = self._read_ns - time.monotonic_ns()
        self._changed_at = -math.inf
        self.is_running = not self._clock.ros_time_is_active

    def stamp_ns(self, steady_ns: int) -> int:
        """ROS's time at a moment on the steady clock."""
        return int(steady_ns + self._offset_ns)

    def read(self, now: float) -> None:
        """Look at ROS's clock, to follow its offset and see whether it runs."""
        before_ns, began_ns = self._read_ns, time.monotonic_ns()
        self._read_ns = self._clock.now().nanoseconds
        # A busy machine may hold us up between the readings, so they give only a range of offsets.
        lowest_ns, highest_ns = self._read_ns - time.monotonic_ns(), self._read_ns - began_ns
        offset_ns = min(max(self._offset_ns, lowest_ns), highest_ns)
        if abs(offset_ns - self._offset_ns) > _LEAST_STEP_NS:
            self._offset_ns = offset_ns
        if self._read_ns != before_ns:
            self._changed_at = now
        has_moved = now - self._changed_at < _STOPPED_AFTER_S
        self.is_running = has_moved or not self._clock.ros_time_is_active

    def problems(self) -> list[Problem]:
        """A simulated clock that has not begun, or has stopped."""
        if self.is_running:
            return []
        what = "nothing comes on /clock" if self._read_ns == 0 else "/clock has stopped"
        return [Problem(Fault.CLOCK, f"use_sim_time is set, but {what}")]
