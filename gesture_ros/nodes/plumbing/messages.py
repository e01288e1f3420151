"""The one place where values become rclpy messages, and messages become checked values.

Arrays are filled from `array.array`, because rclpy checks anything else element by element.
"""

import array
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, JointState, Joy, MagneticField, PointCloud2
from std_msgs.msg import Bool, Float32MultiArray, Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from gesture_ros.control.hand_report import HandReport
from gesture_ros.core import cloud
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.message_arrays import build_cloud
from gesture_ros.core.status import Status
from gesture_ros.core.values import NS, Angles, Gesture, Window, plausible

# The usual type for each role of `--topics`. The source itself asks the graph for the type.
FOREIGN_TYPES = {"emg": Float32MultiArray, "imu": Imu, "mag": MagneticField}
_LITTLE_ENDIAN = b"\0\1\0\0"  # CDR's header, which the stamp follows
_STAMP = struct.Struct("<iI")
_STAMP_END = len(_LITTLE_ENDIAN) + _STAMP.size


def _stamp(message: Any, stamp_ns: int) -> Any:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(max(stamp_ns, 0), NS)
    return message


class Codec:
    """Converts between one message type and one value type. This base leaves values as they are."""

    raw = False  # whether messages come and go serialised

    def __init__(self, message_type: Any) -> None:
        self.message_type = message_type

    def encode(self, value: Any) -> Any:
        return value

    def decode(self, message: Any) -> Any:
        return message


class BytesCodec(Codec):
    """Leaves messages serialised, for the recorder, which only stores them."""

    raw = True


class _Template(NamedTuple):
    """A serialised message but for its stamp and payload."""

    form: Any
    head: bytes
    tail: bytes
    size: int


class StreamCodec(Codec):
    """For messages in which only the stamp and one run of bytes, the payload, change.

    rclpy serialises the first message of each form, and later ones are spliced into its bytes.
    Converting every field of every message would cost more than the network's step does.
    """

    raw = True
    _tail_bytes: int | None = None  # what follows the payload, where rclpy may add spare bytes

    def __init__(self, message_type: Any) -> None:
        super().__init__(message_type)
        self._sent: _Template | None = None
        self._received: _Template | None = None

    def _pack(self, value: Any) -> tuple[Any, bytes]:
        """A value's form and payload."""
        raise NotImplementedError

    def _unpack(self, stamp_ns: int, form: Any, payload: bytes) -> Any:
        """The checked value."""
        raise NotImplementedError

    def _build(self, form: Any, payload: bytes) -> Any:
        """The message, with no stamp."""
        raise NotImplementedError

    def _parse(self, message: Any) -> tuple[Any, bytes]:
        """A message's form and payload."""
        raise NotImplementedError

    def _template(self, form: Any, payload: bytes, raw: bytes) -> _Template | None:
        """None unless the payload stands in just one place, as it does unless it is all zeros."""
        start = raw.find(payload, _STAMP_END)
        if not raw.startswith(_LITTLE_ENDIAN) or start < 0 or start != raw.rfind(payload):
            return None
        return _Template(form, raw[_STAMP_END:start], raw[start + len(payload) :], len(raw))

    def encode(self, value: Any) -> bytes:
        form, payload = self._pack(value)
        known = self._sent
        if known and known.form == form:
            stamp = _STAMP.pack(*divmod(max(value.stamp_ns, 0), NS))
            return b"".join((_LITTLE_ENDIAN, stamp, known.head, payload, known.tail))
        raw: bytes = serialize_message(_stamp(self._build(form, payload), value.stamp_ns))
        self._sent = known = self._template(form, payload, raw)
        if known and self._tail_bytes is not None:
            self._sent = known._replace(tail=known.tail[: self._tail_bytes])
            return self.encode(value)
        return raw

    def decode(self, message: bytes) -> Any:
        known = self._received
        if (
            known
            and len(message) == known.size
            and message.startswith(_LITTLE_ENDIAN)
            and message.startswith(known.head, _STAMP_END)
            and message.endswith(known.tail)
        ):
            sec, nanosec = _STAMP.unpack_from(message, len(_LITTLE_ENDIAN))
            payload = message[_STAMP_END + len(known.head) : known.size - len(known.tail)]
            return self._unpack(sec * NS + nanosec, known.form, payload)
        try:
            parsed = deserialize_message(message, self.message_type)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"it cannot be deserialised: {one_line(error)}") from error
        form, payload = self._parse(parsed)
        value = self._unpack(cloud.stamp_of(parsed), form, payload)
        self._received = self._template(form, payload, message)
        return value


