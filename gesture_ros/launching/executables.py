"""The node executables. `graph_node` runs the nodes that its arguments name in one process."""

import contextlib
import functools
import sys
from collections.abc import Sequence
from typing import Any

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


def _run(names: Sequence[str], supervised: Supervised, console: Console) -> None:
    from gesture_ros.nodes.runtime.graph import spin, started

    with started({name: supervised.kept_settings(name) for name in names}) as nodes:
        supervised.report_started()
        for name, node in nodes.items():
            node.keep_settings = functools.partial(supervised.keep_settings, name)
        sensor: Any = nodes.get("sensor")

        def should_stop(now: float) -> bool:
            if sensor and supervised.waits_in_vain(sensor.settings.wait_for):
                sensor.give_up_on("recorder")
            return False

        spin(nodes, should_stop, console)
        if sensor:
            sensor.check_got_samples()


def _serve(names: Sequence[str]) -> int:
    supervised = Supervised()
    supervised.end_with_launch()
    words = sys.argv[1 : [*sys.argv, "--ros-args"].index("--ros-args")]
    names, network = _nodes_named(names, words), "--network" in words
    with contextlib.ExitStack() as stack:
        for role in set(EXCLUSIVE_NODES) & set(names):
            namespace = namespace_of(role, "", sys.argv)
            stack.enter_context(claimed(role, namespace))
            if not supervised.is_launched:  # a launch has looked already
                check_network([role], namespace, network)
        from gesture_ros.nodes.runtime.graph import ros_context

        console = stack.enter_context(Console())
        stack.enter_context(ros_context(sys.argv, network))
        if "recorder" not in names or supervised.await_others():
            _run(names, supervised, console)
    return 0


def _main(*names: str) -> int:
    return run_program(lambda: _serve(names))


graph = _main
sensor = functools.partial(_main, "sensor")
window = functools.partial(_main, "window")
inference = functools.partial(_main, "inference")
smoothing = functools.partial(_main, "smoothing")
controller = functools.partial(_main, "controller")
hand = functools.partial(_main, "hand")
recorder = functools.partial(_main, "recorder")
dashboard = functools.partial(_main, "dashboard")
