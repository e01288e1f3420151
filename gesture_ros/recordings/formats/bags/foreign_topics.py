"""Merges other drivers' messages into samples. It serves bags and live topics alike."""

from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import parse_options
from gesture_ros.core.values import MODALITIES, Array

IMU, FIELD, ARRAY = (
    "sensor_msgs/msg/Imu",
    "sensor_msgs/msg/MagneticField",
    "std_msgs/msg/Float32MultiArray",
)
ROLE_TYPES = {"emg": ARRAY, "imu": IMU, "mag": FIELD}


def parse_topics(text: str) -> dict[str, str]:
    """Turn `emg=/a,imu=/b,/c` into each topic's role."""
    options = parse_options(text, ROLE_TYPES)
    return {t: role for role in ROLE_TYPES for t in options.get(role, "").split(",") if t}


def _vector(vector: Any) -> Array:
    return np.array([[vector.x, vector.y, vector.z]], np.float32)


def _array(message: Any) -> Array:
    """One sample, or with two dimensions a block of (samples, channels) or (channels, samples)."""
    data, dimensions = np.array(message.data, np.float32), message.layout.dim
    data = data[message.layout.data_offset :]
    shape = [dimension.size for dimension in dimensions] if len(dimensions) > 1 else [1, len(data)]
    if len(shape) != 2 or not len(data) or shape[0] * shape[1] != len(data):
        raise InputError(f"{len(data)} values do not fill the array's layout of {shape}")
    by_channel = len(dimensions) == 2 and dimensions[0].label.casefold().startswith("chan")
    return data.reshape(shape).T if by_channel else data.reshape(shape)


def _fields(role: str, message: Any) -> dict[str, Array]:
    if role == "imu":
        return {
            "acc": _vector(message.linear_acceleration),
            "gyro": _vector(message.angular_velocity),
        }
    return {"mag": _vector(message.magnetic_field)} if role == "mag" else {"emg": _array(message)}


class TopicMerger:
    """Joins topics that run at different rates into one stream of samples.

    Each message of the first topic gives samples, and the newest values of the others are repeated
    beside them.
    """

    def __init__(self, roles: dict[str, str]) -> None:
        self._roles = roles
        self.leader = next(iter(roles))
        self._newest: dict[str, dict[str, Array]] = {}
        self._emg_widths: dict[str, int] = {}

    def forget(self, topic: str) -> None:
        self._newest.pop(topic, None)

    def process(self, topic: str, message: Any) -> dict[str, Array] | None:
        fields = _fields(self._roles[topic], message)
        width = fields["emg"].shape[1] if "emg" in fields else 0
        if self._emg_widths.setdefault(topic, width) != width:
            raise InputError(f"{topic} changed from {self._emg_widths[topic]} to {width} channels")
        self._newest[topic] = fields
        if topic != self.leader or len(self._newest) < len(self._roles):
            return None
        length = len(next(iter(fields.values())))
        parts: dict[str, list[Array]] = {name: [] for name in MODALITIES}
        for source in self._roles:
            for name, values in self._newest[source].items():
                parts[name].append(values if source == topic else values[-1:].repeat(length, 0))
        return {name: np.hstack(columns) for name, columns in parts.items() if columns}
