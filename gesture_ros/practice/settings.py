"""The rules of one target test."""

import math
from dataclasses import dataclass

from gesture_ros.core.declared import Declared, setting
from gesture_ros.core.errors import InputError


@dataclass(frozen=True)
class PracticeSettings(Declared):
    """The tolerance, dwell and timeout are those of the Target Achievement Control test."""

    trials: int = setting(20, "How many targets to show.", (1, 10_000))
    tolerance: float = setting(5.0, "Degrees by which each joint may miss the target.", (1.0, 45.0))
    dwell: float = setting(2.0, "Seconds for which the hand must stay on target.", (0.1, 60.0))
    timeout: float = setting(15.0, "Seconds for a trial, its dwell included.", (0.2, 600.0))
    pause: float = setting(2.0, "Seconds of rest before each trial.", (0.0, 60.0))
    seed: int = setting(0, "Seed of the targets.", (0, 2**31 - 1))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.timeout <= self.dwell:
            raise InputError(
                f"a timeout of {self.timeout:g} s leaves no time for a dwell of {self.dwell:g} s"
            )

    @property
    def tolerance_rad(self) -> float:
        """The tolerance in the unit of the joints."""
        return math.radians(self.tolerance)
