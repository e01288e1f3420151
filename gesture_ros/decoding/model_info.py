"""What a model file says about itself."""

import dataclasses
import functools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import numpy as np

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.values import MODALITIES, Array, Layout, plausible
from gesture_ros.decoding.signature import Signature, check_rings

FORMAT_VERSION = 3  # what is written
READABLE_VERSIONS = (1, 2, 3)
REST = "rest"
_MAX_WINDOW = 4096
_MAX_SECTIONS = 64
_ALL_PAIRS_UP_TO = 16
_NEIGHBOURS = 4
_LEAST_EFFORT = 0.05  # a weaker gesture cannot be graded, since rest varies by as much


@dataclass(frozen=True)
class Joint:
    """One output of the angle head. radians = value * scale + offset."""

    column: str  # its name in the training data
    name: str  # its name in the URDF
    scale: float
    offset: float


@dataclass(frozen=True)
class EmgLevels:
    """What the training data's EMG looked like."""

    envelope: bool  # rectified and smoothed by the device, not raw
    rest: float  # amplitude at an effort of 0
    strong: float  # amplitude at an effort of 1
    mean: list[float]
    idle: list[list[float]]  # for each channel, the range of values at which it stood still, or []


@dataclass(frozen=True)
class FlatChannel:
    """An input that stood still in training. The network has learnt nothing of any other value."""

    modality: str
    column: int  # from 0
    value: float

    @staticmethod
    def held(flat: "Iterable[FlatChannel]", signals: Mapping[str, Array]) -> dict[str, Array]:
        """The signals with each of these channels at its value. The given arrays are unchanged."""
        result = dict(signals)
        for one in flat:
            if (result[one.modality][:, one.column] != one.value).any():
                result[one.modality] = result[one.modality].copy()
                result[one.modality][:, one.column] = one.value
        return result


class TrainingRecord(TypedDict, total=False):
    """How a model came to be. Models of earlier releases lack some of it."""

    data: str
    simulated: bool
    repetitions: list[int]
    matched_by_number: bool  # whether the data's names for its classes are unknown
    class_labels: dict[str, str]  # for each class that was renamed, its name in the data
    labels_are_words: bool  # whether its class ids were made from words, and are not the data's
    fingerprints: list[str]  # of the trials that it has seen
    channel_names: dict[str, list[str]]
    channel_units: dict[str, list[str]]
    seed: int
    egr: bool
    recipe: dict[str, Any]
    best_epoch: int
    rest_bias: float  # what was added to the rest logit after the last fit
    adapted_on: list[str]
    activity: list[str]  # the recordings that it was taught to ignore
    version: str


class AngleScaling(NamedTuple):
    """For all joints at once: radians = values * scales + offsets."""

    scales: Array
    offsets: Array


class ChannelPairs(NamedTuple):
    """Pair k is the EMG channels first[k] and second[k], counted from 0."""

    first: Array
    second: Array


