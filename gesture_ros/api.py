"""The functions of the Python API that open files."""

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from gesture_ros.core.arguments import PathLike, integer, path_text, plain_values, real_number
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.decoding.model import Model
from gesture_ros.recordings import loading
from gesture_ros.recordings.recording import ReadOptions, Recording


def load(data: PathLike | Iterable[PathLike], **flags: Any) -> Recording:
    """Read a file, folder, zip or bag, or `"simulated"`. Several are joined end to end.

    The keywords are the commands' reading flags, such as `rate=200, columns="emg=1-8,label=9"`.
    Whatever the reader had to leave out or change is given as a warning.
    """
    if isinstance(data, str | bytes | os.PathLike) or not isinstance(data, Iterable):
        paths = [path_text(data, "data")]
    else:
        paths = [path_text(path, "each item of data") for path in data]
    if not paths:
        raise InputError("data is an empty list; name at least one file")
    recording = loading.load(paths, _read_options(flags))
    for note in recording.notes:
        warnings.warn(note, stacklevel=2)
    return recording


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
