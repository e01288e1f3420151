"""The flags with which `predict` and `evaluate` take the smoothing settings, as `run` does."""

import argparse
from typing import Any

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.launching.plan import launch_plan
from gesture_ros.terminal.printing import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add -p, --params-file and --namespace."""
    group = parser.add_argument_group("smoothing, as for run")
    group.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"set one of {', '.join(SmoothingSettings.live_names())}",
    )
    group.add_argument(
        "--params-file", default="", metavar="YAML", help="take them from a ROS parameter file"
    )
    group.add_argument(
        "--namespace", default="", metavar="NS", help="the part to take of a file for several arms"
    )


def chosen_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The smoothing settings that differ from their defaults."""
    names = SmoothingSettings.live_names()
    for pair in arguments.param:
        name = pair.partition("=")[0].removeprefix("smoothing.").removesuffix(":")
        if name not in names:
            raise InputError(f"-p {pair}: {unknown('smoothing setting', name, names)}")
    given = {"params_file": arguments.params_file, "namespace": arguments.namespace}
    plan = launch_plan(given, arguments.param, warn=lambda text: None)
    if others := sorted(plan["window"].keys() - {"model", "use_sim_time"}):
        note(f"{arguments.params_file}: only smoothing is taken from it, and not {others[0]}")
    return {name: value for name, value in plan["smoothing"].items() if name in names}
