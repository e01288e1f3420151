"""Subscribes to other drivers' topics, whose types show only once their publishers appear."""

import importlib
import time
from typing import Any

from gesture_ros.core.status import Fault
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S
from gesture_ros.nodes.runtime.messages import Codec
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.topics import TopicsDevice

_LOOK_S = 0.1


def _installed_type(kind: str) -> Any:
    """The class of `package/msg/Name` with its type support loaded, or None."""
    package, _, name = kind.partition("/msg/")
    if not (package.isidentifier() and name.isidentifier()):
        return None
    try:
        message_type = getattr(importlib.import_module(f"{package}.msg"), name)
        type(message_type).__import_type_support__()
    except Exception:  # a half-built package fails in rosidl's own ways
        return None
    return message_type


class ForeignInputs:
    """Feeds a `topics:` device from a node, and looks for each topic until it is published."""

    def __init__(self, node: StageNode[Any], device: TopicsDevice) -> None:
        self._node, self._device = node, device
        self._awaited = list(device.topics)
        self._expected_by = time.monotonic() + DISCOVERY_S
        self._timer = node.every(_LOOK_S, self._look)
        self._look(0.0)  # a malformed name fails here, and not in the running node

    def _look(self, now: float) -> None:
        self._awaited = [topic for topic in self._awaited if not self._subscribe(topic)]
        if not self._awaited:
            self._timer.cancel()

    def _subscribe(self, topic: str) -> bool:
        kinds = {info.topic_type for info in self._node.get_publishers_info_by_topic(topic)}
        for kind in sorted(kinds):
            if message_type := _installed_type(kind):
                self._node.listen(
                    topic, Codec(message_type), lambda message, _: self._device.feed(topic, message)
                )
                return True
            text = f"{topic} has the type {kind}, which is not installed; source its workspace"
            self._node.event(topic, text, Fault.DEVICE)
        if not kinds and time.monotonic() > self._expected_by:
            text = f"nothing publishes {topic}; start its driver, or check the name"
            self._node.event(topic, text, Fault.DEVICE)
        return False


def feed_topics(node: StageNode[Any], sensor: Sensor) -> None:
    """Subscribe for a source that is other drivers' topics."""
    if sensor.topics:
        ForeignInputs(node, sensor.topics)
