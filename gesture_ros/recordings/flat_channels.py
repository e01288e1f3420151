"""Finds channels that carry no signal, as that of a broken lead does."""

from collections.abc import Iterable

import numpy as np

from gesture_ros.core.values import Array

# Of the median electrode's range. A dead input still shows its converter's last bit.
_FLAT_SHARE = 1 / 500


def flat_columns(pieces: Iterable[Array], modality: str, units: tuple[str, ...]) -> list[int]:
    """The columns that stand still in all of these arrays of (samples, channels)."""
    extremes = [(np.fmin.reduce(piece), np.fmax.reduce(piece)) for piece in pieces]
    lows, highs = zip(*extremes, strict=True)
    with np.errstate(invalid="ignore"):  # an infinite value gives no range
        ranges = np.fmax.reduce(highs).astype(float) - np.fmin.reduce(lows)
    limit, finite = 0.0, ranges[np.isfinite(ranges)]
    if modality == "emg" and len(set(units)) == 1 and len(finite):
        limit = _FLAT_SHARE * float(np.sort(finite)[(len(finite) - 1) // 2])
    return np.flatnonzero(ranges <= limit).tolist()
