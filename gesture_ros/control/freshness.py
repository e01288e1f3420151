"""Tells fresh input from a backlog, on the steady clock and whatever the sender's clock says."""

import math

from gesture_ros.core.values import NS

_PROOF_S = 0.03


class Freshness:
    """A message's age is its arrival minus its stamp, less the smallest such lag seen lately.

    That makes an old bag and a wrong clock fresh. A slow or paused player and a backlog both let
    the lag grow; what differs is that a backlog never leaves its reader waiting. So the smallest
    lag is forgotten only as fast as the process sits idle.
    """

    def __init__(self, limit_s: float) -> None:
        self.limit_s = limit_s
        self.dropped = 0
        self.reset()

    def reset(self) -> None:
        self._least_lag = math.inf
        self._stamp_ns: int | None = None
        self._idle_s = 0.0
        self._proof_s: float | None = None  # time spent waiting since input turned late
        self.last_fresh = -math.inf

    def is_stale(self, now: float) -> bool:
        return now - self.last_fresh > self.limit_s

    def accept(self, stamp_ns: int, now: float, idle_s: float) -> bool:
        """`idle_s` is the running total of the time that this process has spent waiting."""
        waited, self._idle_s = idle_s - self._idle_s, idle_s
        if stamp_ns == 0:  # unstamped, as from `ros2 topic pub`
            self.last_fresh = now
            return True
        advanced = self._stamp_ns is None or stamp_ns > self._stamp_ns
        self._stamp_ns = stamp_ns
        if not advanced or waited > self.limit_s:
            waited = 0  # a stopped clock or a frozen process proves nothing about the queue
        lag = now - stamp_ns / NS
        self._least_lag = min(lag, self._least_lag + waited)
        age = lag - self._least_lag
        if self._proof_s is None:
            if age > self.limit_s:
                self._proof_s = 0.0
        else:
            self._proof_s += waited
            if self._proof_s >= _PROOF_S:
                self._least_lag, self._proof_s = lag, None
            elif age < self.limit_s / 4:  # drain nearly all of a backlog, not just its oldest part
                self._proof_s = None
        if self._proof_s is not None:
            self.dropped += 1
            return False
        self.last_fresh = now
        return True
