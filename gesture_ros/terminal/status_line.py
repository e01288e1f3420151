"""The line that `run` and `practice` keep up to date."""

import math
import select
import sys
import time
from collections.abc import Mapping

from gesture_ros.core.console import Console
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.core.status import Status, why_standing
from gesture_ros.sessions.events import Controls, GraphState, PracticeState, Report, WearerRequest
from gesture_ros.terminal.keys import is_in_front
from gesture_ros.terminal.printing import Printer

_REDRAW_S, _PLAIN_S = 0.2, 1.0
_PRACTICE_REDRAW_S = 0.04  # the wearer steers by that line


def _problem(statuses: Mapping[str, Status]) -> str:
    """The fault that causes the others, or else why the hand is not following."""
    status = why_standing(statuses[name] for name in NODE_SETTINGS if name in statuses)
    return f"{status.short_name}: {status.message}" if status else ""


def graph_line(state: GraphState) -> str:
    """The decision, the latency and whatever keeps the hand from following."""
    values = {name: status.values for name, status in state.statuses.items()}
    turn = values["window"].get("band_turn")
    parts = [
        f"{state.elapsed_s:5.1f} s",
        "simulated" if values.get("sensor", {}).get("simulated") == "True" else "",
        f"{state.gesture or '-':<12}",
        f"latency {values['controller'].get('latency_ms') or '-'} ms",
        f"lost {values['window'].get('lost_samples', 0)}",
        _problem(state.statuses),
        f"band rotation {turn}" if turn else "",
    ]
    return "  ".join(filter(None, parts))


def _practice_line(state: PracticeState) -> str:
    """The target and a gauge, which are enough to practise by."""
    problem = _problem(state.graph.statuses)
    if state.target:
        parts = [f"{state.seconds_left:4.1f} s", state.gauge, problem or f"({state.target})"]
    else:
        parts = [state.message or problem]
        if state.message and problem and not problem.startswith("hand:"):
            parts.append(problem)
    return "  ".join([state.trial, *parts])


class StatusLine(Printer):
    """One updating line in a terminal, and plain lines in a pipe. Enter starts a target test.

    Attributes:
        console: For the session to open, so that this view never waits for the terminal.
    """

    def __init__(self, controls: Controls, is_shown: bool = True) -> None:
        super().__init__()
        self.console = Console()
        self._controls, self._is_shown = controls, is_shown
        self._drawn_at = -math.inf

    def __call__(self, report: Report) -> None:
        """Redraw the line for a state, and print anything else above it."""
        if isinstance(report, GraphState):
            if self._is_due(report.elapsed_s, _REDRAW_S):
                self._draw(graph_line(report))
        elif isinstance(report, PracticeState):
            if report.is_waiting and is_in_front() and select.select([sys.stdin], [], [], 0)[0]:
                sys.stdin.readline()
                self._controls.request(WearerRequest.START)
            if self._is_due(report.graph.elapsed_s, _PRACTICE_REDRAW_S):
                self._draw(_practice_line(report))
        else:
            super().__call__(report)

    def _is_due(self, elapsed_s: float, redraw_s: float) -> bool:
        interval_s = redraw_s if self.console.is_terminal else _PLAIN_S
        return self._is_shown and min(elapsed_s, time.monotonic() - self._drawn_at) >= interval_s

    def _draw(self, text: str) -> None:
        self._drawn_at = time.monotonic()
        if self.console.is_terminal:
            self.console.show_status(text)
        else:
            print(text, file=sys.stderr, flush=True)
