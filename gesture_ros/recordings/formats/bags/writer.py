"""Writes rosbag2 folders, with no ROS installed."""

import contextlib
import importlib.metadata
import operator
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError

from gesture_ros.core.cloud import pack_block
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.values import NS, STREAM_DEPTH, TOPIC_FIELDS, Block, block_length
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.storage import CLOUD, JOINTS, STRING, typestore
from gesture_ros.recordings.joint_mapping import joint_mapping
from gesture_ros.recordings.recording import Recording

BAG_VERSION: Literal[8, 9] = 8  # Humble cannot read 9, and later distributions read both
# rosbags has no public way to flush, so BagWriter.flush uses these parts of its Writer.
_FLUSH_INTERNALS = ("storage.chunk.msgs", "storage.close_chunk", "storage.bio.flush")


def _qos(latched: bool) -> interfaces.Qos:
    unset, durability = interfaces.QosTime(0, 0), interfaces.QosDurability
    return interfaces.Qos(
        interfaces.QosHistory.KEEP_LAST,
        1 if latched else STREAM_DEPTH,
        interfaces.QosReliability.RELIABLE,
        durability.TRANSIENT_LOCAL if latched else durability.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


def _message(kind: str, *values: Any) -> Any:
    return typestore().types[kind](*values)


def _header(stamp_ns: int) -> Any:
    stamp = _message("builtin_interfaces/msg/Time", *divmod(stamp_ns, NS))
    return _message("std_msgs/msg/Header", stamp, "")


def check_new(path: Path) -> None:
    """Refuse a path that is taken, since a bag is never overwritten."""
    if path.exists() or path.is_symlink():
        raise InputError(
            f"{path}: exists already, and a bag is never overwritten; choose a new name"
        )


class BagWriter:
    """String topics are latched, and all others are streams."""

    def __init__(
        self, path: Path, storage: str = "mcap", version: Literal[8, 9] = BAG_VERSION
    ) -> None:
        check_new(path)
        self._connections: dict[str, interfaces.Connection] = {}
        self._latest_ns = 0
        try:
            self._writer = Writer(
                path, version=version, storage_plugin=StoragePlugin[storage.upper()]
            )
            self._writer.open()
        except (OSError, WriterError) as error:
            raise InputError(f"{path}: cannot write a bag: {one_line(error)}") from error

    def write_bytes(self, topic: str, kind: str, time_ns: int, data: bytes | memoryview) -> None:
        """Write a message that is serialised already."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=typestore(), offered_qos_profiles=[_qos(kind == STRING)]
            )
        # An unfinished bag has no index, and can only be read if its times never step back.
        self._latest_ns = max(self._latest_ns, time_ns)
        self._writer.write(self._connections[topic], self._latest_ns, data)

    def write(self, topic: str, kind: str, time_ns: int, *values: Any) -> None:
        """Write a message of this type, given its fields in order."""
        data = typestore().serialize_cdr(_message(kind, *values), kind)
        self.write_bytes(topic, kind, time_ns, data)

    def write_block(self, block: Block) -> None:
        """Write `emg`, `imu` and `truth` as the sensor node publishes them."""
        for topic, names in TOPIC_FIELDS.items():
            if (part := block.only(names)).fields:
                shape, data = pack_block(part)
                fields = [_message("sensor_msgs/msg/PointField", *field) for field in shape.fields]
                layout = (1, shape.width, fields, False, shape.point_step, len(data))
                points = np.frombuffer(data, np.uint8)
                self.write(
                    f"/{topic}",
                    CLOUD,
                    block.stamp_ns,
                    _header(block.stamp_ns),
                    *layout,
                    points,
                    True,
                )

    def check_can_flush(self) -> None:
        """Refuse a rosbags whose internals differ from those that `flush` uses."""
        for name in _FLUSH_INTERNALS:
            try:
                operator.attrgetter(name)(self._writer)
            except AttributeError as error:
                raise InputError(
                    f"cannot record with rosbags {importlib.metadata.version('rosbags')}, whose "
                    f"writer has no {name}; install gesture_ros again to get a version that fits"
                ) from error

    def flush(self) -> None:
        """Hand an MCAP bag's messages to the system, so that they outlive this process."""
        storage: Any = self._writer.storage
        if storage.chunk.msgs:
            storage.close_chunk()
        storage.bio.flush()

    def close(self) -> None:
        """Write the index and the metadata."""
        self._writer.close()

    def abandon(self) -> None:
        """Let go of the files after a failed write. What was flushed stays readable."""
        with contextlib.suppress(Exception):
            self._writer.abort()


class RawMessage(NamedTuple):
    """The arguments of `BagWriter.write_bytes`."""

    topic: str
    kind: str
    time_ns: int
    data: bytes


class Extras(NamedTuple):
    """What a new bag holds beside its samples: messages, given its starting time, and files."""

    messages: Callable[[int], Iterator[RawMessage]]
    files: list[Path]


def _write_all(
    bag: BagWriter, recording: Recording, blocks: Iterable[Block], extras: Extras
) -> None:
    start_ns = time.time_ns()
    others = extras.messages(start_ns)
    other = next(others, None)
    bag.write(
        f"/{stream_info.TOPIC}",
        STRING,
        start_ns,
        stream_info.stream_info(recording.rate, recording),
    )
    joints = joint_mapping(recording, np.arange(0, len(recording), block_length(recording.rate)))
    names, gesture = [joint.name for joint in joints], None
    scale, offset = np.array([(joint.scale, joint.offset) for joint in joints]).reshape(-1, 2).T
    for block in blocks:
        stamp_ns = start_ns + block.stamp_ns
        while other and other.time_ns < stamp_ns:
            bag.write_bytes(*other)
            other = next(others, None)
        bag.write_block(block._replace(stamp_ns=stamp_ns))
        if "label" in block.fields and gesture != (label := block.fields["label"].item(-1)):
            gesture = label
            bag.write("/truth/gesture", STRING, stamp_ns, recording.classes.get(label, ""))
        if joints:
            radians, none = block.fields["angles"][-1] * scale + offset, np.empty(0)
            bag.write(
                "/truth/joint_angles",
                JOINTS,
                stamp_ns,
                _header(stamp_ns),
                names,
                radians,
                none,
                none,
            )
    while other:
        bag.write_bytes(*other)
        other = next(others, None)


def write_recording(
    recording: Recording,
    path: Path,
    storage: str,
    version: Literal[8, 9],
    extras: Extras | None = None,
) -> None:
    """Write the bag whole or not at all."""
    from tqdm import tqdm

    check_new(path)
    extras = extras or Extras(lambda start_ns: iter(()), [])
    length = block_length(recording.rate)
    blocks = tqdm(
        recording.blocks(length), "writing", len(recording) // length, unit="block", disable=None
    )
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as scratch:
            bag = BagWriter(Path(scratch, path.name), storage, version)
            with contextlib.ExitStack() as on_failure:
                on_failure.callback(bag.abandon)
                _write_all(bag, recording, blocks, extras)
                bag.close()
            for file in extras.files:
                shutil.copyfile(file, Path(scratch, path.name, file.name))
            Path(scratch, path.name).rename(path)
    except Exception as error:  # a full disk is an OSError for MCAP, and sqlite's own error else
        raise InputError(f"{path}: cannot write the bag: {one_line(error)}") from error
