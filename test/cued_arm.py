"""Noise in place of a forearm, for the tests of calibration."""

import numpy as np

from gesture_ros.core.values import NS, Block

RATE, _LENGTH = 200.0, 20


class Arm:
    """Four channels, a tenth of a second at a time."""

    def __init__(self, dead_channel=None):
        self.dead_channel = dead_channel
        self._random, self._count = np.random.default_rng(0), 0

    def block(self, level):
        emg = (level * self._random.normal(size=(_LENGTH, 4))).astype(np.float32)
        if self.dead_channel is not None:
            emg[:, self.dead_channel] = 0
        self._count += _LENGTH
        return Block(self._count - _LENGTH, round(self._count * NS / RATE), {"emg": emg})
