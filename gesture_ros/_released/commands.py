"""What the first release's commands were made of."""

import argparse
import contextlib
import math
import sys
import time
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from gesture_ros._released.cues import Cue
from gesture_ros.app import panels
from gesture_ros.calibration.sequence import Phase
from gesture_ros.cli.common import has_dashboard, settings_from
from gesture_ros.control.grips import load_grips, pose_named
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.recording import Recording
from gesture_ros.sessions.events import Controls, CueState, GraphState, Note
from gesture_ros.sessions.run import summary
from gesture_ros.sessions.train import FitSettings, train_on
from gesture_ros.terminal.cues import CueLine
from gesture_ros.terminal.printing import Printer
from gesture_ros.terminal.status_line import graph_line
from gesture_training.recipe import Recipe
from gesture_training.scoring.evaluation import Evaluation


def headline(title: str, detail: str) -> str:
    """The page's top panel, with no true class."""
    return panels.decision(title, escape(detail), None, None)


def train_and_export(
    recording: Recording, held_out: tuple[int, ...], recipe: Recipe, arguments: argparse.Namespace
) -> Evaluation | None:
    """Write the model to `arguments.output`, and score it if anything was held out."""
    with contextlib.closing(Printer()) as view:
        settings = settings_from(arguments, FitSettings)
        return train_on(recording, held_out, recipe, settings, view, Controls())


def print_summary(nodes: Mapping[str, Any], elapsed_s: float) -> None:
    """Print what `run` prints at its end."""
    Printer()(summary(nodes, elapsed_s))


class StatusLine:
    """Prints the state of these nodes once a second."""

    def __init__(self, nodes: Mapping[str, Any], shown: bool) -> None:
        self._nodes, self._shown = nodes, shown
        self._created_at, self._drawn_at = time.monotonic(), -math.inf
        self.elapsed_s = 0.0

    def update(self, now: float) -> float:
        """Give the seconds since the stream began."""
        nodes = self._nodes
        began = nodes["sensor"].started_at if "sensor" in nodes else self._created_at
        self.elapsed_s = 0.0 if began is None else now - began
        if self._shown and min(self.elapsed_s, now - self._drawn_at) >= 1:
            self._drawn_at, statuses = now, {name: node.status for name, node in nodes.items()}
            state = GraphState(self.elapsed_s, statuses, nodes["smoothing"].gesture)
            print(graph_line(state), file=sys.stderr)
        return self.elapsed_s

    def clear(self) -> None:
        """Every line is whole, so there is nothing to erase."""


class CueDisplay(CueLine):
    """Shows cues that a script gives it, in the terminal and on the page."""

    def __init__(self, gestures: Sequence[str], with_page: bool) -> None:
        super().__init__(Controls())
        self._page = None
        if with_page and has_dashboard():
            from gesture_ros._released.page import Page

            self._page = Page(
                DashboardSettings.host, DashboardSettings.port, "right", self._controls.cancel
            )
            self(Note(f"the dashboard is at {self._page.url}"))

    def announce(self, title: str, detail: str, pose: str = REST) -> None:
        """Show a cue, or end as on Ctrl-C if the page's Stop was pressed."""
        self._controls.check()
        super().announce(title, detail)
        if self._page:
            self._page.show("headline", panels.cue(title, escape(detail)))
            self._page.show_hand(REST_POSE | (pose_named(pose, load_grips()) or {}))

    def show(self, cue: Cue, countdown: int) -> None:
        """Show one of a `CueScript`'s cues."""
        phase = Phase.RESTING if cue.gesture == REST else Phase.HOLDING
        state = CueState(phase, cue.gesture, cue.repetition, cue.upcoming, countdown)
        self.announce(*state.words(""), cue.gesture)

    def warn(self, problems: Sequence[str]) -> None:
        """Print a sensor's problems."""
        for problem in problems:
            self(Note(problem))

    finish = CueLine.erase

    def close(self) -> None:
        """Give the terminal back, and stop the page."""
        super().close()
        if self._page:
            self._page.close()