@dataclass(frozen=True)
class ModelInfo:
    """A model's description: the signal that it needs, how to prepare it, and what it outputs.

    It is stored inside the model file, so that training and every node agree with no configuration.
    It is checked on creation, since the file may come from anywhere.
    """

    rate: float
    channels: dict[str, int]
    window: int
    hop: int
    front_end: str  # "raw": the samples themselves; "power": one row of band powers
    peaks: dict[str, float]  # the largest magnitude of each modality in training
    filters: list[list[list[float]]] = field(default_factory=list)  # second-order sections a band
    emg: EmgLevels | None = None
    class_ids: list[int] = field(default_factory=list)
    class_names: list[str] = field(default_factory=list)
    joints: list[Joint] = field(default_factory=list)
    angle_unit: str = ""
    training: TrainingRecord = field(default_factory=lambda: TrainingRecord())
    # Format 2 added these two. A ring lists EMG channels, from 1, in their order round the arm.
    rings: list[list[int]] = field(default_factory=list)
    signature: Signature | None = None
    # Format 3 added these.
    gives_features: bool = False  # the graph also gives what its last layers see, to refit them
    ignores_signs: bool = False  # negating an EMG channel changes none of its outputs
    assign: dict[str, str] = field(default_factory=dict)  # what a class does, if not its own grip
    # With no angle head: each joint's radians in each class's grip, from which angles are inferred.
    inferred_poses: dict[str, list[float]] = field(default_factory=dict)
    sensor: str = ""  # the one kind of source that a pretrained model is for
    sync_gesture: str = ""  # which alone fits such a model to a wearer, until it has been refitted
    flat_channels: list[FlatChannel] = field(default_factory=list)  # which it ignores
    format_version: int = field(default=FORMAT_VERSION, compare=False)  # of the file it came from

    def __post_init__(self) -> None:
        emg_count = self.layout.channels.get("emg", 0)
        counts = [self.window, self.hop, *self.channels.values(), *self.class_ids]
        numbers = [*self.peaks.values(), *(x for band in self.filters for s in band for x in s)]
        numbers += [x for joint in self.joints for x in (joint.scale, joint.offset)]
        if self.emg:
            numbers += [self.emg.rest, self.emg.strong, *self.emg.mean]
            numbers += [x for span in self.emg.idle for x in span]
        names = [*self.class_names, *(x for j in self.joints for x in (j.name, j.column))]
        names += [*self.assign.values(), self.sensor]
        numbers += [x for radians in self.inferred_poses.values() for x in radians]
        numbers += [one.value for one in self.flat_channels]
        names += self.training.get("class_labels", {}).values()
        rules = {
            "whole numbers": all(type(count) is int for count in counts),
            "finite numbers": all(map(math.isfinite, numbers)),
            "names": all(isinstance(name, str) for name in names),
            "modalities": list(self.channels) == [m for m in MODALITIES if m in self.peaks],
            "window and hop": 1 <= self.hop <= self.window <= _MAX_WINDOW,
            "front end": self.front_end in ("raw", "power"),
            "flags": type(self.gives_features) is type(self.ignores_signs) is bool,
            "filters": sum(map(len, self.filters)) <= _MAX_SECTIONS
            and all(len(section) == 6 for band in self.filters for section in band),
            "classes": len(self.class_ids) == len(self.class_names),
            "assignments": self.assign.keys() <= set(self.class_names),
            "sync gesture": not self.sync_gesture or self._can_sync(),
            "inferred poses": self._inferred_poses_fit(),
            "flat channels": all(
                type(one.column) is int and 0 <= one.column < self.channels.get(one.modality, 0)
                for one in self.flat_channels
            ),
            "joint scales": all(joint.scale for joint in self.joints),
            "EMG levels": self._emg_levels_fit(emg_count),
            "signature": self.signature is None or self.signature.is_valid(emg_count),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"the model's description is wrong in its {rule}")
        check_rings(self.rings, emg_count)

    def _can_sync(self) -> bool:
        return (
            self.sync_gesture in self.class_names
            and self.gives_features
            and self.can_ignore_activity
            and self.rings == [list(range(1, self.emg_count + 1))]
        )

    def _inferred_poses_fit(self) -> bool:
        return all(
            name in HAND_JOINTS
            and len(radians) == len(self.class_ids) > 0
            and not self.joints
            and plausible(np.array(radians))
            for name, radians in self.inferred_poses.items()
        )

    def _emg_levels_fit(self, emg_count: int) -> bool:
        if self.emg is None:
            return emg_count == 0
        return (
            self.emg.strong > self.emg.rest
            and len(self.emg.mean) == len(self.emg.idle) == emg_count
            and all(len(span) in (0, 2) for span in self.emg.idle)
        )

    @functools.cached_property
    def layout(self) -> Layout:
        """The rate and the channels that the model needs."""
        return Layout(self.rate, self.channels)

    @property
    def montage(self) -> Montage:
        """Its channels' names and units, as far as the training data had them."""
        stated = (self.training.get(key) for key in ("channel_names", "channel_units"))
        return Montage.of(self.channels, *stated)

    @property
    def hop_s(self) -> float:
        """The seconds between two decisions."""
        return self.hop / self.rate

    @property
    def emg_count(self) -> int:
        """The number of EMG channels, which may be 0."""
        return self.channels.get("emg", 0)

    @property
    def rest_index(self) -> int | None:
        """The position of rest among the classes, if it is one."""
        names = [name.casefold() for name in self.class_names]
        return names.index(REST) if REST in names else None

    @property
    def gestures(self) -> list[str]:
        """The names of the classes, without rest."""
        return [name for place, name in enumerate(self.class_names) if place != self.rest_index]

    @property
    def needs_wearer(self) -> bool:
        """Whether it is a pretrained model that has been fitted to nobody yet."""
        return bool(self.sync_gesture) and not self.training.get("adapted_on")

    @property
    def fitting_command(self) -> str:
        """What fits such a model to a wearer, as it stands in a message."""
        return f"`gesture-ros calibrate --source {self.sensor}: --from {self.sensor}`"

    @property
    def can_ignore_activity(self) -> bool:
        """Whether its signature describes both rest and a gesture."""
        if self.signature is None or self.rest_index is None:
            return False
        has_rest = self.class_ids[self.rest_index] in self.signature.labels
        return has_rest and any(self.usual_efforts)

    @functools.cached_property
    def usual_efforts(self) -> list[float | None]:
        """Each class's effort in training, before grading. It is None for rest, and if unknown."""
        if self.signature is None or self.emg is None or self.rest_index is None:
            return [None] * len(self.class_ids)
        span = self.emg.strong - self.emg.rest
        efforts: dict[int, float | None] = {
            label: min(max(float(amplitudes.mean() - self.emg.rest) / span, _LEAST_EFFORT), 1.0)
            for label, amplitudes in self.signature.amplitudes().items()
        }
        efforts[self.class_ids[self.rest_index]] = None
        return [efforts.get(label) for label in self.class_ids]

    @functools.cached_property
    def decoded_joints(self) -> list[Joint]:
        """Those of the network's angle head, or else those that are inferred."""
        return self.joints or [Joint(name, name, 1.0, 0.0) for name in self.inferred_poses]

    @functools.cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The decoded joints as the URDF names them."""
        return tuple(joint.name for joint in self.decoded_joints)

    @functools.cached_property
    def joint_mapping(self) -> AngleScaling:
        """The scales and offsets that turn the model's unit into radians."""
        scales = np.array([joint.scale for joint in self.decoded_joints])
        return AngleScaling(scales, np.array([joint.offset for joint in self.decoded_joints]))

    @functools.cached_property
    def pairs(self) -> ChannelPairs:
        """The pairs of raw EMG channels whose products the power front end gives."""
        first, second = np.triu_indices(self.emg_count if self.filters else 0, 1)
        near = (second - first <= _NEIGHBOURS) | (self.emg_count <= _ALL_PAIRS_UP_TO)
        return ChannelPairs(first[near], second[near])

    @property
    def power_sections(self) -> list[int]:
        """Columns of a power window: band powers, pair products, IMU means, live flags."""
        powers = self.emg_count * max(1, len(self.filters))
        return [powers, len(self.pairs.first), self.layout.width - self.emg_count, self.emg_count]

    @functools.cached_property
    def input_shape(self) -> tuple[int, int]:
        """The rows and columns of one input to the network."""
        if self.front_end == "raw":
            return self.window, self.layout.width
        return 1, sum(self.power_sections)

    def to_json(self) -> str:
        """The text that the model file stores."""
        values = dataclasses.asdict(self)
        del values["format_version"]  # the file states it under a key of its own
        return json.dumps(values, allow_nan=False)

    @classmethod
    def from_json(cls, text: str, format_version: int = FORMAT_VERSION) -> "ModelInfo":
        """Parse and check a model file's description, or raise an InputError."""
        try:
            values = parse_json(text)
        except InputError as error:
            raise InputError(f"the model's description cannot be read: {error}") from error
        try:
            values["emg"] = None if values["emg"] is None else EmgLevels(**values["emg"])
            values["joints"] = [Joint(**joint) for joint in values["joints"]]
            values["flat_channels"] = [FlatChannel(**x) for x in values.get("flat_channels", ())]
            values["training"] = dict(values["training"])
            if values.get("signature") is not None:
                values["signature"] = Signature(**values["signature"])
            return cls(**values, format_version=format_version)
        except MALFORMED as error:
            raise InputError(f"the model's description cannot be read: {error!r}") from error
