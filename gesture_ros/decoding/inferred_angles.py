"""Joint angles for a model that was trained with no glove."""

import math

import numpy as np

from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.model_info import ModelInfo

_FOLLOW_S = 0.1  # the time constant; a decision jumps, and an effort trembles


class AngleInferrer:
    """Moves from the rest pose towards the decided gesture's grip, as far as its effort says."""

    def __init__(self, info: ModelInfo) -> None:
        self._names = info.joint_names
        self._rest = np.array([REST_POSE[name] for name in self._names])
        self._ways = np.array([*info.inferred_poses.values()]).T - self._rest
        self._gain = 1 - math.exp(-info.hop_s / _FOLLOW_S)
        self._offsets = np.zeros(len(self._names))

    def process(self, gesture: Gesture) -> Angles:
        """The angles that follow from one more decision."""
        self._offsets *= 1 - self._gain
        self._offsets += (self._gain * gesture.effort) * self._ways[gesture.decided]
        return Angles(gesture.stamp_ns, self._names, self._rest + self._offsets)
