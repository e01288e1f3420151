"""A hand with no physics: it is wherever it was told to be."""

from gesture_ros.hands.base import Hand, Positions


class KinematicHand(Hand):
    """The default hand, for seeing what was decoded. It reports its last setpoints."""

    def __init__(self, start: Positions) -> None:
        self._positions = start

    def write(self, setpoints: Positions | None) -> None:
        self._positions = setpoints or self._positions

    def read(self, now: float) -> Positions:
        return self._positions
