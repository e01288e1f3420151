"""The first release's name for the hand's stage, for scripts that use it."""

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.control.safety import SafetyMachine
from gesture_ros.control.timing import Timing


class HandGuard(SafetyMachine):
    """The safety machine of a simulated hand, with one fixed stale limit."""

    def __init__(self, actuators: ActuatorMap, stale_s: float, armed: bool) -> None:
        super().__init__(actuators, Timing(0.0, stale_s), worn=actuators.worn, armed=armed)

    def enable(self, armed: bool) -> None:
        """Once armed, it starts from the position that the next step is given."""
        if armed and not self.armed:
            self.reset()
        super().enable(armed)

    def reset(self) -> None:
        """Forget the setpoints and the last command, as when the hand is lost."""
        self.step(None, self._stepped_at)
