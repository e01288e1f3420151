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

    Attributes:
        is_paused: Set by the hand node while a subscriber may be a restarted driver. Nothing is
            sent meanwhile, and a long pause loses the hand as silent feedback does.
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
        self.is_paused = False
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

    @property
    def is_commanded(self) -> bool:
        """Whether setpoints have been sent that it still takes for its position."""
        return self._commanded is not None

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
        if setpoints and self.send and not self.is_paused:
            self._commanded = dict(setpoints)
            joints = self._sent_as.items()
            self.send({joint.name: joint.value(setpoints[name]) for name, joint in joints})

    def read(self, now: float) -> Positions | None:
        """The feedback or, where there is none, the last setpoints."""
        if not self.feedback and not self.is_paused:
            super().measure(self._commanded or self._opened, now)
        return super().read(now)

    def forget_position(self, cause: str) -> None:
        """Be lost for this tick, which ends the setpoints, and ask to be disarmed."""
        self.obstacle, self._commanded = cause, None
        self._measured.clear()
        self._reason_to_stop = (
            f"{cause}, and with no feedback the hand's position is unknown; open the hand before "
            "you arm it again"
        )

    def take_reason_to_stop(self) -> str:
        """That a driver with no feedback has gone or restarted, after it was commanded."""
        reason, self._reason_to_stop = self._reason_to_stop, ""
        return reason

    def problems(self) -> list[str]:
        """That nobody takes the commands, or which joint the feedback lacks."""
        problems = [self.obstacle] if self.obstacle else []
        if self.is_paused and self._unheard:
            problems.append(f"{self.topic} has a new subscriber; waiting for its node's name")
        if self.feedback and self._unheard:
            name = self._sent_as[self._unheard[0]].name
            frame = f" with the frame_id {self.frame}" if self.frame else ""
            problems.append(f"waiting for a position of {name} on {self.feedback}{frame}")
        return problems
