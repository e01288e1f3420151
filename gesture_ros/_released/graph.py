"""The first release's names that need ROS."""

from collections.abc import Callable

from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float32MultiArray

from gesture_ros.core.cancellation import Cancellation
from gesture_ros.nodes.runtime.graph import Nodes, spin_until

FOREIGN_TYPES = {"emg": Float32MultiArray, "imu": Imu, "mag": MagneticField}


def spin(nodes: Nodes, should_stop: Callable[[float], bool] = lambda now: False) -> None:
    """Run until a node finishes, `should_stop` says so, or a signal comes."""
    ending = Cancellation()
    ending.watch()
    ending.take_signals()
    spin_until(nodes, lambda now: should_stop(now) or ending.is_cancelled)
