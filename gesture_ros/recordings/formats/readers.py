"""Chooses the format that reads a path, and keeps a broken plug-in from stopping the others."""

import dataclasses
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import FORMATS
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.recording import ReadOptions, Recording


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
            self.faults.append(f"passed over {error}")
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
            if f"passed over {error}" not in self.faults:
                self.faults.append(f"passed over {error}")
            return False

    def format_of(self, path: Path) -> str | None:
        """The name of the first format that claims this file or folder."""
        return next((name for name in self._formats if self._claims(name, path)), None)

    def pick_files(self, files: list[Path]) -> list[Path]:
        """Of a folder's files, those with the suffixes of the first format that claims any.

        The rest are left out, because data sets come with notes and tables beside their signals.
        """
        for name, reader in self._formats.items():
            if name == "table":  # a zip beside a text file is the data beside its README
                zips = [path for path in files if path.suffix.lower() == ".zip"]
                if zips:
                    return zips
            candidates = [path for path in files if path.suffix.lower() in reader.suffixes]
            if any(self._claims(name, path) for path in candidates):
                return candidates
        return []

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
