"""Run the graph, from the sensor to the hand."""

import argparse
import contextlib
import math
import os
import sys
from collections.abc import Collection, Iterator
from typing import Any

from gesture_ros.cli.common import note
from gesture_ros.cli.status_line import StatusLine, print_summary
from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError, require
from gesture_ros.launching.claims import EXCLUSIVE_NODES, claimed, claimed_for_graph, namespace_of
from gesture_ros.launching.lifeline import Lifeline
from gesture_ros.launching.plan import (
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    Plan,
    ending_s,
    keep_stop_in,
    launch_plan,
    log_arguments,
    needs_own_process,
)
from gesture_ros.launching.processes import NodeProcess
from gesture_ros.launching.supervision import discard_empty_bag

_SWITCHES = ("loop", "use_sim_time", "dashboard", "network")
_LAUNCH_ONLY = ("composed", "rviz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument(
        "--duration", type=float, default=math.inf, metavar="SECONDS", help="Stop after this long."
    )


def add_graph_arguments(parser: argparse._ActionsContainer, without: Collection[str] = ()) -> None:
    for name, (_, text) in (LAUNCH_PARAMETERS | LAUNCH_SWITCHES).items():
        if name in (*_LAUNCH_ONLY, *without):
            continue
        flag = f"--{name.replace('_', '-')}"
        if name in _SWITCHES:
            parser.add_argument(flag, action="store_const", const="true", help=text)
        elif name == "armed":
            parser.add_argument(flag, nargs="?", const="true", metavar="true|false", help=text)
        else:
            parser.add_argument(flag, help=text)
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


def want_page(arguments: argparse.Namespace) -> None:
    """Serve the page if it is installed, and open it for someone at a desktop."""
    try:
        require("view")
    except InputError as error:
        note(f"there is no page, since {error}")
        return
    arguments.dashboard = "true"
    if sys.stderr.isatty() and os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        arguments.param.insert(0, "open_browser=true")


def plan_from(arguments: argparse.Namespace) -> Plan:
    texts = {name: value for name, value in vars(arguments).items() if isinstance(value, str)}
    plan = launch_plan(texts, arguments.param)
    require("ros", "rclpy")
    if "dashboard" in plan:
        require("view")
    return plan


class Graph:
    """The nodes of this process, and the processes of the others."""

    def __init__(
        self,
        nodes: dict[str, Any],
        processes: dict[str, NodeProcess],
        stack: contextlib.ExitStack,
        console: Console,
    ) -> None:
        self.console = console
        self.nodes, self._processes, self._stack = nodes, processes, stack

    def add(self, node: Any) -> None:
        """Run one more node, which is in no plan."""
        self.nodes[node.NAME] = node
        self._stack.callback(node.destroy_node)

    def spin(self, line: StatusLine, duration_s: float = math.inf) -> None:
        from gesture_ros.nodes.runtime.graph import spin

        refusals: list[InputError] = []

        def should_stop(now: float) -> bool:
            try:
                if "hand" in self._processes:
                    self._processes["hand"].keep_running(has_reported="hand" in line.statuses)
            except InputError as error:  # raised in a callback, ROS would log a traceback
                refusals.append(error)
                return True
            return bool(line.update(now) >= duration_s)

        spin(self.nodes, should_stop, self.console)
        if refusals:
            raise refusals[0]
        if "sensor" in self.nodes:
            self.nodes["sensor"].check_got_samples()
        elif line.elapsed_s >= duration_s and not line.has_seen_input:
            raise InputError(f"no sample or command came in {duration_s:g} s, with --source none")


@contextlib.contextmanager
def started_graph(arguments: argparse.Namespace, plan: Plan) -> Iterator[Graph]:
    from gesture_ros.nodes.runtime.graph import check_namespace, ros_context, started

    check_namespace(arguments.namespace or "")
    namespace = namespace_of("hand", arguments.namespace or "", arguments.ros_args)
    levels = log_arguments(plan, namespace, arguments.log_level) if arguments.log_level else []
    ros_arguments = ["--ros-args", *levels, *arguments.ros_args]
    apart = [name for name in plan if needs_own_process(plan, name)]
    with contextlib.ExitStack() as stack:
        stack.enter_context(claimed_for_graph(namespace, plan, bool(arguments.network)))
        for role in set(EXCLUSIVE_NODES) - set(apart):
            stack.enter_context(claimed(role, namespace))
        console = stack.enter_context(Console())
        folder = stack.enter_context(contextlib.closing(Lifeline())).folder
        keep_stop_in(plan, folder)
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
            processes[name] = NodeProcess(name, plan[name], words, folder, console)
            stack.callback(processes[name].close, ending_s(plan, name))
        yield Graph(nodes, processes, stack, console)
        once_closed.pop_all()


def run(arguments: argparse.Namespace) -> None:
    if not arguments.duration > 0:
        raise InputError(f"--duration must be above 0, not {arguments.duration:g}")
    plan = plan_from(arguments)
    with started_graph(arguments, plan) as graph:
        line = StatusLine(graph.nodes, graph.console, shown="dashboard" not in plan)
        graph.spin(line, arguments.duration)
    print_summary(graph.nodes, line.elapsed_s)
