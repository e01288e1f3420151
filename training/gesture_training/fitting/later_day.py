"""Checks a later day's recording against a model, and readies both for fitting."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.armband import Placement
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.matching import true_classes
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, fingerprints, trials_of
from gesture_training.class_statistics import ClassMemories
from gesture_training.fitting.describe import measured_anew
from gesture_training.fitting.gains import follow_gains
from gesture_training.fitting.model_file import Weights
from gesture_training.fitting.rehearsal import RehearsalFrames
from gesture_training.fitting.signatures import with_signature
from gesture_training.fitting.sync import sync
from gesture_training.fitting.turning import known_gestures, turn_as_one_ring, turn_to
from gesture_training.fitting.usable import (
    complete_trials,
    flat_channels,
    flat_notes,
    without_broken_rings,
)

_SHORTEST_GESTURE_S = 0.3
MAX_LEVEL_RATIO = 20


class Adaptation(NamedTuple):
    """What `adapt` has to tell the wearer."""

    left_out: list[str]  # the gestures that the recording lacks
    placements: list[Placement]  # of each ring, in whole electrodes
    used_angles: bool
    is_sync_only: bool  # a pretrained model was not given all of its gestures, and kept its heads
    notes: Sequence[str] = ()


class LaterDay(NamedTuple):
    """The adapted model's description, and the frames to fit it to."""

    info: ModelInfo
    frames: RehearsalFrames
    adaptation: Adaptation


def _known_as(info: ModelInfo) -> str:
    labels = info.training.get("class_labels", {})
    return ", ".join(f"{n} (labelled {labels[n]})" if n in labels else n for n in info.class_names)


def _in_model_terms(recording: Recording, info: ModelInfo) -> Recording:
    """The recording with the model's class numbers and names, and angles only if they match."""
    positions, foreign = true_classes(recording, info, np.arange(len(recording)))
    if foreign:
        remedy = "name it with --add" if info.gives_features else "train a new model"
        raise InputError(
            f"{recording.name}: the model has no class for {', '.join(foreign)}; it knows "
            f"{_known_as(info)}. To add a gesture, {remedy}"
        )
    labels = np.full(len(recording), UNLABELLED, np.int32)
    for position, label in enumerate(info.class_ids):
        own = positions == position
        if own.sum() >= _SHORTEST_GESTURE_S * recording.rate:
            labels[own] = label
    columns = tuple(joint.column for joint in info.joints)
    same_angles = (recording.angle_columns, recording.angle_unit) == (columns, info.angle_unit)
    return dataclasses.replace(
        recording,
        labels=labels if info.class_ids else None,
        class_names=dict(zip(info.class_ids, info.class_names, strict=True)),
        angles=recording.angles if columns and same_angles else None,
    )


def _missing_classes(recording: Recording, info: ModelInfo) -> list[int]:
    """Positions in the model's class list. A recording with too little to go on is refused."""
    if not info.class_ids:
        if recording.angles is None:
            raise InputError(f"{recording.name} lacks the joint angles that the model gives")
        return []
    missing = [k for k, label in enumerate(info.class_ids) if label not in recording.classes]
    if len(recording.classes) < 2 or info.rest_index in missing:
        needed = "two gestures" if info.rest_index is None else "rest and at least one gesture"
        found = ", ".join(recording.classes.values()) or "no labels"
        raise InputError(f"{recording.name}: adapting needs {needed}, and it has {found}")
    if info.sync_gesture and info.sync_gesture not in recording.classes.values():
        raise InputError(
            f"{recording.name}: this model is fitted to a wearer by {info.sync_gesture}, "
            f"and it has {', '.join(recording.classes.values())}"
        )
    return missing


def _check_mirroring(
    placements: Sequence[Placement], recording: Recording, info: ModelInfo
) -> None:
    """One gesture in a mirror may just be the same gesture made another way."""
    if not any(one.is_mirrored for one in placements):
        return
    known = known_gestures(info)
    if len(known) > 1 and len(known & recording.classes.keys()) == 1:
        raise InputError(
            f"{recording.name}: the armband seems to be upside down or on the other arm, "
            "which one gesture cannot settle; record a second gesture too"
        )


