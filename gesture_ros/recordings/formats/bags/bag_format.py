"""Tells a bag from other files, without importing the slow library that reads one."""

from pathlib import Path

from gesture_ros.core.outputs import BAG_SUFFIXES
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.recording import ReadOptions, Recording

_ROS1_MAGIC = b"#ROSBAG V"


def is_ros1_bag(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_ROS1_MAGIC)) == _ROS1_MAGIC


def is_bag(path: Path) -> bool:
    if not path.is_dir():
        return path.suffix.lower() in BAG_SUFFIXES or is_ros1_bag(path)
    return any(p.name == "metadata.yaml" or p.suffix in BAG_SUFFIXES for p in path.iterdir())


class BagFormat(Format):
    """A rosbag2 folder or one of its files, or a ROS 1 bag.

    It sets no `suffixes`, because a folder is never searched for bags: each must be named.
    """

    def claims(self, path: Path) -> bool:
        return is_bag(path)

    def read(self, path: Path, options: ReadOptions) -> Recording:
        from gesture_ros.recordings.formats.bags.reader import read_bag

        return read_bag(path, options)
