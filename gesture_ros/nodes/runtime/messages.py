"""Where the graph's values become rclpy messages, and messages become checked values.

Arrays are filled from `array.array`, because rclpy checks anything else element by element.
"""

import array
from typing import Any, TypeVar, cast

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState, Joy, PointCloud2
from std_msgs.msg import Bool, String

from gesture_ros.control.hand_report import HandReport
from gesture_ros.core import cloud
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.evidence import NO_EVIDENCE, Evidence, evidence_of
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.message_arrays import build_cloud, build_joy, joy_to_arrays, stamped
from gesture_ros.core.status import Status
from gesture_ros.core.values import Angles, Gesture, Window, is_plausible, plausible

_Decision = TypeVar("_Decision", Gesture, Angles)


class Codec:
    """Converts between one message type and one value type. This base leaves values as they are."""

    raw = False  # whether messages come and go serialised

    def __init__(self, message_type: Any) -> None:
        self.message_type = message_type

    def encode(self, value: Any) -> Any:
        """What to publish for a value."""
        return value

    def decode(self, message: Any) -> Any:
        """The value of what was received, or an InputError."""
        return message


class BytesCodec(Codec):
    """Leaves messages serialised, for the recorder, which only stores them."""

    raw = True

    def deserialise(self, data: bytes) -> Any:
        """The message in these bytes, or an InputError."""
        try:
            return deserialize_message(data, self.message_type)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"it cannot be deserialised: {one_line(error)}") from error


class StreamCodec(BytesCodec):
    """For the stamped values of the control path, which a node may also hand over directly.

    Their messages are received serialised, because rclpy's executor dies of one that it cannot
    deserialise.
    """

    def build(self, value: Any) -> Any:
        """The message."""
        raise NotImplementedError

    def read(self, message: Any) -> Any:
        """The checked value."""
        raise NotImplementedError

    def encode(self, value: Any) -> bytes:
        """The value's message, serialised."""
        return bytes(serialize_message(self.build(value)))

    def decode(self, message: bytes) -> Any:
        """The value of a serialised message."""
        return self.read(self.deserialise(message))


class BlockCodec(StreamCodec):
    """A `Block` as a PointCloud2 with one point per sample, so that no custom message is needed."""

    def __init__(self) -> None:
        super().__init__(PointCloud2)

    def build(self, value: Any) -> Any:
        """A cloud with one point for each sample."""
        return stamped(build_cloud(*cloud.pack_block(value)), value.stamp_ns)

    def read(self, message: Any) -> Any:
        """The block that a cloud carries."""
        shape = cloud.shape_of_message(message)
        return cloud.unpack_block(cloud.stamp_of(message), shape, message.data.tobytes())


class WindowCodec(BlockCodec):
    """A `Window` as a PointCloud2, laid out as a block is."""

    def build(self, value: Window) -> Any:
        """A cloud with one point for each row."""
        return super().build(cloud.window_to_block(value))

    def read(self, message: Any) -> Window:
        """The window that a cloud carries."""
        return cloud.block_to_window(super().read(message))


class CountedGesture(Gesture):
    """A raw gesture, with the sample count by which smoothing tells a gap from a pause."""

    sample: int
    evidence: Evidence


class CountedAngles(Angles):
    """Raw angles, with the same count."""

    sample: int


def counted(value: _Decision, sample: int | None, evidence: Evidence = NO_EVIDENCE) -> _Decision:
    """The same decision, with its window's count for `count_of` and evidence for `evidence_of`."""
    if sample is None:
        return value
    copy: Any = (CountedGesture if isinstance(value, Gesture) else CountedAngles)._make(value)
    copy.sample, copy.evidence = sample, evidence
    return cast(_Decision, copy)


def count_of(value: Gesture | Angles) -> int | None:
    """None for a decision that came with no sample count."""
    return value.sample if isinstance(value, CountedGesture | CountedAngles) else None


def _with_count(message: Any, value: Gesture | Angles) -> Any:
    if (sample := count_of(value)) is not None:
        message.header.frame_id = cloud.frame_for(sample, evidence_of(value))
    return message


