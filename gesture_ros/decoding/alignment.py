"""Turns blocks that may be lost, doubled or out of order into runs of aligned samples."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import (
    NS,
    TOPIC_FIELDS,
    Array,
    Block,
    Layout,
    count_difference,
    describe_channels,
)

SHORT_GAP_S = 0.1
_TAKEOVER_S, _TAKEOVER_BLOCKS = 0.03, 3
_MAX_WAIT_S = 1.0


class Run(NamedTuple):
    """Consecutive samples of all the model's channels, as (samples, channels)."""

    first_sample: int
    stamp_ns: int  # of the last sample
    samples: Array


class Sequencer:
    """Follows one running sample count.

    A block that does not follow on from the last is set aside. If more follow on from it while
    the current count stays silent, they become the stream. So a doubled block or a second
    publisher is ignored, and a gap, a restart or a looping bag is followed with no sample lost.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.lost = self.stray = self.restarts = 0
        # With a clock, a second publisher cannot take over by sending one large batch, because the
        # current stream must also have been silent for a while in real time.
        self.clock: Callable[[], float] | None = None
        self._followed_at = 0.0
        self.reset()

    def reset(self) -> None:
        """Take the next block for the start of a stream."""
        self._expected: int | None = None
        self._aside: list[Block] = []

    def process(self, block: Block) -> list[Block]:
        """The blocks that may go on now. One that is out of sequence may be held back."""
        ahead = 0
        if self._expected is not None:
            ahead = count_difference(block.first_sample, self._expected)
        if ahead == 0:
            self._discard_aside()
            self._follow(block)
            return [block]
        if self._aside:
            last = self._aside[-1]
            if block.first_sample == last.first_sample:  # or a doubled stream could never resume
                self.stray += 1
                return []
            gap = count_difference(block.first_sample, last.first_sample + last.length)
            if not 0 <= gap <= self._rate:
                self._discard_aside()
        self._aside.append(block)
        waited = sum(aside.length for aside in self._aside)
        if not self._may_take_over(ahead, waited):
            return []
        if ahead > 0:
            self.lost += ahead + block.length - waited
        else:
            self.restarts += 1
        run, self._aside = self._aside, []
        self._follow(block)
        return run

    def _follow(self, block: Block) -> None:
        self._expected = block.first_sample + block.length
        self._followed_at = self.clock() if self.clock else 0.0

    def _may_take_over(self, ahead: int, waited: int) -> bool:
        if waited < _TAKEOVER_S * self._rate:
            return False
        if self.clock and self.clock() - self._followed_at < _TAKEOVER_S:
            return False
        return (
            len(self._aside) >= _TAKEOVER_BLOCKS or 0 < ahead <= waited + SHORT_GAP_S * self._rate
        )

    def _discard_aside(self) -> None:
        if self._aside:
            self.stray += len(self._aside)
            self._aside = []


class Aligner:
    """Joins the `emg` and `imu` streams by sample count, in the model's column order."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        wanted = {
            topic: {name: layout.channels[name] for name in names if name in layout.channels}
            for topic, names in TOPIC_FIELDS.items()
        }
        self._wanted = {topic: channels for topic, channels in wanted.items() if channels}
        self.sequencers = {topic: Sequencer(layout.rate) for topic in self._wanted}
        self.reset()

    def reset(self) -> None:
        """Drop the blocks that wait for their partners, and start each topic afresh."""
        self._waiting: dict[str, deque[Block]] = {topic: deque() for topic in self._wanted}
        for sequencer in self.sequencers.values():
            sequencer.reset()

    @property
    def lost(self) -> int:
        """The samples missing from the topic that has lost most."""
        return max(sequencer.lost for sequencer in self.sequencers.values())

    def lagging(self) -> str | None:
        """The topic that has stopped while the other goes on."""
        waits = {topic: sum(b.length for b in queue) for topic, queue in self._waiting.items()}
        if max(waits.values()) > SHORT_GAP_S * self._layout.rate:
            return min(waits, key=lambda topic: waits[topic])
        return None

    def process(self, topic: str, block: Block) -> list[Run]:
        """Give each run that this block completes."""
        for name, count in self._wanted[topic].items():
            if name not in block.fields or block.fields[name].shape[1] != count:
                got = describe_channels({k: values.shape[1] for k, values in block.fields.items()})
                raise InputError(f"the model needs {self._layout}, but the block has {got}")
        queue = self._waiting[topic]
        for accepted in self.sequencers[topic].process(block):
            if queue and count_difference(accepted.first_sample, queue[-1].first_sample) <= 0:
                queue.clear()  # the count restarted, so these will never find a partner
            queue.append(accepted)
        runs = []
        while all(self._waiting.values()):
            if run := self._join_heads():
                runs.append(run)
        longest = _MAX_WAIT_S * self._layout.rate
        while (
            len(queue) > 1
            and count_difference(queue[-1].first_sample, queue[1].first_sample) > longest
        ):
            queue.popleft()
        return runs

    def _join_heads(self) -> Run | None:
        heads = [queue[0] for queue in self._waiting.values()]
        first, last = heads[0], heads[-1]
        if first.first_sample == last.first_sample and first.length == last.length:
            return self._join_whole(heads)
        starts = [count_difference(head.first_sample, heads[0].first_sample) for head in heads]
        if abs(starts[-1]) > 2 * _MAX_WAIT_S * self._layout.rate:
            self._drop_orphan(starts[-1])
            return None
        ends = [start + head.length for start, head in zip(starts, heads, strict=True)]
        begin, end = max(starts), min(ends)
        columns = []
        for topic, head, start, stop in zip(self._wanted, heads, starts, ends, strict=True):
            columns += [head.fields[k][begin - start : end - start] for k in self._wanted[topic]]
            if stop == end:
                self._waiting[topic].popleft()
        if begin >= end:
            return None
        stamp_ns = heads[0].stamp_ns - round((ends[0] - end) * NS / self._layout.rate)
        return Run(heads[0].first_sample + begin, stamp_ns, np.concatenate(columns, axis=1))

    def _join_whole(self, heads: list[Block]) -> Run:
        """The usual case, in which the heads hold the same samples."""
        columns = []
        for (topic, names), head in zip(self._wanted.items(), heads, strict=True):
            self._waiting[topic].popleft()
            for name in names:
                columns.append(head.fields[name])
        samples = columns[0] if len(columns) == 1 else np.concatenate(columns, axis=1)
        return Run(heads[0].first_sample, heads[0].stamp_ns, samples)

    def _drop_orphan(self, imu_ahead: int) -> None:
        """Of two heads far apart, drop the one from before a restart, or else the earlier."""
        emg, imu = self.sequencers["emg"].restarts, self.sequencers["imu"].restarts
        drop_emg = emg < imu if emg != imu else imu_ahead > 0
        self._waiting["emg" if drop_emg else "imu"].popleft()
