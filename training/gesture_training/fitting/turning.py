"""Rewires a model for an armband that has turned by whole electrodes. Fitting does the fraction."""

import dataclasses

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import blend_for
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import MIN_RING_CHANNELS, Signature
from gesture_training.fitting.model_file import Weights

_MIN_GAIN = 0.7  # a turn must leave at most this share of the mismatch that no turn leaves


def _whole_turn(ring: list[int], old: Signature, new: Signature) -> int:
    """The turn that best lays the old gestures' patterns on the new ones."""
    shared = [label for label in new.labels if label in old.labels]
    if not shared:
        return 0
    before, after = (
        np.array([one.means[one.labels.index(label)] for label in shared])[:, np.array(ring) - 1]
        for one in (old, new)
    )
    turns = sorted(range(-((len(ring) - 1) // 2), len(ring) // 2 + 1), key=abs)
    mismatches = [(np.roll(before, turn, axis=1) - after).var(axis=1).sum() for turn in turns]
    best = int(np.argmin(mismatches))
    return turns[best] if mismatches[best] < _MIN_GAIN * mismatches[0] else 0


def _pair_order(info: ModelInfo, order: Array) -> Array:
    """For each pair of channels, the pair that it takes over from, or itself if there is none."""
    pairs = list(zip(*info.pairs, strict=True))
    places = {frozenset(pair): place for place, pair in enumerate(pairs)}
    return np.array(
        [places.get(frozenset(order[list(pair)]), place) for place, pair in enumerate(pairs)], int
    )


def _rewire(info: ModelInfo, weights: Weights, order: Array) -> None:
    """Give each channel the weights that channel `order[channel]` had."""
    powers, pairs, imu, channels = info.power_sections
    by_power = (np.arange(0, powers, channels)[:, None] + order).ravel()
    by_pair = _pair_order(info, order)

    def reorder(name: str, *sections: Array) -> None:
        starts = np.cumsum([0, *map(len, sections)])
        columns = [start + section for start, section in zip(starts, sections, strict=False)]
        weights[name][:] = weights[name][..., np.concatenate(columns)]

    speeds = (len(weights["standardise.mean"]) - pairs) // powers
    features = (*[by_power] * speeds, by_pair)
    reorder("floor", by_power)
    reorder("standardise.mean", *features)
    reorder("standardise.gain", *features)
    reorder("dense.0.weight", *features, np.arange(len(weights["standardise_imu.mean"])), order)
    if "discriminant.weight" in weights:
        reorder("discriminant.weight", *features)
    for remembered in ("memory.mean", "memory.spread"):
        reorder(remembered, by_power, by_pair, np.arange(imu), order)


def _reordered(rows: Array | list[list[float]], order: Array) -> list[list[float]]:
    return [[float(row[channel]) for channel in order] for row in rows]


def turn_to(
    info: ModelInfo, weights: Weights, today: Signature | None
) -> tuple[ModelInfo, list[int]]:
    """Make today's position the model's own, changing its weights in place.

    It gives the new description, and each ring's turn in electrodes.
    """
    old = info.signature
    if not info.rings or not old or not today or info.front_end != "power":
        return info, []
    turns = [_whole_turn(ring, old, today) for ring in info.rings]
    order = blend_for(info.rings, turns, info.emg_count).orders[0].argsort()
    _rewire(info, weights, order)
    signature = dataclasses.replace(
        old,
        means=_reordered(old.means, order),
        covariances=[_reordered(np.array(one)[order], order) for one in old.covariances],
        activity_means=_reordered(old.activity_means, order),
        activity_covariances=[
            _reordered(np.array(one)[order], order) for one in old.activity_covariances
        ],
    )
    return dataclasses.replace(info, signature=signature), turns


def turn_as_one_ring(info: ModelInfo, weights: Weights, today: Signature | None) -> ModelInfo:
    """Turn the weights if the EMG looks as if all of it were a ring that has turned.

    Many bands are never declared as rings, and a refit keeps the first layers, which would go on
    expecting each muscle on its old channel. Every class must be refitted after this, so that a
    chance likeness does no harm.
    """
    if info.emg_count < MIN_RING_CHANNELS or not today:
        return info
    ring = list(range(1, info.emg_count + 1))
    turned, _ = turn_to(dataclasses.replace(info, rings=[ring]), weights, today)
    return dataclasses.replace(info, signature=turned.signature)
