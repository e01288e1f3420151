"""Run all nodes in one process."""

import argparse
import contextlib
import ctypes
import math
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from gesture_ros.cli.status_line import StatusLine, print_summary
from gesture_ros.core.errors import InputError, require
from gesture_ros.nodes.plumbing.plan import LAUNCH_PARAMETERS, LAUNCH_SWITCHES, launch_plan

_SWITCHES = ("loop", "use_sim_time", "armed", "dashboard", "network")
_LAUNCH_ONLY = ("composed", "rviz")
_PR_SET_PDEATHSIG = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (_, text) in (LAUNCH_PARAMETERS | LAUNCH_SWITCHES).items():
        flag = f"--{name.replace('_', '-')}"
        if name in _SWITCHES:
            parser.add_argument(flag, action="store_const", const="true", help=text)
        elif name not in _LAUNCH_ONLY:
            parser.add_argument(flag, help=text)
    parser.add_argument(
        "--duration", type=float, default=math.inf, metavar="SECONDS", help="Stop after this long."
    )
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NODE.NAME=VALUE",
        help="Set any parameter.",
    )
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="Passed on to ROS."
    )


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextlib.contextmanager
def _dashboard(
    parameters: dict[str, Any], ros_arguments: Sequence[str], network: bool
) -> Iterator[None]:
    """The page gets a process of its own, so that it never holds up control."""
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        yaml.safe_dump({"/**": {"ros__parameters": parameters or {"use_sim_time": False}}}, file)
        file.flush()
        script = (
            "import sys; from gesture_ros.nodes.executables import dashboard; sys.exit(dashboard())"
        )
        command = [sys.executable, "-c", script, *["--network"] * network, *ros_arguments]
        # Its own session keeps Ctrl-C from reaching it while it is still importing.
        page = subprocess.Popen(
            [*command, "--ros-args", "--params-file", file.name],
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
        try:
            yield
        finally:
            page.terminate()
            try:
                page.wait(5)
            except subprocess.TimeoutExpired:
                page.kill()


def run(arguments: argparse.Namespace) -> None:
    if not arguments.duration > 0:
        raise InputError(f"--duration must be above 0, not {arguments.duration:g}")
    texts = {name: value for name, value in vars(arguments).items() if isinstance(value, str)}
    plan = launch_plan(texts, arguments.param)
    page, network = plan.pop("dashboard", None), bool(arguments.network)
    require("ros", "rclpy")
    if page is not None:
        require("view")
    from gesture_ros.nodes.plumbing.graph import ros_context, spin, started

    ros_arguments = ["--ros-args", *arguments.ros_args]
    with contextlib.ExitStack() as stack:
        stack.enter_context(ros_context(ros_arguments, network))
        nodes = stack.enter_context(started(plan, arguments.namespace or ""))
        if page is not None:
            ros_arguments += ["--ros-args", "-r", f"__ns:={nodes['hand'].get_namespace()}"]
            stack.enter_context(_dashboard(page, ros_arguments, network))
        line = StatusLine(nodes, shown=page is None)
        spin(nodes, lambda now: line.update(now) >= arguments.duration)
        line.clear()
    print_summary(nodes, line.elapsed_s)
