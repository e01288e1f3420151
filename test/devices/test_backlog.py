"""A recording waits for its followers, on queues that are stepped by hand."""

from collections import deque

import numpy as np
import pytest

from gesture_ros.core.values import STREAM_DEPTH
from gesture_ros.sensors.backlog import MAX_UNDER_WAY, Backlog, Progress


class Follower:
    def __init__(self, name, source, output=None, copies=lambda stamp: 1):
        self.name, self.source, self.output, self.copies = name, source, output, copies
        self.queue, self.reports, self.next = deque(), deque(), None
        self.heard, self.sent, self.handled = {source: 0}, {}, 0

    def work(self):
        if self.queue:
            stamp = self.heard[self.source] = self.queue.popleft()
            self.handled += 1
            for copy in reversed(range(self.copies(stamp) if self.next else 0)):
                self.sent[self.output] = stamp - copy
                self.next.queue.append(stamp - copy)

    def progress(self):
        return Progress(self.name, dict(self.heard), dict(self.sent))


@pytest.mark.parametrize("windows", [1, 10])
@pytest.mark.parametrize("seed", range(5))
def test_no_queue_overflows_and_the_end_waits_for_the_last_message(seed, windows):
    # A stretch of dead electrodes gives no windows at all.
    window = Follower("window", "emg", "windows", lambda at: windows * (not 9000 < at < 40_000))
    inference, recorder = Follower("inference", "windows", "raw"), Follower("recorder", "raw")
    window.next, inference.next = inference, recorder
    nodes, backlog = [window, inference, recorder], Backlog(windows)
    for node in nodes:
        backlog.hear(node.progress())
    random, blocks = np.random.default_rng(seed), deque(range(100, 80_100, 100))
    while blocks or not backlog.is_empty:
        for _ in range(min(backlog.room, len(blocks))):
            window.queue.append(blocks[0])
            backlog.add(blocks.popleft(), ["emg"])
        node = nodes[random.integers(3)]
        for _ in range(random.integers(30)):
            node.work()
        node.reports.append(node.progress())
        late = nodes[random.integers(3)].reports  # reports come in their own time
        while late:
            backlog.hear(late.popleft())
        assert max(len(node.queue) for node in nodes) <= STREAM_DEPTH
    assert recorder.handled == windows * (800 - 309)


@pytest.fixture
def full():
    backlog = Backlog(1)
    backlog.hear(Progress("window", {"emg": 0}, {}))
    backlog.hear(Progress("recorder", {"emg": 0}, {}))
    for stamp in range(1, MAX_UNDER_WAY + 2):
        backlog.add(stamp, ["emg"])
    backlog.hear(Progress("recorder", {"emg": 1}, {}))
    backlog.hear(Progress("window", {"emg": MAX_UNDER_WAY + 1}, {}))
    assert (backlog.room, backlog.slowest) == (0, "recorder")
    return backlog


def test_a_silent_node_is_waited_for_until_it_has_ended(full):
    for _ in range(1000):
        full.hear(Progress("window", {"emg": MAX_UNDER_WAY + 1}, {}))
    assert full.room == 0
    full.forget("recorder")
    assert full.is_empty


def test_a_restarted_node_is_not_waited_for(full):
    full.hear(Progress("recorder", {"emg": 0}, {}))
    assert full.is_empty


def test_messages_that_were_lost_are_not_waited_for_for_ever(full):
    for _ in range(100):
        full.hear(Progress("window", {"emg": MAX_UNDER_WAY + 1}, {}))
        full.hear(Progress("recorder", {"emg": 1}, {}))
    assert full.is_empty