class GestureCodec(StreamCodec):
    """A `Gesture` as a Joy: the effort and scores are axes, and the decided class is a button."""

    def __init__(self) -> None:
        super().__init__(Joy)

    def build(self, value: Gesture) -> Any:
        """A Joy, with the sample count if the decision has one."""
        return _with_count(build_joy(value), value)

    def read(self, message: Any) -> Gesture:
        """The decision in a Joy, with its sample count if it has one."""
        return counted(joy_to_arrays(message), cloud.sample_of(message), cloud.evidence_in(message))


class AnglesCodec(StreamCodec):
    """`Angles` as a JointState."""

    def __init__(self) -> None:
        super().__init__(JointState)

    def build(self, value: Angles) -> Any:
        """A JointState, with the sample count if the angles have one."""
        position = array.array("d", value.radians.tolist())
        message = stamped(JointState(name=list(value.names), position=position), value.stamp_ns)
        return _with_count(message, value)

    def read(self, message: Any) -> Angles:
        """A JointState's angles, if there is a plausible one for each name."""
        radians = np.array(message.position)
        if len(radians) != len(message.name) or not plausible(radians):
            raise InputError("expected one finite position for each joint name")
        angles = Angles(cloud.stamp_of(message), tuple(message.name), radians)
        return counted(angles, cloud.sample_of(message))


def positions_in(message: Any) -> dict[str, float]:
    """A JointState's positions by name. One that has only speeds or efforts gives none."""
    if len(message.position) not in (0, len(message.name)):
        raise InputError("expected one position for each joint name")
    return dict(zip(message.name, message.position, strict=False))


class JointStatesCodec(AnglesCodec):
    """For `joint_states`, which a whole robot may share. A joint with no position is NaN there."""

    def read(self, message: Any) -> Angles:
        """The joints that have a plausible position. Only those of the hand are judged."""
        known = {name: x for name, x in positions_in(message).items() if is_plausible(x)}
        ours = HAND_JOINTS.keys() & message.name
        if ours and ours.isdisjoint(known):
            raise InputError("expected a finite position for the hand's joints")
        return Angles(cloud.stamp_of(message), tuple(known), np.array([*known.values()]))


class DataCodec(Codec):
    """For std_msgs types, whose value is their `data`."""

    def encode(self, value: Any) -> Any:
        """A message with the value as its `data`."""
        return self.message_type(data=value)

    def decode(self, message: Any) -> Any:
        """The message's `data`."""
        return message.data


TEXT, FLAG = DataCodec(String), DataCodec(Bool)


class HandReportCodec(Codec):
    """A `HandReport` as JSON in a String, which `ros2 topic echo` shows readably."""

    def __init__(self) -> None:
        super().__init__(String)

    def encode(self, value: HandReport) -> Any:
        """The report as JSON in a String."""
        return String(data=value.to_json())

    def decode(self, message: Any) -> HandReport:
        """The report in a String's JSON."""
        return HandReport.from_json(message.data)


class StatusCodec(Codec):
    """A node's `Status` on /diagnostics. Entries of other packages are passed over."""

    def __init__(self) -> None:
        super().__init__(DiagnosticArray)

    def encode(self, value: tuple[int, Status]) -> Any:
        """An array that holds one node's status, given with its stamp."""
        stamp_ns, status = value
        entry = DiagnosticStatus(
            level=bytes([status.level]),
            name=status.name,
            message=status.message,
            hardware_id="gesture_ros",
            values=[KeyValue(key=key, value=text) for key, text in status.values.items()],
        )
        return stamped(DiagnosticArray(status=[entry]), stamp_ns)

    def decode(self, message: Any) -> list[Status]:
        """The statuses of our own nodes. /diagnostics is shared with all others."""
        return [
            Status(s.name, ord(s.level), s.message, {pair.key: pair.value for pair in s.values})
            for s in message.status
            if s.hardware_id == "gesture_ros"
        ]


class LabelCodec(Codec):
    """Text beside the hand in RViz."""

    def __init__(self) -> None:
        from visualization_msgs.msg import Marker  # optional; see the smoothing node

        super().__init__(Marker)

    def encode(self, value: str) -> Any:
        """A marker that shows this text."""
        marker = self.message_type(type=self.message_type.TEXT_VIEW_FACING, text=value)
        marker.header.frame_id, marker.frame_locked = "world", True
        marker.pose.position.z, marker.pose.orientation.w, marker.scale.z = 0.42, 1.0, 0.03
        marker.color.r = marker.color.g = marker.color.b = marker.color.a = 1.0
        return marker
