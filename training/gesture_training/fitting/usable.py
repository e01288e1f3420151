"""What of a recording can be fitted to: no missing samples, and no signal from a dead input."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import FlatChannel, ModelInfo
from gesture_ros.recordings.flat_channels import flat_columns
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, complete_parts

_CHUNK = 2**15
_LEAST_KEPT = 0.25  # of the samples; with less, the user should mend or leave out a channel


class Usable(NamedTuple):
    """A recording whose flat channels are exactly constant, and trials with every sample."""

    recording: Recording
    trials: list[Trial]


def chunks(values: Array, trials: Sequence[Trial]) -> Iterator[Array]:
    """The trials' rows in pieces, so that a large recording is never copied whole."""
    for trial in trials:
        for start in range(trial.start, trial.stop, _CHUNK):
            yield values[start : min(start + _CHUNK, trial.stop)]


def flat_channels(
    recording: Recording, trials: Sequence[Trial], modalities: Collection[str]
) -> list[FlatChannel]:
    """The channels that stand still throughout these trials."""
    found = []
    for modality in modalities:
        values = recording.signals[modality]
        units = recording.channel_units[modality]
        for column in flat_columns(chunks(values, trials), modality, units):
            found.append(FlatChannel(modality, column, float(values[trials[0].start, column])))
    return found


def without_broken_rings(info: ModelInfo) -> ModelInfo:
    """A turn would put a live electrode where the network has only ever seen a flat one."""
    flat = {one.column + 1 for one in info.flat_channels if one.modality == "emg"}
    return dataclasses.replace(info, rings=[ring for ring in info.rings if flat.isdisjoint(ring)])


def _too_many_missing(recording: Recording, modalities: Collection[str]) -> InputError:
    counts = {
        (modality, column): count
        for modality in modalities
        for column, count in enumerate((~np.isfinite(recording.signals[modality])).sum(axis=0))
    }
    worst = max(counts, key=counts.__getitem__)
    return InputError(
        f"{recording.name}: too little lies between its missing samples to train on; "
        f"{recording._montage.called(*worst)} lacks {counts[worst]} of {len(recording)}"
    )


def complete_trials(
    recording: Recording, trials: Sequence[Trial], modalities: Collection[str]
) -> list[Trial]:
    """The trials, cut round their missing samples."""
    parts = [part for trial in trials for part in complete_parts(recording, trial, modalities)]
    kept, whole = (sum(t.stop - t.start for t in some) for some in (parts, trials))
    if kept < _LEAST_KEPT * whole:
        raise _too_many_missing(recording, modalities)
    return parts


def usable(recording: Recording, trials: Sequence[Trial], modalities: Collection[str]) -> Usable:
    """Leave out the missing samples, and still the flat channels."""
    parts = complete_trials(recording, trials, modalities)
    if parts and (flat := flat_channels(recording, parts, modalities)):
        if len(flat) == sum(recording.layout.channels[name] for name in modalities):
            raise InputError(
                f"{recording.name}: every channel is flat, so there is nothing to learn"
            )
        recording = dataclasses.replace(
            recording, signals=FlatChannel.held(flat, recording.signals)
        )
    return Usable(recording, parts)


def flat_notes(info: ModelInfo, known: Sequence[FlatChannel] = ()) -> list[str]:
    """A line for each channel that the model ignores, but for those that were `known`."""
    return [
        f"{info.montage.called(one.modality, one.column)} is flat, so the model ignores it; "
        "once it is repaired, train a new model to use it"
        for one in info.flat_channels
        if one not in known
    ]
