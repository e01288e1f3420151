"""Offline smoothing of angle traces of (windows, joints), and what it costs in delay."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from gesture_ros.core.values import Array


def median(angles: Array, length: int, causal: bool) -> Array:
    """An odd number of windows: centred on each one, or ending with it."""
    origin = (length - 1) // 2 if causal else 0
    columns = [
        ndimage.median_filter(trace, length, mode="nearest", origin=origin) for trace in angles.T
    ]
    return np.column_stack(columns)


def median_lengths(step_s: float, longest_delay_s: float = 1.0) -> list[int]:
    """Odd lengths whose delays spread evenly from none to the longest."""
    return sorted({2 * round(delay / step_s) + 1 for delay in np.linspace(0, longest_delay_s, 11)})


class _Plateaus:
    """The minimiser of |x - s|^2 / 2 + beta * sum |x[n+1] - x[n]|, followed as beta grows.

    It is constant on runs. Setting the derivative to zero puts a run at its mean plus
    beta * pull / size, where the pull counts higher neighbours less lower ones. In one dimension,
    runs that meet never part, so it is enough to merge them in the order in which they meet.
    A run is known by its first index.
    """

    def __init__(self, signal: Array) -> None:
        starts = np.append(0, np.flatnonzero(np.diff(signal)) + 1)
        sizes = np.diff(starts, append=len(signal))
        self._count = len(starts)
        self._size, self._total = sizes.tolist(), (signal[starts] * sizes).tolist()
        self._rise = [0.0, *np.sign(np.diff(signal[starts])).tolist(), 0.0]  # into each run
        self._next, self._previous = list(range(1, self._count + 1)), list(range(-1, self._count))
        self._meets_at = [np.inf] * self._count  # when each run meets the next
        self._meetings: list[tuple[float, int]] = []
        for run in range(self._count):
            self._schedule(run, 0.0)

    def _line(self, run: int) -> tuple[float, float]:
        pull = self._rise[self._next[run]] - self._rise[run]
        return self._total[run] / self._size[run], pull / self._size[run]

    def _schedule(self, run: int, beta: float) -> None:
        if run < 0:
            return
        self._meets_at[run] = np.inf
        if (after := self._next[run]) == self._count:
            return
        (mean, slope), (next_mean, next_slope) = self._line(run), self._line(after)
        if slope != next_slope:  # two neighbours never move apart
            self._meets_at[run] = max(beta, (next_mean - mean) / (slope - next_slope))
            heapq.heappush(self._meetings, (self._meets_at[run], run))

    def at(self, beta: float) -> Array:
        while self._meetings and self._meetings[0][0] <= beta:
            when, run = heapq.heappop(self._meetings)
            if when != self._meets_at[run]:
                continue
            gone = self._next[run]
            self._size[run] += self._size[gone]
            self._total[run] += self._total[gone]
            self._size[gone], self._meets_at[gone] = 0, np.inf
            self._next[run] = self._next[gone]
            self._previous[self._next[run]] = run
            self._schedule(run, when)
            self._schedule(self._previous[run], when)
        runs = np.flatnonzero(self._size)
        means, slopes = np.array([self._line(run) for run in runs.tolist()]).T
        return np.repeat(means + beta * slopes, np.array(self._size)[runs])


def total_variation(angles: Array, betas: Sequence[float]) -> Iterator[Array]:
    """Exact TV denoising of each joint, for each of these rising weights."""
    paths = [_Plateaus(trace.astype(float)) for trace in angles.T]
    for beta in betas:
        yield np.column_stack([path.at(beta) for path in paths])
