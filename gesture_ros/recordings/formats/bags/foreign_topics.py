"""Merges other drivers' messages into samples. It serves bags and live topics alike."""

from typing import Any, NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import parse_options
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.bags.message_fields import (
    FIELD,
    IMU,
    emg_samples,
    field_at,
    find_path,
    paths_for,
)

__all__ = [
    "ARRAY",
    "FIELD",
    "IMU",
    "ROLE_TYPES",
    "Source",
    "TopicMerger",
    "parse_topics",
    "topic_of",
]

ARRAY = "std_msgs/msg/Float32MultiArray"
ROLE_TYPES = {"emg": ARRAY, "imu": IMU, "mag": FIELD}  # the usual type for each role


class Source(NamedTuple):
    """A field of a topic's messages, and what it is taken for. The path "" is the whole message."""

    role: str
    topic: str
    path: str


def parse_topics(text: str) -> dict[str, str]:
    """Turn `emg=/a.field,imu=/b,/c` into the role of each topic or field."""
    options = parse_options(text, ROLE_TYPES)
    roles: dict[str, str] = {}
    for role in ROLE_TYPES:
        for name in filter(None, options.get(role, "").split(",")):
            key = name
            while roles.get(key, role) != role:
                key += "."  # one message may serve two roles, and a last dot picks no field
            roles[key] = role
    return roles


def topic_of(name: str) -> str:
    """The topic in `/topic.field.path`. ROS allows no dot in a topic's name."""
    return name.partition(".")[0]


def _vector(vector: Any) -> Array:
    return np.array([[vector.x, vector.y, vector.z]], np.float32)


def _fields(source: Source, message: Any) -> dict[str, Array]:
    if source.role == "emg":
        return {"emg": emg_samples(message, source.path)}
    value = field_at(message, source.path)
    if source.role == "mag":
        return {"mag": _vector(value.magnetic_field)}
    return {"acc": _vector(value.linear_acceleration), "gyro": _vector(value.angular_velocity)}


class TopicMerger:
    """Joins topics that run at different rates into one stream of samples.

    Each message of the first topic gives samples, and the newest values of the others are repeated
    beside them.

    Attributes:
        topics: Each topic once, without field paths.
        leader: The first of them.
    """

    def __init__(self, roles: dict[str, str]) -> None:
        self._roles = roles
        self.topics = list(dict.fromkeys(map(topic_of, roles)))
        self.leader = self.topics[0]
        self._sources: dict[str, list[Source]] = {}
        self._newest: dict[str, list[dict[str, Array]]] = {}
        self._emg_widths: dict[str, int] = {}

    @property
    def sources(self) -> list[Source]:
        """The fields that are read, of the topics that have been heard."""
        return [source for name in self._roles for source in self._sources.get(name, [])]

    def forget(self, topic: str) -> None:
        """Give no samples until this topic is heard again, since its values are stale."""
        for name in self._roles:
            if topic_of(name) == topic:
                self._newest.pop(name, None)

    def _find_sources(self, name: str, message: Any) -> list[Source]:
        role, (topic, _, path) = self._roles[name], name.partition(".")
        sources = [Source(role, topic, find_path(role, topic, path.strip("."), message))]
        if role == "imu" and not path and "mag" not in self._roles.values():
            # A driver that wraps an Imu often puts its magnetometer in the same message.
            beside = paths_for("mag", message)
            if len(beside) == 1:
                sources.append(Source("mag", topic, beside[0]))
        return sources

    def _read(self, name: str, message: Any) -> list[dict[str, Array]]:
        if name not in self._sources:
            self._sources[name] = self._find_sources(name, message)
        try:
            parts = [_fields(source, message) for source in self._sources[name]]
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        width = parts[0]["emg"].shape[1] if "emg" in parts[0] else 0
        if self._emg_widths.setdefault(name, width) != width:
            raise InputError(f"{name} changed from {self._emg_widths[name]} to {width} channels")
        return parts

    def process(self, topic: str, message: Any) -> dict[str, Array] | None:
        """The samples that this message completes, by modality, if it is the leader's."""
        heard = {name: self._read(name, message) for name in self._roles if topic_of(name) == topic}
        self._newest |= heard
        if topic != self.leader or len(self._newest) < len(self._roles):
            return None
        length = len(next(iter(next(iter(heard.values()))[0].values())))
        parts: dict[str, list[Array]] = {modality: [] for modality in MODALITIES}
        for name in self._roles:
            for fields in self._newest[name]:
                for modality, values in fields.items():
                    is_whole = name in heard and len(values) == length
                    parts[modality].append(values if is_whole else values[-1:].repeat(length, 0))
        return {modality: np.hstack(columns) for modality, columns in parts.items() if columns}
