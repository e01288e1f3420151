"""Sensor, decoder, controller and hand."""

from launch import LaunchDescription

from gesture_ros.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    """The graph, and RViz if it is wanted."""
    return describe(lambda launch: [*launch.graph(), *launch.robot()])
