"""Forearm EMG and inertial signals to hand movement, for ROS 2.

The names in `__all__` are the public Python API, which docs/api.md describes. Every module below
this one is private. A name's module is imported on its first use, so that importing the package is
quick and `gesture-ros doctor` runs even where NumPy is broken.
"""

import importlib
from typing import TYPE_CHECKING

from gesture_ros._released import keep_released_names
from gesture_ros.core.errors import InputError
from gesture_ros.core.package import version as _version

__version__ = _version()
__all__ = [
    "Decision",
    "Device",
    "Format",
    "Hand",
    "InputError",
    "Model",
    "ReadOptions",
    "Recording",
    "Samples",
    "StreamDecoder",
    "__version__",
    "arrays_to_cloud",
    "arrays_to_joy",
    "cloud_to_arrays",
    "joy_to_arrays",
    "load",
    "load_model",
]

_HOMES = {
    "load": "api",
    "load_model": "api",
    "arrays_to_cloud": "core.message_arrays",
    "arrays_to_joy": "core.message_arrays",
    "cloud_to_arrays": "core.message_arrays",
    "joy_to_arrays": "core.message_arrays",
    "Model": "decoding.model",
    "Decision": "decoding.stream",
    "StreamDecoder": "decoding.stream",
    "Hand": "hands.base",
    "Format": "recordings.formats.base",
    "ReadOptions": "recordings.recording",
    "Recording": "recordings.recording",
    "Device": "sensors.live",
    "Samples": "sensors.live",
}

if TYPE_CHECKING:
    from gesture_ros.api import load, load_model
    from gesture_ros.core.message_arrays import (
        arrays_to_cloud,
        arrays_to_joy,
        cloud_to_arrays,
        joy_to_arrays,
    )
    from gesture_ros.decoding.model import Model
    from gesture_ros.decoding.stream import Decision, StreamDecoder
    from gesture_ros.hands.base import Hand
    from gesture_ros.recordings.formats.base import Format
    from gesture_ros.recordings.recording import ReadOptions, Recording
    from gesture_ros.sensors.live import Device, Samples
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


keep_released_names()
