"""What a bag's metadata.yaml says. `ros2 launch` may run in a Python that has no bag reader."""

from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import read_yaml
from gesture_ros.core.values import NS

BLOCK_TYPE = "sensor_msgs/msg/PointCloud2"


class Metadata(NamedTuple):
    """A bag's length, and the type of each topic that has messages."""

    seconds: float
    types: dict[str, str]


def read_metadata(bag: Path) -> Metadata:
    """Read a bag folder's metadata.yaml, or raise an InputError."""
    path = bag / "metadata.yaml"
    try:
        facts = read_yaml(path)["rosbag2_bagfile_information"]
        topics = [
            topic["topic_metadata"]
            for topic in facts["topics_with_message_count"]
            if topic["message_count"]
        ]
        types = {str(topic["name"]): str(topic["type"]) for topic in topics}
        return Metadata(facts["duration"]["nanoseconds"] / NS, types)
    except (KeyError, TypeError):
        raise InputError(f"{path}: is not a bag's metadata") from None


def holds_no_samples(bag: Path) -> bool:
    """False if in doubt: a bag whose recorder was killed has no metadata, but can be read."""
    try:
        return BLOCK_TYPE not in read_metadata(bag).types.values()
    except InputError:
        return False
