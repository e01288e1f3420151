"""Starts each gesture's movement slowly."""

import numpy as np

_FALL_FACTOR = 2  # a gesture loses its speed this many times faster than it gained it
# From this effort up to the full one, the ramp of a grasp shortens by that factor.
_GENTLE_EFFORT, _QUICKEST = 0.4, 16.0


class SpeedRamp:
    """The share of its speed that a gesture has earned by lasting.

    A wearer sees the hand a quarter of a second late, and at full speed cannot make a small
    correction. With the ramp a brief contraction is a small step, and a stray decision moves
    next to nothing. A firm grasp earns its speed sooner, since the object stops the hand. Opening
    and the wrist are stopped by eye, and keep the whole ramp. Stopping is not ramped. The idea is
    that of Simon, Hargrove, Lock and Kuiken's decision-based velocity ramp.
    """

    def __init__(self, class_count: int, hop_s: float) -> None:
        self._shares, self._hop_s = np.zeros(class_count), hop_s

    def step(self, meant: int | None, ramp_s: float, grasp_effort: float = 0.0) -> float:
        """Take one decision, or None if it asks for no movement, and give its share."""
        if not ramp_s:
            return 1.0
        rise = self._hop_s / ramp_s
        haste = _QUICKEST ** (max(0.0, grasp_effort - _GENTLE_EFFORT) / (1 - _GENTLE_EFFORT))
        share = 0.0 if meant is None else min(1.0, self._shares.item(meant) + haste * rise)
        self._shares = np.maximum(self._shares - _FALL_FACTOR * rise, 0.0)
        if meant is not None:
            self._shares[meant] = share
        # Speed that rose evenly would make the shortest step about twice as wide as a target.
        return share**2

    def reset(self) -> None:
        """Let every gesture start slowly again."""
        self._shares[:] = 0.0
