"""Times samples by their count, steered gently to the host's clock."""

import math
from collections import deque

_LOOK_S = 0.5
_MOST_SLEW = 0.02
_SETTLE_S = 2.0
_STEP_S = 0.2
_RATE_LOOKS, _LEAST_LOOKS = 60, 4


class SampleClock:
    """Transport only ever delays samples, so the least delayed arrival of each look is trusted."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.measured_rate: float | None = None
        self.reset()

    def reset(self) -> None:
        self._time: float | None = None
        self._count, self._slew, self._look_ends = 0, 0.0, 0.0
        self._best = (math.inf, 0, 0.0)  # delay, count and arrival
        self._trusted: deque[tuple[int, float]] = deque(maxlen=_RATE_LOOKS)

    def time_of(self, count: int, arrival: float) -> float:
        """The time of the newest of `count` samples so far, which came in at `arrival`."""
        if self._time is None:
            self._time, self._look_ends = arrival, arrival + _LOOK_S
        else:
            self._time += (count - self._count) * self.period * (1 + self._slew)
        self._count = count
        self._best = min(self._best, (arrival - self._time, count, arrival))
        if arrival >= self._look_ends:
            self._time += self._steer()
            self._look_ends = arrival + _LOOK_S
        return self._time

    @property
    def period(self) -> float:
        return 1 / (self.measured_rate or self._rate)

    def _steer(self) -> float:
        """Set the slew. Give a step instead if the error is too large to slew away."""
        error, count, arrival = self._best
        self._best = (math.inf, 0, 0.0)
        self._trusted.append((count, arrival))
        if len(self._trusted) >= _LEAST_LOOKS:
            # A median of slopes, so that one pause of the device does not bend the rate.
            points, half = list(self._trusted), len(self._trusted) // 4 + 1
            slopes = sorted(
                (later[0] - earlier[0]) / (later[1] - earlier[1])
                for earlier, later in zip(points, points[half:], strict=False)
            )
            self.measured_rate = slopes[len(slopes) // 2]
        if abs(error) > _STEP_S:
            self._slew = 0.0
            return error
        self._slew = min(max(error / _SETTLE_S, -_MOST_SLEW), _MOST_SLEW)
        return 0.0
