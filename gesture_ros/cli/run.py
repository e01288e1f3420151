"""Run the graph, from the sensor to the hand."""

import argparse
import contextlib
import math
import tempfile
from pathlib import Path

from gesture_ros.cli.status_line import StatusLine, print_summary
from gesture_ros.core.errors import InputError, require
from gesture_ros.nodes.plumbing.plan import (
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    SCRATCH_PREFIX,
    ending_s,
    keep_stop_in,
    launch_plan,
    needs_own_process,
)
from gesture_ros.nodes.plumbing.processes import NodeProcess
from gesture_ros.nodes.plumbing.supervision import discard_empty_bag

_SWITCHES = ("loop", "use_sim_time", "dashboard", "network")
_LAUNCH_ONLY = ("composed", "rviz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (_, text) in (LAUNCH_PARAMETERS | LAUNCH_SWITCHES).items():
        flag = f"--{name.replace('_', '-')}"
        if name in _SWITCHES:
            parser.add_argument(flag, action="store_const", const="true", help=text)
        elif name == "armed":
            parser.add_argument(flag, nargs="?", const="true", metavar="true|false", help=text)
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


def run(arguments: argparse.Namespace) -> None:
    if not arguments.duration > 0:
        raise InputError(f"--duration must be above 0, not {arguments.duration:g}")
    texts = {name: value for name, value in vars(arguments).items() if isinstance(value, str)}
    plan = launch_plan(texts, arguments.param)
    require("ros", "rclpy")
    if "dashboard" in plan:
        require("view")
    from gesture_ros.nodes.plumbing.graph import ros_context, spin, started

    ros_arguments = ["--ros-args", *arguments.ros_args]
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX)))
        keep_stop_in(plan, folder)
        apart = [name for name in plan if needs_own_process(plan, name)]
        here = {name: parameters for name, parameters in plan.items() if name not in apart}
        stack.enter_context(ros_context(ros_arguments, bool(arguments.network)))
        once_closed = stack.enter_context(contextlib.ExitStack())
        nodes = stack.enter_context(started(here, arguments.namespace or ""))
        if "recorder" in plan:  # a hand in a process of its own may yet refuse
            once_closed.callback(discard_empty_bag, plan)
        words = ["--network"] if arguments.network else []
        words += [*ros_arguments, "--ros-args", "-r", f"__ns:={nodes['window'].get_namespace()}"]
        processes = {}
        for name in apart:
            processes[name] = NodeProcess(name, plan[name], words, folder)
            stack.callback(processes[name].close, ending_s(plan, name))
        line = StatusLine(nodes, shown="dashboard" not in plan)

        refusals: list[InputError] = []

        def should_stop(now: float) -> bool:
            try:
                if "hand" in processes:
                    processes["hand"].keep_running(has_reported="hand" in line.statuses)
            except InputError as error:  # raised in a callback, ROS would log a traceback
                refusals.append(error)
                return True
            return bool(line.update(now) >= arguments.duration)

        spin(nodes, should_stop)
        line.clear()
        if refusals:
            raise refusals[0]
        once_closed.pop_all()
    print_summary(nodes, line.elapsed_s)
