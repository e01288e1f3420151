"""Plays a bag's `emg` and `imu` into the graph with `ros2 bag play`, and ends when it does."""

from launch import Action, LaunchDescription

from gesture_ros.launching.actions import Launch, describe


def actions(launch: Launch) -> list[Action]:
    """The player, the graph, and RViz if it is wanted."""
    return [*launch.player(), *launch.graph(), *launch.robot()]


def generate_launch_description() -> LaunchDescription:
    """The common arguments with no source and the bag's clock, and `bag`."""
    defaults = {"source": "none", "use_sim_time": "true"}
    return describe(actions, defaults, {"bag": (None, "The bag to play.")})
