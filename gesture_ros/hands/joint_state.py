"""A hand whose own node takes a JointState.

Its SPEC is joint_state:TOPIC[,feedback=TOPIC][,frame=ID][,velocity=N].
"""

from gesture_ros.control.actuators import ActuatorMap, DriverJoint
from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.hands.base import Hand, HandSetup, Positions
from gesture_ros.hands.topic_hand import TopicHand

_OPTIONS = ("", "feedback", "frame", "velocity")


class JointStateHand(TopicHand):
    """Sends the map's joints in the map's order, under the driver's names and in its unit.

    With no feedback it reports its last setpoints, and is taken to be open until the first. A
    driver that starts again may move the hand, so those setpoints do not outlast the driver.
    """

    map_says_if_worn = True
    startup_s = 10.0  # the driver may be started beside us

    def __init__(self, spec: str, actuators: ActuatorMap) -> None:
        options = parse_options(spec, _OPTIONS)
        if not options.get(""):
            raise InputError("joint_state needs the driver's topic, as in joint_state:/cmd_allegro")
        super().__init__(options[""], actuators.names, actuators.followers)
        self.feedback, self.frame = options.get("feedback", ""), options.get("frame", "")
        self.velocity = whole_number(options, "velocity", 0) if "velocity" in options else None
        self._sent_as = {
            name: actuators.sent_as.get(name, DriverJoint(name)) for name in actuators.names
        }
        self._opened = dict(zip(actuators.names, actuators.opened.tolist(), strict=True))
        self._commanded: Positions | None = None
        self._reason_to_stop = ""

    @classmethod
    def from_spec(cls, spec: str, setup: HandSetup) -> Hand:
        """It also needs the actuator map."""
        return cls(spec, setup.actuators)

    @classmethod
    def is_measured(cls, spec: str) -> bool:
        """Only with a topic for feedback."""
        return bool(parse_options(spec, _OPTIONS).get("feedback"))

    def measure(self, positions: Positions, now: float) -> None:
        """Take note of feedback, which is under the driver's names and in its unit."""
        ours = {
            name: joint.radians(positions[joint.name])
            for name, joint in self._sent_as.items()
            if joint.name in positions
        }
        super().measure(ours, now)

    def write(self, setpoints: Positions | None) -> None:
        """Publish the setpoints, once the node has connected it."""
        if setpoints and self.send:
            self._commanded = dict(setpoints)
            joints = self._sent_as.items()
            self.send({joint.name: joint.value(setpoints[name]) for name, joint in joints})

    def read(self, now: float) -> Positions | None:
        """The feedback or, where there is none, the last setpoints."""
        if not self.feedback:
            if self.obstacle and self._commanded:
                self._commanded = None
                self._reason_to_stop = (
                    "the hand's driver has gone, and with no feedback the hand's position is "
                    "unknown; open the hand before you arm it again"
                )
            super().measure(self._commanded or self._opened, now)
        return super().read(now)

    def take_reason_to_stop(self) -> str:
        """That a driver with no feedback has gone, after it was commanded."""
        reason, self._reason_to_stop = self._reason_to_stop, ""
        return reason

    def problems(self) -> list[str]:
        """That nobody takes the commands, or which joint the feedback lacks."""
        problems = [self.obstacle] if self.obstacle else []
        if self.feedback and self._unheard:
            name = self._sent_as[self._unheard[0]].name
            frame = f" with the frame_id {self.frame}" if self.frame else ""
            problems.append(f"waiting for a position of {name} on {self.feedback}{frame}")
        return problems
