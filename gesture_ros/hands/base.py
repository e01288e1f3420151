"""The interface of every hand."""

import abc
from collections.abc import Mapping

Positions = Mapping[str, float]  # radians, by joint name


class Hand(abc.ABC):
    """Neither `write` nor `read` may wait."""

    tick_s = 0.02
    startup_s = 1.0  # for this long after the start, silence is no fault

    @abc.abstractmethod
    def write(self, setpoints: Positions | None) -> None:
        """Move to these positions. None means that we do not drive the hand now."""

    @abc.abstractmethod
    def read(self, now: float) -> Positions | None:
        """Where the hand is, or None while that is not known."""

    def problems(self) -> list[str]:
        return []

    def close(self) -> None:  # noqa: B027 - simulated hands hold nothing
        """Release the device."""
