"""Opens whatever the user gives as DATA: files, folders, zips, bags, or `simulated`."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import natural_order
from gesture_ros.core.values import check_rate
from gesture_ros.recordings.formats import ninapro
from gesture_ros.recordings.formats.archive import unpack
from gesture_ros.recordings.formats.bags.bag_format import is_bag
from gesture_ros.recordings.formats.readers import Readers
from gesture_ros.recordings.joining import join
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.simulated import SIMULATED, simulated_recording

__all__ = ["files_in", "is_bag", "load"]

_Part = Recording | ninapro.Session | ninapro.CalibratedAngles


def files_in(folder: Path, readers: Readers | None = None) -> list[Path]:
    """The recordings in a folder and below it, in natural order. They are all of one format."""
    files = natural_order(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )
    found = (readers or Readers()).pick_files(files)
    if not found:
        raise InputError("it holds no MAT file, zip, table or bag")
    return found


@contextlib.contextmanager
def _naming(shown: str) -> Iterator[None]:
    """Make each error in this block start with the path as the user knows it."""
    try:
        yield
    except OSError as error:
        cause = f"{Path(error.filename).name}: " if error.filename else ""
        raise InputError(f"{shown}: {cause}{error.strerror or error}") from error
    except InputError as error:
        if str(error).startswith(shown):
            raise
        raise InputError(f"{shown}: {error}") from error.__cause__


def _read(
    path: Path, shown: str, options: ReadOptions, readers: Readers, in_zip: bool = False
) -> list[_Part]:
    with _naming(shown):
        if not path.exists():
            raise InputError("no such file or folder")
        if not path.is_dir() and not is_bag(path):
            with path.open("rb") as file:
                if not file.read(1):
                    raise InputError("the file is empty")
        name = readers.format_of(path)
        if name == "ninapro":  # its files become recordings only once all of them are read
            return [ninapro.read_file(path, options)]
        if name is not None:
            return [readers.read(name, path, options)]
        if path.is_dir():
            parts: list[_Part] = []
            for item in files_in(path, readers):
                parts += _read(item, f"{shown}/{item.relative_to(path)}", options, readers, in_zip)
            return parts
        # The table format takes every other file, so this one is a zip.
        if in_zip:
            raise InputError("a zip inside a zip is not opened; unpack the outer one")
        with tempfile.TemporaryDirectory() as folder:
            unpack(path, Path(folder))
            return _read(Path(folder), shown, options, readers, in_zip=True)


def _read_all(data: Sequence[str], options: ReadOptions, readers: Readers) -> list[Recording]:
    parts: list[_Part] = []
    for name in data:
        if name == SIMULATED:
            parts.append(simulated_recording())
        else:
            parts += _read(Path(name).expanduser(), name, options, readers)
    recordings = ninapro.combine([part for part in parts if not isinstance(part, Recording)])
    return recordings + [part for part in parts if isinstance(part, Recording)]


def load(data: Sequence[str], options: ReadOptions | None = None) -> Recording:
    """Read everything that is named, and join it. Broken format plug-ins are named in its notes."""
    options = options or ReadOptions()
    if options.rate:
        check_rate(options.rate)
    readers = Readers()
    try:
        recording = join(_read_all(data, options, readers))
    except InputError as error:
        if not readers.faults:
            raise
        # The file may be one that a broken plug-in should have read.
        raise InputError("; ".join([str(error), *readers.faults])) from error
    if not readers.faults:
        return recording
    return dataclasses.replace(recording, notes=(*recording.notes, *readers.faults))
