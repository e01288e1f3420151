"""Runs a model over a recording through the live stages."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gesture_ros.core.arguments import check_type
from gesture_ros.core.errors import InputError
from gesture_ros.core.evidence import Evidence
from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import Array, Block, block_length
from gesture_ros.decoding.armband import describe_placements
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.recordings.decision_table import GESTURE_COLUMNS
from gesture_ros.recordings.matching import match_to_model
from gesture_ros.recordings.recording import Recording

BLOCK = 256


@dataclass(frozen=True)
class Decisions:
    """What a whole recording was decoded as, with one row for each window.

    A head that the model lacks has no columns.
    """

    stamps_ns: Array
    classes: Array  # positions in the model's class list
    scores: Array
    angles: Array  # in the training data's unit
    warnings: tuple[str, ...] = ()
    # With these, decisions that were not smoothed can be smoothed afterwards.
    efforts: Sequence[float] = ()
    evidence: Sequence[Evidence] = ()


def decode_blocks(
    model: Model,
    blocks: Iterable[Block],
    smoothing: SmoothingSettings | None,
    window: WindowSettings | None = None,
) -> Decisions:
    """Decode the blocks as one stream, and gather what went wrong with the signal."""
    stages = StageChain(model, smoothing, window)
    stamps, classes, scores, radians = [], [], [], []
    efforts, evidence = [], []
    faulty: dict[str, set[int]] = {}
    warnings = set()
    for block in blocks:
        for gesture, angles in stages.process([block]):
            stamps.append(gesture.stamp_ns)
            classes.append(gesture.decided)
            scores.append(gesture.scores)
            efforts.append(gesture.effort)
            evidence.append(stages.evidence)
            radians.append(angles.radians if angles else ())
        for channel, fault in stages.windower.electrode_faults().items():
            faulty.setdefault(fault, set()).add(channel)
        warnings.add(stages.windower.level_warning or stages.windower.fit_warning)
    placements = stages.windower.placements
    if any(one.is_mirrored for one in placements):
        warnings.add("the armband is upside down or on the other arm, and the decoder followed it")
    elif any(one.turn for one in placements):
        warnings.add(
            f"the armband has rotated by {describe_placements(placements)} electrodes since "
            "training, and the decoder followed it"
        )
    for fault, channels in faulty.items():
        warnings.add(f"EMG channels {sorted(channels)} were masked at times: {fault}")
    if count := stages.windower.invalid_values:
        warnings.add(f"{count} values were not finite, or huge, and were masked")
    messages = tuple(sorted(filter(None, warnings)))
    if not stamps:
        cause = "; ".join(messages) or f"a window needs {model.info.window} samples"
        raise InputError(f"the data give no window to decode: {cause}")
    values = model.from_radians(np.array(radians))
    return Decisions(
        np.array(stamps), np.array(classes), np.array(scores), values, messages, efforts, evidence
    )


def _records(columns: Sequence[tuple[str, Array]]) -> Array:
    types: dict[str, np.dtype[Any]] = {}
    for name, values in columns:  # a joint may have any name
        types[f"{name}_{len(types) + 1}" if name in types else name] = values.dtype
    table: Array = np.rec.fromarrays([values for _, values in columns], list(types.items()))
    return table


def predict(
    model: Model, recording: Recording, smoothing: SmoothingSettings | None
) -> tuple[Array, list[str]]:
    """The table of decisions as a record array, and what the user should know of it."""
    check_type(recording, Recording, "recording", "gesture_ros.load or Recording.from_arrays")
    decisions = decode(model, recording, smoothing)
    columns = [("sample", recording.rows_at(decisions.stamps_ns))]
    if model.classes:
        decided, info = decisions.classes, model.info
        confidence = decisions.scores[np.arange(len(decided)), decided]
        gestures = (
            np.array(info.class_ids)[decided],
            np.array(info.class_names)[decided],
            confidence,
        )
        columns += zip(GESTURE_COLUMNS, gestures, strict=True)
    columns += zip(model.joints, decisions.angles.T, strict=True)
    notes = list(decisions.warnings)
    if model.infers_angles:
        notes.append(
            "the angles are inferred from the gestures' grips and the effort, and were not measured"
        )
    return _records(columns), notes


def decode(model: Model, recording: Recording, smoothing: SmoothingSettings | None) -> Decisions:
    """Decode a whole recording. With no `smoothing`, the network's own output comes through."""
    recording, notes = match_to_model(recording, model.info)
    # Whether a short stretch between two jumps is followed depends on its number of blocks.
    length = block_length(recording.rate) if recording.jumps else BLOCK
    decisions = decode_blocks(model, recording.blocks(length), smoothing)
    return dataclasses.replace(decisions, warnings=(*notes, *decisions.warnings))
