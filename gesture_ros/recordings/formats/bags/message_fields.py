"""Finds the EMG, IMU or magnetometer in a message of any type, from rclpy or from rosbags."""

import array
import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.values import Array

IMU, FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_WANTED = {"emg": "array of EMG samples", "imu": "Imu", "mag": "MagneticField"}
_LAYOUT = "std_msgs/msg/MultiArrayLayout"
_GENERAL_TYPES = ("sensor_msgs/msg/ChannelFloat32",)
# The arrays of these packages have a fixed meaning: pixels, joint positions, a covariance.
_PACKAGES_WITHOUT_EMG = re.compile(
    r"(action|actionlib|audio_common|control|diagnostic|geometry|nav|rosgraph|sensor|shape|stereo"
    r"|tf2|trajectory|unique_identifier|visualization)_msgs/|(builtin|rcl|rosbag2)_interfaces/"
)
_OTHER_SIGNAL = re.compile(
    r"(acc|accel\w*|angle|battery|class|classifi\w+|cmd|command|confidence|config|covariance"
    r"|feature|force|gain|gesture|gyro\w*|id|image|impedance|imu|joint|label|mag|mask|offset"
    r"|orientation|pose|position|predict\w*|prob\w*|quality|quat\w*|score|setpoint|stamp|status"
    r"|threshold|time|timestamp|torque|trigger|velocity|window)(e?s)?"
)
_CHANNEL = re.compile(r"(s?emg|ch|chan|channel|electrode|sensor)_?\d+", re.IGNORECASE)
_CHANNEL_COUNTS = ("channels", "channel_count", "n_channels", "nchannels", "num_channels")


def says_emg(name: str) -> bool:
    """Whether a topic's, type's or field's name mentions EMG."""
    return "emg" in name.casefold()


def says_other_signal(name: str) -> bool:
    """Whether a word of this name, such as `joint_positions`, stands for something else."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    return any(_OTHER_SIGNAL.fullmatch(word.casefold()) for word in words)


def may_hold_emg(kind: str) -> bool:
    """False for the standard types whose arrays have another meaning."""
    return kind in _GENERAL_TYPES or not _PACKAGES_WITHOUT_EMG.match(kind)


def type_of(value: Any) -> str:
    """A message's type as ROS names it, or "" for what is no message."""
    if hasattr(value, "get_fields_and_field_types"):
        return f"{type(value).__module__.partition('.')[0]}/msg/{type(value).__name__}"
    return str(getattr(value, "__msgtype__", ""))


def _names(value: Any) -> list[str]:
    if hasattr(value, "get_fields_and_field_types"):
        return list(value.get_fields_and_field_types())
    if not dataclasses.is_dataclass(value):
        return []
    return [field.name for field in dataclasses.fields(value) if field.name != "__msgtype__"]


def is_number(value: Any) -> bool:
    """Whether a field holds one number, and no bool."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_numeric_array(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iuf"
    return isinstance(value, array.array)


def _is_multi_array(value: Any) -> bool:
    has_layout = type_of(getattr(value, "layout", None)) == _LAYOUT
    return has_layout and _is_numeric_array(getattr(value, "data", None))


def _channel_fields(value: Any) -> list[str]:
    """The fields of a message that has a number for each channel, as `ch1` and `ch2`."""
    return [n for n in _names(value) if _CHANNEL.fullmatch(n) and is_number(getattr(value, n))]


def _fits(role: str, value: Any) -> bool:
    if role != "emg":
        return type_of(value) == (IMU if role == "imu" else FIELD)
    return _is_numeric_array(value) or _is_multi_array(value) or bool(_channel_fields(value))


def _search(role: str, value: Any, path: tuple[str, ...]) -> Iterator[str]:
    if _fits(role, value):
        yield ".".join(path)
    elif role != "emg" or may_hold_emg(type_of(value)):
        for name in _names(value):
            if role != "emg" or says_emg(name) or not says_other_signal(name):
                yield from _search(role, getattr(value, name), (*path, name))


def paths_for(role: str, message: Any) -> list[str]:
    """The paths of the fields that could have this role. The message itself has the path ""."""
    paths = list(_search(role, message, ()))
    if role != "emg":
        return paths
    if not paths and _names(message) == ["data"] and is_number(message.data):
        return ["data"]  # a single electrode on a Float32 or the like
    return [path for path in paths if says_emg(path)] or paths


def field_at(message: Any, path: str) -> Any:
    """The field at a dotted path, which is the message itself for an empty one."""
    for name in filter(None, path.split(".")):
        message = getattr(message, name)
    return message


def source_name(topic: str, path: str) -> str:
    """A topic or its field, as --topics takes it."""
    return f"{topic}.{path}" if path else topic


def find_path(role: str, topic: str, path: str, message: Any) -> str:
    """The whole path of the field that the user means by this topic and path, which may be ""."""
    value = message
    for name in filter(None, path.split(".")):
        if name not in _names(value):
            cause = unknown("field", name, _names(value)) if _names(value) else "it has no fields"
            raise InputError(f"{source_name(topic, path)}: {cause}")
        value = getattr(value, name)
    if role == "emg" and is_number(value):
        return path
    found = [".".join(filter(None, (path, rest))) for rest in paths_for(role, value)]
    if not found:
        kind = type_of(message).rpartition("/")[2]
        raise InputError(f"{source_name(topic, path)} ({kind}) holds no {_WANTED[role]}")
    if len(found) > 1:
        choices = " or ".join(f"{role}={source_name(topic, one)}" for one in found)
        raise InputError(f"{topic} has several fields that fit; name one, as in {choices}")
    return found[0]


def _multi_array(message: Any) -> Array:
    """One sample, or with two dimensions a block of (samples, channels) or (channels, samples)."""
    data, dimensions = np.array(message.data, np.float32), message.layout.dim
    data = data[message.layout.data_offset :]
    shape = [dimension.size for dimension in dimensions] if len(dimensions) > 1 else [1, len(data)]
    if len(shape) != 2 or not len(data) or shape[0] * shape[1] != len(data):
        raise InputError(f"{len(data)} values do not fill the array's layout of {shape}")
    by_channel = len(dimensions) == 2 and dimensions[0].label.casefold().startswith("chan")
    return data.reshape(shape).T if by_channel else data.reshape(shape)


def stated_channels(message: Any, path: str) -> int:
    """The channel count that stands beside a flat array, or 0 if there is none."""
    holder = field_at(message, path.rpartition(".")[0])
    counts = [getattr(holder, name, None) for name in _CHANNEL_COUNTS]
    return next((count for count in counts if isinstance(count, int) and count > 0), 0)


def emg_samples(message: Any, path: str) -> Array:
    """The field at this path as (samples, channels)."""
    value, holder = field_at(message, path), field_at(message, path.rpartition(".")[0])
    if _is_multi_array(value):
        return _multi_array(value)
    if _is_multi_array(holder) and value is holder.data:
        return _multi_array(holder)
    if is_number(value):
        return np.array([[value]], np.float32)
    if not _is_numeric_array(value):
        return np.array([[getattr(value, name) for name in _channel_fields(value)]], np.float32)
    if not len(value):
        raise InputError("its array is empty")
    channels = stated_channels(message, path) or len(value)
    if len(value) % channels:
        raise InputError(f"{len(value)} values do not fill its {channels} channels")
    return np.array(value, np.float32).reshape(-1, channels)
