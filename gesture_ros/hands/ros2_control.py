"""A hand behind ros2_control: ros2_control[:forward|trajectory][,controller=NAME][,simulated=true].

The hand node connects it to the controller's topic and to the broadcaster's `joint_states`.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.errors import InputError, some_of, unknown
from gesture_ros.core.files import bundled, read_yaml
from gesture_ros.core.spec import parse_options, switch
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.topic_hand import TopicHand

_TOPICS = {"forward": "commands", "trajectory": "joint_trajectory"}
_INTERFACE, _PARTIAL = "interface_name", "allow_partial_joints_goal"
_NO_POSITIONS = ("velocity", "acceleration", "effort")
_MOST_NAMED = 6


def _options(spec: str) -> dict[str, str]:
    options = parse_options(spec, ("", "controller", "simulated"))
    switch(options, "simulated", False)
    return options


class Ros2ControlHand(TopicHand):
    """Forwards setpoints to a controller, in the order of that controller's joints.

    Attributes:
        parameters: Those of the controller's parameters that `fit_to` needs.
        doubt: Why the order of the joints is not checked, or nothing.
    """

    worn = False
    startup_s = 60.0  # Gazebo and the controllers' spawners take their time

    def __init__(self, spec: str, joints: tuple[str, ...], coupled: Collection[str] = ()) -> None:
        options = _options(spec)
        self.kind = options.get("", "forward")
        if self.kind not in _TOPICS:
            raise InputError(unknown("ros2_control controller type", self.kind, _TOPICS))
        controller = options.get("controller", f"hand_{self.kind}")
        super().__init__(f"{controller}/{_TOPICS[self.kind]}", joints, coupled)
        self.parameters = ("joints", _INTERFACE if self.kind == "forward" else _PARTIAL)
        self.doubt = ""
        self._order: Sequence[str] = joints

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It drives the joints of the actuator map."""
        if setup.actuators.sent_as:
            raise InputError(
                "ros2_control takes radians under the map's own names, so the map can have no "
                "`sent_as`; name each actuator as the controller does, and give it a `from`"
            )
        return cls(spec, setup.actuators.names, setup.actuators.followers)

    @classmethod
    def is_simulated(cls, spec: str) -> bool:
        """ros2_control drives simulators and real devices alike, unless its options say which."""
        return switch(_options(spec), "simulated", False)

    def fit_to(self, controller: str, values: Mapping[str, Any]) -> None:
        """Follow the order that these parameters give, or say why the controller does not fit."""
        self.obstacle, self.doubt = self._misfit(controller, values), ""
        if self.obstacle:
            self.startup_s = 0.0  # no wait will mend it, so it is reported at once
        else:
            self._order = [name for name in values["joints"] if name in self._joints]

    def go_unchecked(self, doubt: str) -> None:
        """Send in the map's order, to a subscriber that is no controller."""
        self._order, self.obstacle, self.doubt = self._joints, "", doubt

    def _misfit(self, controller: str, values: Mapping[str, Any]) -> str:
        if not isinstance(values.get("joints"), list) or not values["joints"]:
            return f"{controller} lists no `joints`; configure it with the actuator map's"
        theirs = list(map(str, values["joints"]))
        if values.get(_INTERFACE) in _NO_POSITIONS:
            return f"{controller} commands {values[_INTERFACE]}; set its {_INTERFACE} to position"
        if lacking := [name for name in self._actuators if name not in theirs]:
            return (
                f"{controller} lacks {some_of(lacking, _MOST_NAMED)}; give --actuators a map "
                f"with its joints, which are {some_of(theirs, _MOST_NAMED)}"
            )
        foreign = [name for name in theirs if name not in self._joints]
        if foreign and not values.get(_PARTIAL):
            other_way = f", or set its {_PARTIAL}" if self.kind == "trajectory" else ""
            return (
                f"{controller} also needs {some_of(foreign, _MOST_NAMED)}; give --actuators a "
                f"map with all of its joints{other_way}"
            )
        return ""

    def write(self, setpoints: Positions | None) -> None:
        """Publish the setpoints, once the node has connected it."""
        if setpoints and self.send:
            self.send({name: setpoints[name] for name in self._order if name in setpoints})

    def problems(self) -> list[str]:
        """Which joint the broadcaster does not report, and what is wrong with the controller."""
        unheard = [
            f"waiting for {name} on joint_states from the joint state broadcaster"
            for name in self._unheard[:1]
        ]
        return [text for text in (self.obstacle, *unheard, self.doubt) if text]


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
