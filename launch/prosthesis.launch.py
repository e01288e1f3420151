"""Sensor, decoder, controller and hand."""

from launch import LaunchDescription

from gesture_ros.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(lambda launch: [*launch.graph(), *launch.robot()])
