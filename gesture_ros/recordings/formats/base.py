"""The interface of every file format."""

import abc
from pathlib import Path
from typing import Any

from gesture_ros.recordings.building import build
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.recording import ReadOptions, Recording


class Format(abc.ABC):
    """A reader for one kind of recording. `load` and every command that takes DATA use it.

    Implement `read`, and set `suffixes`. Where the suffix does not tell whether a file is yours,
    or a recording is a whole folder, implement `claims` too. The constructor takes no arguments.

    Attributes:
        suffixes: The endings of this format's files, in lower case and with the dot. They also
            pick the files to read when the user names a folder.

    Example:
        class RawFormat(gesture_ros.Format):
            suffixes = (".i16",)

            def read(self, path, options):
                emg = numpy.fromfile(path, "<i2").reshape(-1, 8)
                return gesture_ros.Recording.from_arrays(emg=emg, rate=options.rate_for(None))
    """

    suffixes: tuple[str, ...] = ()
    _is_folders_data = True  # if not, the files with the most bytes are the data of a folder
    _takes_any_file = False

    def claims(self, path: Path) -> bool:
        """Whether this file or folder is in this format. Be quick: every path is offered."""
        return path.suffix.lower() in self.suffixes and path.is_file()

    @abc.abstractmethod
    def read(self, path: Path, options: ReadOptions) -> Recording:
        """Read a path that was claimed, or raise an InputError that names what is wrong with it.

        Args:
            path: The file or folder.
            options: The user's reading flags. `options.rate_for(stated)` checks `--rate` against
                the rate that the file states, or asks for the flag when `stated` is None.
        """


class ChannelFormat(Format):
    """A format that only turns bytes into channels, and leaves every rule to `build`."""

    _is_folders_data = False  # a workbook or a sound may lie beside tables

    @abc.abstractmethod
    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The channels, events and stated facts of a path that was claimed."""

    def read(self, path: Path, options: ReadOptions) -> Recording:
        """Build the recording of what `contents` finds."""
        return build(path.name, self.contents(path, options), options)


class SetFormat(Format):
    """A format whose files become recordings only once all that were given have been read."""

    @abc.abstractmethod
    def read_part(self, path: Path, options: ReadOptions) -> Any:
        """Whatever `combine` needs of one file."""

    @abc.abstractmethod
    def combine(self, files: list[Any]) -> list[Recording]:
        """The recordings that these files make together."""

    def read(self, path: Path, options: ReadOptions) -> Recording:
        """The recording of a file that is given alone."""
        return self.combine([self.read_part(path, options)])[0]
