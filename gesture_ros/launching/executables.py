"""The node executables. `graph_node` runs the nodes that its arguments name in one process."""

import functools
import sys
from collections.abc import Sequence
from typing import Any

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.program import run_program
from gesture_ros.core.settings import CONTROL_PATH, NODE_SETTINGS
from gesture_ros.launching.supervision import Supervised


def _serve(names: Sequence[str]) -> int:
    from gesture_ros.nodes.runtime.graph import ros_context, spin, started

    words = sys.argv[1 : [*sys.argv, "--ros-args"].index("--ros-args")]
    chosen = [word for word in words if word != "--network"]
    allowed = ["--network", "--ros-args"]
    if not names:  # only graph_node is told which nodes to run
        allowed += NODE_SETTINGS
    for word in chosen:
        if names or word not in NODE_SETTINGS:
            raise InputError(unknown("argument", word, allowed))
    to_run, supervised = names or chosen or CONTROL_PATH, Supervised()
    with ros_context(sys.argv, "--network" in words):
        if "recorder" in to_run and not supervised.await_others():
            return 0
        with started({name: {} for name in to_run}) as nodes:
            supervised.report_started()
            sensor: Any = nodes.get("sensor")
            gave_up = False

            def should_stop(now: float) -> bool:
                nonlocal gave_up
                if sensor is not None and sensor.started_at is None:
                    gave_up = supervised.waits_in_vain(sensor.settings.wait_for)
                return gave_up

            spin(nodes, should_stop)
    if gave_up:
        raise InputError("the recorder has died; the sensor starts again without it")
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
