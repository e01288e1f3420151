"""Measures how much the EMG looks like everyday activity, and not like one of the gestures."""

import numpy as np

from gesture_ros.core.evidence import LIMIT, rounded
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
_TAUGHT_DISTANCE, _TAUGHT_SLOPE = 1.4, 8.0


def _all_at_once(gestures: Gaussians, rest_mean: Array) -> Gaussians:
    log_power = np.logaddexp.reduce(2 * gestures.means) + np.log(_BLEND_POWER / len(gestures.means))
    centred = gestures.means - gestures.means.mean(axis=0)
    between = centred.T @ centred / max(1, len(centred) - 1)
    covariance = _BLEND_WITHIN * gestures.covariances.mean(axis=0) + _BLEND_BETWEEN * between
    mean = np.logaddexp(log_power, 2 * rest_mean) / 2
    return Gaussians(mean[None], covariance[None] + _BLEND_GAIN_VARIANCE)


class Background:
    """Compares amplitudes with the gestures, with their blend, and with each taught activity."""

    def __init__(self, info: ModelInfo) -> None:
        """The model must be one that `can_ignore_activity`."""
        assert info.signature is not None
        assert info.rest_index is not None
        classes, self._floor = info.signature.gaussians(), info.signature.floor
        is_rest = np.array(info.signature.labels) == info.class_ids[info.rest_index]
        gestures = Gaussians(classes.means[~is_rest], classes.covariances[~is_rest])
        self._count = len(gestures.means)
        parts = [
            gestures,
            _all_at_once(gestures, classes.means[is_rest][0]),
            info.signature.activities(),
        ]
        self._trained = Gaussians(*(np.concatenate(each) for each in zip(*parts, strict=True)))
        self.expect(None, np.ones(info.emg_count, bool))

    def expect(self, blend: Blend | None, live: Array) -> None:
        """Judge from now on by these live channels, of a band that has turned as `blend` says."""
        gaussians = turned(self._trained, blend) if blend else self._trained
        self._scorer, self._live_count = gaussians.scorer(live), max(1, np.count_nonzero(live))
        count = self._count
        at_centres = np.array([self._scorer.log_likelihoods(m) for m in gaussians.means[:count]])
        own, taught = at_centres.diagonal(), at_centres[:, count + 1 :].max(axis=1, initial=-np.inf)
        leads = [at_centres[:, count] + _BLEND_MARGIN, taught + _TAUGHT_MARGIN]
        self._bonuses = np.maximum(np.array(leads) - own, 0)

    def judge(self, amplitudes: Array) -> tuple[float, float]:
        """The `blend` and the `taught` of an `Evidence`, for one span of samples."""
        distances = self._scorer.distances(np.log(amplitudes + self._floor))
        likelihoods, count = self._scorer.log_likelihoods_at(distances), self._count
        against_blend, against_taught = (likelihoods[:count] + self._bonuses).max(axis=1).tolist()
        blend = rounded(likelihoods.item(count) - against_blend, -LIMIT)
        if len(likelihoods) == count + 1:
            return blend, 0.0
        nearest = count + 1 + int(likelihoods[count + 1 :].argmax())
        lead = likelihoods.item(nearest) - against_taught + _TAUGHT_MARGIN
        distance = max(distances.item(nearest) / self._live_count, 1e-3)
        nearness = _TAUGHT_SLOPE * float(np.log(_TAUGHT_DISTANCE / distance))
        return blend, rounded(min(lead, nearness))
