"""Moves a power network's input scales to where the electrodes' gains are today."""

from collections.abc import Sequence

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.fitting.model_file import Weights


def follow_gains(info: ModelInfo, weights: Weights, before: Array, missing: Sequence[int]) -> None:
    """Change the weights in place, so that the layers that a refit keeps see familiar levels.

    The gains come from comparing today's class memories with the mean inputs `before` them.
    """
    powers, pairs, _, _ = info.power_sections
    today, floor = weights["memory.mean"], weights["floor"]
    # A missing class counts as unchanged, so a few gestures move the gains only part of the way.
    log_gains = np.log((today[:, :powers] + floor) / (before[:, :powers] + floor)).mean(axis=0)
    gains = np.exp(log_gains)
    floor *= gains
    log_count = len(weights["standardise.mean"]) - pairs
    weights["standardise.mean"][:log_count] += np.tile(log_gains, log_count // powers)
    # The gestures that were left out are picked up by the same electrodes.
    scales = np.append(gains, np.sqrt(gains[info.pairs.first] * gains[info.pairs.second]))
    for remembered in (today, weights["memory.spread"]):
        remembered[missing, : powers + pairs] *= scales
