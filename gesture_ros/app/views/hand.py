"""A running graph: the hand, what is decoded, why the hand stands, and a target if there is one."""

import math
import time
from html import escape

from nicegui import ui

from gesture_ros.app import outcomes, panels
from gesture_ros.app.graph_watch import Decoding, GraphWatch, StartPractice
from gesture_ros.app.page import Frame
from gesture_ros.app.patterns import Patterns
from gesture_ros.app.recording import Recorder
from gesture_ros.app.shown_target import ShownTarget
from gesture_ros.app.standing import standing
from gesture_ros.app.views.recording import RecordingControls
from gesture_ros.app.views.simulated_wearer import WearerControls
from gesture_ros.app.views.tuning import TuningControls
from gesture_ros.app.widgets import block, button, slot, tones_switch
from gesture_ros.core.values import Array, Gesture
from gesture_ros.decoding.model_info import ModelInfo

_GAUGES_S = 0.1  # the bars and the pattern take a browser longest to draw, and need no more
_TRACE_SCALE = 12  # a lane spans this many times the strong level
_RULES = (
    "Bring the white hand into the orange one, and keep it there until the next target comes. "
    "It turns green when you are on target."
)


def standing_panel(watch: GraphWatch) -> str:
    """Whether the hand follows, and why not."""
    return f'<div id="warning">{panels.notice(*standing(watch.statuses()))}</div>'


def target_panel(target: ShownTarget) -> str:
    """The trial's number, the time that is left, and what to do."""
    number = f"Target {target.trial} of {target.trials}" if target.trial else ""
    if target.waits_for_start:
        return panels.cue("Ready", "try the hand out, and press Start")
    if not target.joints:
        return panels.cue(number, panels.prose(target.message), below='<div id="notice"></div>')
    # The sign changes its words, its symbol and its fill, and not only its colour.
    look, words = (
        ("reached", "&#10004; ON TARGET") if target.on_target else ("", "Match the orange hand")
    )
    detail = f'<span id="target-sign" class="{look}">{words}</span> '
    detail += f'<span id="time-left">{target.seconds_left:.1f}&nbsp;s&nbsp;left</span>'
    below = (
        f'<div id="notice">{panels.prose("; ".join(filter(None, [number, target.message])))}</div>'
    )
    return panels.cue(target.name, detail, below=below)


def _readings(info: ModelInfo, gesture: Gesture) -> str:
    effort = panels.card("effort", "Effort", panels.meter(gesture.effort, "good"), "more is faster")
    if not info.class_names:
        return effort
    bars = panels.score_bars(info.class_names, gesture.scores, gesture.decided)
    return effort + panels.card("sureness", "How sure it is of each gesture", bars)


class HandView:
    """The same for `run`, `practice`, a launch and the app.

    Attributes:
        after_a_test: What to tell the wearer to do then.
    """

    after_a_test = "open report.html in the folder that the terminal names"

    def __init__(self, watch: GraphWatch, recorder: Recorder, side: str = "right") -> None:
        self._watch, self._side = watch, side
        self._patterns: tuple[Decoding, Patterns] | None = None
        self._was_simulated = False
        self._gauges: dict[str, str] = {}
        self._gauged_at = -math.inf
        with block("stack") as self.box:
            with block("stack") as self._test:
                self._start = button("Start", lambda: watch.wishes.put(StartPractice()), True)
                ui.label(_RULES).classes("quiet")
                self._tones = tones_switch()
            slot("standing").props("role=status")
            self._wearer = WearerControls(watch)
            slot("readings").classes("stack")
            self._tuning = TuningControls(watch)
            self._recording = RecordingControls(recorder)
            with ui.expansion("Details for engineers").classes("card q-pa-none"):
                slot("details")
        self.box.visible = False

    def draw(self, frame: Frame) -> None:
        """During a target test the settings and the recording are not offered."""
        watch, target = self._watch, self._watch.target
        if simulated := watch.figure("sensor", "simulated"):
            self._was_simulated = simulated == "True"
        self.box.visible = not (target and target.result)
        if target and target.result:
            outcome = outcomes.practised(target.result, self._was_simulated, self.after_a_test)
            frame.panels["outcome"] = outcome
            return
        frame.hand, frame.side = watch.joints, self._side
        self._test.visible = target is not None
        self._wearer.draw()
        self._tuning.draw(is_shown=target is None)
        self._recording.draw(frame, is_shown=target is None)
        frame.panels["details"] = self._details()
        frame.panels["standing"] = standing_panel(watch) if target else ""
        if watch.decoding:
            self._draw_decoding(frame, watch.decoding)
        if target:
            self._start.visible = target.waits_for_start
            frame.panels["headline"] = f'<div class="target">{target_panel(target)}</div>'
            frame.target, frame.is_reached = target.joints or None, target.on_target
            if self._tones.value and not target.waits_for_start:
                frame.tone = "go" if target.joints and not target.on_target else "relax"

    def _draw_decoding(self, frame: Frame, decoding: Decoding) -> None:
        info, gesture, emg = decoding.info, decoding.gesture(), decoding.emg()
        title, decided = "movement" if gesture else "nothing", None  # a model may have no classes
        if gesture and gesture.decided >= 0:
            title, decided = info.class_names[gesture.decided], gesture.decided
        detail = f"is recognised {panels.SIMULATED_BADGE if self._was_simulated else ''}"
        decision = panels.decision(title, detail, decoding.truth.newest(time.monotonic()), decided)
        frame.panels["headline"] = (
            f'<div class="decision">{decision}{standing_panel(self._watch)}</div>'
        )
        if emg is not None and info.emg:
            frame.panels["signal"] = panels.traces(emg, _TRACE_SCALE * info.emg.strong)
        if time.monotonic() - self._gauged_at >= _GAUGES_S:
            self._gauged_at = time.monotonic()
            self._gauges = {
                "readings": _readings(info, gesture) if gesture else "",
                "shape": "" if emg is None else self._pattern(decoding, emg, title),
            }
        frame.panels |= self._gauges

    def _pattern(self, decoding: Decoding, emg: Array, decided: str) -> str:
        if self._patterns is None or self._patterns[0] is not decoding:
            self._patterns = decoding, Patterns(decoding.info)
        return self._patterns[1].with_live(emg, decided, self._watch.figure("window", "band_turn"))

    def _details(self) -> str:
        figure = self._watch.figure
        parts = [
            f"latency {figure('controller', 'latency_ms') or '-'} ms",
            f"{figure('window', 'lost_samples') or '-'} samples lost",
        ]
        if turn := figure("window", "band_turn"):
            parts.append(f"band rotation {turn}")
        if figure("controller", "inferred_angles") == "True":
            parts.append("inferred angles")
        states = panels.node_states(self._watch.statuses().values())
        return f"<p>{escape(', '.join(parts))}</p>{states}"
