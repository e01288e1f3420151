"""NumPy's NPY and NPZ files. Nothing is ever unpickled."""

import contextlib
import functools
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.array_reader import read_variables
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import library_errors
from gesture_ros.recordings.formats.variables import Variable, kind_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.sizes import check_size


def _variables(
    name: str, open_array: Callable[[], IO[bytes]], file_bytes: int
) -> dict[str, Variable]:
    """One array, or each field of a structured one, from its header alone."""
    with open_array() as file:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)

    @functools.cache
    def whole() -> Array:
        check_size(f"its array {name!r}", (*shape, max(1, dtype.itemsize // 8)), file_bytes)
        with open_array() as file:
            return np.asarray(npy.read_array(file, allow_pickle=False))

    def part(field: str) -> Array:
        return np.asarray(whole()[field])

    if dtype.hasobject:
        return {name: Variable(shape or (2,), "pickled objects, which are never opened", whole)}
    if not dtype.names:
        return {name: Variable(shape, kind_of(dtype.kind), whole)}
    return {
        f"{name}.{field}": Variable(
            (*shape, *dtype[field].shape),
            kind_of(dtype[field].base.kind),
            functools.partial(part, field),
        )
        for field in dtype.names
    }


class NumpyFormat(ChannelFormat):
    """One array, or a zip of named ones."""

    suffixes = (".npy", ".npz")

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The arrays that --columns or their names choose."""
        kind, file_bytes = path.suffix[1:].upper(), path.stat().st_size
        with library_errors(kind), contextlib.ExitStack() as stack:
            if kind == "NPY":
                variables = _variables("array", lambda: path.open("rb"), file_bytes)
            else:
                archive = stack.enter_context(zipfile.ZipFile(path))
                variables = {}
                for member in archive.namelist():
                    if member.endswith(".npy"):
                        open_array = functools.partial(archive.open, member)
                        variables |= _variables(member[:-4], open_array, file_bytes)
            return read_variables(path, f"{kind} file", variables, options)
