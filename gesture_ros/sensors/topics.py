"""Other drivers' ROS topics: topics:emg=/a[.field][,imu=/b][,mag=/c]. A node feeds them in."""

import queue
import time
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.bags.foreign_topics import TopicMerger, parse_topics
from gesture_ros.sensors.live import Device, Samples

_HELD_S = 0.25


class TopicsDevice(Device):
    """Makes other drivers' topics look like a device, so that they get its clock and checks."""

    waits_for_samples = False  # they come only once the node spins
    _is_fed_by_node = True

    def __init__(self, spec: str) -> None:
        self.name, self.roles = f"topics:{spec}", parse_topics(spec)
        if not self.roles:
            raise InputError("name the topics, as in topics:emg=/myo/emg,imu=/myo/imu")
        self._merger = TopicMerger(self.roles)
        self.topics = self._merger.topics
        self._heard_at: dict[str, float] = {}
        self._arrived: queue.SimpleQueue[Samples] = queue.SimpleQueue()

    def feed(self, topic: str, message: Any) -> None:
        """Take a message from the node. A topic that has gone silent is not held."""
        now = self._heard_at[topic] = time.monotonic()
        for other, heard_at in self._heard_at.items():
            if now - heard_at > _HELD_S:
                self._merger.forget(other)
        try:
            if fields := self._merger.process(topic, message):
                self._arrived.put(Samples(fields))
        except InputError:
            self.corrupt += 1
            raise

    def open(self) -> None:
        """The subscriptions belong to the node."""

    def read(self) -> list[Samples]:
        """The next samples that `feed` has completed."""
        try:
            return [self._arrived.get(timeout=0.05)]
        except queue.Empty:
            return []

    def close(self) -> None:
        """Nothing is held."""
