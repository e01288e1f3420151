"""Bags as a format. The slow library that reads one is imported only for a bag."""

from pathlib import Path

from gesture_ros.recordings.formats.bags.paths import is_bag
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.recording import ReadOptions, Recording


class BagFormat(Format):
    """A rosbag2 folder or one of its files, or a ROS 1 bag.

    It sets no `suffixes`, because a ROS 2 bag is a folder, which must be named.
    """

    def claims(self, path: Path) -> bool:
        """A bag's folder or storage file, or a ROS 1 bag of any name."""
        return is_bag(path)

    def read(self, path: Path, options: ReadOptions) -> Recording:
        """Our own blocks, or other drivers' topics as --topics chooses them."""
        from gesture_ros.recordings.formats.bags.reader import read_bag

        return read_bag(path, options)
