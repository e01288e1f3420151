"""Measures and evens out the batches in which a source such as a Bluetooth armband delivers."""

import statistics
from collections import deque
from typing import NamedTuple

from gesture_ros.control.timing import Timing
from gesture_ros.core.values import Angles

_MIN_PAUSE_S = 0.01
_MEMORY_S = 2.0
_MIN_PAUSES = 3
_MAX_JITTER = 1.5  # times the usual pause


class _Pause(NamedTuple):
    began: float
    seconds: float


class _Queued(NamedTuple):
    due: float
    command: Angles


class BatchMeter:
    """Measures how long a source pauses between batches, so that the watchdog can allow for it.

    A source counts as batched only while it spends most of its time in pauses. So an odd stall
    never lengthens the watchdog of a steady source.
    """

    def __init__(self) -> None:
        self.batch_s = 0.0
        self._pauses: deque[_Pause] = deque()
        # After an outage the batches are still allowed for, because this clock skips outages.
        self._clock_s = 0.0

    def observe(self, gap_s: float, pause_s: float) -> None:
        """Note a message that came `gap_s` after the last, and `pause_s` later than was due."""
        if pause_s > Timing.MAX_BATCH_S:
            return
        if pause_s > _MIN_PAUSE_S:
            self._pauses.append(_Pause(self._clock_s, pause_s))
        self._clock_s += min(gap_s, Timing.MAX_BATCH_S)
        while self._pauses and self._clock_s - self._pauses[0].began > _MEMORY_S:
            self._pauses.popleft()
        self.batch_s = self._estimate()

    def _estimate(self) -> float:
        if len(self._pauses) < _MIN_PAUSES:
            return 0.0
        lengths = [pause.seconds for pause in self._pauses]
        if sum(lengths) < (self._clock_s - self._pauses[0].began) / 2:
            return 0.0
        return min(max(lengths), _MAX_JITTER * statistics.median(lengths))


class CommandPacer:
    """Plays a batch's commands one hop apart, so that the hand moves as it would with no batches.

    No command waits longer than a batch, and those of a steady source do not wait at all.
    """

    def __init__(self) -> None:
        self._queue: deque[_Queued] = deque()

    def add(self, command: Angles, now: float, timing: Timing) -> None:
        """Queue a command for a hop after the last, but for no more than a batch from now."""
        turn = self._queue[-1].due + timing.hop_s if self._queue else now
        self._queue.append(_Queued(min(max(turn, now), now + timing.batch_s), command))

    def current(self, now: float) -> Angles:
        """The newest command that is due. At least one must have been added."""
        while len(self._queue) > 1 and self._queue[1].due <= now:
            self._queue.popleft()
        return self._queue[0].command
