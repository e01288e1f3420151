"""Plays a bag's `emg` and `imu` into the graph with `ros2 bag play`, and ends when it does."""

from launch import Action, LaunchDescription

from gesture_ros.launching.actions import Launch, describe


def actions(launch: Launch) -> list[Action]:
    return [*launch.player(), *launch.graph(), *launch.robot()]


def generate_launch_description() -> LaunchDescription:
    defaults = {"source": "none", "use_sim_time": "true"}
    return describe(actions, defaults, {"bag": (None, "The bag to play.")})
