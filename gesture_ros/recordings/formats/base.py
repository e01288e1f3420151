"""The interface of every file format."""

import abc
from pathlib import Path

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
