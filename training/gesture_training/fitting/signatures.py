"""Fits the signature by which a model finds its armband's turn and knows that it still fits."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.front_end import amplitude
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import MAX_SIGNATURE_CHANNELS, Signature, span_samples
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial

_MIN_SPANS = 3
_FLOOR_SHARE = 0.25  # of the resting level
_ADDED_VARIANCE = 0.02  # a few repetitions understate how much the next one will differ
_LEVEL_GROUPS = 6


def span_amplitudes(
    recording: Recording, trials: Sequence[Trial], envelope: bool
) -> tuple[Array, Array]:
    """A row of amplitudes for each span, and the label in its middle."""
    emg, length = recording.signals["emg"], span_samples(recording.rate)
    starts = [row for t in trials for row in range(t.start, t.stop - length + 1, length)]
    levels = [amplitude(emg[row : row + length].astype(float), envelope) for row in starts]
    labels = np.full(len(starts), UNLABELLED)
    if recording.labels is not None:
        labels = recording.labels[np.array(starts, int) + length // 2]
    return np.reshape(levels, (len(starts), emg.shape[1])), labels


def gaussian_of(logs: Array) -> tuple[list[float], list[list[float]]]:
    """The mean and the covariance of these rows, as a signature keeps them."""
    covariance = np.cov(logs.T) + _ADDED_VARIANCE * np.eye(logs.shape[1])
    return logs.mean(axis=0).round(5).tolist(), covariance.round(5).tolist()


def _with_activity_of(old: Signature, new: Signature) -> Signature:
    """Taught activity moves as the classes have moved, since the electrodes' gains are its too."""
    if not old.activity_means:
        return new
    shift = np.mean(np.array(new.means[: len(old.means)]) - old.means, axis=0)
    return dataclasses.replace(
        new,
        activity_means=(old.activity_means + shift).round(5).tolist(),
        activity_covariances=old.activity_covariances,
    )


def _groups_by_level(logs: Array) -> Array:
    """Negative labels that stand in for classes, from the quietest spans to the strongest."""
    ranks = logs.mean(axis=1).argsort().argsort()
    groups: Array = -1 - ranks * _LEVEL_GROUPS // len(logs)
    return groups


def with_signature(info: ModelInfo, recording: Recording, trials: Sequence[Trial]) -> ModelInfo:
    """`info` with a signature fitted to these trials, whose labels are the model's class ids.

    A class that the trials lack keeps the Gaussian that `info` had for it.
    """
    if info.emg is None or info.emg_count > MAX_SIGNATURE_CHANNELS:
        return info
    levels, labels = span_amplitudes(recording, trials, info.emg.envelope)
    old = info.signature
    floor = old.floor if old else max(_FLOOR_SHARE * info.emg.rest, 1e-3 * info.emg.strong)
    logs = np.log(levels + floor)
    if len(set(labels.tolist()) - {UNLABELLED}) < 2 and not info.class_ids:
        labels = _groups_by_level(logs)
    else:
        logs, labels = logs[labels != UNLABELLED], labels[labels != UNLABELLED]
    gaussians = {}
    if old:
        gaussians = dict(zip(old.labels, zip(old.means, old.covariances, strict=True), strict=True))
    for label in np.unique(labels).tolist():
        rows = logs[labels == label]
        if len(rows) >= _MIN_SPANS:
            gaussians[label] = gaussian_of(rows)
    if not gaussians:
        return dataclasses.replace(info, rings=[])
    means, covariances = zip(*gaussians.values(), strict=True)
    signature = Signature(floor, list(gaussians), list(means), list(covariances))
    return dataclasses.replace(
        info, signature=_with_activity_of(old, signature) if old else signature
    )
