"""The interface of every hand."""

import abc
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.joints import REST_POSE

Positions = Mapping[str, float]  # radians, by joint name


class HandSetup(NamedTuple):
    """What a bundled hand may need to know beside its SPEC."""

    actuators: ActuatorMap
    side: str
    namespace: str = "/"

    @property
    def rest_pose(self) -> dict[str, float]:
        """Where a simulated hand starts."""
        targets = self.actuators.targets(REST_POSE)[0]
        return dict(zip(self.actuators.names, targets.tolist(), strict=True))


class Hand(abc.ABC):
    """The driver of a hand, which `--hand NAME:SPEC` chooses.

    Implement `write` and `read`. The constructor gets SPEC, the text after the colon. The hand node
    calls `read` and then `write` once a tick, so neither may wait: talk to a slow device from a
    thread. Limits, arming, Stop and the watchdog are applied before `write` is called. If a
    plug-in raises in either method, or blocks for a quarter of a second, the hand counts as lost.
    Its methods are called one at a time, from a thread other than the constructor's.

    Attributes:
        worn: A worn hand starts disarmed, and follows only after the wearer has rested. Set it to
            False, on the class, only if nobody can be hurt when the hand moves unasked.
        knows_position: Set it to False if `read` gives the last command, and no measurement. Such
            a hand could jump after a restart of the hand node, and so stays disarmed then.
        default_actuators: The actuator map that it gets unless the user chooses one.
        tick_s: Seconds from one tick to the next, at most 0.1.
        startup_s: For this long after the start, silence is not reported as a fault.

    Example:
        class Gripper(gesture_ros.Hand):
            def __init__(self, spec):
                self.servo = Servo(port=spec)

            def write(self, setpoints):
                if setpoints is not None:
                    self.servo.move_to(setpoints["index_mcp"])

            def read(self, now):
                return {"index_mcp": self.servo.latest_radians}
    """

    worn: ClassVar[bool] = True
    knows_position: ClassVar[bool] = True
    default_actuators: ClassVar[str] = "prosthesis"
    map_says_if_worn: ClassVar[bool] = False  # private: `worn: false` in the map is believed
    tick_s = 0.02
    startup_s = 1.0

    def __init__(self, spec: str = "") -> None:  # noqa: B027 - a hand may need no SPEC
        """Take the text after the colon, and connect. Do not move the hand."""

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> "Hand":
        """Private: how a bundled hand takes more than its SPEC."""
        return cls(spec)

    @classmethod
    def is_simulated(cls, spec: str) -> bool:
        """Private: whether a hand that is not `worn` is sure to be no exoskeleton either."""
        return True

    @classmethod
    def is_measured(cls, spec: str) -> bool:
        """Private: `knows_position`, for a bundled hand whose SPEC decides that."""
        return bool(cls.knows_position)

    @abc.abstractmethod
    def write(self, setpoints: Positions | None) -> None:
        """Move to these radians, by joint name. None means: send no new position now."""

    @abc.abstractmethod
    def read(self, now: float) -> Positions | None:
        """The measured radians by joint name, or None while the hand does not answer.

        Give every joint that the hand moves, since motion starts from there. `now` is in seconds
        on the clock of `time.monotonic`.
        """

    def on_arm(self) -> None:  # noqa: B027 - most hands have nothing to clear
        """The user has armed the hand, and a setpoint has been written since. Clear errors here."""

    def on_new_start(self) -> None:  # noqa: B027 - a real drive holds by itself
        """Private: from the next `write`, the setpoints start again from where the hand is."""

    def take_reason_to_stop(self) -> str:
        """Private: why the hand must be disarmed, or nothing. Each reason is given once."""
        return ""

    def problems(self) -> list[str]:
        """What is wrong now, a line each, for the diagnostics."""
        return []

    def figures(self) -> Mapping[str, str]:
        """Private: what a bundled hand adds to the diagnostics."""
        return {}

    def close(self) -> None:  # noqa: B027 - simulated hands hold nothing
        """Release the device."""
