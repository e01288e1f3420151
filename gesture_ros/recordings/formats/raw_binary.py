"""A file of bare samples, whose type and channel count only the user knows."""

from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.unread import WAY_IN
from gesture_ros.recordings.sizes import MAX_COLUMNS

_TYPES = ("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64")
NOT_TEXT = (
    "it is not text, nor in any format that is read; if it is raw binary, state its type and "
    f"channel count, as in --columns type=int16,channels=8; or else {WAY_IN}"
)


def read_raw(path: Path, choice: Choice) -> Contents:
    """Little-endian values with no header: one sample of each channel, and then the next."""
    kind, count = choice.given["type"], choice.per_sample
    if kind not in _TYPES:
        raise InputError(unknown("type", kind, _TYPES))
    if not 0 < count <= MAX_COLUMNS:
        flag = choice.flag(channels="8")
        raise InputError(f"raw binary needs its channel count too, as in {flag}")
    dtype, size = np.dtype(kind).newbyteorder("<"), path.stat().st_size
    if size % (count * dtype.itemsize):
        raise InputError(f"its {size} bytes are not whole samples of {count} channels of {kind}")
    values = np.fromfile(path, dtype).reshape(-1, count)
    channels = [Channel(values=column) for column in values.T]
    return Contents(f"raw {kind}", channels, noun="column", has_one_sample_a_row=True)
