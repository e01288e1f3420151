"""The dashboard node: shows the graph on the live page."""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.app import panels
from gesture_ros.app.browser import Browser
from gesture_ros.app.stop_buttons import StopButtons
from gesture_ros.app.target_view import ShownTarget, read_target, target_panel
from gesture_ros.app.true_label import TrueLabel
from gesture_ros.control.stop_marker import StopMarker
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.settings import NODE_SETTINGS, DashboardSettings
from gesture_ros.core.status import ERROR, Fault, Status, why_standing
from gesture_ros.core.values import Array, Block, block_length
from gesture_ros.decoding.model import read_info
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.enabling import EnableRequest
from gesture_ros.nodes.runtime.messages import (
    TEXT,
    AnglesCodec,
    BlockCodec,
    GestureCodec,
    HandReportCodec,
)
from gesture_ros.recordings.formats.bags import stream_info

_FRAME_S = 0.04
_FRAMES_PER_PANEL = 3
_TRACE_S, _TRACE_SCALE = 3.0, 12  # a lane spans this many times the strong level
_SILENT_S = 2.5
_TARGET_TOPIC = "practice/target"
_PANELS = ("target", "headline", "warning", "scores", "traces", "nodes")


class _Heard(NamedTuple):
    status: Status
    at: float


def _silent(status: Status) -> Status:
    """What to show for a node that no longer reports. Like a lost device, it explains the rest."""
    return Status(status.name, ERROR, "has stopped reporting", {"fault": Fault.DEVICE.name})


class DashboardNode(StageNode[DashboardSettings]):
    """Feeds the live page from the graph's topics, and passes its Stop on to the hand node."""

    NAME = "dashboard"

    def __init__(
        self, overrides: Mapping[str, Any], namespace: str = "", browser: Browser | None = None
    ) -> None:
        super().__init__(DashboardSettings(), overrides, namespace)
        require("view")
        from gesture_ros.app.page import Page

        self._info = info = read_info(self.settings.model)
        self._emg: deque[Array] = deque(
            maxlen=round(_TRACE_S * info.rate / block_length(info.rate))
        )
        self._newest: dict[str, Any] = {}
        self._statuses: dict[str, _Heard] = {}
        self._frames = 0
        self._target: ShownTarget | None = None
        self._drawn_target: ShownTarget | None = None
        self._truth = TrueLabel(info)
        self._buttons = StopButtons(EnableRequest(self), StopMarker(self.settings.stop_marker))
        self._page = Page(
            self.settings.host,
            self.settings.port,
            self.settings.side,
            self._buttons.stop,
            self._buttons.resume,
            _PANELS,
        )
        if self.settings.open_browser:
            (browser or Browser()).open(self._page.url)
        self.listen("emg", BlockCodec(), self._on_emg)
        self.listen(
            "gesture/joy", GestureCodec(), lambda value, _: self._newest.update(gesture=value)
        )
        self.listen(
            "joint_states", AnglesCodec(), lambda value, _: self._newest.update(joints=value)
        )
        self.listen("hand/state", HandReportCodec(), lambda r, _: self._buttons.hear(r), LATCHED)
        self.listen("truth", BlockCodec(), self._truth.hear_truth)
        self.listen(stream_info.TOPIC, TEXT, self._truth.hear_stream_info, LATCHED)
        self.listen(_TARGET_TOPIC, TEXT, self._on_target, LATCHED)
        self.hear_neighbours(self._hear_of)
        self.every(_FRAME_S, self._draw)

    def _on_emg(self, block: Block, now: float) -> None:
        emg = block.fields.get("emg")
        if emg is None or emg.shape[1] != self._info.emg_count:
            raise InputError("its channels are not the model's")
        self._emg.append(emg)
        self.count(block.stamp_ns)

    def _on_target(self, text: str, now: float) -> None:
        self._target = read_target(text)

    def _hear_of(self, status: Status, now: float) -> None:
        self._statuses[status.short_name] = _Heard(status, now)

    def _draw(self, now: float) -> None:
        self._buttons.poll(now)
        self._page.show_stop(self._buttons.notice, self._buttons.may_resume)
        if not self._page.is_watched:
            return
        if joints := self._newest.pop("joints", None):
            self._page.show_hand(joints.by_name())
        self._draw_target()
        self._frames += 1
        if self._frames % _FRAMES_PER_PANEL == 0:
            self._draw_panels(now)

    def _draw_target(self) -> None:
        target = self._target
        if target and not self.count_publishers(self.resolve_topic_name(_TARGET_TOPIC)):
            target = None  # the test has ended, and its clock would stand still on the page
        if target == self._drawn_target:
            return
        self._drawn_target = target
        if target:
            self._page.show_target(target.joints or None, target.on_target)
            self._page.show("target", target_panel(target))
        else:
            self._page.show_target(None)
            self._page.show("target", "")

    def _figure(self, node: str, key: str) -> str:
        if node not in self._statuses:
            return "-"
        return self._statuses[node].status.values.get(key) or "-"

    def _draw_panels(self, now: float) -> None:
        names, gesture = self._info.class_names, self._newest.get("gesture")
        title, decided = "-", None
        if gesture and names and len(gesture.scores) == len(names):
            title, decided = names[gesture.decided], gesture.decided
            self._page.show("scores", panels.score_bars(names, gesture.scores, gesture.decided))
        detail = f"latency {self._figure('controller', 'latency_ms')} ms, "
        detail += f"{self._figure('window', 'lost_samples')} samples lost"
        if self._info.rings:
            detail += f", band turn {self._figure('window', 'band_turn')}"
        if self._figure("controller", "inferred_angles") == "True":
            detail += ", inferred angles"
        if self._figure("sensor", "simulated") == "True":
            detail += ", simulated data"
        self._page.show(
            "headline", panels.decision(title, detail, self._truth.newest(now), decided)
        )
        if self._emg and self._info.emg:
            self._page.show(
                "traces", panels.traces(np.vstack(self._emg), _TRACE_SCALE * self._info.emg.strong)
            )
        heard = [
            self._statuses[name]
            for name in NODE_SETTINGS
            if name in self._statuses and name != self.NAME
        ]
        states = [s if now - at < _SILENT_S else _silent(s) for s, at in heard]
        self._page.show("warning", panels.warning(why_standing(states)))
        self._page.show("nodes", panels.node_states(states))

    def state(self, now: float) -> str:
        """Where the page is served."""
        return f"serving {self._page.url}"

    def figures(self) -> Mapping[str, object]:
        """The page's address, which `status` shows."""
        return {"url": self._page.url}

    def close(self) -> None:
        """Stop serving the page."""
        self._page.close()
