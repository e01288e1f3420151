"""Limits that keep a small file from taking all the memory."""

import math
from collections.abc import Sequence

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MAX_CHANNELS

MAX_COLUMNS = 2 * MAX_CHANNELS + 256  # a time beside each channel, and some to spare
_MAX_VALUES = 2**32
_ALWAYS_ALLOWED_VALUES = 2**25
_MAX_VALUES_PER_BYTE = 100  # signals are noisy, and compress far less than this


def check_size(what: str, shape: Sequence[int], file_bytes: int) -> None:
    """Refuse an array that a file of this size cannot hold, before memory is taken for it."""
    limit = min(_MAX_VALUES, max(_ALWAYS_ALLOWED_VALUES, _MAX_VALUES_PER_BYTE * file_bytes))
    if (count := math.prod(map(int, shape))) > limit:
        raise InputError(
            f"{what} declares {count:,} values, more than the limit of {limit:,} "
            f"for a file of {file_bytes:,} bytes"
        )
