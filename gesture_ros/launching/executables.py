"""The node executables. `graph_node` runs the nodes that its arguments name in one process."""

import contextlib
import functools
import pkgutil
import sys
from collections.abc import Callable, Sequence
from typing import Any

from gesture_ros.core.cancellation import Cancellation
from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.program import run_program
from gesture_ros.core.settings import CONTROL_PATH, NODE_SETTINGS
from gesture_ros.launching.claims import EXCLUSIVE_NODES, check_network, claimed, namespace_of
from gesture_ros.launching.supervision import Supervised


def _nodes_named(names: Sequence[str], words: Sequence[str]) -> Sequence[str]:
    chosen = [word for word in words if word != "--network"]
    allowed = ["--network", "--ros-args"]
    if not names:  # only graph_node is told which nodes to run
        allowed += NODE_SETTINGS
    for word in chosen:
        if names or word not in NODE_SETTINGS:
            raise InputError(unknown("argument", word, allowed))
    return names or list(dict.fromkeys(chosen)) or CONTROL_PATH


def _spin(
    nodes: dict[str, Any], supervised: Supervised, ending: Cancellation, console: Console
) -> None:
    from gesture_ros.nodes.runtime.graph import spin_until

    supervised.report_started()
    for name, node in nodes.items():
        node.keep_settings = functools.partial(supervised.keep_settings, name)
    sensor = nodes.get("sensor")

    def should_stop(now: float) -> bool:
        if sensor and supervised.waits_in_vain(sensor.settings.wait_for):
            sensor.give_up_on("recorder")
        return ending.is_cancelled

    ending.watch()
    spin_until(nodes, should_stop, console)
    if sensor:
        sensor.check_got_samples()


def _serve(names: Sequence[str], make: Callable[..., Any] | None) -> None:
    supervised, ending = Supervised(), Cancellation()
    ending.take_signals()
    supervised.end_with_launch()
    words = sys.argv[1 : [*sys.argv, "--ros-args"].index("--ros-args")]
    names, network = _nodes_named(names, words), "--network" in words
    with contextlib.ExitStack() as stack:
        for role in set(EXCLUSIVE_NODES) & set(names):
            namespace = namespace_of(role, "", sys.argv)
            stack.enter_context(claimed(role, namespace))
            if not supervised.is_launched:  # a launch has looked already
                check_network([role], namespace, network)
        from gesture_ros.nodes.runtime.graph import ros_context, started

        console = stack.enter_context(Console())
        stack.enter_context(ros_context(sys.argv, network))
        if "recorder" not in names or supervised.await_others():
            plan = {name: supervised.kept_settings(name) for name in names}
            _spin(stack.enter_context(started(plan, make=make)), supervised, ending, console)


def run_nodes(*names: str, make: Callable[..., Any] | None = None) -> int:
    """Be the executable of these nodes, or of those that the arguments name. Give its exit code."""
    return run_program(lambda: _serve(names, make))


def dashboard() -> int:
    """The dashboard's executable, which belongs to the app."""
    return int(pkgutil.resolve_name("gesture_ros.app.executable:main")())


graph = run_nodes
sensor = functools.partial(run_nodes, "sensor")
window = functools.partial(run_nodes, "window")
inference = functools.partial(run_nodes, "inference")
smoothing = functools.partial(run_nodes, "smoothing")
controller = functools.partial(run_nodes, "controller")
hand = functools.partial(run_nodes, "hand")
recorder = functools.partial(run_nodes, "recorder")
