"""Times samples by their count, steered gently to the host's clock."""

import math
import statistics
from collections import deque

from gesture_ros.control.timing import Timing

_LOOK_S, _LATE_LOOK_S = 0.5, 0.2
_MAX_SLEW = 0.02
_SETTLE_S = 2.0
_LATE_S, _EARLY_S = 0.05, 0.01
_STEADY_LOOKS, _STEADY_S = 3, 0.015
_RATE_LOOKS, _MIN_RATE_LOOKS, _SETTLED_LOOKS = 60, 4, 16


class SampleClock:
    """Transport only ever delays samples, so the least delayed arrival of each look is trusted.

    Samples that come late after a stall may be a backlog, or the device may have skipped some. A
    backlog catches up, so its samples keep their old times and the hand ignores them. Only a delay
    that stays the same is taken for a skip, and stepped over.
    """

    def __init__(self, rate: float) -> None:
        self.rate = self._stated_rate = rate  # the measured one, once that can be trusted
        self.measured_rate: float | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the fit, and start from the next arrival."""
        self._time: float | None = None
        self._count, self._slew, self._look_ends, self._arrival = 0, 0.0, 0.0, 0.0
        self._best = (math.inf, 0, 0.0)  # delay, count and arrival
        self._longest_gap = self._previous_gap = 0.0
        self._knows_rate = False
        self._gaps: deque[float] = deque([0.0], maxlen=5)  # the longest of each recent look
        self._late_delays: deque[float] = deque(maxlen=_STEADY_LOOKS)
        self._trusted: deque[tuple[int, float]] = deque(maxlen=_RATE_LOOKS)

    @property
    def period(self) -> float:
        """The seconds between two samples, at the present estimate of the rate."""
        return 1 / self.rate

    @property
    def has_settled(self) -> bool:
        """Whether the rate has been measured for some seconds, and the arrivals allow that."""
        return self._knows_rate and len(self._trusted) >= _SETTLED_LOOKS

    def time_of(self, count: int, arrival: float) -> float:
        """The time of the newest of `count` samples so far, which came in at `arrival`."""
        if self._time is None:
            self._time, self._look_ends = arrival, arrival + _LOOK_S
        else:
            self._time += (count - self._count) * self.period * (1 + self._slew)
            self._time = min(self._time, arrival + _EARLY_S)  # nothing arrives before it is sampled
            self._longest_gap = max(self._longest_gap, arrival - self._arrival)
        self._count, self._arrival = count, arrival
        self._best = min(self._best, (arrival - self._time, count, arrival))
        if arrival >= self._look_ends:
            self._time += self._steer()
            look_s = _LATE_LOOK_S + 2 * self._usual_gap() if self._late_delays else _LOOK_S
            self._look_ends = arrival + look_s
        return self._time

    def _usual_gap(self) -> float:
        """Arrivals are this far apart, and so can jitter by about as much."""
        return statistics.median_low(self._gaps)

    def _steer(self) -> float:
        """End a look: set the slew, and give any step."""
        (delay, count, arrival), gap = self._best, self._longest_gap
        self._best, self._longest_gap, self._slew = (math.inf, 0, 0.0), 0.0, 0.0
        # A stall ends its look, whose best arrival may be from before it. So it counts in two.
        has_stalled = max(gap, self._previous_gap) > Timing.MAX_BATCH_S
        self._previous_gap = gap
        if gap <= Timing.MAX_BATCH_S:
            self._gaps.append(gap)
        is_late = delay > _LATE_S + self._usual_gap() / 2
        is_recovering = bool(self._late_delays) and delay <= self._late_delays[-1] + _STEADY_S
        if is_late and (self._knows_rate or has_stalled or is_recovering):
            return self._step_over_a_skip(delay)
        self._late_delays.clear()
        self._trusted.append((count, arrival))
        self._measure_rate()
        if is_late:  # in the first seconds, this is what a wrongly stated rate looks like
            return delay
        self._slew = min(max(delay / _SETTLE_S, -_MAX_SLEW), _MAX_SLEW)
        return 0.0

    def _step_over_a_skip(self, delay: float) -> float:
        delays = self._late_delays
        delays.append(delay)
        is_steady = max(delays) - min(delays) <= _STEADY_S + self._usual_gap() / 2
        if len(delays) < _STEADY_LOOKS or not is_steady:
            return 0.0
        step = min(delays)
        delays.clear()
        self._trusted = deque(((n, at + step) for n, at in self._trusted), _RATE_LOOKS)
        return step

    def _measure_rate(self) -> None:
        if len(self._trusted) < _MIN_RATE_LOOKS:
            return
        # A median of slopes, so that one pause of the device does not bend the rate.
        points, apart = list(self._trusted), len(self._trusted) // 4 + 1
        self.measured_rate = statistics.median_high(
            (later[0] - earlier[0]) / (later[1] - earlier[1])
            for earlier, later in zip(points, points[apart:], strict=False)
        )
        uncertainty = self._usual_gap() / (apart * _LOOK_S)
        differs = abs(self.measured_rate / self._stated_rate - 1) > uncertainty
        self._knows_rate = uncertainty <= _MAX_SLEW / 2 or len(points) == _RATE_LOOKS
        self.rate = self.measured_rate if differs or self._knows_rate else self._stated_rate
