"""Finds how a recording's angle columns map onto the hand's joints."""

import math

import numpy as np

from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.model_info import Joint
from gesture_ros.core.values import Array
from gesture_ros.recordings.ninapro import glove_columns
from gesture_ros.recordings.ninapro_facts import GLOVE_JOINTS

# A sensor that hardly moved must not be stretched over its joint's whole range.
_MOST_RAD_A_COUNT = 0.025
_WRIST_RAD_A_COUNT = 0.01
_FALLING = ("thumb_abduction", "index_spread", "ring_spread", "little_spread")


def joint_mapping(angles: Array, columns: tuple[str, ...], unit: str) -> list[Joint]:
    """Exact for degrees and radians. For a glove's counts it is approximate.

    There, a sensor's usual value becomes the joint's rest angle, and its observed range is fitted
    into the joint's.
    """
    if unit != "counts":
        scale = math.radians(1) if unit == "deg" else 1.0
        return [Joint(column, column, scale, 0.0) for column in columns]
    names = columns
    if columns == glove_columns(len(columns)):
        names = GLOVE_JOINTS.get(len(columns), columns)
    joints = []
    for column, name, counts in zip(columns, names, angles.T, strict=True):
        counts = counts[np.isfinite(counts)]
        if name not in HAND_JOINTS or not len(counts):
            joints.append(Joint(column, name, _MOST_RAD_A_COUNT, 0.0))
            continue
        low, usual, high = np.percentile(counts, [0.5, 50, 99.5]).tolist()
        joint = HAND_JOINTS[name]
        most = _WRIST_RAD_A_COUNT if name.startswith("wrist") else _MOST_RAD_A_COUNT
        scale = min(most, (joint.upper - joint.lower) / max(high - low, 1e-9))
        scale = -scale if name in _FALLING else scale
        joints.append(Joint(column, name, scale, joint.rest - scale * usual))
    return joints
