"""Tells fresh input from a backlog, on the steady clock and whatever the sender's clock says."""

import dataclasses
import math

from gesture_ros.control.batching import BatchMeter
from gesture_ros.control.timing import Timing
from gesture_ros.core.values import NS

_PROOF_S = 0.03  # a late player is trusted again once it has kept us waiting this long
_CLOCK_DRIFT = 0.001  # more than two hosts' clocks drift apart, in seconds a second
# The shares of the age limit below which late input counts as fresh again.
_LIVE_AGAIN = 0.75  # the margin keeps the hand from stuttering
_PLAYING_AGAIN = 0.25  # drains nearly all of a backlog, not just its oldest part


class Freshness:
    """Drops messages that are too old, and keeps the timing in step with the source's batches.

    A message's age is its lag (arrival minus stamp) less the smallest lag seen, so a wrong clock
    does no harm. For a live source that smallest lag stands, and the age limit is absolute.

    A backlog is dropped, but a slow or paused bag player is not, although its lag grows too. A
    player leaves this process waiting, which a backlog never does. So for a player, the time spent
    waiting is taken off the age.
    """

    def __init__(self, limit_s: float | Timing) -> None:
        self.timing = limit_s if isinstance(limit_s, Timing) else Timing(0.0, limit_s)
        self.dropped = 0
        self.reset()

    def reset(self) -> None:
        """Forget what was learned of the sender's clock and batches."""
        self._batches = BatchMeter()
        self._min_lag = math.inf
        self._stamp_ns: int | None = None
        self._arrived_at = self._idle_s = 0.0
        self.is_live = False
        self._proof_s: float | None = None  # time spent waiting since input turned late
        self.last_fresh = -math.inf

    @property
    def limit_s(self) -> float:
        """The age from which input counts as late."""
        return self.timing.stale_s

    def is_stale(self, now: float) -> bool:
        """Whether no fresh input has come within the limit."""
        return now - self.last_fresh > self.limit_s

    def accept(self, stamp_ns: int, now: float, idle_s: float, is_live: bool = False) -> bool:
        """Whether to act on this message.

        `idle_s` is the running total of the time that this process has spent waiting. Once a
        fresh message `is_live`, its stream counts as live until the stamps run backwards.
        """
        waited_s, self._idle_s = idle_s - self._idle_s, idle_s
        if stamp_ns == 0:  # unstamped, as from `ros2 topic pub`
            self.last_fresh = now
            return True
        forgiven_s = 0.0
        if self._stamp_ns is not None:
            forgiven_s = self._follow((stamp_ns - self._stamp_ns) / NS, now, waited_s)
        self._stamp_ns, self._arrived_at = stamp_ns, now
        lag = now - stamp_ns / NS
        self._min_lag = min(lag, self._min_lag + forgiven_s)
        if self._is_late(lag, forgiven_s):
            self.dropped += 1
            return False
        self.is_live |= is_live
        self.last_fresh = now
        return True

    def _follow(self, step_s: float, now: float, waited_s: float) -> float:
        """Take in the step between two stamps, and give the lag that is forgiven."""
        gap_s = now - self._arrived_at
        if step_s < -self.limit_s:  # another stream, or its clock was set
            self.is_live = False
        if step_s <= 0:  # a stopped clock proves nothing about the queue
            return 0.0
        # A gap that we spent working is our own slowness, and not the source's pause.
        self._batches.observe(gap_s, gap_s - step_s if waited_s > gap_s / 2 else 0.0)
        if self._batches.batch_s != self.timing.batch_s:
            self.timing = dataclasses.replace(self.timing, batch_s=self._batches.batch_s)
        if self.is_live:
            return _CLOCK_DRIFT * min(gap_s, self.limit_s)
        # A longer wait is not forgiven: this process may have been frozen while input piled up.
        return waited_s if waited_s <= self.limit_s else 0.0

    def _is_late(self, lag: float, forgiven_s: float) -> bool:
        age = lag - self._min_lag
        if self._proof_s is None:
            if age > self.limit_s:
                self._proof_s = 0.0
        elif self.is_live:
            if age < _LIVE_AGAIN * self.limit_s:
                self._proof_s = None
        else:
            self._proof_s += forgiven_s
            if self._proof_s >= _PROOF_S:
                self._min_lag, self._proof_s = lag, None
            elif age < _PLAYING_AGAIN * self.limit_s:
                self._proof_s = None
        return self._proof_s is not None
