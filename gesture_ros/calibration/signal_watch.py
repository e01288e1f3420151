"""Keeps the latest EMG for the wearer to see, and a verdict on each electrode."""

from collections import deque

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.electrodes import RestingFault, check_at_rest

CHECK_S = 3.0
_RECHECK_S = 1.5
_SETTLED_S = 2.5  # after a gesture, until the last _RECHECK_S are rest


class SignalWatch:
    """Checks the electrodes at first and in every rest, so that a mended one turns good.

    Attributes:
        faults: For each channel, its fault or None. It is empty until the first check.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._parts: deque[Array] = deque()
        self._samples = 0
        self._until_check_s = CHECK_S
        self.faults: list[RestingFault | None] = []

    def hear(self, emg: Array, is_at_rest: bool) -> None:
        """Keep these samples, and check the electrodes if a rest has lasted long enough."""
        self._parts.append(emg)
        self._samples += len(emg)
        while self._samples - len(self._parts[0]) >= CHECK_S * self._rate:
            self._samples -= len(self._parts.popleft())
        self._until_check_s -= len(emg) / self._rate
        if not is_at_rest:
            self._until_check_s = _SETTLED_S
        elif self._until_check_s <= 1e-9:
            channels = self.latest(_RECHECK_S if self.faults else CHECK_S).T.astype(float)
            self.faults = [check_at_rest(channel, self._rate) for channel in channels]
            self._until_check_s = _RECHECK_S

    def latest(self, seconds: float) -> Array:
        """Up to `CHECK_S` of samples. There are none from a device without EMG."""
        if not self._parts:
            return np.empty((0, 0))
        return np.concatenate(self._parts)[-max(2, round(seconds * self._rate)) :]
