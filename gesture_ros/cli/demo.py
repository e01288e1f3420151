"""Run the graph on the simulated wearer, with the live page."""

import argparse
import os
import sys

from gesture_ros.cli import run as run_command
from gesture_ros.cli.common import note
from gesture_ros.core.errors import InputError, require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_command.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    try:
        require("view")
        arguments.dashboard = "true"
        if sys.stderr.isatty() and os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
            arguments.param.insert(0, "open_browser=true")
    except InputError as error:
        note(f"there is no page, since {error}")
    run_command.run(arguments)
