"""The dashboard node: fills a `GraphWatch` from the graph's topics, and carries out its wishes."""

import contextlib
import functools
import math
import os
import sys
from collections import deque
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gesture_ros.app.browser import Browser
from gesture_ros.app.graph_watch import AddNote, Decoding, GraphWatch, SetParameter
from gesture_ros.app.recording import Recorder
from gesture_ros.app.shown_target import read_target
from gesture_ros.control.stop_marker import StopMarker
from gesture_ros.core.errors import require
from gesture_ros.core.settings import NETWORK_VARIABLE, NODE_SETTINGS, DashboardSettings
from gesture_ros.core.values import Angles, Block, Gesture
from gesture_ros.decoding.model import read_info
from gesture_ros.launching.profiles import RECORDINGS, data_folder
from gesture_ros.nodes.runtime.base import HISTORY, LATCHED, SETTINGS_TOPIC, StageNode
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S
from gesture_ros.nodes.runtime.enabling import EnableRequest
from gesture_ros.nodes.runtime.messages import (
    FLAG,
    TEXT,
    BlockCodec,
    GestureCodec,
    HandReportCodec,
    JointStatesCodec,
)
from gesture_ros.nodes.runtime.tuning import ParameterChange, parameter_client
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.run_description import NOTE_TOPIC, NodeSettings
from gesture_ros.sessions.run import RunSettings

if TYPE_CHECKING:
    from gesture_ros.app.page import Page

_LOOK_S = 0.04
_ANSWER_S = 5.0
_START_S = 3 * DISCOVERY_S  # for which a Start is repeated
_TARGET_TOPIC = "practice/target"


