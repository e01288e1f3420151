"""A ROS node that prints each gesture with its EMG level. Run it beside `gesture-ros run`."""

import contextlib

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String

import gesture_ros

rclpy.init()
node = rclpy.create_node("react_to_gestures")
level = 0.0


def on_emg(message: PointCloud2) -> None:
    global level
    emg = gesture_ros.cloud_to_arrays(message)["emg"]  # (samples, channels)
    level += 0.1 * (float(np.abs(emg).mean()) - level)


def on_gesture(message: String) -> None:
    print(f"{message.data} at an EMG level of {level:.3g}", flush=True)


node.create_subscription(PointCloud2, "emg", on_emg, 200)
# `gesture` is sent only when it changes, so ask for the latest one too.
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(String, "gesture", on_gesture, latched)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
