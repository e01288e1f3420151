"""Tells a rosbag2 from other files, without importing the slow library that reads one."""

from pathlib import Path

from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.recording import ReadOptions, Recording

_BAG_SUFFIXES = (".mcap", ".db3")


def is_bag(path: Path) -> bool:
    if not path.is_dir():
        return path.suffix.lower() in _BAG_SUFFIXES
    return any(p.name == "metadata.yaml" or p.suffix in _BAG_SUFFIXES for p in path.iterdir())


class BagFormat(Format):
    """A rosbag2 folder, or one of its files.

    It sets no `suffixes`, because a folder is never searched for bags: each must be named.
    """

    def claims(self, path: Path) -> bool:
        return is_bag(path)

    def read(self, path: Path, options: ReadOptions) -> Recording:
        from gesture_ros.recordings.formats.bags.reader import read_bag

        return read_bag(path, options)
