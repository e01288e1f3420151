"""Gets the messages out of a ROS 1 or ROS 2 bag, whole or left unfinished by a crash."""

import contextlib
import shutil
import struct
import tempfile
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Connection
from rosbags.typesys.store import Typestore

from gesture_ros.core.errors import InputError, import_problem, one_line
from gesture_ros.core.files import natural_order, read_yaml
from gesture_ros.recordings.formats.bags.definitions import types_for
from gesture_ros.recordings.formats.bags.definitions import typestore as typestore
from gesture_ros.recordings.formats.bags.paths import is_ros1_bag

CLOUD, STRING, JOINTS = (
    "sensor_msgs/msg/PointCloud2",
    "std_msgs/msg/String",
    "sensor_msgs/msg/JointState",
)
_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_DATA_END, _FOOTER = 0x0F, 0x02
_ENDING = _RECORD.pack(_DATA_END, 4) + bytes(4) + _RECORD.pack(_FOOTER, 20) + bytes(20) + _MAGIC


def _is_unfinished(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            return False
        file.seek(-len(_MAGIC), 2)
        return file.tell() == 0 or file.read() != _MAGIC


def _finish_copy(path: Path, copy: Path) -> Path:
    """Keep the whole records of an MCAP file that was cut off, and give them an ending."""
    shutil.copyfile(path, copy)
    size, end = copy.stat().st_size, len(_MAGIC)
    with copy.open("r+b") as file:
        while end + _RECORD.size <= size:
            file.seek(end)
            kind, length = _RECORD.unpack(file.read(_RECORD.size))
            if kind in (0, _DATA_END, _FOOTER) or end + _RECORD.size + length > size:
                break
            end += _RECORD.size + length
        file.seek(end)
        file.write(_ENDING)
        file.truncate()
    return copy


class Bag:
    """The open storage files of one bag."""

    def __init__(self, readers: Sequence[rosbag1.Reader | rosbag2.Reader], recovered: bool) -> None:
        self._readers, self.recovered = readers, recovered
        self.is_ros1 = any(isinstance(reader, rosbag1.Reader) for reader in readers)
        self.types = {c.topic: c.msgtype for reader in readers for c in reader.connections}
        self._stores: dict[str, Typestore] = {}

    def _decode(self, connection: Connection, data: bytes) -> Any:
        kind = connection.msgtype
        if kind != self.types[connection.topic]:
            raise InputError(
                f"{connection.topic} has both {kind} and {self.types[connection.topic]}"
            )
        if kind not in self._stores:
            self._stores[kind] = types_for(connection, self.is_ros1)
        if self.is_ros1:
            return self._stores[kind].deserialize_ros1(data, kind)
        return self._stores[kind].deserialize_cdr(data, kind)

    def _stored(self, topics: list[str]) -> Iterator[tuple[Connection, int, bytes]]:
        for reader in self._readers:
            if connections := [c for c in reader.connections if c.topic in topics]:
                yield from reader.messages(connections)

    def messages(self, topics: list[str]) -> Generator[tuple[str, int, Any], None, None]:
        """Topic, log time and message. Other topics are never decoded, whatever their type."""
        with _explained():
            for connection, time_ns, data in self._stored(topics):
                yield connection.topic, time_ns, self._decode(connection, data)

    def serialised(self, topics: list[str]) -> Iterator[tuple[str, bytes]]:
        """Each message's topic, and its bytes as they are stored."""
        with _explained():
            for connection, _, data in self._stored(topics):
                yield connection.topic, data

    def first_message(self, topic: str) -> Any:
        """One decoded message, by which a topic can be judged."""
        with contextlib.closing(self.messages([topic])) as messages:
            for _, _, message in messages:
                return message
        raise InputError("it has no messages")


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the storage, compression and CDR layers each raise their own
        damage = f"not a readable bag: {one_line(error)}"
        raise InputError(import_problem(error) or damage) from error


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Open a bag for one block. An unfinished one is read through a repaired copy."""
    with contextlib.ExitStack() as stack:
        if is_ros1_bag(path):
            with _explained():
                reader = stack.enter_context(rosbag1.Reader(path))
            yield Bag([reader], recovered=False)
            return
        files = [path]
        if path.is_dir():
            files = natural_order([*path.glob("*.mcap"), *path.glob("*.db3")])
        unfinished = [file for file in files if _is_unfinished(file)]
        if unfinished:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            files = [_finish_copy(f, scratch / f.name) if f in unfinished else f for f in files]
        elif (path / "metadata.yaml").is_file():
            read_yaml(path / "metadata.yaml")  # rosbags reads it too, but within no limits
            files = [path]
        with _explained():
            readers = [stack.enter_context(rosbag2.Reader(file)) for file in files]
        yield Bag(readers, bool(unfinished))
