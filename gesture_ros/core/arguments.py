"""Checks what callers of the Python API pass, so that a mistake gives an InputError."""

import numbers
import os
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gesture_ros.core.channel_names import is_frame
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Array

PathLike = str | os.PathLike[str]
MAX_SEED = 2**31 - 1


def check_type(value: object, kind: type, name: str, made_by: str) -> None:
    """`made_by` names the call that gives a value of the right type."""
    if not isinstance(value, kind):
        raise InputError(
            f"{name} must be a {kind.__name__} from {made_by}, not {type(value).__name__}"
        )


def path_text(path: object, name: str) -> str:
    """A str or Path as text. `name` is what the refusal calls the argument."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {type(path).__name__}")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise InputError(f"{name} must be a path, not {text!r}")
    return text


def real_number(value: object, name: str) -> float:
    """Any real number but a bool, as a float."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {one_line(repr(value))}")
    return float(value)


def integer(value: object, name: str) -> int:
    """Any whole number but a bool, as an int."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {one_line(repr(value))}")
    return int(value)


def integers(values: Any, name: str) -> tuple[int, ...]:
    """Any iterable of whole numbers, as a tuple."""
    try:
        return tuple(integer(value, name) for value in values)
    except (TypeError, InputError):
        shown = one_line(repr(values))
        raise InputError(f"{name} must be a list of whole numbers, not {shown}") from None


def plain_values(settings: Mapping[str, Any]) -> dict[str, Any]:
    """NumPy scalars, as a sweep over `np.linspace` gives them, become Python's own."""
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in settings.items()
    }


def chosen_smoothing(smoothing: object, settings: Mapping[str, Any]) -> SmoothingSettings | None:
    """What `smoothing=` and the other keywords of a decoder come to."""
    if not isinstance(smoothing, bool):
        raise InputError(f"smoothing must be True or False, not {smoothing!r}")
    if settings and not smoothing:
        raise InputError(f"{', '.join(settings)} cannot be set with smoothing=False")
    return SmoothingSettings().changed(plain_values(settings)) if smoothing else None


def as_array(values: ArrayLike, name: str) -> Array:
    """An array, which may share the caller's memory."""
    try:
        return np.asarray(values)
    except (TypeError, ValueError, RuntimeError) as error:  # ragged rows, or a tensor on a GPU
        raise InputError(f"{name} is not a rectangular array: {one_line(error)}") from error


def float_copy(values: ArrayLike, name: str) -> Array:
    """A float32 copy, which is how samples travel everywhere. Masked values become NaN."""
    array = as_array(values, name)
    if array.dtype.kind == "O" and is_frame(values):  # pandas' own NA is no float
        array = np.where(cast(Any, values).isna(), np.nan, array)
    if array.dtype.kind not in "biufO":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}")
    try:
        with np.errstate(over="ignore"):  # too large for float32 is infinite, and handled as such
            copy = array.astype(np.float32, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {one_line(error)}") from error
    if isinstance(values, np.ma.MaskedArray):
        copy[np.ma.getmaskarray(values)] = np.nan
    return copy
