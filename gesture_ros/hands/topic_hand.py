"""What hands with a ROS driver of their own share: commands and feedback go by topics."""

from collections.abc import Callable, Collection

from gesture_ros.control.timing import Timing
from gesture_ros.core.values import is_plausible
from gesture_ros.hands.base import Hand, Positions


class TopicHand(Hand):
    """The hand node connects it: it sets `send` and `obstacle`, and calls `measure`.

    Args:
        topic: Where the commands go.
        joints: The joints to command.
        coupled: Those of them that the driver need not report, since they follow an actuator.

    Attributes:
        obstacle: Why no command may be sent now, or nothing. The hand counts as lost meanwhile.
    """

    default_actuators = "full"

    def __init__(self, topic: str, joints: tuple[str, ...], coupled: Collection[str]) -> None:
        self.topic = topic
        self.send: Callable[[Positions], None] | None = None
        self.obstacle = ""
        self._joints = joints
        self._actuators = [name for name in joints if name not in coupled]
        self._measured: dict[str, tuple[float, float]] = {}  # radians, and when they came
        self._unheard = self._actuators

    def measure(self, positions: Positions, now: float) -> None:
        """Take note of the driver's feedback. Joints that are not ours are passed over."""
        for name in self._joints:
            if name in positions and is_plausible(positions[name]):
                self._measured[name] = (positions[name], now)

    def read(self, now: float) -> Positions | None:
        """The reported positions, while every actuator's is fresh."""
        fresh = {
            name: radians
            for name, (radians, heard_at) in self._measured.items()
            if now - heard_at < Timing.FEEDBACK_SILENT_S
        }
        self._unheard = [name for name in self._actuators if name not in fresh]
        return None if self._unheard or self.obstacle else fresh
