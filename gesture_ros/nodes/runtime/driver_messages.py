"""The messages of other ROS drivers: ros2_control's controllers, and nodes that take JointState."""

import array
from collections.abc import Callable, Mapping
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from gesture_ros.core.message_arrays import stamped
from gesture_ros.core.values import NS
from gesture_ros.nodes.runtime.messages import BytesCodec, Codec, positions_in


class ForwardCommandCodec(Codec):
    """Setpoints for ros2_control's forward controller, which goes by their order alone."""

    def __init__(self) -> None:
        super().__init__(Float64MultiArray)

    def encode(self, value: Mapping[str, float]) -> Any:
        """The positions in the order of the controller's joints."""
        return Float64MultiArray(data=array.array("d", value.values()))


class TrajectoryCodec(Codec):
    """One point a little ahead. The stamp stays zero, which means to start at once."""

    def __init__(self, ahead_s: float) -> None:
        super().__init__(JointTrajectory)
        self._ahead_ns = round(ahead_s * NS)

    def encode(self, value: Mapping[str, float]) -> Any:
        """A trajectory that ends at these positions."""
        point = JointTrajectoryPoint(positions=array.array("d", value.values()))
        point.time_from_start.sec, point.time_from_start.nanosec = divmod(self._ahead_ns, NS)
        return JointTrajectory(joint_names=list(value), points=[point])


class DriverCommandCodec(Codec):
    """Setpoints as a JointState. Some drivers choose a hand by `frame`, and need a `velocity`."""

    def __init__(self, frame: str, velocity: float | None, stamp_ns: Callable[[], int]) -> None:
        super().__init__(JointState)
        self._frame, self._velocity, self._stamp_ns = frame, velocity, stamp_ns

    def encode(self, value: Mapping[str, float]) -> Any:
        """The positions in their given order, since some drivers read no names."""
        message = JointState(name=list(value), position=array.array("d", value.values()))
        if self._velocity is not None:
            message.velocity = array.array("d", [self._velocity] * len(value))
        stamped(message, self._stamp_ns()).header.frame_id = self._frame
        return message


class DriverFeedbackCodec(BytesCodec):
    """A driver's JointState as positions by name, in whatever unit it uses."""

    def __init__(self, frame: str = "") -> None:
        super().__init__(JointState)
        self._frame = frame

    def decode(self, message: bytes) -> dict[str, float]:
        """No positions for another frame, which is another hand of the same driver."""
        state = self.deserialise(message)
        if self._frame and state.header.frame_id != self._frame:
            return {}
        return positions_in(state)
