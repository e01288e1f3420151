"""Opens whatever the user gives as DATA: files, folders, zips, bags, or `simulated`."""

import contextlib
import dataclasses
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gesture_ros.core.channel_names import is_frame
from gesture_ros.core.errors import InputError, import_problem, some_of
from gesture_ros.core.files import natural_order
from gesture_ros.core.values import check_rate
from gesture_ros.recordings import findings
from gesture_ros.recordings.building import build
from gesture_ros.recordings.choice import Choice, without_match
from gesture_ros.recordings.formats.archive import unpack
from gesture_ros.recordings.formats.bags.paths import is_bag
from gesture_ros.recordings.formats.base import SetFormat
from gesture_ros.recordings.formats.data_frame import frame_contents
from gesture_ros.recordings.formats.readers import Readers
from gesture_ros.recordings.formats.unread import WAY_IN, refusal, unread_format
from gesture_ros.recordings.joining import join, with_common_classes
from gesture_ros.recordings.known_layouts import recognise, with_libemg_names
from gesture_ros.recordings.patterns import PathFacts, compile_pattern, labelled, match_paths
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.rest import with_files_as_repetitions, with_rest
from gesture_ros.recordings.simulated import SIMULATED, simulated_recording

_FRAME = "the DataFrame"
_CHANNEL_IN_NAME = re.compile(
    r"(?<![a-z\d])((?:electrode|channel|chan|ch)[ _-]?)\d+", re.IGNORECASE
)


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


class _Note(NamedTuple):
    """What the user should know of several files together."""

    text: str


_Part = Recording | _OfSet | _Named | _LeftOut | _Note


def _all_files(folder: Path) -> list[Path]:
    return natural_order(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )


def files_in(folder: Path, readers: Readers | None = None) -> list[Path]:
    """The recordings in a folder and below it, in natural order. They are all of one format."""
    files = _all_files(folder)
    if found := (readers or Readers()).pick_files(files):
        return found
    folders = natural_order([folder, *filter(Path.is_dir, folder.rglob("*"))])
    if bags := [str(path.relative_to(folder)) for path in folders if is_bag(path)]:
        raise InputError(f"it holds the bags {some_of(bags)}; name those that are to be read")
    if name := next(filter(None, map(unread_format, [*folders, *files])), ""):
        raise InputError(refusal(name))
    raise InputError("it holds no MAT file, zip, table or bag, nor any other recording")


def _check_not_one_file_a_channel(files: dict[Path, str], options: ReadOptions) -> None:
    """Such files lie side by side in time, and would be joined end to end."""
    if "emg" in Choice(options.columns).given:
        return
    seen: dict[Path, Path] = {}
    for path in files:
        first = seen.setdefault(path.with_name(_CHANNEL_IN_NAME.sub(r"\1", path.name)), path)
        if first != path and _CHANNEL_IN_NAME.search(path.name):
            raise InputError(
                f"{files[first]} and {path.name} seem to hold one electrode each, and such a set "
                f"is not read; {WAY_IN}. If each holds all channels, choose them with --columns"
            )


def _about_set(files: dict[Path, str], options: ReadOptions) -> list[_Part]:
    """Refuse files that must not be joined, and note those that perhaps should not be."""
    _check_not_one_file_a_channel(files, options)
    return list(map(_Note, findings.copies_by_name(files.values())))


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
    parts = _about_set({path: files[path] for path in found}, options)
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
    parts = _about_set({path: files[path] for path in picked}, options)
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


def _read_parts(data: Sequence[Any], options: ReadOptions, readers: Readers) -> list[_Part]:
    names = [name for name in data if not is_frame(name) and name != SIMULATED]
    paths = {Path(name).expanduser(): name for name in names}
    are_files = len(names) == len(data) and all(
        os.access(path, os.R_OK) and path.is_file() for path in paths
    )
    if are_files and (named := _read_named(paths, options, readers, may_skip=False)):
        return named
    parts = _about_set(paths, options) if are_files else []
    for name in data:
        if is_frame(name):
            with _naming(_FRAME):
                parts.append(build(_FRAME, frame_contents(name, options.columns), options))
        elif name == SIMULATED:
            parts.append(simulated_recording())
        else:
            parts += _read(Path(name).expanduser(), name, options, readers)
    return parts


def _noting(recording: Recording, skipped: list[_LeftOut]) -> Recording:
    note = f"files left out: {some_of(file.shown for file in skipped)}"
    left_out = {**recording.reading.left_out, **{file.shown: file.reason for file in skipped}}
    reading = dataclasses.replace(recording.reading, left_out=left_out)
    return dataclasses.replace(recording, notes=(*recording.notes, note), reading=reading)


def _with_notes(recording: Recording, notes: Iterable[str]) -> Recording:
    return dataclasses.replace(recording, notes=(*recording.notes, *notes))


def _as_asked(recording: Recording, columns: str) -> Recording:
    """With what --columns says of any format's channels."""
    reading = dataclasses.replace(recording.reading, columns=columns)
    names = {} if Choice(columns).goes_by_position else recording.channel_names
    return dataclasses.replace(recording, reading=reading, channel_names=names)


def _read_all(data: Sequence[Any], options: ReadOptions, readers: Readers) -> list[Recording]:
    for_formats = dataclasses.replace(options, columns=without_match(options.columns))
    parts = _read_parts(data, for_formats, readers)
    of_sets = [part for part in parts if isinstance(part, _OfSet)]
    recordings = []
    for reader in dict.fromkeys(part.format for part in of_sets):
        recordings += reader.combine([part.part for part in of_sets if part.format is reader])
    recordings += [part for part in parts if isinstance(part, Recording)]
    if named := [part for part in parts if isinstance(part, _Named)]:
        recordings += labelled([part.recording for part in named], [part.facts for part in named])
    if skipped := [part for part in parts if isinstance(part, _LeftOut)]:
        recordings[0] = _noting(recordings[0], skipped)
    recordings = [_with_notes(part, findings.missing_samples(part)) for part in recordings]
    recordings = [_as_asked(part, options.columns) for part in recordings]
    if len(recordings) > 1:
        copies = [part.text for part in parts if isinstance(part, _Note)]
        recordings[0] = _with_notes(recordings[0], copies or findings.copies_by_samples(recordings))
        recordings = with_common_classes(recordings)
    return with_files_as_repetitions(with_rest(recordings, options.rest, options.ignore))


def load(data: Sequence[Any], options: ReadOptions | None = None) -> Recording:
    """Read each path or DataFrame, and join them. Broken format plug-ins are named in its notes."""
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
    return _with_notes(recording, [*findings.flat_electrodes(recording), *readers.faults])
