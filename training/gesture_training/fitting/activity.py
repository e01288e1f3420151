"""Teaches a model what its wearer's everyday activity looks like, so that it is ignored sooner.

The activity goes into the signature, and not into the network. A network that is trained on it
learns to take whatever is unfamiliar for rest, and goes deaf on a later day.
"""

import dataclasses
import warnings
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import MAX_SIGNATURE_CHANNELS
from gesture_ros.recordings.matching import as_model_reads
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, fingerprints
from gesture_training.fitting.later_day import MAX_LEVEL_RATIO
from gesture_training.fitting.signatures import gaussian_of, span_amplitudes

SHORTEST_S = 5.0
_SPANS_PER_KIND, _LEAST_SPANS = 110, 20  # a span is 100 ms
_MOST_NEW_KINDS, _MOST_KINDS = 16, 32  # beyond those, the oldest are forgotten


def whole(recording: Recording) -> Trial:
    """All of an activity, as the trial by which a model recognises it."""
    return Trial(0, len(recording), 0)


def _log_amplitudes(info: ModelInfo, recording: Recording) -> Array:
    assert info.emg is not None
    assert info.signature is not None
    emg_alone = dataclasses.replace(
        info,
        channels={"emg": info.emg_count},
        peaks={"emg": info.peaks["emg"]},
        flat_channels=[one for one in info.flat_channels if one.modality == "emg"],
    )
    recording = as_model_reads(recording, emg_alone)
    if (seconds := len(recording) / recording.rate) < SHORTEST_S:
        raise InputError(
            f"{recording.name}: an activity needs {SHORTEST_S:g} s, and it has {seconds:.1f}"
        )
    with np.errstate(invalid="ignore"):
        levels, _ = span_amplitudes(recording, [whole(recording)], info.emg.envelope)
    levels = levels[np.isfinite(levels).all(axis=1)]
    if len(levels) < _LEAST_SPANS:
        raise InputError(f"{recording.name}: too little of its EMG is finite")
    level = float(np.percentile(levels.mean(axis=1), 90))
    if not info.emg.rest / MAX_LEVEL_RATIO < level < info.emg.strong * MAX_LEVEL_RATIO:
        raise InputError(
            f"{recording.name}: its EMG level is {level:.2g}, far from the model's "
            f"{info.emg.rest:.2g} to {info.emg.strong:.2g}; check the unit and the gain"
        )
    logs: Array = np.log(levels + info.signature.floor)
    return logs


def _kinds(logs: Array) -> list[Array]:
    """The spans in groups of like ones."""
    from scipy.cluster.vq import kmeans2  # late, since `adapt` mostly does without

    count = min(max(2, round(len(logs) / _SPANS_PER_KIND)), _MOST_NEW_KINDS)
    if len(np.unique(logs, axis=0)) < count:
        return [logs]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a group that has run empty, which is left out below
        _, nearest = kmeans2(logs, count, iter=20, minit="++", seed=0)
    groups = [logs[nearest == kind] for kind in range(count)]
    return [group for group in groups if len(group) >= _LEAST_SPANS] or [logs]


def check_teachable(info: ModelInfo) -> None:
    """Refuse a model that cannot ignore activity."""
    if info.emg is None or info.rest_index is None:
        lacking = "EMG" if info.emg is None else "a rest class"
        raise InputError(f"--activity needs a model with {lacking}, and this one has none")
    if not info.can_ignore_activity:
        raise InputError(
            "--activity needs a model that knows its gestures' amplitudes, and this one does not; "
            f"train it again, on at most {MAX_SIGNATURE_CHANNELS} EMG channels"
        )


def with_activity(info: ModelInfo, activities: Sequence[Recording]) -> ModelInfo:
    """The description, with these recordings added to what it ignores. Their labels are unused."""
    check_teachable(info)
    assert info.signature is not None
    logs = np.vstack([_log_amplitudes(info, recording) for recording in activities])
    means, covariances = zip(*map(gaussian_of, _kinds(logs)), strict=True)
    signature = dataclasses.replace(
        info.signature,
        activity_means=[*info.signature.activity_means, *means][-_MOST_KINDS:],
        activity_covariances=[*info.signature.activity_covariances, *covariances][-_MOST_KINDS:],
    )
    hashes = [fingerprints(recording, [whole(recording)])[0] for recording in activities]
    training = info.training | {
        "activity": [*info.training.get("activity", []), *(one.name for one in activities)],
        "fingerprints": [*info.training.get("fingerprints", []), *hashes],
    }
    return dataclasses.replace(info, signature=signature, training=training)
