"""Tells a bag from other files, without importing the slow library that reads one."""

from pathlib import Path

from gesture_ros.core.outputs import BAG_SUFFIXES

_ROS1_MAGIC = b"#ROSBAG V"


def is_ros1_bag(path: Path) -> bool:
    """Whether a file begins as a ROS 1 bag does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_ROS1_MAGIC)) == _ROS1_MAGIC


def is_bag(path: Path) -> bool:
    """Whether this is a ROS 2 bag's folder or storage file, or a ROS 1 bag."""
    if not path.is_dir():
        return path.suffix.lower() in BAG_SUFFIXES or is_ros1_bag(path)
    return any(p.name == "metadata.yaml" or p.suffix in BAG_SUFFIXES for p in path.iterdir())