class WatchNode(StageNode[DashboardSettings]):
    """The graph's side of a page. It passes the page's Stop on to the hand node."""

    NAME = "dashboard"
    page: "Page"

    def __init__(self, overrides: Mapping[str, Any], namespace: str, watch: GraphWatch) -> None:
        super().__init__(DashboardSettings(), overrides, namespace)
        self._watch, self._enabling = watch, EnableRequest(self)
        watch.namespace = self.status.namespace
        tunable = (name for name, kind in NODE_SETTINGS.items() if kind.live_names())
        self._parameter_clients = {name: parameter_client(self, name) for name in tunable}
        self._changes: deque[tuple[SetParameter, ParameterChange, float]] = deque()
        self._notes = self.output(NOTE_TOPIC, TEXT)
        self._practice_start = self.output("practice/start", FLAG)
        self._starting_until = -math.inf
        self.listen("emg", BlockCodec(), self._on_emg)
        self.listen("gesture/joy", GestureCodec(), self._on_gesture)
        self.listen("joint_states", JointStatesCodec(), self._on_joints)
        self.listen("hand/state", HandReportCodec(), lambda r, _: watch.buttons.hear(r), LATCHED)
        self.listen("truth", BlockCodec(), self._on_truth)
        self.listen(stream_info.TOPIC, TEXT, self._on_stream_info, LATCHED)
        self.listen(_TARGET_TOPIC, TEXT, self._on_target, LATCHED)
        self.listen(SETTINGS_TOPIC, TEXT, self._on_settings, HISTORY)
        self.hear_neighbours(watch.hear_status)
        self.every(_LOOK_S, self._look_at_page)

    def _on_emg(self, block: Block, now: float) -> None:
        if decoding := self._watch.decoding:
            decoding.hear_emg(block, now)
            self.count(block.stamp_ns)

    def _on_gesture(self, gesture: Gesture, now: float) -> None:
        if decoding := self._watch.decoding:
            decoding.hear_gesture(gesture, now)

    def _on_truth(self, block: Block, now: float) -> None:
        if decoding := self._watch.decoding:
            decoding.truth.hear_truth(block, now)

    def _on_stream_info(self, text: str, now: float) -> None:
        if decoding := self._watch.decoding:
            decoding.truth.hear_stream_info(text, now)

    def _on_joints(self, joints: Angles, now: float) -> None:
        self._watch.joints = {**self._watch.joints, **joints.by_name()}  # others may publish too

    def _on_target(self, text: str, now: float) -> None:
        self._watch.target = read_target(text)

    def _on_settings(self, text: str, now: float) -> None:
        said = NodeSettings.from_json(text)
        if kind := NODE_SETTINGS.get(said.node):
            own = {name: v for name, v in said.values.items() if name in kind.declarations()}
            self._watch.hear_settings(said.node, vars(kind().changed(own)))

    def _look_at_page(self, now: float) -> None:
        watch = self._watch
        watch.looked_at = now
        watch.buttons.poll(self._enabling, now)
        while not watch.wishes.empty():
            wish = watch.wishes.get()
            if isinstance(wish, SetParameter):
                change = ParameterChange(self._parameter_clients[wish.node], wish.name, wish.value)
                self._changes.append((wish, change, now + _ANSWER_S))
            elif isinstance(wish, AddNote):
                self._notes.publish(wish.text)
            else:
                self._starting_until = now + _START_S
        self._follow_change(now)
        self._follow_start(now)
        is_testing = watch.target is not None and not watch.target.result
        if is_testing and not self.count_publishers(self.resolve_topic_name(_TARGET_TOPIC)):
            watch.target = None  # the test has gone, and its clock would stand still on the page

    def _follow_change(self, now: float) -> None:
        """One at a time, so that the last one wins."""
        if self._changes:
            wish, change, deadline = self._changes[0]
            if (outcome := change.outcome(now)) or now > deadline:
                self._changes.popleft()
                cause = outcome.message if outcome else f"the {wish.node} node does not answer"
                self._watch.refusal = "" if outcome and outcome.success else cause
                self._watch.changes += 1
        self._watch.is_changing = bool(self._changes)

    def _follow_start(self, now: float) -> None:
        """Repeat a Start until the test begins, since its node may not have discovered us yet."""
        target = self._watch.target
        if target is None or not target.waits_for_start or target.result:
            self._starting_until = -math.inf
        if now < self._starting_until:
            self._practice_start.publish(True)

    def state(self, now: float) -> str:
        """Where the page is served."""
        return f"serving {self.page.url}"

    def figures(self) -> Mapping[str, object]:
        """The page's address, which `status` shows, and whether a browser has it open."""
        return {"url": self.page.url, "watched": self.page.is_watched}


class DashboardNode(WatchNode):
    """Serves the page for a graph that `run`, `practice` or a launch file has started."""

    def __init__(
        self, overrides: Mapping[str, Any], namespace: str = "", browser: Browser | None = None
    ) -> None:
        super().__init__(overrides, namespace, watch := GraphWatch())
        require("view")
        from gesture_ros.app.page import Page
        from gesture_ros.app.views.hand import HandView

        settings = self.settings
        watch.decoding = Decoding(read_info(settings.model))
        watch.buttons.marker = StopMarker(settings.stop_marker)
        recorder = Recorder(watch, self._own_graph(), data_folder() / RECORDINGS)
        view = functools.partial(HandView, watch, recorder, settings.side)
        self._closing = contextlib.ExitStack()
        self.page = Page(settings.host, settings.port, lambda tabs: view(), watch)
        self._closing.callback(self.page.close)
        self._closing.callback(recorder.close)
        if settings.open_browser:
            (browser or Browser()).open(self.page.url_with_token)

    def _own_graph(self) -> RunSettings:
        """What another node needs to join it, with this one's remappings."""
        network = str(os.environ.get(NETWORK_VARIABLE) == "1")
        remappings = [
            word
            for flag, rule in zip(sys.argv, sys.argv[1:], strict=False)
            if flag in ("-r", "--remap") and "__" not in rule.partition(":=")[0]
            for word in (flag, rule)
        ]
        return RunSettings({"namespace": self.get_namespace(), "network": network}, (), remappings)

    def close(self) -> None:
        """Finish a recording, and stop serving the page."""
        self._closing.close()
