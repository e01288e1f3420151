"""Opens whatever the user gives as DATA: files, folders, zips, bags, or `simulated`."""

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError, import_problem
from gesture_ros.core.files import natural_order
from gesture_ros.core.values import check_rate
from gesture_ros.recordings.formats.archive import unpack
from gesture_ros.recordings.formats.bags.paths import is_bag
from gesture_ros.recordings.formats.base import SetFormat
from gesture_ros.recordings.formats.readers import Readers
from gesture_ros.recordings.joining import join, with_common_classes
from gesture_ros.recordings.known_layouts import recognise, with_libemg_names
from gesture_ros.recordings.patterns import PathFacts, compile_pattern, labelled, match_paths
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.rest import with_files_as_repetitions, with_rest
from gesture_ros.recordings.simulated import SIMULATED, simulated_recording
from gesture_ros.recordings.summary import some_of


class _Named(NamedTuple):
    """A file whose path gives its label or its repetition."""

    recording: Recording
    facts: PathFacts


class _LeftOut(NamedTuple):
    """A file that lies among the data and is not read."""

    shown: str
    reason: str


class _OfSet(NamedTuple):
    """A file that waits for the others of its format."""

    format: SetFormat
    part: object


_Part = Recording | _OfSet | _Named | _LeftOut


def _all_files(folder: Path) -> list[Path]:
    return natural_order(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )


def files_in(folder: Path, readers: Readers | None = None) -> list[Path]:
    """The recordings in a folder and below it, in natural order. They are all of one format."""
    found = (readers or Readers()).pick_files(_all_files(folder))
    if not found:
        raise InputError("it holds no MAT file, zip, table or bag, nor any other recording")
    return found


@contextlib.contextmanager
def _naming(shown: str) -> Iterator[None]:
    """Make each error in this block start with the path as the user knows it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(shown):
            raise
        raise InputError(f"{shown}: {error}") from error.__cause__
    except Exception as error:
        if problem := import_problem(error):
            raise InputError(f"{shown}: {problem}") from error
        if not isinstance(error, OSError):
            raise
        cause = f"{Path(error.filename).name}: " if error.filename else ""
        raise InputError(f"{shown}: {cause}{error.strerror or error}") from error


def _read_named(
    files: dict[Path, str], options: ReadOptions, readers: Readers, may_skip: bool
) -> list[_Part]:
    """Read files by what their paths say, or give nothing if the paths say nothing.

    `files` gives each path as the user knows it. Without `may_skip`, a layout that was only
    recognised must fit them all.
    """
    if options.pattern:
        found = match_paths(compile_pattern(options.pattern), list(files))
        found = {path: found[path] for path in readers.pick_files(list(found)) or found}
    elif may_skip:
        found = recognise(readers.pick_files(list(files)))
    elif len(found := recognise(list(files))) < len(files):
        return []
    parts: list[_Part] = []
    for path, facts in with_libemg_names(found).items():
        with _naming(files[path]):
            if (name := _format_of(path, readers)) is None:  # a zip
                return []
            recording = readers.read(name, path, options)
        if recording.labels is not None and not options.pattern:
            return []  # a file's own labels are better than a guess
        parts.append(_Named(recording, facts))
    if parts:
        others = [path for path in files if path not in found]
        parts += [
            _LeftOut(files[path], "not named like the labelled files")
            for path in others
            if readers.may_hold_data(path)
        ]
    return parts


def _read_folder(
    folder: Path, shown: str, options: ReadOptions, readers: Readers, in_zip: bool
) -> list[_Part]:
    files = {path: f"{shown.rstrip('/')}/{path.relative_to(folder)}" for path in _all_files(folder)}
    if parts := _read_named(files, options, readers, may_skip=True):
        return parts
    picked = dict.fromkeys(files_in(folder, readers))
    if options.pattern and not any(path.suffix.lower() == ".zip" for path in picked):
        example = next(iter(picked)).relative_to(folder)
        raise InputError(f"no file matches --pattern {options.pattern!r}; one is named {example}")
    for path, name in files.items():
        if path in picked:
            parts += _read(path, name, options, readers, in_zip)
        elif readers.may_hold_data(path):
            parts.append(_LeftOut(name, "of another format than the files that were read"))
    return parts


def _format_of(path: Path, readers: Readers) -> str | None:
    if not path.exists():
        raise InputError("no such file or folder")
    if not path.is_dir() and not is_bag(path):
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError("the file is empty")
    return readers.format_of(path)


def _read(
    path: Path, shown: str, options: ReadOptions, readers: Readers, in_zip: bool = False
) -> list[_Part]:
    with _naming(shown):
        name = _format_of(path, readers)
        if name is not None and options.pattern:
            raise InputError(f"its path does not match --pattern {options.pattern!r}")
        if name is not None and (reader := readers.set_format(name)):
            return [_OfSet(reader, reader.read_part(path, options))]
        if name is not None:
            return [readers.read(name, path, options)]
        if path.is_dir():
            return _read_folder(path, shown, options, readers, in_zip)
        # The table format takes every other file, so this one is a zip.
        if in_zip:
            raise InputError("a zip inside a zip is not opened; unpack the outer one")
        with tempfile.TemporaryDirectory() as folder:
            unpack(path, Path(folder))
            return _read(Path(folder), shown, options, readers, in_zip=True)


def _read_parts(data: Sequence[str], options: ReadOptions, readers: Readers) -> list[_Part]:
    paths = {Path(name).expanduser(): name for name in data}
    are_files = SIMULATED not in data and all(
        os.access(path, os.R_OK) and path.is_file() for path in paths
    )
    if are_files and (named := _read_named(paths, options, readers, may_skip=False)):
        return named
    parts: list[_Part] = []
    for name in data:
        if name == SIMULATED:
            parts.append(simulated_recording())
        else:
            parts += _read(Path(name).expanduser(), name, options, readers)
    return parts


def _noting(recording: Recording, skipped: list[_LeftOut]) -> Recording:
    note = f"files left out: {some_of(file.shown for file in skipped)}"
    left_out = {**recording.reading.left_out, **{file.shown: file.reason for file in skipped}}
    reading = dataclasses.replace(recording.reading, left_out=left_out)
    return dataclasses.replace(recording, notes=(*recording.notes, note), reading=reading)


def _read_all(data: Sequence[str], options: ReadOptions, readers: Readers) -> list[Recording]:
    parts = _read_parts(data, options, readers)
    of_sets = [part for part in parts if isinstance(part, _OfSet)]
    recordings = []
    for reader in dict.fromkeys(part.format for part in of_sets):
        recordings += reader.combine([part.part for part in of_sets if part.format is reader])
    recordings += [part for part in parts if isinstance(part, Recording)]
    if named := [part for part in parts if isinstance(part, _Named)]:
        recordings += labelled([part.recording for part in named], [part.facts for part in named])
    if skipped := [part for part in parts if isinstance(part, _LeftOut)]:
        recordings[0] = _noting(recordings[0], skipped)
    if len(recordings) > 1:
        recordings = with_common_classes(recordings)
    return with_files_as_repetitions(with_rest(recordings, options.rest, options.ignore))


def load(data: Sequence[str], options: ReadOptions | None = None) -> Recording:
    """Read everything that is named, and join it. Broken format plug-ins are named in its notes."""
    options = options or ReadOptions()
    if options.rate:
        check_rate(options.rate)
    if options.pattern:
        compile_pattern(options.pattern)  # so that its faults are not blamed on a file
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
