"""Nodes in one process hand their values over directly, and the topics stay for everyone else.

A value goes down the whole path as plain calls, so the hand's command waits for no message. The
topics in between are published when that is done, and only those that someone else listens to.

Every node keeps its subscriptions, so that others can publish into the graph. It therefore gets
back what its neighbour publishes, and rclpy has no way to turn that off. `Input` knows these
echoes by their content.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import STREAM_DEPTH
from gesture_ros.nodes.runtime.messages import Codec, StreamCodec

_MIN_WAIT_S = 0.0003  # a shorter gap between callbacks is the executor's overhead, not idling


class Turns:
    """What the nodes that share an executor have in common, from one callback to the next.

    Attributes:
        idle_s: How long they have waited for work, which tells a backlog from a slow source.
        postponed: The values to publish once the present callback is over.
    """

    def __init__(self) -> None:
        self.idle_s = 0.0
        self.postponed: deque[tuple[Output, Any]] = deque()
        self._ended_at = math.inf

    def begin(self) -> float:
        """Call this at the start of each callback. It gives the time."""
        now = time.monotonic()
        if now - self._ended_at > _MIN_WAIT_S:
            self.idle_s += now - self._ended_at
        return now

    def end(self) -> None:
        """Call this at the end of each callback."""
        while self.postponed:
            output, value = self.postponed.popleft()
            output.send(value)
        self._ended_at = time.monotonic()


class Input:
    """A subscription's work, which takes values from a neighbour and messages from anyone."""

    def __init__(
        self,
        topic: str,
        codec: Codec,
        work: Callable[[Any, float], None],
        refuse: Callable[[InputError], None],
    ) -> None:
        self.topic, self.codec = topic, codec
        self._work, self._refuse = work, refuse
        self._is_working = False
        # Longer than the subscription's queue, so that no echo can outlast its entry.
        self.expected_echoes: deque[Any] = deque(maxlen=2 * STREAM_DEPTH)

    def take_value(self, value: Any, now: float) -> None:
        """Work on a value, and count it as refused if the stage rejects it."""
        if self._is_working:
            self._refuse(InputError("it comes from this node's own output; check the remappings"))
            return
        self._is_working = True
        try:
            self._work(value, now)
        except InputError as error:
            self._refuse(error)
        finally:
            self._is_working = False

    def take_message(self, message: Any, now: float) -> None:
        """Decode a message and work on it, unless a neighbour has handed it over already."""
        try:
            if isinstance(self.codec, StreamCodec):
                message = self.codec.deserialise(message)
                if self._is_echo(message):
                    return
                value = self.codec.read(message)
            else:
                value = self.codec.decode(message)
        except InputError as error:
            self._refuse(error)
            return
        self.take_value(value, now)

    def _is_echo(self, message: Any) -> bool:
        """Echoes come in order, so those before this one were lost to a full queue."""
        for position, expected in enumerate(self.expected_echoes):
            if message == expected:
                for _ in range(position + 1):
                    self.expected_echoes.popleft()
                return True
        return False


class Output:
    """A publisher that takes our own values, so that no stage has to build a message.

    An `urgent` one is published before its value is handed on, and not after the callback.
    """

    def __init__(self, publisher: Any, codec: Codec, urgent: bool = False) -> None:
        self.publisher, self.codec, self._urgent = publisher, codec, urgent
        self.neighbours: list[Input] = []
        self.turns = Turns()  # `link` gives it those of its neighbours

    @property
    def is_heard(self) -> bool:
        """Whether anyone subscribes."""
        return bool(self.publisher.get_subscription_count())

    def publish(self, value: Any) -> None:
        """Hand a value to the neighbours, and put it on the topic for anyone else."""
        if not isinstance(self.codec, StreamCodec):
            self.publisher.publish(self.codec.encode(value))
            return
        if self._urgent or not self.neighbours:
            self.send(value)
        else:
            self.turns.postponed.append((self, value))
        for neighbour in self.neighbours:
            neighbour.take_value(value, time.monotonic())

    def send(self, value: Any) -> None:
        """Put a stream's value on its topic, if anyone but the neighbours listens."""
        if self.publisher.get_subscription_count() <= len(self.neighbours):
            return
        assert isinstance(self.codec, StreamCodec)
        message = self.codec.build(value)
        for neighbour in self.neighbours:
            neighbour.expected_echoes.append(message)
        self.publisher.publish(message)


def link(outputs: Iterable[Output], inputs: list[Input], turns: Turns) -> None:
    """Join each stream to its readers in this process, by the topic's name after remapping.

    Latched topics stay with ROS, which keeps them for late listeners.
    """
    for output in outputs:
        output.turns = turns
        if isinstance(output.codec, StreamCodec):
            output.neighbours = [
                reader
                for reader in inputs
                if reader.topic == output.publisher.topic_name
                and type(reader.codec) is type(output.codec)
            ]
