"""Refits a trained network to a short recording from a later day."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.matching import as_model_reads, true_classes
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, fingerprints, trials_of
from gesture_training.fitting.describe import describe
from gesture_training.fitting.export import to_model
from gesture_training.fitting.rehearsal import RehearsalFrames
from gesture_training.fitting.signatures import with_signature
from gesture_training.fitting.trainer import Report, ignore, optimise
from gesture_training.fitting.turning import turn_to
from gesture_training.fitting.weights import network_in, stored_recipe
from gesture_training.networks.base import Network
from gesture_training.recipe import ADAPT_UPDATES, Recipe

_BATCH = 16
_STEADINESS_SHARE = 0.25  # the full penalty slows the move to new decisions, in so short a fit
_SHORTEST_GESTURE_S = 0.3
_MAX_LEVEL_RATIO = 20


class Adaptation(NamedTuple):
    """An adapted network, and what `adapt` has to tell the wearer about it."""

    network: Network
    left_out: list[str]  # the gestures that the recording lacks
    turns: list[int]  # of each ring, in whole electrodes
    used_angles: bool


def _in_model_terms(recording: Recording, info: ModelInfo) -> Recording:
    """The recording with the model's class numbers and names, and angles only if they match."""
    recording = as_model_reads(recording, info)
    positions, foreign = true_classes(recording, info, np.arange(len(recording)))
    if foreign:
        raise InputError(
            f"{recording.name}: the model has no class for {', '.join(foreign)}; it knows "
            f"{', '.join(info.class_names)}. To add a gesture, train a new model"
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
    return missing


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
    if not 1 / _MAX_LEVEL_RATIO < ratio < _MAX_LEVEL_RATIO:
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


def _fit(
    network: Network, frames: RehearsalFrames, recipe: Recipe, seed: int, report: Report
) -> None:
    rest = network.info.rest_index
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)  # as in training
    try:
        # Fitting would undo the lean towards rest, so it comes off first and goes back on after.
        if rest is not None:
            network.heads.bias.data[rest] -= recipe.rest_bias
        optimise(network.train(), frames, recipe, seed, torch.device("cpu"), report)
        if rest is not None:
            network.heads.bias.data[rest] += recipe.rest_bias
    finally:
        torch.set_flush_denormal(False)


def _short_recipe(info: ModelInfo, updates: int) -> Recipe:
    recipe = stored_recipe(info)
    return recipe.changed(
        {
            "modalities": ",".join(info.channels),
            "updates": updates,
            "updates_classes": 0,
            "patience": 0,
            "batch": min(recipe.batch, _BATCH),
            "steadiness": _STEADINESS_SHARE * recipe.steadiness,
            "one_cycle": True,
            "splice": not recipe.network_class.sees_one_window,
        }
    )


def adapt(
    network: Network,
    recording: Recording,
    *,
    updates: int = ADAPT_UPDATES,
    seed: int = 0,
    report: Report = ignore,
) -> Adaptation:
    """Fit a copy of the network to every trial of the recording."""
    if updates < 1:
        raise InputError(f"adapting needs at least one update, not {updates}")
    network, old = copy.deepcopy(network).eval(), network.info
    recipe = _short_recipe(old, updates)
    recording = _in_model_terms(recording, old)
    missing = _missing_classes(recording, old)
    trials = trials_of(recording)
    today = describe(recording, trials, recipe, seed)
    _check_same_kind(old, today, recording.name)
    network.info = dataclasses.replace(old, rings=old.rings or today.rings)
    turns = turn_to(network, today.signature)
    network.info = _refreshed(network.info, today, recording, trials)
    frames = RehearsalFrames(recording, trials, network, recipe)
    network.memory.fit(frames)
    frames.add_gestures(missing, network.memory)
    if old.joints:
        frames.fill_angles(network)
    _fit(network, frames, recipe, seed, report)
    left_out = [old.class_names[position] for position in missing]
    return Adaptation(network, left_out, turns, recording.angles is not None)


def adapt_model(
    model: Model,
    recording: Recording,
    *,
    updates: int,
    seed: int,
    network: str | None = None,
    report: Report = ignore,
) -> tuple[Model, Adaptation]:
    """Take the network out of a model, adapt it, and put its weights into a new model."""
    old, graph = network_in(model, network)
    recording = as_model_reads(recording, model.info)
    adaptation = adapt(old, recording, updates=updates, seed=seed, report=report)
    signals_only = dataclasses.replace(recording, labels=None, angles=None)
    return to_model(adaptation.network, signals_only, trials_of(recording), graph), adaptation
