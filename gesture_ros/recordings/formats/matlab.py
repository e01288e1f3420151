"""Lists and reads the variables of MAT files of version 5 and 7.3."""

import contextlib
import functools
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.formats.libraries import head_of, library_errors
from gesture_ros.recordings.formats.mat_headers import NUMERIC, list_headers
from gesture_ros.recordings.formats.variables import NUMBERS, TEXT, Variable, kind_of
from gesture_ros.recordings.sizes import check_size

_OBJECT_FIELDS = ("s0", "s1", "s2", "arr")  # as SciPy gives a string, a datetime or a table


def _strings(cell: Any) -> list[str]:
    if isinstance(cell, str):
        return [cell]
    if np.asarray(cell).dtype.kind not in "UO":
        raise InputError("a cell array is read only if it holds text")
    return [text for item in np.ravel(cell).tolist() for text in _strings(item)]


def _as_array(value: Array) -> Array:
    return np.array(_strings(value)) if value.dtype.kind in "UO" else value


def _fields(name: str, value: Array) -> dict[str, Variable]:
    """A loaded value as variables. A struct's fields are named `struct.field`."""
    found: dict[str, Variable] = {}
    while value.dtype.kind == "O" and value.size == 1:  # a cell round one value
        value = np.asarray(value.flat[0])
    if value.dtype.names == _OBJECT_FIELDS:
        return {name: Variable((1, 1), "a MATLAB object", lambda: value)}
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            found |= _fields(f"{name}.{field}", np.asarray(value.flat[0][field]))
        return found
    kind = TEXT if value.dtype.kind == "O" else kind_of(value.dtype.kind)
    return {name: Variable(value.shape, kind, lambda: _as_array(value))}


def _list_v5(path: Path) -> dict[str, Variable]:
    import scipy.io

    def load(name: str) -> Any:
        return scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name]

    def load_array(name: str) -> Array:
        return _as_array(load(name))

    found: dict[str, Variable] = {}
    for name, shape, matlab_class in list_headers(path):
        kind = TEXT if matlab_class in ("char", "cell") else f"a MATLAB {matlab_class}"
        if matlab_class == NUMERIC:
            kind = NUMBERS
        if matlab_class in ("struct", "cell") and shape == (1, 1):
            found |= _fields(name, load(name))
        else:
            found[name] = Variable(tuple(shape), kind, functools.partial(load_array, name))
    return found


def _list_v73(file: Any) -> dict[str, Variable]:
    from gesture_ros.recordings.formats.hdf5 import own_items, read_dataset

    def strings(item: Any) -> list[str]:
        values = read_dataset(item)
        if item.dtype.kind == "O":
            return [text for reference in values.ravel() for text in strings(file[reference])]
        if item.dtype.kind == "f":
            raise InputError("a cell array is read only if it holds text")
        return ["".join(map(chr, row)) for row in np.atleast_2d(values.T)]

    def load(item: Any, kind: str) -> Array:
        if kind == TEXT:
            return np.array(strings(item))
        return np.atleast_2d(read_dataset(item)).T  # stored column-major

    found = {}
    for name, item in own_items(file).items():
        if name.startswith("#") or not hasattr(item, "dtype") or item.attrs.get("MATLAB_empty"):
            continue
        if item.dtype.kind == "O" and item.size == 1:  # a cell round one value
            inner = file[item[()].item()]
            item = inner if hasattr(inner, "dtype") else item
        kind = kind_of(item.dtype.kind)
        if "MATLAB_object_decode" in item.attrs:  # its numbers only point to where it is kept
            kind = "a MATLAB object"
        elif item.dtype.kind == "O" or item.attrs.get("MATLAB_class") in (b"char", "char"):
            kind = TEXT
        shape = item.shape[::-1]
        found[name.replace("/", ".")] = Variable(shape, kind, functools.partial(load, item, kind))
    return found


def _is_hdf5(path: Path) -> bool:
    head = head_of(path, 520)
    return b"\x89HDF" in (head[:4], head[512:516])


def is_mat(path: Path) -> bool:
    """Whether a file has MATLAB's suffix or its first words."""
    return path.is_file() and (path.suffix.lower() == ".mat" or head_of(path, 7) == b"MATLAB ")


def top_names(path: Path) -> list[str]:
    """The names of a file's variables, without reading any."""
    with library_errors("MAT"):
        if _is_hdf5(path):
            import h5py

            with h5py.File(path, "r") as file:
                return list(file)
        return [header.name for header in list_headers(path)]


@contextlib.contextmanager
def open_mat(path: Path) -> Iterator[dict[str, Variable]]:
    """A file's variables, which can be loaded inside this block."""
    with library_errors("MAT"):
        if _is_hdf5(path):
            import h5py

            with h5py.File(path, "r") as file:
                yield _list_v73(file)
            return
        yield _list_v5(path)


def read_mat(path: Path, names: Collection[str], text_names: Collection[str]) -> dict[str, Array]:
    """Those of the named variables that the file has. Matrices of numbers become float32."""
    found = {}
    with open_mat(path) as variables:
        for name, variable in variables.items():
            if variable.size and name in text_names:
                found[name] = variable.load()
            elif variable.size and name in names:
                if variable.kind != NUMBERS or len(variable.shape) != 2:
                    raise InputError(f"its variable {name!r} is not a matrix of numbers")
                check_size(f"its variable {name!r}", variable.shape, path.stat().st_size)
                found[name] = variable.load().astype(np.float32 if variable.size > 1 else float)
    return found
