"""Reads chosen variables from MAT files of version 5 and 7.3."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.values import Array


def _narrowed(values: Array) -> Array:
    """Signals are float32 from here on, which halves what a large file needs."""
    with np.errstate(over="ignore"):
        narrow = values.dtype.kind in "fiub" and values.size > 1
        return values.astype(np.float32, copy=False) if narrow else values


def _strings(cell: Any) -> list[str]:
    if isinstance(cell, str):
        return [cell]
    return [text for item in np.ravel(cell).tolist() for text in _strings(item)]


def _read_v5(path: Path, names: Collection[str], text_names: Collection[str]) -> dict[str, Array]:
    import scipy.io

    found = {}
    for name, _, _ in scipy.io.whosmat(path, appendmat=False):
        if name in names or name in text_names:
            value = scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name]
            found[name] = np.array(_strings(value)) if name in text_names else _narrowed(value)
    return found


def _read_v73(path: Path, names: Collection[str], text_names: Collection[str]) -> dict[str, Array]:
    import h5py

    def strings(item: Any) -> list[str]:
        if item.dtype.kind == "O":
            return [text for reference in item[()].ravel() for text in strings(file[reference])]
        return ["".join(map(chr, row)) for row in np.atleast_2d(item[()].T)]

    found = {}
    with h5py.File(path, "r") as file:
        for name in file:
            if name in text_names:
                found[name] = np.array(strings(file[name]))
            elif name in names and not file[name].attrs.get("MATLAB_empty"):
                found[name] = _narrowed(np.atleast_2d(file[name][()]).T)  # stored column-major
    return found


def _check_whole(path: Path, little_endian: bool) -> None:
    """SciPy lists the variables before a cut without complaint, and the rest would go missing."""
    size, at = path.stat().st_size, 128
    with path.open("rb") as file:
        while at < size:
            file.seek(at + 4)
            at += 8 + int.from_bytes(file.read(4), "little" if little_endian else "big")
    if at != size:
        raise InputError("the MAT file is cut short")


def read_mat(path: Path, names: Collection[str], text_names: Collection[str]) -> dict[str, Array]:
    with path.open("rb") as file:
        head = file.read(520)
    is_hdf5 = b"\x89HDF" in (head[:4], head[512:516])
    if not is_hdf5:
        if head[126:128] not in (b"IM", b"MI"):
            raise InputError("not a MAT file of version 5 or 7.3, or cut short")
        _check_whole(path, head[126:128] == b"IM")
    try:
        found = (_read_v73 if is_hdf5 else _read_v5)(path, names, text_names)
    except Exception as error:  # both libraries raise many kinds for a damaged file
        raise InputError(f"the MAT file is damaged or cut short: {one_line(error)}") from error
    for name, values in found.items():
        if name in names and (values.ndim != 2 or values.dtype.kind not in "fiub"):
            raise InputError(f"its variable {name!r} is not a matrix of numbers")
    return {name: values for name, values in found.items() if values.size}
