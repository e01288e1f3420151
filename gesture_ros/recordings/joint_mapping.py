"""Finds how a recording's angle columns map onto the hand's joints."""

import math

import numpy as np

from gesture_ros.core.joints import FINGERS, GLOVE_JOINTS, HAND_JOINTS
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import Joint
from gesture_ros.recordings.names import glove_columns
from gesture_ros.recordings.recording import Recording

# A sensor that hardly moved must not be stretched over its joint's whole range.
_MAX_RAD_PER_COUNT = 0.025
_WRIST_RAD_PER_COUNT = 0.01
_FALLING = ("index_spread", "ring_spread", "little_spread")
_FALLING_IN_GLOVE = ("middle_dip", "ring_dip")  # in each of ten DB1 subjects; the other DIPs vary
# In DB1 the thumb's sensors and most DIPs' fall in the movement named flexion. So where the data
# have these pairs of movements, they decide the sign.
_RAISED_AND_LOWERED_BY = {
    **dict.fromkeys(
        ("thumb_rotation", "thumb_mcp", "thumb_ip"), ("thumb_flexion", "thumb_extension")
    ),
    "thumb_abduction": ("thumb_abduction", "thumb_adduction"),
    **{f"{finger}_dip": (f"{finger}_flexion", f"{finger}_extension") for finger in FINGERS},
}


def _sign(column: str, joint: str, counts: Array, movements: Array) -> int:
    pair = [counts[movements == name] for name in _RAISED_AND_LOWERED_BY.get(joint, ())]
    if pair and all(map(len, pair)):
        return 1 if pair[0].mean() >= pair[1].mean() else -1
    if joint in _FALLING_IN_GLOVE and column != joint:  # not if the user named the column
        return -1
    return -1 if joint in _FALLING else 1


def _glove_joint(column: str, name: str, counts: Array, movements: Array) -> Joint:
    """The sensor's median becomes the rest angle, and its range is fitted into the joint's."""
    known = np.isfinite(counts)
    if name not in HAND_JOINTS or not known.any():
        return Joint(column, name, _MAX_RAD_PER_COUNT, 0.0)
    low, usual, high = np.percentile(counts[known], [0.5, 50, 99.5]).tolist()
    joint = HAND_JOINTS[name]
    max_scale = _WRIST_RAD_PER_COUNT if name.startswith("wrist") else _MAX_RAD_PER_COUNT
    scale = min(max_scale, (joint.upper - joint.lower) / max(high - low, 1e-9))
    scale *= _sign(column, name, counts[known], movements[known])
    return Joint(column, name, scale, joint.rest - scale * usual)


def joint_mapping(recording: Recording, rows: Array) -> list[Joint]:
    """Exact for degrees and radians. For a glove's counts it is an estimate from these rows."""
    columns = recording.angle_columns
    if recording.angles is None or recording.angle_unit != "counts":
        scale = math.radians(1) if recording.angle_unit == "deg" else 1.0
        return [Joint(column, column, scale, 0.0) for column in columns]
    is_glove = columns == glove_columns(len(columns))
    names = GLOVE_JOINTS.get(len(columns), columns) if is_glove else columns
    labels = np.zeros(len(rows), int) if recording.labels is None else recording.labels[rows]
    movements = np.array([recording.classes.get(label, "") for label in labels.tolist()])
    return [
        _glove_joint(column, name, counts, movements)
        for column, name, counts in zip(columns, names, recording.angles[rows].T, strict=True)
    ]
