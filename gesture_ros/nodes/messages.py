"""The one place where values become rclpy messages, and messages become checked values.

An encoder reuses its message, since publishing copies it. Arrays are filled from `array.array`,
because rclpy checks anything else element by element.
"""

import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from sensor_msgs.msg import Imu, JointState, Joy, MagneticField, PointCloud2, PointField
from std_msgs.msg import Bool, Float32MultiArray, Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from gesture_ros.core import cloud
from gesture_ros.core.errors import InputError
from gesture_ros.core.status import Status
from gesture_ros.core.values import NS, Angles, Block, Gesture, Window, plausible

FOREIGN_TYPES = {"emg": Float32MultiArray, "imu": Imu, "mag": MagneticField}


def _stamp(message: Any, stamp_ns: int) -> Any:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(max(stamp_ns, 0), NS)
    return message


def _stamp_of(message: Any) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * NS + stamp.nanosec)


class Codec:
    """Converts between one message type and one value type. This base leaves values as they are."""

    def __init__(self, message_type: Any) -> None:
        self.message_type = message_type

    def encode(self, value: Any) -> Any:
        return value

    def decode(self, message: Any) -> Any:
        return message


class BlockCodec(Codec):
    def __init__(self) -> None:
        super().__init__(PointCloud2)
        self._shape: cloud.CloudShape | None = None
        self._message = PointCloud2(height=1, is_dense=True)

    def encode(self, value: Block) -> Any:
        shape, data = cloud.pack_block(value)
        message = self._message
        if shape is not self._shape:
            self._shape = shape
            message.fields = [
                PointField(name=name, offset=offset, datatype=datatype, count=count)
                for name, offset, datatype, count in shape.fields
            ]
            message.width, message.point_step = shape.width, shape.point_step
            message.row_step = len(data)
        message.data = array.array("B", data)
        return _stamp(message, value.stamp_ns)

    def decode(self, message: Any) -> Block:
        return cloud.unpack_block(_stamp_of(message), cloud.shape_of_message(message), message.data)


class WindowCodec(Codec):
    def __init__(self) -> None:
        super().__init__(PointCloud2)
        self._blocks = BlockCodec()

    def encode(self, value: Window) -> Any:
        return self._blocks.encode(cloud.window_to_block(value))

    def decode(self, message: Any) -> Window:
        return cloud.block_to_window(self._blocks.decode(message))


class GestureCodec(Codec):
    def __init__(self) -> None:
        super().__init__(Joy)
        self._message = Joy()

    def encode(self, value: Gesture) -> Any:
        axes, buttons = array.array("f", [value.effort]), array.array("i", [0]) * len(value.scores)
        axes.frombytes(value.scores.tobytes())
        if buttons:
            buttons[value.decided] = 1
        self._message.axes, self._message.buttons = axes, buttons
        return _stamp(self._message, value.stamp_ns)

    def decode(self, message: Any) -> Gesture:
        axes, buttons = message.axes, message.buttons
        if len(axes) != len(buttons) + 1 or not (
            0 <= min(axes) <= max(axes) <= 1.001 and sum(axes) >= 0
        ):
            raise InputError("expected the effort and a score for each button, all from 0 to 1")
        if buttons and (buttons.count(1) != 1 or buttons.count(0) != len(buttons) - 1):
            raise InputError("expected exactly one button to be pressed")
        scores = np.frombuffer(axes, np.float32, offset=4)
        return Gesture(_stamp_of(message), axes[0], scores, buttons.index(1) if buttons else -1)


class AnglesCodec(Codec):
    def __init__(self) -> None:
        super().__init__(JointState)
        self._names: tuple[str, ...] = ()
        self._message = JointState()

    def encode(self, value: Angles) -> Any:
        if value.names != self._names:
            self._names, self._message.name = value.names, list(value.names)
        self._message.position = array.array("d", value.radians.tobytes())
        return _stamp(self._message, value.stamp_ns)

    def decode(self, message: Any) -> Angles:
        radians = np.frombuffer(message.position)
        if len(radians) != len(message.name) or not plausible(radians):
            raise InputError("expected one finite position for each joint name")
        return Angles(_stamp_of(message), tuple(message.name), radians)


class DataCodec(Codec):
    """For std_msgs types, whose value is their `data`."""

    def encode(self, value: Any) -> Any:
        return self.message_type(data=value)

    def decode(self, message: Any) -> Any:
        return message.data


TEXT, FLAG = DataCodec(String), DataCodec(Bool)


class StatusCodec(Codec):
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
