"""A ROS node that prints each gesture with its EMG level. Run it beside `gesture-ros run`."""

import signal
import threading

import numpy as np
import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String

import gesture_ros

# Ctrl-C only sets a flag. As an exception it can strike inside rclpy, and come out as another.
interrupted = threading.Event()
signal.signal(signal.SIGINT, lambda *_: interrupted.set())
rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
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
while not interrupted.is_set():
    rclpy.spin_once(node, timeout_sec=0.1)
rclpy.shutdown()
