"""Open the app: connect a sensor, calibrate, use the hand and practise."""

import argparse

from gesture_ros.cli import common
from gesture_ros.core.errors import require
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.launching.plan import LAUNCH_PARAMETERS, LAUNCH_SWITCHES
from gesture_ros.launching.profiles import DEVICE_KEYS
from gesture_ros.sessions.events import Controls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Devices to offer beside those that are found, and where the dashboard is served."""
    offered = parser.add_argument_group("offered first in the app")
    offered.add_argument("--profile", default="", help="A wearer's name or profile folder.")
    for name in DEVICE_KEYS:
        offered.add_argument(f"--{name}", default="", help=LAUNCH_PARAMETERS[name].description)
    common.add_parameters(parser, "Set a parameter for which the profile has no value.")
    page = DashboardSettings.declarations()
    parser.add_argument("--host", default=page["host"].default, help=page["host"].description)
    common.add_port(parser)
    parser.add_argument(
        "--no-browser", action="store_true", help="Only print the dashboard's address."
    )
    parser.add_argument("--namespace", default="", help=LAUNCH_SWITCHES["namespace"].description)
    parser.add_argument(
        "--network", action="store_true", help=LAUNCH_SWITCHES["network"].description
    )


def run(arguments: argparse.Namespace) -> None:
    """Serve the page until a signal comes. The terminal can arm a worn hand meanwhile."""
    require("ros", "rclpy")
    require("view")
    with (controls := Controls()).on_signals():
        from gesture_ros.app.start import StartSettings, start
        from gesture_ros.terminal.arm_prompt import ArmPrompt

        settings = common.settings_from(
            arguments,
            StartSettings,
            devices={name: text for name in DEVICE_KEYS if (text := getattr(arguments, name))},
            open_browser=common.has_desktop() and not arguments.no_browser,
        )
        start(settings, controls, ArmPrompt(arguments.namespace).poll)
