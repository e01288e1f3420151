"""Guards a node against input that is late."""

import math
import time
from typing import Any

from gesture_ros.control.freshness import Freshness
from gesture_ros.control.timing import Timing
from gesture_ros.core.values import NS
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.messages import FLAG

LIVE_TOPIC = "source/live"


class FreshInputs:
    """One `Freshness` for each of a node's topics, and what the node knows of their source.

    A source is live if its sensor node says so, or if its stamps are the present time. Under
    simulated time nothing is live, since stamps then need not keep pace with the steady clock.
    """

    def __init__(self, node: StageNode[Any], timing: Timing, *topics: str) -> None:
        self._node = node
        self._topics = {topic: Freshness(timing) for topic in topics}
        self._main = self._topics[topics[0]]
        self._uses_sim_time = node.get_parameter("use_sim_time").value
        self._declared_live = False
        node.listen(LIVE_TOPIC, FLAG, self._on_live, LATCHED)

    def _on_live(self, is_live: bool, now: float) -> None:
        self._declared_live = is_live

    @property
    def timing(self) -> Timing:
        """The limits that fit the main topic's batches."""
        return self._main.timing

    @property
    def has_begun(self) -> bool:
        """Whether the main topic has ever been fresh."""
        return self._main.last_fresh > -math.inf

    def is_stale(self, now: float) -> bool:
        """Whether the main topic has had nothing fresh within its limit."""
        return self._main.is_stale(now)

    def take_as_fresh(self, topic: str, now: float) -> None:
        """Note input that is used whatever its age."""
        self._topics[topic].last_fresh = now

    def accept(self, topic: str, stamp_ns: int, now: float) -> bool:
        """Whether a message with this stamp may be acted on."""
        freshness = self._topics[topic]
        is_present = abs(time.time_ns() - stamp_ns) < freshness.limit_s * NS
        is_live = (self._declared_live or is_present) and not self._uses_sim_time
        if self._node.is_fresh(freshness, stamp_ns, now, is_live):
            return True
        # A player may have taken the place of a sensor node that has ended.
        if self._declared_live and not freshness.is_live:
            self._declared_live = bool(
                self._node.count_publishers(self._node.resolve_topic_name(LIVE_TOPIC))
            )
        return False

    def figures(self) -> dict[str, object]:
        """The late messages and the limits, for /diagnostics."""
        return {
            "late_messages": sum(freshness.dropped for freshness in self._topics.values()),
            "batch_ms": round(1000 * (self.timing.batch_s + self.timing.hop_s)),
            "stale_limit_ms": round(1000 * self.timing.stale_s),
        }
