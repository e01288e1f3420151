"""The parts of a network that are fitted in closed form, in NumPy so that no torch is needed."""

from typing import NamedTuple

import numpy as np

from gesture_ros.core.values import Array
from gesture_training.frames import Frames

_SAMPLED_FRAMES = 1000
_SHRINKAGE = 0.01  # added to each variance; the features are standardised
_REST_BIAS = 5.0  # without it, the mix would take more of rest for a movement than the network does


class ClassMemories(NamedTuple):
    """For each class: the mean and spread of each input column, and the mean joint angles."""

    mean: Array
    spread: Array
    angles: Array  # NaN where unknown

    def update(self, frames: Frames) -> None:
        """Replace what the frames show, in place, and keep the rest."""
        for index in range(len(self.mean)):
            own = np.flatnonzero(frames.classes == index)
            if not len(own):
                continue
            own = own[:: len(own) // _SAMPLED_FRAMES + 1]
            rows = frames.inputs(own).reshape(-1, self.mean.shape[1]).astype(float)
            self.mean[index], self.spread[index] = rows.mean(0), rows.std(0)
            if frames.angles.shape[1]:
                angles = np.ma.masked_invalid(frames.angles[own]).mean(0).filled(np.nan)
                self.angles[index] = np.where(np.isfinite(angles), angles, self.angles[index])


def linear_discriminant(
    features: Array, classes: Array, count: int, rest: int | None
) -> tuple[Array, Array]:
    """The weight and bias for Gaussian classes with one covariance. All classes count alike.

    It takes (frames, features) and each frame's class. If a class is missing it has no opinion,
    since it would rule out what it has never seen.
    """
    groups = [features[classes == index].astype(float) for index in range(count)]
    if not all(map(len, groups)):
        return np.zeros((count, features.shape[1])), np.zeros(count)
    means = np.stack([group.mean(0) for group in groups])
    covariance = _SHRINKAGE * np.eye(features.shape[1])
    for group, mean in zip(groups, means, strict=True):
        centred = group - mean
        covariance += centred.T @ centred / (len(group) * count)
    weight = np.linalg.solve(covariance, means.T).T
    bias = -0.5 * (weight * means).sum(1)
    if rest is not None:
        bias[rest] += _REST_BIAS
    return weight, bias