def _check_same_kind(old: ModelInfo, today: ModelInfo, name: str) -> None:
    if not old.emg or not today.emg:
        return
    if old.emg.envelope != today.emg.envelope:
        kinds = {True: "envelopes", False: "raw EMG"}
        raise InputError(
            f"{name} looks like {kinds[today.emg.envelope]}, "
            f"but the model was trained on {kinds[old.emg.envelope]}"
        )
    ratio = today.emg.strong / old.emg.strong
    if not 1 / MAX_LEVEL_RATIO < ratio < MAX_LEVEL_RATIO:
        raise InputError(
            f"{name}: its EMG is {ratio:.2g} times as strong as the model's; "
            "check the unit and the gain, or train a new model"
        )


def _refreshed(
    old: ModelInfo, today: ModelInfo, recording: Recording, trials: Sequence[Trial]
) -> ModelInfo:
    """The old description, with today's levels and a record of today's data."""
    hashes = [*old.training.get("fingerprints", []), *fingerprints(recording, trials)]
    training = old.training | {
        "simulated": bool(old.training.get("simulated")) or recording.simulated,
        "fingerprints": list(dict.fromkeys(hashes)),
        "adapted_on": [*old.training.get("adapted_on", []), recording.name],
    }
    # One repetition seldom reaches the largest value that the sensor gives.
    peaks = {name: max(peak, today.peaks[name]) for name, peak in old.peaks.items()}
    info = dataclasses.replace(old, emg=today.emg, peaks=peaks, training=training)
    return with_signature(info, recording, trials)


def _ignoring_flat_electrodes(
    info: ModelInfo, recording: Recording, trials: Sequence[Trial]
) -> ModelInfo:
    """A refit learns that a flat electrode is usual, and would be misled by it once repaired."""
    if info.emg is None or info.emg.envelope:  # a sound envelope may lie still for a repetition
        return info
    known = {(one.modality, one.column) for one in info.flat_channels}
    new = [x for x in flat_channels(recording, trials, ["emg"]) if ("emg", x.column) not in known]
    if not new:
        return info
    flat = [*info.flat_channels, *new]
    return without_broken_rings(dataclasses.replace(info, flat_channels=flat, sync_gesture=""))


def prepare(old: ModelInfo, weights: Weights, recording: Recording, stride: int) -> LaterDay:
    """Refuse a recording that does not suit the model, or else take in all that needs no fitting.

    The recording must be as `as_model_reads` gives it.

    The weights are changed in place: they follow the armband's turn and the electrodes' gains, and
    get today's class memories.
    """
    recording = _in_model_terms(recording, old)
    missing = _missing_classes(recording, old)
    trials = complete_trials(recording, trials_of(recording), old.channels)
    today = measured_anew(old, recording, trials)
    _check_same_kind(old, today, recording.name)
    info = dataclasses.replace(old, rings=old.rings or today.rings)
    frames = RehearsalFrames(recording, trials, info, stride)
    if old.sync_gesture:
        info, placement = sync(info, weights, frames, recording.name)
        placements = [placement]
    else:
        info, placements = turn_to(info, weights, today.signature)
        _check_mirroring(placements, recording, info)
    if info.gives_features and not info.rings and not missing:
        info = turn_as_one_ring(info, weights, today.signature)
    info = _refreshed(info, today, recording, trials)
    memories = ClassMemories(*(weights[f"memory.{name}"] for name in ClassMemories._fields))
    before = memories.mean.copy()
    memories.update(frames)
    before = np.where(np.isnan(before), memories.mean, before)  # an added gesture has no past
    # A sync has told the first layer of the wearer's levels already.
    if info.gives_features and info.emg and info.class_ids and not old.sync_gesture:
        follow_gains(info, weights, before, missing)
    frames.add_gestures(missing, memories)
    left_out = [old.class_names[position] for position in missing]
    # Heads that are refitted to some of a pretrained model's gestures get worse at the others.
    is_sync_only = bool(old.sync_gesture and missing)
    if not is_sync_only:
        info = _ignoring_flat_electrodes(info, recording, trials)
    notes = flat_notes(info, old.flat_channels)
    adaptation = Adaptation(left_out, placements, recording.angles is not None, is_sync_only, notes)
    return LaterDay(info, frames, adaptation)
