"""Rewires a model for an armband that has turned by whole electrodes. Fitting does the fraction."""

import dataclasses

import numpy as np
import torch

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import blend_for
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import Signature
from gesture_training.networks.base import Network
from gesture_training.networks.power import PowerLstm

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


def _rewire(network: PowerLstm, order: Array) -> None:
    """Give each channel the weights that channel `order[channel]` had."""
    powers, _, imu, channels = network.info.power_sections
    by_power = (np.arange(0, powers, channels)[:, None] + order).ravel()
    by_pair = _pair_order(network.info, order)

    def reorder(values: torch.Tensor, *sections: Array) -> None:
        starts = np.cumsum([0, *map(len, sections)])
        columns = [start + section for start, section in zip(starts, sections, strict=False)]
        values.data.copy_(values.data[..., np.concatenate(columns)])

    features = (by_power, by_power, by_pair)
    reorder(network.floor, by_power)
    reorder(network.standardise.mean, *features)
    reorder(network.standardise.gain, *features)
    reorder(network.dense.get_parameter("0.weight"), *features, np.arange(2 * imu), order)
    if network.discriminant:
        reorder(network.discriminant.weight, *features)
    for remembered in (network.memory.mean, network.memory.spread):
        reorder(remembered, by_power, by_pair, np.arange(imu), order)


def turn_to(network: Network, today: Signature | None) -> list[int]:
    """Make today's position the network's own, and give each ring's turn in electrodes."""
    info, old = network.info, network.info.signature
    if not info.rings or not old or not today or not isinstance(network, PowerLstm):
        return []
    turns = [_whole_turn(ring, old, today) for ring in info.rings]
    order = blend_for(info.rings, turns, info.emg_count).orders[0].argsort()
    _rewire(network, order)
    signature = dataclasses.replace(
        old,
        means=np.array(old.means)[:, order].tolist(),
        covariances=np.array(old.covariances)[:, order][:, :, order].tolist(),
    )
    network.info = dataclasses.replace(info, signature=signature)
    return turns
