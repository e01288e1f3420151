"""Rewires a model for an armband that is mirrored, or has turned by whole electrodes.

Fitting does the fraction of a turn.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import AS_TRAINED, Placement, blend_for
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import MIN_RING_CHANNELS, Signature
from gesture_training.fitting.model_file import WEARER_WEIGHTS, Weights

_MIN_GAIN = 0.7  # a turn must leave at most this share of the mismatch that no turn leaves
_MIN_MIRROR_GAIN = 0.7  # and mirroring this share of what the best turn leaves


def known_gestures(info: ModelInfo) -> set[int]:
    """The labels, other than rest, whose pattern the model's signature has."""
    labels = set(info.signature.labels if info.signature else ())
    return labels if info.rest_index is None else labels - {info.class_ids[info.rest_index]}


def _whole_placement(ring: list[int], old: Signature, new: Signature) -> Placement:
    """The placement that best lays the old gestures' patterns on the new ones."""
    shared = [label for label in new.labels if label in old.labels]
    before, after = (
        np.array([one.means[one.labels.index(label)] for label in shared])[:, np.array(ring) - 1]
        for one in (old, new)
    )
    turns = sorted(range(-((len(ring) - 1) // 2), len(ring) // 2 + 1), key=abs)

    def mismatch(placement: Placement) -> float:
        patterns = before[:, ::-1] if placement.is_mirrored else before
        return float((np.roll(patterns, int(placement.turn), axis=1) - after).var(axis=1).sum())

    plain, mirrored = (
        min((Placement(turn, is_mirrored) for turn in turns), key=mismatch)
        for is_mirrored in (False, True)
    )
    if mismatch(mirrored) < _MIN_MIRROR_GAIN * mismatch(plain):
        return mirrored
    return plain if mismatch(plain) < _MIN_GAIN * mismatch(AS_TRAINED) else AS_TRAINED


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
    for name in WEARER_WEIGHTS:
        if name in weights:
            reorder(name, order)
    for remembered in ("memory.mean", "memory.spread"):
        reorder(remembered, by_power, by_pair, np.arange(imu), order)


def _reordered(rows: Array | list[list[float]], order: Array) -> list[list[float]]:
    return [[float(row[channel]) for channel in order] for row in rows]


def placed(info: ModelInfo, weights: Weights, placements: Sequence[Placement]) -> ModelInfo:
    """Make these whole placements of its rings the model's own, changing its weights in place."""
    old = info.signature
    assert old is not None
    order = blend_for(info.rings, placements, info.emg_count).orders[0].argsort()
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
    return dataclasses.replace(info, signature=signature)


def turn_to(
    info: ModelInfo, weights: Weights, today: Signature | None
) -> tuple[ModelInfo, list[Placement]]:
    """Find today's placement of each ring, and give what `placed` gives for it, and itself."""
    old = info.signature
    if not info.rings or not old or not today or info.front_end != "power":
        return info, []
    if not known_gestures(info) & set(today.labels):  # rest shows little but the electrodes' noise
        return info, []
    placements = [_whole_placement(ring, old, today) for ring in info.rings]
    return placed(info, weights, placements), placements


def turn_as_one_ring(info: ModelInfo, weights: Weights, today: Signature | None) -> ModelInfo:
    """Turn the weights if the EMG looks as if all of it were a ring that has turned.

    Many bands are never declared as rings, and a refit keeps the first layers, which would go on
    expecting each muscle on its old channel. Every class must be refitted after this, so that a
    chance likeness does no harm.
    """
    has_flat_electrode = any(one.modality == "emg" for one in info.flat_channels)
    if info.emg_count < MIN_RING_CHANNELS or not today or has_flat_electrode:
        return info
    ring = list(range(1, info.emg_count + 1))
    turned, _ = turn_to(dataclasses.replace(info, rings=[ring]), weights, today)
    return dataclasses.replace(info, signature=turned.signature)
