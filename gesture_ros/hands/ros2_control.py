"""A hand behind ros2_control: ros2_control[:forward|trajectory][,controller=NAME][,simulated=true].

The hand node connects it to the controller's topic and to the broadcaster's `joint_states`.
"""

import math
from collections.abc import Callable
from typing import Any

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.timing import Timing
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.files import bundled, read_yaml
from gesture_ros.core.spec import parse_options, switch
from gesture_ros.hands.base import Hand, HandSetup, Positions

_TOPICS = {"forward": "commands", "trajectory": "joint_trajectory"}


def _options(spec: str) -> dict[str, str]:
    options = parse_options(spec, ("", "controller", "simulated"))
    switch(options, "simulated", False)
    return options


class Ros2ControlHand(Hand):
    """Forwards setpoints to a controller. The node sets `send`, and calls `measure`."""

    worn = False
    default_actuators = "full"
    startup_s = 60.0  # Gazebo and the controllers' spawners take their time

    def __init__(self, spec: str, joints: tuple[str, ...]) -> None:
        options = _options(spec)
        self.kind = options.get("", "forward")
        if self.kind not in _TOPICS:
            raise InputError(unknown("ros2_control controller type", self.kind, _TOPICS))
        self.topic = f"{options.get('controller', f'hand_{self.kind}')}/{_TOPICS[self.kind]}"
        self.send: Callable[[Positions], None] | None = None
        self._joints = joints
        self._measured: dict[str, float] = {}
        self._measured_at, self._known = -math.inf, False

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It drives the joints of the actuator map."""
        return cls(spec, setup.actuators.names)

    @classmethod
    def is_simulated(cls, spec: str) -> bool:
        """ros2_control drives simulators and real devices alike, unless its options say which."""
        return switch(_options(spec), "simulated", False)

    def measure(self, positions: Positions, now: float) -> None:
        """Take note of what the broadcaster says."""
        if ours := {name: positions[name] for name in self._joints if name in positions}:
            self._measured, self._measured_at = self._measured | ours, now

    def write(self, setpoints: Positions | None) -> None:
        """Publish the setpoints, once the node has connected it."""
        if setpoints and self.send:
            self.send(setpoints)

    def read(self, now: float) -> Positions | None:
        """The broadcaster's positions, while they are complete and fresh."""
        self._known = (
            len(self._measured) == len(self._joints)
            and now - self._measured_at < Timing.BROADCASTER_SILENT_S
        )
        return self._measured if self._known else None

    def problems(self) -> list[str]:
        """Which joint the broadcaster has not reported."""
        if self._known:
            return []
        missing = [name for name in self._joints if name not in self._measured] or ["new positions"]
        return [f"waiting for {missing[0]} on joint_states from the joint state broadcaster"]


def controller_configuration(hand: str, actuators: str) -> tuple[str, dict[str, Any]]:
    """The controller to start, and config/controllers.yaml with the actuator map's joints."""
    kind, _, spec = hand.partition(":")
    if kind != "ros2_control" or "controller=" in spec:
        raise InputError("Gazebo needs hand:=ros2_control or hand:=ros2_control:trajectory")
    joints = load_actuators(actuators).names
    controller = Ros2ControlHand(spec, joints).topic.partition("/")[0]
    configuration = read_yaml(bundled("config", "controllers.yaml"))
    chosen = {**configuration[controller]["ros__parameters"], "joints": list(joints)}
    manager = configuration["controller_manager"]
    return controller, {"controller_manager": manager, controller: {"ros__parameters": chosen}}
