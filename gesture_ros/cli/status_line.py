"""What `run` prints: a status line while it runs, and a summary at the end."""

import math
import sys
import time
from collections.abc import Mapping
from typing import Any

from gesture_ros.cli.common import print_rows
from gesture_ros.control.transitions import State
from gesture_ros.core.console import Console
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.core.status import ERROR, Status, root_cause

_REDRAW_S, _PLAIN_S = 0.2, 1.0
ERASE_LINE = "\r\x1b[K"


def _problem(statuses: Mapping[str, Status]) -> str:
    """The fault that causes the others, or else why the hand is not following."""
    status = root_cause(statuses[name] for name in NODE_SETTINGS if name in statuses)
    hand = statuses.get("hand")
    is_waiting = hand and hand.values.get("safety_state") != State.FOLLOWING.value
    if is_waiting and (status is None or status.level != ERROR):
        status = hand
    return f"{status.short_name}: {status.message}" if status else ""


class StatusLine:
    """One updating line in a terminal, and plain lines in a pipe. Faults are logged as well."""

    def __init__(
        self, nodes: Mapping[str, Any], console: Console, shown: bool, redraw_s: float = _REDRAW_S
    ) -> None:
        self._nodes, self._console, self._shown = nodes, console, shown
        self._redraws = shown and console.is_terminal
        self._interval_s = redraw_s if self._redraws else _PLAIN_S
        self._created_at, self._drawn_at = time.monotonic(), -math.inf
        self.elapsed_s = 0.0
        self._heard: dict[str, Status] = {}
        if "hand" not in nodes:
            nodes["controller"].hear_neighbours(self._hear_of)

    def _hear_of(self, status: Status, now: float) -> None:
        self._heard[status.short_name] = status

    @property
    def statuses(self) -> dict[str, Status]:
        return self._heard | {name: node.status for name, node in self._nodes.items()}

    @property
    def has_seen_input(self) -> bool:
        """Whether any node has handled a sample, a decision or a command."""
        return any(status.values.get("latency_ms") for status in self.statuses.values())

    def update(self, now: float) -> float:
        """Give the seconds since the stream began."""
        sensor = self._nodes.get("sensor")
        began = sensor.started_at if sensor else self._created_at
        self.elapsed_s = 0.0 if began is None else now - began
        if self._shown and min(self.elapsed_s, now - self._drawn_at) >= self._interval_s:
            self._drawn_at = now
            self._draw()
        return self.elapsed_s

    def text(self, problem: str) -> str:
        nodes = self._nodes
        values = {name: node.status.values for name, node in nodes.items()}
        turn = values["window"].get("band_turn")
        parts = [
            f"{self.elapsed_s:5.1f} s",
            "simulated" if values.get("sensor", {}).get("simulated") == "True" else "",
            f"{nodes['smoothing'].gesture or '-':<12}",
            f"latency {values['controller'].get('latency_ms') or '-'} ms",
            f"lost {values['window'].get('lost_samples', 0)}",
            problem,
            f"band turn {turn}" if turn else "",
        ]
        return "  ".join(filter(None, parts))

    def _draw(self) -> None:
        text = self.text(_problem(self.statuses))
        if self._redraws:
            self._console.show_status(text)
        else:
            print(text, file=sys.stderr, flush=True)


def print_summary(nodes: Mapping[str, Any], elapsed_s: float) -> None:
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
        rows.append(("band turn, electrodes", turn))
    for key in (
        "late_messages",
        "rejected_messages",
        "corrupt_packets",
        "reconnects",
        "stalled_ms",
    ):
        if count := sum(int(figures.get(key, 0)) for figures in values.values()):
            rows.append((key.replace("_", " "), count))
    if recorder := nodes.get("recorder"):
        problems = [problem.text for problem in recorder.problems(now)]
        rows.append(("bag", "; ".join([recorder.settings.bag, *problems])))
    print_rows(rows)
