"""What `run` prints: a status line while it runs, and a summary at the end."""

import math
import shutil
import sys
import time
from collections.abc import Mapping
from typing import Any

from gesture_ros.cli.common import print_rows
from gesture_ros.core.status import OK

_REDRAW_S, _PLAIN_S = 0.2, 1.0
ERASE_LINE = "\r\x1b[K"


def _problem(nodes: Mapping[str, Any]) -> str:
    """A device's fault, or else the first along the path, since it causes those after it."""
    statuses = [node.status for node in nodes.values()]
    troubled = [status for status in statuses if status.level != OK]
    troubled.sort(
        key=lambda s: (
            s.short_name not in ("sensor", "hand", "recorder") or s.message.startswith("no fresh")
        )
    )
    return f"{troubled[0].short_name}: {troubled[0].message}" if troubled else ""


class StatusLine:
    """One updating line in a terminal, and plain lines in a pipe. If not shown, only new faults."""

    def __init__(self, nodes: Mapping[str, Any], shown: bool) -> None:
        self._nodes, self._shown = nodes, shown
        self._redraws = shown and sys.stderr.isatty()
        self._created_at, self._drawn_at = time.monotonic(), -math.inf
        self._last_problem = ""
        self.elapsed_s = 0.0

    def update(self, now: float) -> float:
        """Give the seconds since the stream began."""
        sensor = self._nodes.get("sensor")
        began = sensor.started_at if sensor else self._created_at
        self.elapsed_s = 0.0 if began is None else now - began
        interval_s = _REDRAW_S if self._redraws else _PLAIN_S
        if self.elapsed_s >= interval_s and now - self._drawn_at >= interval_s:
            self._drawn_at = now
            self._draw()
        return self.elapsed_s

    def _draw(self) -> None:
        nodes, problem = self._nodes, _problem(self._nodes)
        values = {name: node.status.values for name, node in nodes.items()}
        parts = [
            f"{self.elapsed_s:5.1f} s",
            "simulated" if values.get("sensor", {}).get("simulated") == "True" else "",
            f"{nodes['smoothing'].gesture or '-':<12}",
            f"latency {values['controller'].get('latency_ms') or '-'} ms",
            f"lost {values['window'].get('lost_samples', 0)}",
            problem,
        ]
        text = "  ".join(filter(None, parts))
        if self._redraws:
            text = ERASE_LINE + text[: shutil.get_terminal_size().columns - 1]
            print(text, end="", file=sys.stderr, flush=True)
        elif self._shown or (problem and problem != self._last_problem):
            print(text, file=sys.stderr, flush=True)
        self._last_problem = problem

    def clear(self) -> None:
        if self._redraws:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)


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
        rows.append(("bag", "; ".join([recorder.settings.bag, *recorder.problems(now)])))
    print_rows(rows)
