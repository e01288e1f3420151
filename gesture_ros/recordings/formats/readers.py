"""Chooses the format that reads a path, and keeps a broken plug-in from stopping the others."""

import dataclasses
import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import FORMATS
from gesture_ros.recordings.formats.bags.paths import is_ros1_bag
from gesture_ros.recordings.formats.base import Format, SetFormat
from gesture_ros.recordings.recording import ReadOptions, Recording

_PROSE = re.compile(r"readme|licen[cs]e|changelog|sha\d+sums|metadata\.yaml", re.IGNORECASE)


def _data_bytes(files: list[Path]) -> int:
    # A WFDB header is small, and its samples are in the file beside it.
    samples = [path.with_suffix(".dat") for path in files if path.suffix.lower() == ".hea"]
    counted = [
        path for path in (*files, *samples) if path.is_file() and not _PROSE.match(path.name)
    ]
    return sum(path.stat().st_size for path in counted)


class Readers:
    """One instance of each format, for one call of `load`.

    Plug-ins are asked first, so that one can take a vendor's kind of CSV or MAT file from our
    general readers. One that cannot be made, or whose `claims` raises, is passed over.

    Attributes:
        faults: A line for each plug-in that was passed over.
    """

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._formats: dict[str, Format] = {}
        for name in FORMATS.names():
            if name not in FORMATS.bundled:
                self._add_plugin(name)
        for name in FORMATS.bundled:
            self._formats[name] = FORMATS.create(name)

    def _add_plugin(self, name: str) -> None:
        try:
            reader = FORMATS.create(name)
            with FORMATS.blaming(name):
                suffixes = reader.suffixes
                if isinstance(suffixes, str) or not all(s.startswith(".") for s in suffixes):
                    raise InputError(f"suffixes must be like ('.edf',), not {suffixes!r}")
        except InputError as error:
            self.faults.append(f"skipped {error}")
        else:
            self._formats[name] = reader

    def _claims(self, name: str, path: Path) -> bool:
        if name in FORMATS.bundled:
            return self._formats[name].claims(path)
        try:
            with FORMATS.blaming(name):
                return bool(self._formats[name].claims(path))
        except InputError as error:
            # It is asked again for other files, since it may have tripped over just this one.
            if f"skipped {error}" not in self.faults:
                self.faults.append(f"skipped {error}")
            return False

    def format_of(self, path: Path) -> str | None:
        """The name of the first format that claims this file or folder."""
        return next((name for name in self._formats if self._claims(name, path)), None)

    def pick_files(self, files: list[Path]) -> list[Path]:
        """Of a folder's files, those with the suffixes of the first format that claims any.

        The rest are left out, because data sets come with notes and tables beside their signals.
        A workbook or a sound may lie beside tables too, so among those the most bytes decide.
        ROS 1 bags count only where there is nothing else, since tables are often made from them.
        """
        choices = []
        for name, reader in self._formats.items():
            if reader._takes_any_file:  # a zip beside a text file is the data beside its README
                zips = [path for path in files if path.suffix.lower() == ".zip"]
                if zips:
                    return zips
            candidates = [path for path in files if path.suffix.lower() in reader.suffixes]
            if any(self._claims(name, path) for path in candidates):
                if reader._is_folders_data:
                    return candidates
                choices.append(candidates)
        if choices:
            return max(choices, key=_data_bytes)
        return [path for path in files if path.suffix.lower() == ".bag" and is_ros1_bag(path)]

    def set_format(self, name: str) -> SetFormat | None:
        """The named format, if it needs its files together."""
        reader = self._formats[name]
        return reader if isinstance(reader, SetFormat) else None

    def may_hold_data(self, path: Path) -> bool:
        """Whether a file that is not read is worth telling the user about."""
        suffix = path.suffix.lower()
        known = any(suffix in reader.suffixes for reader in self._formats.values())
        return known and not _PROSE.match(path.name)

    def read(self, name: str, path: Path, options: ReadOptions) -> Recording:
        """Read a path in the named format. A note says so if that is a plug-in."""
        if name in FORMATS.bundled:
            return self._formats[name].read(path, options)
        with FORMATS.blaming(name):
            recording: object = self._formats[name].read(path, options)
            if not isinstance(recording, Recording):
                raise InputError(f"read gave {type(recording).__name__}, not a Recording")
        note = f"{path.name}: read by the plug-in {name!r}"
        return dataclasses.replace(recording, notes=(*recording.notes, note))
