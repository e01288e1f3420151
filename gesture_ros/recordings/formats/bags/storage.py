"""Gets the messages out of a rosbag2, whole or left unfinished by a crash."""

import contextlib
import functools
import shutil
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import natural_order

CLOUD, STRING, JOINTS = (
    "sensor_msgs/msg/PointCloud2",
    "std_msgs/msg/String",
    "sensor_msgs/msg/JointState",
)
_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_DATA_END, _FOOTER = 0x0F, 0x02
_ENDING = _RECORD.pack(_DATA_END, 4) + bytes(4) + _RECORD.pack(_FOOTER, 20) + bytes(20) + _MAGIC


@functools.cache
def typestore() -> Typestore:
    """The messages that we read and write are the same in every distribution."""
    return get_typestore(Stores.ROS2_JAZZY)


def rounded_rate(samples: float, seconds: float) -> float | None:
    """Stamps jitter, so a rate within 0.3 % of a whole number is taken to be that number."""
    if not samples > 0 < seconds:
        return None
    rate = samples / seconds
    nearest = min((round(rate, -1), round(rate)), key=lambda whole: abs(whole / rate - 1) > 0.003)
    return float(nearest) if abs(nearest / rate - 1) <= 0.003 else round(rate, 2)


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

    def __init__(self, readers: list[Reader], recovered: bool) -> None:
        self._readers, self.recovered = readers, recovered
        self.types = {c.topic: c.msgtype for reader in readers for c in reader.connections}

    def messages(self, topics: list[str]) -> Iterator[tuple[str, int, Any]]:
        """Topic, log time and message. Other topics are never decoded, whatever their type."""
        for reader in self._readers:
            if connections := [c for c in reader.connections if c.topic in topics]:
                with _explained():
                    for connection, time_ns, data in reader.messages(connections):
                        message = typestore().deserialize_cdr(data, connection.msgtype)
                        yield connection.topic, time_ns, message


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the storage, compression and CDR layers each raise their own
        raise InputError(f"not a readable bag: {one_line(error)}") from error


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    with contextlib.ExitStack() as stack:
        files = [path]
        if path.is_dir():
            files = natural_order([*path.glob("*.mcap"), *path.glob("*.db3")])
        unfinished = [file for file in files if _is_unfinished(file)]
        if unfinished:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            files = [_finish_copy(f, scratch / f.name) if f in unfinished else f for f in files]
        elif (path / "metadata.yaml").is_file():
            files = [path]
        with _explained():
            readers = [stack.enter_context(Reader(file)) for file in files]
        yield Bag(readers, bool(unfinished))
