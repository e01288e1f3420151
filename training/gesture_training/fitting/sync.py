"""Fits a pretrained model to a new wearer from rest and one gesture, the sync gesture.

Such a model was trained on many people, each with the band turned so that this gesture peaks at one
place. Its first layer was also told the gesture's pattern round that person's arm, which lives on
in the layer's bias. So a sync is a turn and a new bias, and nothing is trained.
"""

import dataclasses

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import Placement
from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.fitting.model_file import Weights
from gesture_training.fitting.turning import placed
from gesture_training.frames import Frames

_FLOOR_SHARE = 0.005  # of the mean power, added before the logarithm
_SHARED_STRENGTH = 0.5  # how far a wearer's other gestures go with this one's log power
_LEAST_RISE = 2.0  # the gesture's power must be this many times that of rest


def rise_of(gesture: Array, rest: Array) -> Array:
    """The power that a gesture adds on each electrode of a ring, from the mean power of both."""
    rise = np.maximum(gesture - rest, 0)
    neighbours = np.sqrt(np.roll(rise, 1) * np.roll(rise, -1))
    # A dead electrode is masked when the model runs, and must not mislead it here either.
    filled: Array = np.where(rise > 0, rise, neighbours)
    return filled


def pattern_of(rise: Array) -> Array:
    """What the first layer is told of the wearer."""
    pattern: Array = np.log(rise + _FLOOR_SHARE * rise.mean())
    return pattern


def turn_of(rise: Array, direction: Array) -> int:
    """By how many electrodes the gesture's centre lies past the peak of `direction`, a cosine."""
    turns = range(-((len(rise) - 1) // 2), len(rise) // 2 + 1)
    return max(turns, key=lambda turn: float(np.roll(direction, turn) @ np.sqrt(rise)))


def _rise_in(frames: Frames, info: ModelInfo, name: str) -> Array:
    gesture, rest = (
        frames.inputs(np.flatnonzero(frames.classes == index))[:, 0, : info.emg_count]
        for index in (info.class_names.index(info.sync_gesture), info.rest_index)
    )
    if not gesture.mean() > _LEAST_RISE * np.median(rest, axis=0).mean():
        raise InputError(
            f"{name}: its {info.sync_gesture} is hardly stronger than its rest; "
            "make the gesture firmly, and relax fully in between"
        )
    return rise_of(gesture.mean(axis=0), np.median(rest, axis=0))


def _with_strength(info: ModelInfo, weights: Weights, change: float) -> ModelInfo:
    """Expect every gesture to be stronger by this much, in log power."""
    assert info.signature is not None
    assert info.rest_index is not None
    moments = sum(info.power_sections[:2])
    is_gesture = np.arange(len(info.class_ids)) != info.rest_index
    for remembered in ("memory.mean", "memory.spread"):
        weights[remembered][is_gesture, :moments] *= np.exp(change)
    means = np.array(info.signature.means)
    means[np.array(info.signature.labels) != info.class_ids[info.rest_index]] += change / 2
    signature = dataclasses.replace(info.signature, means=means.round(5).tolist())
    return dataclasses.replace(info, signature=signature)


def sync(
    info: ModelInfo, weights: Weights, frames: Frames, name: str
) -> tuple[ModelInfo, Placement]:
    """Change the weights in place for the wearer of these frames, whose recording has this name.

    It gives the new description, and where the band sits. Which way up it is does not matter.
    """
    rise = _rise_in(frames, info, name)
    placement = Placement(turn_of(rise, weights["wearer.direction"]))
    info = placed(info, weights, [placement])
    change = pattern_of(rise) - weights["wearer.pattern"]
    weights["dense.0.bias"] += weights["wearer.weight"] @ change
    weights["wearer.pattern"] += change
    return _with_strength(info, weights, _SHARED_STRENGTH * float(change.mean())), placement
