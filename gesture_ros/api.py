"""The functions of the Python API that open files."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from gesture_ros.core.arguments import PathLike, integer, path_text, plain_values, real_number
from gesture_ros.core.channel_names import is_frame
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.python_wording import (
    in_python,
    names_loading_arguments,
    warn_of,
)
from gesture_ros.decoding.model import Model
from gesture_ros.recordings import loading
from gesture_ros.recordings.recording import ReadOptions, Recording

if TYPE_CHECKING:
    from pandas import DataFrame


@names_loading_arguments
def load(data: "PathLike | DataFrame | Iterable[PathLike | DataFrame]", **flags: Any) -> Recording:
    """Read a file, folder, zip, bag or pandas DataFrame, or `"simulated"`. A list is joined.

    The keywords are the commands' reading flags, such as `rate=200, columns="emg=1-8,label=9"`.
    Whatever the reader had to leave out or change is given as a warning.
    """
    if is_frame(data):
        paths: list[Any] = [data]
    elif isinstance(data, str | bytes | os.PathLike) or not isinstance(data, Iterable):
        paths = [path_text(data, "data")]
    else:
        paths = [x if is_frame(x) else path_text(x, "each item of data") for x in data]
    if not paths:
        raise InputError("data is an empty list; name at least one file")
    recording = loading.load(paths, _read_options(flags))
    notes = tuple(in_python(note, is_loading=True) for note in recording.notes)
    warn_of(notes)
    return dataclasses.replace(recording, notes=notes)


def load_model(path: PathLike) -> Model:
    """Open a model file, or a bundled model by its name, such as `"simulated"`."""
    return Model(path_text(path, "the model"))


def _label_text(value: object, name: str) -> str:
    """Labels may also be given as numbers, and those to ignore as a list."""
    labels = value if name == "ignore" and isinstance(value, list | tuple | set) else [value]
    return ",".join(x if isinstance(x, str) else str(integer(x, name)) for x in labels)


def _read_options(flags: Mapping[str, Any]) -> ReadOptions:
    defaults = dataclasses.asdict(ReadOptions())
    values: dict[str, Any] = {}
    for name, value in plain_values(flags).items():
        if name not in defaults:
            raise InputError(unknown("reading flag", name, defaults))
        if value is None:
            continue
        if name in ("rest", "ignore"):
            value = _label_text(value, name)
        elif isinstance(defaults[name], float):
            value = real_number(value, name)
        elif isinstance(defaults[name], str) and not isinstance(value, str):
            raise InputError(f"{name} must be text, as on the command line, not {value!r}")
        values[name] = value
    return ReadOptions(**values)
