"""Recognises trials by their samples, whatever the file is called and whichever format it has."""

import hashlib
from collections.abc import Sequence

import numpy as np

from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial

_HASHED_SAMPLES = 2000
_HEX_DIGITS = 12


def fingerprints(recording: Recording, trials: Sequence[Trial]) -> list[str]:
    """A short hash for each trial, in the order of `trials`."""
    return [_fingerprint(recording, trial) for trial in trials]


def trained_on(info: ModelInfo, recording: Recording, trials: Sequence[Trial]) -> list[Trial]:
    """Those of the trials that the model has seen. A format 1 model knows only the file's name."""
    if "fingerprints" in info.training:
        known = set(info.training["fingerprints"])
        return [trial for trial in trials if _fingerprint(recording, trial) in known]
    if info.training.get("data") != recording.name:
        return []
    return [trial for trial in trials if trial.repetition in info.training.get("repetitions", ())]


def _fingerprint(recording: Recording, trial: Trial) -> str:
    rows = np.arange(trial.start, trial.stop)
    # The rest around a repetition is left out, because its share depends on the neighbours.
    if recording.repetitions is not None and (recording.repetitions[rows] > 0).any():
        rows = rows[recording.repetitions[rows] > 0]
    first_signal = next(iter(recording.signals.values()))
    samples = first_signal[rows[:_HASHED_SAMPLES]].astype("<f4")  # as a bag stores them
    return hashlib.sha256(samples.tobytes()).hexdigest()[:_HEX_DIGITS]
