"""Both ends of the topics through which a played recording waits for the graph."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from gesture_ros.core.status import Fault, Problem
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.messages import FLAG, TEXT
from gesture_ros.sensors.backlog import FOLLOWERS, MAX_UNDER_WAY, Backlog, Progress

WAITS_TOPIC, PROGRESS_TOPIC = "source/waits", "source/progress"
_LOOK_S, _REPORT_S = 0.025, 0.1
_MESSAGES_PER_REPORT = MAX_UNDER_WAY // 4
_LONG_WAIT_S = 1.0


class ProgressReporter:
    """A follower's end. It reports only while the source is one that waits.

    While it `is_busy` it reports nothing, and so the source waits for it.
    """

    def __init__(
        self,
        node: StageNode[Any],
        inputs: Iterable[str],
        is_busy: Callable[[], bool] = lambda: False,
    ) -> None:
        self._node, self._is_busy = node, is_busy
        self._heard = dict.fromkeys(inputs, 0)
        self._sent: dict[str, int] = {}
        self._unreported, self._reported_at = 0, -math.inf
        self.source_waits = False
        self._output = node.output(PROGRESS_TOPIC, TEXT)
        self._waits_topic = node.resolve_topic_name(WAITS_TOPIC)
        self._names: dict[str, str] = {}
        self._timer = node.every(_LOOK_S, self._look)
        self._timer.cancel()
        node.listen(WAITS_TOPIC, FLAG, self._on_waits, LATCHED)

    def heard(self, topic: str, stamp_ns: int) -> None:
        """Note that the node has dealt with a message of this stamp."""
        self._heard[topic] = stamp_ns
        self._unreported += 1

    def sent(self, topic: str, stamp_ns: int) -> None:
        """Note what the node has passed on, for which the next one must be awaited."""
        self._sent[topic] = stamp_ns

    def _on_waits(self, waits: bool, now: float) -> None:
        self.source_waits = waits
        if waits:
            self._timer.reset()
        else:
            self._timer.cancel()

    def _look(self, now: float) -> None:
        is_due = now - self._reported_at >= _REPORT_S
        if is_due:  # whatever follows a recording that has ended may be live
            self.source_waits = bool(self._node.count_publishers(self._waits_topic))
        if not self._is_busy() and (is_due or self._unreported >= _MESSAGES_PER_REPORT):
            self._unreported, self._reported_at = 0, now
            heard, sent = self._resolved(self._heard), self._resolved(self._sent)
            self._output.publish(Progress(self._node.NAME, heard, sent).to_json())

    def _resolved(self, stamps: dict[str, int]) -> dict[str, int]:
        """By each topic's name after remapping, under which its other end knows it too."""
        for topic in stamps.keys() - self._names.keys():
            self._names[topic] = self._node.resolve_topic_name(topic)
        return {self._names[topic]: stamp_ns for topic, stamp_ns in stamps.items()}


class Followers:
    """The sensor node's end: the nodes that a recording waits for."""

    def __init__(self, node: StageNode[Any], windows_per_block: float) -> None:
        self._node = node
        self.backlog = Backlog(windows_per_block)
        self._ended: set[str] = set()
        self._heard_at: dict[str, float] = {}
        self._moved_at = math.inf
        node.listen(PROGRESS_TOPIC, TEXT, self._on_progress)

    def _on_progress(self, text: str, now: float) -> None:
        progress = Progress.from_json(text)
        if progress.node in FOLLOWERS and progress.node not in self._ended:
            self._heard_at[progress.node] = now
            self.backlog.hear(progress)

    def missing(self, awaited: Iterable[str]) -> set[str]:
        """Those of these nodes that should report, and have yet to."""
        return set(awaited) & set(FOLLOWERS) - self.backlog.followers - self._ended

    def give_up_on(self, node: str) -> None:
        """Wait no longer for a node that has ended for good."""
        self._ended.add(node)
        self.backlog.forget(node)

    def note_block(self, stamp_ns: int, topics: list[str], now: float) -> None:
        """Count a block as under way until every follower has dealt with it."""
        self.backlog.add(stamp_ns, topics)
        self._moved_at = now

    def look(self, now: float) -> None:
        """Forget a silent node that has left the graph. One that is only frozen is still in it."""
        silent = {n for n in self.backlog.followers if now - self._heard_at[n] > _LONG_WAIT_S}
        if silent:
            topic = self._node.resolve_topic_name(PROGRESS_TOPIC)
            present = {info.node_name for info in self._node.get_publishers_info_by_topic(topic)}
            for node in silent - present:
                self.backlog.forget(node)

    def problems(self, now: float) -> list[Problem]:
        """Which node keeps the recording waiting, once that has lasted a while."""
        if now - self._moved_at < _LONG_WAIT_S or self.backlog.is_empty:
            return []
        if not (slowest := self.backlog.slowest):
            return []
        return [Problem(Fault.DEGRADED, f"the recording waits for the {slowest} node")]