class BlockCodec(StreamCodec):
    """A `Block` as a PointCloud2 with one point per sample, so that no custom message is needed."""

    def __init__(self) -> None:
        super().__init__(PointCloud2)

    def _pack(self, value: Any) -> tuple[cloud.CloudShape, bytes]:
        return cloud.pack_block(value)

    def _unpack(self, stamp_ns: int, form: cloud.CloudShape, payload: bytes) -> Any:
        return cloud.unpack_block(stamp_ns, form, payload)

    def _build(self, form: cloud.CloudShape, payload: bytes) -> Any:
        return build_cloud(form, payload)

    def _parse(self, message: Any) -> tuple[cloud.CloudShape, bytes]:
        return cloud.shape_of_message(message), message.data.tobytes()


class WindowCodec(BlockCodec):
    """A `Window` as a PointCloud2, laid out as a block is."""

    def _pack(self, value: Window) -> tuple[cloud.CloudShape, bytes]:
        return cloud.pack_block(cloud.window_to_block(value))

    def _unpack(self, stamp_ns: int, form: cloud.CloudShape, payload: bytes) -> Window:
        return cloud.block_to_window(cloud.unpack_block(stamp_ns, form, payload))


class GestureCodec(StreamCodec):
    """A `Gesture` as a Joy: the effort and scores are axes, and the decided class is a button.

    The form is the number of classes. The payload is the axes, the button count and the buttons.
    """

    def __init__(self) -> None:
        super().__init__(Joy)

    def _pack(self, value: Gesture) -> tuple[int, bytes]:
        classes = len(value.scores)
        buttons = array.array("i", [classes] + [k == value.decided for k in range(classes)])
        return classes, struct.pack("f", value.effort) + value.scores.tobytes() + buttons.tobytes()

    @staticmethod
    def _arrays(classes: int, payload: bytes) -> tuple["array.array[float]", "array.array[int]"]:
        middle = 4 * (classes + 1)
        return array.array("f", payload[:middle]), array.array("i", payload[middle + 4 :])

    def _unpack(self, stamp_ns: int, form: int, payload: bytes) -> Gesture:
        axes, buttons = self._arrays(form, payload)
        if not (0 <= min(axes) <= max(axes) <= 1.001 and sum(axes) >= 0):  # the sum finds a NaN
            raise InputError("expected an effort and scores from 0 to 1")
        if buttons and (buttons.count(1) != 1 or buttons.count(0) != form - 1):
            raise InputError("expected exactly one button to be pressed")
        scores = np.frombuffer(payload, np.float32, form, offset=4)
        return Gesture(stamp_ns, axes[0], scores, buttons.index(1) if buttons else -1)

    def _build(self, form: int, payload: bytes) -> Any:
        axes, buttons = self._arrays(form, payload)
        return Joy(axes=axes, buttons=buttons)

    def _parse(self, message: Any) -> tuple[int, bytes]:
        classes = len(message.buttons)
        if len(message.axes) != classes + 1:
            raise InputError("expected the effort, and a score for each button")
        payload = message.axes.tobytes() + struct.pack("i", classes) + message.buttons.tobytes()
        return classes, payload


