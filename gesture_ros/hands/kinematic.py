"""A hand with no physics: it is wherever it was told to be."""

from gesture_ros.core.spec import parse_options
from gesture_ros.hands.base import Hand, HandSetup, Positions


class KinematicHand(Hand):
    """The default hand, for seeing what was decoded. It reports its last setpoints."""

    worn = False
    default_actuators = "full"

    def __init__(self, start: Positions) -> None:
        self._positions = start

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It starts at rest, and takes no options."""
        parse_options(spec, ())
        return cls(setup.rest_pose)

    def write(self, setpoints: Positions | None) -> None:
        """Be there at once."""
        self._positions = setpoints or self._positions

    def read(self, now: float) -> Positions:
        """The last setpoints."""
        return self._positions
