"""Test how well the hand can be brought to targets, and write a report."""

import argparse
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.cli import run as run_command
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.sessions.events import Controls
from gesture_ros.sessions.practice import TargetTestSettings, practise
from gesture_ros.terminal.keys import is_in_front
from gesture_ros.terminal.status_line import StatusLine

_NOT_FOR_PRACTICE = ("record", "dashboard", "speed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The folders, the test's rules, and the graph as for `run`."""
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FOLDER", help="A new folder."
    )
    parser.add_argument(
        "--earlier",
        action="extend",
        nargs="+",
        default=[],
        type=Path,
        metavar="FOLDER",
        help="Earlier tests, across which the report shows progress.",
    )
    parser.add_argument("--no-dashboard", action="store_true", help="Use the terminal alone.")
    for name, declared in PracticeSettings.declarations().items():
        parser.add_argument(
            f"--{name}",
            type=type(declared.default),
            default=declared.default,
            help=f"{declared.description} (default: {declared.default:g})",
        )
    run_command.add_graph_arguments(parser.add_argument_group("as for run"), _NOT_FOR_PRACTICE)


def run(arguments: argparse.Namespace) -> None:
    """Run the test in the terminal, until it is over or a signal comes."""
    rules = common.settings_from(arguments, PracticeSettings)
    graph = run_command.graph_settings(arguments, wants_page=not arguments.no_dashboard)
    settings = TargetTestSettings(arguments.output, rules, graph, arguments.earlier, is_in_front())
    view = StatusLine(controls := Controls())
    with controls.on_signals():
        practise(settings, view, controls, view.console)
