"""Plays prepared blocks on their sample clock."""

import itertools
from collections import deque
from collections.abc import Iterator

from gesture_ros.core.values import NS, Block, Layout, block_length
from gesture_ros.sensors.base import MAX_BLOCKS_PER_READ, Sensor

_MAX_LAG_NS = NS // 20
_MIN_POLL_S = 0.001


class PacedSensor(Sensor):
    """Each block is due at a fixed time after the start, so timer jitter never adds up.

    After a stall it carries on from where it was, rather than lose samples or send old ones.
    """

    can_wait = True

    def __init__(self, name: str, layout: Layout, blocks: Iterator[Block], speed: float) -> None:
        self.name, self.layout, self.rate = name, layout, layout.rate
        self.poll_s = max(block_length(self.rate) / self.rate / speed, _MIN_POLL_S)
        self._blocks, self._speed = blocks, speed
        self._prepared: deque[Block] = deque()
        self._next = next(blocks, None)
        self._origin_ns = self._slipped_ns = 0

    def _due_ns(self, block: Block) -> int:
        return self._origin_ns + int(block.stamp_ns / self._speed)

    def start(self, now_ns: int) -> None:
        """Let the first block begin now, so that it is due at its end."""
        if self._next:
            lead_ns = self._next.length * NS / self.rate
            self._origin_ns = now_ns - round((self._next.stamp_ns - lead_ns) / self._speed)

    def read(self, now_ns: int, most: int = MAX_BLOCKS_PER_READ) -> list[Block]:
        """The blocks that have fallen due, stamped with the moment at which they did."""
        if self._next and (behind_ns := now_ns - self._due_ns(self._next)) > _MAX_LAG_NS:
            poll_ns = round(self.poll_s * NS)
            slip_ns = behind_ns // poll_ns * poll_ns  # whole polls, to stay in step with the timer
            self._origin_ns += slip_ns
            self._slipped_ns += slip_ns
        due: list[Block] = []
        while self._next and len(due) < min(most, MAX_BLOCKS_PER_READ):
            if (due_ns := self._due_ns(self._next)) > now_ns:
                break
            due.append(Block(self._next.first_sample, due_ns, self._next.fields))
            self._next = self._prepared.popleft() if self._prepared else next(self._blocks, None)
        self.finished = self._next is None
        return due

    def prepare(self) -> None:
        """Make the next block ahead of time."""
        if not self._prepared:
            self._prepared.extend(itertools.islice(self._blocks, 1))

    def counters(self) -> dict[str, float]:
        """How long playback has stood still in all."""
        return {"stalled_ms": round(self._slipped_ns / 1e6)}
