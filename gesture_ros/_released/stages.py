"""The first release's names among the stages and the drivers."""

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.control.hand_traits import traits_of
from gesture_ros.control.safety import SafetyMachine
from gesture_ros.control.timing import Timing
from gesture_ros.core.plugins import HANDS, SENSORS
from gesture_ros.core.values import Array
from gesture_ros.decoding.electrodes import check_at_rest

WINDOW_NETWORKS = ("cnn", "window_lstm", "crnn", "crnn3")

# The bundled devices by name, to which a script may add its own.
SENSOR_DEVICES, HAND_DEVICES = SENSORS.registered, HANDS.registered
SENSOR_DEVICES |= {name: SENSORS.load(name) for name in SENSORS.bundled}
HAND_DEVICES |= {name: HANDS.load(name) for name in HANDS.bundled if traits_of(name).worn}


def is_real(hand: str) -> bool:
    """Whether a hand is not one of the bundled simulations."""
    return traits_of(hand).worn or HANDS.is_plugin(hand.partition(":")[0])


def resting_fault(values: Array, rate: float) -> str:
    """The advice for what `check_at_rest` finds, or an empty string."""
    fault = check_at_rest(values, rate)
    return fault.value if fault else ""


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
