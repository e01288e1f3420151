"""Compares the EMG with what the network never saw: everyday activity, and gentle gestures."""

import math

import numpy as np

from gesture_ros.core.evidence import LIMIT, Evidence, rounded
from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import Blend, turned
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import Gaussians

# Typing or writing tenses many muscles together, and less than a gesture does. So activity that
# was not taught is modelled as all the gestures at once.
_BLEND_POWER = 0.5  # of the gestures' mean power
_BLEND_WITHIN, _BLEND_BETWEEN = 0.5, 0.3  # of the covariance within a gesture, and between them
_BLEND_GAIN_VARIANCE = 0.2
# In log likelihood. A gesture's own centre always counts as that gesture by this much, so that
# no activity, and no gesture that was made during one by mistake, can make the hand deaf to it.
_BLEND_MARGIN, _TAUGHT_MARGIN = 2.0, 3.0
# An unfamiliar gesture, as on a later day, is far from everything. So taught activity counts only
# within this squared distance for each channel, and fades in over that scale of its logarithm.
_TAUGHT_DISTANCE, _TAUGHT_SLOPE = 1.37, 8.0
_GENTLE_AMPLITUDE = 0.35  # of a gesture's in training, above rest
_GENTLE_S = 0.15  # so weak a signal is averaged with this time constant


def _all_at_once(gestures: Gaussians, rest_mean: Array) -> Gaussians:
    log_power = np.logaddexp.reduce(2 * gestures.means) + np.log(_BLEND_POWER / len(gestures.means))
    centred = gestures.means - gestures.means.mean(axis=0)
    between = centred.T @ centred / max(1, len(centred) - 1)
    covariance = _BLEND_WITHIN * gestures.covariances.mean(axis=0) + _BLEND_BETWEEN * between
    mean = np.logaddexp(log_power, 2 * rest_mean) / 2
    return Gaussians(mean[None], covariance[None] + _BLEND_GAIN_VARIANCE)


def _made_gently(classes: Gaussians, amplitudes: Array, rest: int, floor: float) -> Gaussians:
    """Every class, rest included. They share one covariance, since their own are of no use here."""
    powers = amplitudes**2
    gentle = powers[rest] + _GENTLE_AMPLITUDE**2 * np.maximum(powers - powers[rest], 0)
    shared = np.broadcast_to(classes.covariances.mean(axis=0), classes.covariances.shape)
    return Gaussians(np.log(np.sqrt(gentle) + floor), shared)


class Background:
    """Scores amplitudes against the gestures, their blend, taught activity and the gentle classes.

    The model must be one that `can_ignore_activity`, and is judged every `step_s`.

    Attributes:
        activities: The blend, and then each taught activity.
    """

    def __init__(self, info: ModelInfo, step_s: float) -> None:
        assert info.signature is not None
        assert info.rest_index is not None
        labels, self._floor = info.signature.labels, info.signature.floor
        known = [row for row, label in enumerate(labels) if label in info.class_ids]
        self._positions = [info.class_ids.index(labels[row]) for row in known]
        self._rest = self._positions.index(info.rest_index)
        classes = Gaussians(*(each[known] for each in info.signature.gaussians()))
        gestures = Gaussians(*(np.delete(each, self._rest, axis=0) for each in classes))
        taught = info.signature.activities()
        self.activities = _all_at_once(gestures, classes.means[self._rest]).joined(taught)
        usual = info.signature.amplitudes()
        amplitudes = np.array([usual[labels[row]] for row in known])
        gentle = _made_gently(classes, amplitudes, self._rest, self._floor)
        self._trained = gestures.joined(self.activities).joined(gentle)
        # Where each part lies among them.
        self._blend = len(gestures.means)
        self._taught = slice(self._blend + 1, self._blend + 1 + len(taught.means))
        self._gentle = slice(self._taught.stop, None)
        self._gentle_gain = 1 - math.exp(-step_s / _GENTLE_S)
        self.reset()
        self.expect(None, np.ones(info.emg_count, bool))

    def reset(self) -> None:
        """Forget the recent signal."""
        self._gentle_likelihoods = np.zeros(len(self._positions))

    def expect(self, turn: Blend | None, live: Array) -> None:
        """Judge from now on by these live channels, of a band that has turned like this."""
        gaussians = turned(self._trained, turn) if turn else self._trained
        self._scorer, self._live_count = gaussians.scorer(live), max(1, np.count_nonzero(live))
        at_centres = np.array(
            [self._scorer.log_likelihoods(m) for m in gaussians.means[: self._blend]]
        )
        taught = at_centres[:, self._taught].max(axis=1, initial=-np.inf)
        rivals = np.array([at_centres[:, self._blend] + _BLEND_MARGIN, taught + _TAUGHT_MARGIN])
        self._bonuses = np.maximum(rivals - at_centres.diagonal(), 0)

    def judge(self, amplitudes: Array) -> Evidence:
        """What one more span of samples shows."""
        distances = self._scorer.distances(np.log(amplitudes + self._floor))
        likelihoods = self._scorer.log_likelihoods_at(distances)
        gestures = likelihoods[: self._blend] + self._bonuses
        against_blend, against_taught = gestures.max(axis=1).tolist()
        recent = self._gentle_likelihoods
        recent += self._gentle_gain * (likelihoods[self._gentle] - recent)
        gentle = int(recent.argmax())
        return Evidence(
            blend=rounded(likelihoods.item(self._blend) - against_blend, -LIMIT),
            taught=self._taught_likeness(
                likelihoods[self._taught] - against_taught, distances[self._taught]
            ),
            gentle=self._positions[gentle],
            gentle_lead=rounded(recent.item(gentle) - recent.item(self._rest)),
        )

    def _taught_likeness(self, leads: Array, distances: Array) -> float:
        if not len(leads):
            return 0.0
        nearest = int(leads.argmax())
        distance = max(distances.item(nearest) / self._live_count, 1e-3)
        nearness = _TAUGHT_SLOPE * math.log(_TAUGHT_DISTANCE / distance)
        return rounded(min(leads.item(nearest) + _TAUGHT_MARGIN, nearness))
