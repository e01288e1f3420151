"""What each gesture's EMG looked like in training: a Gaussian on log amplitudes for each class."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array

Rings = tuple[tuple[int, ...], ...]  # EMG channels, from 1, in their order round the arm

SPAN_S = 0.1
MAX_SIGNATURE_CHANNELS = 64  # a class's covariance grows with the square of this
MIN_RING_CHANNELS = 4
_EFFORT_VARIANCE = 0.1  # a gesture made more or less strongly moves all channels together
_TAIL_DEGREES = 8  # of Student's t, so that one odd span weighs little
# Logarithms of real amplitudes are far smaller, and a smaller variance could not be inverted.
_MAX_MEAN, _MAX_COVARIANCE, _MIN_VARIANCE = 1e3, 1e6, 1e-6
_MAX_LOG = 80  # its exponential is beyond any sample, and can still be squared


def span_samples(rate: float) -> int:
    """The samples behind one row of amplitudes."""
    return max(2, round(SPAN_S * rate))


class Scorer:
    """Measures a row of log amplitudes against each Gaussian, on the chosen channels alone."""

    def __init__(self, means: Array, covariances: Array, chosen: Array) -> None:
        self._chosen, self._means = np.flatnonzero(chosen), means[:, chosen]
        covariances = covariances[:, chosen][:, :, chosen]
        self._precisions = np.linalg.inv(covariances)
        self._log_determinants = np.linalg.slogdet(covariances)[1]

    def distances(self, logs: Array) -> Array:
        """Squared Mahalanobis distances."""
        offsets = logs[self._chosen] - self._means
        squares: Array = (offsets[:, None] @ self._precisions @ offsets[..., None]).ravel()
        return squares

    def log_likelihoods(self, logs: Array) -> Array:
        """How well log amplitudes fit each class, with heavy tails against outliers."""
        return self.log_likelihoods_at(self.distances(logs))

    def log_likelihoods_at(self, distances: Array) -> Array:
        """The same, for distances that are known."""
        tails = (_TAIL_DEGREES + len(self._chosen)) * np.log1p(distances / _TAIL_DEGREES)
        likelihoods: Array = -0.5 * (tails + self._log_determinants)
        return likelihoods


class Gaussians(NamedTuple):
    """One normal distribution for each class, against which live amplitudes are scored."""

    means: Array  # (classes, channels)
    covariances: Array  # (classes, channels, channels)

    def joined(self, others: "Gaussians") -> "Gaussians":
        """These, and then those."""
        return Gaussians(*(np.concatenate(pair) for pair in zip(self, others, strict=True)))

    def scorer(self, chosen: Array) -> Scorer:
        """A scorer that looks at these channels alone."""
        return Scorer(self.means, self.covariances, chosen)


@dataclass(frozen=True)
class Signature:
    """Describes log(amplitude + floor) of every EMG channel, over spans of 100 ms."""

    floor: float
    labels: list[int]  # the class of each Gaussian; negative for data that had no labels
    means: list[list[float]]
    covariances: list[list[list[float]]]
    # Format 3 added these two: the same for each kind of activity that was taught.
    activity_means: list[list[float]] = field(default_factory=list)
    activity_covariances: list[list[list[float]]] = field(default_factory=list)

    def gaussians(self) -> Gaussians:
        """Its classes, widened to allow for a stronger or weaker effort."""
        return Gaussians(np.array(self.means), np.array(self.covariances) + _EFFORT_VARIANCE)

    def activities(self) -> Gaussians:
        """Its taught activities, of which there may be none, widened alike."""
        count = len(self.means[0])
        covariances = np.reshape(self.activity_covariances, (-1, count, count))
        return Gaussians(
            np.reshape(self.activity_means, (-1, count)), covariances + _EFFORT_VARIANCE
        )

    def amplitudes(self) -> dict[int, Array]:
        """Each label's usual amplitude on every channel."""
        usual = np.maximum(np.exp(np.minimum(self.means, _MAX_LOG)) - self.floor, 0)
        return dict(zip(self.labels, usual, strict=True))

    def is_valid(self, emg_count: int) -> bool:
        """Whether it can be used with this many channels. A file may hold anything."""
        count = len(self.labels) + len(self.activity_means)
        means = np.array([*self.means, *self.activity_means], float)
        covariances = np.array([*self.covariances, *self.activity_covariances], float)
        return bool(
            0 < self.floor < np.inf
            and all(type(label) is int for label in self.labels)
            and 0 < len(self.labels) == len(self.means) == len(self.covariances)
            and means.shape == (count, emg_count)
            and covariances.shape == (count, emg_count, emg_count)
            and np.all(np.abs(means) < _MAX_MEAN)
            and np.all(np.abs(covariances) < _MAX_COVARIANCE)
            and np.allclose(covariances, covariances.transpose(0, 2, 1))
            and np.all(np.linalg.eigvalsh(covariances) > _MIN_VARIANCE)
        )


def check_rings(rings: Sequence[Sequence[int]], emg_count: int) -> None:
    """Each ring lists EMG channels, counted from 1, in their order round the arm."""
    channels = [channel for ring in rings for channel in ring]
    for channel in channels:
        if type(channel) is not int or not 1 <= channel <= emg_count:
            raise InputError(f"a ring names EMG channel {channel!r}, but there are {emg_count}")
        if channels.count(channel) > 1:
            raise InputError(f"the rings name EMG channel {channel} twice")
    if any(len(ring) < MIN_RING_CHANNELS for ring in rings):
        raise InputError(f"a ring needs at least {MIN_RING_CHANNELS} channels")
    if rings and emg_count > MAX_SIGNATURE_CHANNELS:
        raise InputError(f"rings work with up to {MAX_SIGNATURE_CHANNELS} EMG channels")
