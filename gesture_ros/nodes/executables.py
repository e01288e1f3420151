"""The node executables. `graph_node` runs the nodes that its arguments name in one process."""

import functools
import sys
from collections.abc import Sequence

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.program import run_program
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.nodes.plumbing.plan import CONTROL_PATH


def _serve(names: Sequence[str]) -> int:
    from gesture_ros.nodes.plumbing.graph import ros_context, spin, started

    words = sys.argv[1 : [*sys.argv, "--ros-args"].index("--ros-args")]
    chosen = [word for word in words if word != "--network"]
    allowed = ["--network", "--ros-args"]
    if not names:  # only graph_node is told which nodes to run
        allowed += NODE_SETTINGS
    for word in chosen:
        if names or word not in NODE_SETTINGS:
            raise InputError(unknown("argument", word, allowed))
    with (
        ros_context(sys.argv, "--network" in words),
        started({name: {} for name in names or chosen or CONTROL_PATH}) as nodes,
    ):
        spin(nodes)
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
