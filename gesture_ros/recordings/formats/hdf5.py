"""HDF5 files. Datasets, the fields of compound ones, and attributes are the variables."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.array_reader import is_rate_name, read_variables
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import head_of, library_errors
from gesture_ros.recordings.formats.variables import NUMBERS, TEXT, Variable, kind_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.sizes import check_size


def own_items(file: Any) -> dict[str, Any]:
    """Each group and dataset by its path. HDF5's walk follows no link to another file."""
    items: dict[str, Any] = {}
    file.visititems(items.__setitem__)
    # The walk is alphabetical, but a file may keep the order in which it was written.
    written = {name: position for position, name in enumerate(file)}
    return dict(sorted(items.items(), key=lambda item: written.get(item[0].partition("/")[0], 0)))


def read_dataset(dataset: Any, field: str = "") -> Array:
    """A dataset or one field of it, unless it is too large or lies in other files."""
    what = f"its dataset {dataset.name.lstrip('/')!r}"
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{what} is stored in other files, which are not opened")
    words_per_item = max(1, dataset.dtype.itemsize // 8)
    file_bytes = Path(dataset.file.filename).stat().st_size
    check_size(what, (*dataset.shape, words_per_item), file_bytes)
    return np.asarray(dataset[field] if field else dataset[()])


def _dataset_variables(name: str, dataset: Any) -> dict[str, Variable]:
    import h5py

    found = {}
    for field in dataset.dtype.names or ("",):
        dtype = dataset.dtype[field] if field else dataset.dtype
        found[f"{name}/{field}" if field else name] = Variable(
            (*dataset.shape, *dtype.shape),
            TEXT if h5py.check_string_dtype(dtype) else kind_of(dtype.base.kind),
            functools.partial(read_dataset, dataset, field),
        )
    return found


def _variables(file: Any) -> dict[str, Variable]:
    import h5py

    found: dict[str, Variable] = {}
    for name, item in {"": file, **own_items(file)}.items():
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            found |= _dataset_variables(name, item)
        for key in filter(is_rate_name, item.attrs):
            value = np.asarray(item.attrs[key])
            if kind_of(value.dtype.kind) == NUMBERS:
                found[f"{name}/{key}".lstrip("/")] = Variable(value.shape, NUMBERS, value.copy)
        for key in item if isinstance(item, h5py.Group) else ():
            if isinstance(item.get(key, getlink=True), h5py.ExternalLink):
                link = Variable((2,), "a link to another file", functools.partial(np.zeros, 0))
                found[f"{name}/{key}".lstrip("/")] = link
    return found


class Hdf5Format(ChannelFormat):
    """Told by its suffix, or by its first bytes."""

    suffixes = (".h5", ".hdf5", ".hdf")

    def claims(self, path: Path) -> bool:
        """A file with one of the suffixes, or with HDF5's signature."""
        return super().claims(path) or head_of(path, 8) == b"\x89HDF\r\n\x1a\n"

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The datasets that --columns or their names choose."""
        import h5py

        with library_errors("HDF5"), h5py.File(path, "r") as file:
            return read_variables(path, "HDF5 file", _variables(file), options)
