"""Runs the graph, from the sensor to the hand."""

import math
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError, require
from gesture_ros.launching.local_graph import LocalGraph, local_graph
from gesture_ros.launching.plan import Plan, launch_plan
from gesture_ros.sessions.events import Controls, GraphState, Note, Rows, View

_COUNTED_FAULTS = (
    "late_messages",
    "rejected_messages",
    "corrupt_packets",
    "reconnects",
    "stalled_ms",
)


@dataclass(frozen=True)
class RunSettings:
    """Which graph to run, in the words of `ros2 launch`."""

    arguments: Mapping[str, str] = field(default_factory=dict)  # as {"source": "simulated"}
    parameters: Sequence[str] = ()  # as NODE.NAME=VALUE
    ros_arguments: Sequence[str] = ()
    duration_s: float = math.inf
    # The nodes to run, for a program that runs the others itself and has claimed the namespace.
    only: Collection[str] = ()

    def plan(self, view: View) -> Plan:
        """The nodes and their parameters, or a refusal if they cannot run here."""
        if not self.duration_s > 0:
            raise InputError(f"--duration must be above 0, not {self.duration_s:g}")
        plan = launch_plan(self.arguments, self.parameters, lambda text: view(Note(text)))
        require("ros", "rclpy")
        if self.only:
            return {node: values for node, values in plan.items() if node in self.only}
        if "dashboard" in plan:
            require("view")
        return plan

    def started(self, plan: Plan, console: Console | None) -> AbstractContextManager[LocalGraph]:
        """The plan's nodes, for one block."""
        console, is_part = console or Console(), bool(self.only)
        return local_graph(plan, self.arguments, self.ros_arguments, console, is_part)


def state_of(graph: LocalGraph) -> GraphState:
    """What a view is shown of a running graph."""
    return GraphState(graph.elapsed_s, graph.statuses, graph.nodes["smoothing"].gesture or "")


def summary(nodes: Mapping[str, Any], elapsed_s: float) -> Rows:
    """What the nodes have done, and what went wrong."""
    now = time.monotonic()
    values = {name: node.values(now) for name, node in nodes.items()}
    rows: list[tuple[str, object]] = [("seconds", f"{elapsed_s:.1f}")]
    if sensor := values.get("sensor"):
        label = " (simulated data)" if sensor["simulated"] == "True" else ""
        rows += [("source", sensor["source"] + label), ("samples", sensor["samples"])]
    rows += [
        ("lost samples", values["window"]["lost_samples"]),
        ("windows", nodes["window"].handled),
        ("decisions", nodes["smoothing"].handled),
        ("commands", nodes["controller"].handled),
        ("latency, ms", values["controller"]["latency_ms"] or "-"),
    ]
    if turn := values["window"].get("band_turn"):
        rows.append(("band rotation, electrodes", turn))
    for key in _COUNTED_FAULTS:
        if count := sum(int(figures.get(key, 0)) for figures in values.values()):
            rows.append((key.replace("_", " "), count))
    if recorder := nodes.get("recorder"):
        problems = [problem.text for problem in recorder.problems(now)]
        rows.append(("bag", "; ".join([recorder.settings.bag, *problems])))
    return Rows(rows)


def run(
    settings: RunSettings, view: View, controls: Controls, console: Console | None = None
) -> Rows:
    """Run until the source ends, the time is up or it is cancelled, and give the summary.

    The view is called on the control path. One that prints passes the `console` that it uses.
    """
    plan = settings.plan(view)
    with settings.started(plan, console) as graph:

        def should_stop() -> bool:
            view(state_of(graph))
            return controls.is_cancelled or graph.elapsed_s >= settings.duration_s

        controls.watch()
        graph.spin(should_stop)
        has_seen_input = any(status.values.get("latency_ms") for status in graph.statuses.values())
        if "sensor" not in plan and graph.elapsed_s >= settings.duration_s and not has_seen_input:
            raise InputError(
                f"no sample or command came in {settings.duration_s:g} s, with --source none"
            )
    view(rows := summary(graph.nodes, graph.elapsed_s))
    return rows


def run_part(settings: RunSettings, view: View, controls: Controls) -> list[str]:
    """Run the nodes in `settings.only` until cancelled, and give what was wrong with a bag."""
    with settings.started(settings.plan(view), None) as graph:
        controls.watch()
        graph.spin(lambda: controls.is_cancelled)
    recorder = graph.nodes.get("recorder")
    return [problem.text for problem in recorder.problems(time.monotonic())] if recorder else []