class AnglesCodec(StreamCodec):
    """`Angles` as a JointState. The form is the names, and the payload the positions."""

    # The lengths of velocity and effort. Jazzy pads these, and the rosbags library refuses that.
    _tail_bytes = 8

    def __init__(self) -> None:
        super().__init__(JointState)

    def _pack(self, value: Angles) -> tuple[tuple[str, ...], bytes]:
        return value.names, value.radians.tobytes()

    def _unpack(self, stamp_ns: int, form: tuple[str, ...], payload: bytes) -> Angles:
        radians = np.frombuffer(payload)
        if len(radians) != len(form) or not plausible(radians):
            raise InputError("expected one finite position for each joint name")
        return Angles(stamp_ns, form, radians)

    def _build(self, form: tuple[str, ...], payload: bytes) -> Any:
        return JointState(name=list(form), position=array.array("d", payload))

    def _parse(self, message: Any) -> tuple[tuple[str, ...], bytes]:
        return tuple(message.name), message.position.tobytes()


class DataCodec(Codec):
    """For std_msgs types, whose value is their `data`."""

    def encode(self, value: Any) -> Any:
        return self.message_type(data=value)

    def decode(self, message: Any) -> Any:
        return message.data


TEXT, FLAG = DataCodec(String), DataCodec(Bool)


class HandReportCodec(Codec):
    """A `HandReport` as JSON in a String, which `ros2 topic echo` shows readably."""

    def __init__(self) -> None:
        super().__init__(String)

    def encode(self, value: HandReport) -> Any:
        return String(data=value.to_json())

    def decode(self, message: Any) -> HandReport:
        return HandReport.from_json(message.data)


class StatusCodec(Codec):
    """A node's `Status` on /diagnostics. Entries of other packages are passed over."""

    def __init__(self) -> None:
        super().__init__(DiagnosticArray)

    def encode(self, value: tuple[int, Status]) -> Any:
        stamp_ns, status = value
        entry = DiagnosticStatus(
            level=bytes([status.level]),
            name=status.name,
            message=status.message,
            hardware_id="gesture_ros",
            values=[KeyValue(key=key, value=text) for key, text in status.values.items()],
        )
        return _stamp(DiagnosticArray(status=[entry]), stamp_ns)

    def decode(self, message: Any) -> list[Status]:
        return [
            Status(s.name, ord(s.level), s.message, {pair.key: pair.value for pair in s.values})
            for s in message.status
            if s.hardware_id == "gesture_ros"
        ]


class ForwardCommandCodec(Codec):
    """Setpoints for ros2_control's forward controller, which goes by their order alone."""

    def __init__(self) -> None:
        super().__init__(Float64MultiArray)

    def encode(self, value: Mapping[str, float]) -> Any:
        return Float64MultiArray(data=array.array("d", value.values()))


class TrajectoryCodec(Codec):
    """One point a little ahead. The stamp stays zero, which means to start at once."""

    def __init__(self, ahead_s: float) -> None:
        super().__init__(JointTrajectory)
        self._ahead_ns = round(ahead_s * NS)

    def encode(self, value: Mapping[str, float]) -> Any:
        point = JointTrajectoryPoint(positions=array.array("d", value.values()))
        point.time_from_start.sec, point.time_from_start.nanosec = divmod(self._ahead_ns, NS)
        return JointTrajectory(joint_names=list(value), points=[point])


class LabelCodec(Codec):
    """Text beside the hand in RViz."""

    def __init__(self) -> None:
        from visualization_msgs.msg import Marker  # optional; see the smoothing node

        super().__init__(Marker)

    def encode(self, value: str) -> Any:
        marker = self.message_type(type=self.message_type.TEXT_VIEW_FACING, text=value)
        marker.header.frame_id, marker.frame_locked = "world", True
        marker.pose.position.z, marker.pose.orientation.w, marker.scale.z = 0.42, 1.0, 0.03
        marker.color.r = marker.color.g = marker.color.b = marker.color.a = 1.0
        return marker
