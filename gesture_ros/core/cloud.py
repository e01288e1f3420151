"""The byte layout of blocks and windows inside a PointCloud2, shared by the nodes and the bags."""

import functools
import re
import struct
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.evidence import NO_EVIDENCE, Evidence, evidence_of, with_evidence
from gesture_ros.core.values import COUNT_RANGE, NS, Block, Window

UINT32, FLOAT32 = 6, 7  # PointField's codes
_WORD = 4
_STAMP_END = 3 * _WORD
_MAX_POINT_BYTES = 2**24  # far more than any sensor sends; NumPy would overflow on the largest
_NUMBER = r"-?[0-9]{1,6}(?:\.[0-9]{1,4})?"
_FRAME = re.compile(rf"sample_([0-9]{{1,10}})(?:/evidence_({_NUMBER}(?:_{_NUMBER}){{5}}))?")


class CloudField(NamedTuple):
    """One PointField as a plain value, so that bags can be read and written without ROS."""

    name: str
    offset: int
    datatype: int
    length: int


class CloudShape(NamedTuple):
    """All of a PointCloud2 but its stamp and data."""

    fields: tuple[CloudField, ...]
    width: int
    point_step: int
    height: int = 1
    big_endian: bool = False


def stamp_of(message: Any) -> int:
    """A message's header stamp in nanoseconds."""
    return int(message.header.stamp.sec * NS + message.header.stamp.nanosec)


def stamp_of_bytes(data: bytes | memoryview) -> int:
    """The stamp of a serialised message that starts with a header. It is 0 if that is cut short."""
    if len(data) < _STAMP_END:
        return 0
    seconds, nanoseconds = struct.unpack_from(_stamp_layout(data), data, _WORD)
    return int(seconds * NS + nanoseconds)


def with_stamp(data: bytes | memoryview, stamp_ns: int) -> bytes:
    """The same serialised message with another stamp."""
    stamp = struct.pack(_stamp_layout(data), *divmod(stamp_ns, NS))
    return b"".join([data[:_WORD], stamp, data[_STAMP_END:]])


def _stamp_layout(data: bytes | memoryview) -> str:
    return "<iI" if data[1] & 1 else ">iI"  # the first word of a message gives its byte order


def sample_of(message: Any) -> int | None:
    """The sample count of the window behind a raw decision, which its `frame_id` carries."""
    found = _FRAME.fullmatch(message.header.frame_id)
    return int(found[1]) if found else None


def evidence_in(message: Any) -> Evidence:
    """That window's evidence, which follows the count."""
    found = _FRAME.fullmatch(message.header.frame_id)
    if not found or not found[2]:
        return NO_EVIDENCE
    return Evidence.checked([float(number) for number in found[2].split("_")])


def frame_for(sample: int, evidence: Evidence = NO_EVIDENCE) -> str:
    """The `frame_id` that those two read. A decision lies in no frame, so the field is free."""
    if evidence == NO_EVIDENCE:
        return f"sample_{sample}"
    return f"sample_{sample}/evidence_" + "_".join(f"{float(number):g}" for number in evidence)


def shape_of_message(cloud: Any) -> CloudShape:
    """Read the shape off a message of rclpy's or of the rosbags library."""
    fields = tuple([CloudField(f.name, f.offset, f.datatype, f.count) for f in cloud.fields])
    return CloudShape(fields, cloud.width, cloud.point_step, cloud.height, cloud.is_bigendian)


@functools.lru_cache(maxsize=256)
def _shape_of(columns: tuple[tuple[str, int], ...], width: int) -> CloudShape:
    fields, offset = [CloudField("sample", 0, UINT32, 1)], _WORD
    for name, count in columns:
        fields.append(CloudField(name, offset, FLOAT32, count))
        offset += _WORD * count
    return CloudShape(tuple(fields), width, offset)


@functools.lru_cache(maxsize=256)
def _point_type(shape: CloudShape) -> np.dtype[np.void]:
    """Check a shape, and give the NumPy type of one of its points."""
    if shape.big_endian:
        raise InputError("the data are big-endian")
    if shape.height != 1 or shape.width < 1:
        raise InputError(f"expected one row of samples, got {shape.height} by {shape.width}")
    names = [field.name for field in shape.fields]
    if "sample" not in names or len(set(names)) != len(names) or len(names) < 2:
        raise InputError(f"expected 'sample' and the signals as fields, got {names}")
    formats: list[str | tuple[str, tuple[int]]] = []
    for name, offset, datatype, length in shape.fields:
        counter = name == "sample"
        if datatype != (UINT32 if counter else FLOAT32) or length < 1 or (counter and length > 1):
            raise InputError(f"field {name!r} is not {'one uint32' if counter else 'float32'}")
        if not offset + _WORD * length <= shape.point_step < _MAX_POINT_BYTES:
            raise InputError(f"field {name!r} does not fit a point of {shape.point_step} bytes")
        formats.append("<u4" if counter else ("<f4", (length,)))
    offsets = [field.offset for field in shape.fields]
    return np.dtype(
        {"names": names, "formats": formats, "offsets": offsets, "itemsize": shape.point_step}
    )


def pack_block(block: Block) -> tuple[CloudShape, bytes]:
    """The layout and the bytes of the cloud that carries a block."""
    length = block.length
    shape = _shape_of(tuple([(name, a.shape[1]) for name, a in block.fields.items()]), length)
    counts = (
        np.arange(block.first_sample, block.first_sample + length).astype("<u4").view("<f4")
    )  # bits kept
    columns = [counts[:, None], *block.fields.values()]
    return shape, np.concatenate(columns, axis=1, dtype="<f4", casting="unsafe").tobytes()


def unpack_block(stamp_ns: int, shape: CloudShape, data: bytes | memoryview) -> Block:
    """The block that a cloud carries, or an InputError for another layout."""
    point = _point_type(shape)
    if len(data) != shape.width * shape.point_step:
        raise InputError(f"{len(data)} bytes are not {shape.width} points of {shape.point_step}")
    points = np.frombuffer(data, point)
    counts = points["sample"].tolist()
    if (counts[-1] - counts[0]) % COUNT_RANGE != shape.width - 1:
        raise InputError("the sample counts within a block are not consecutive")
    fields = {field.name: points[field.name] for field in shape.fields if field.name != "sample"}
    return Block(counts[0], stamp_ns, fields)


def window_to_block(window: Window) -> Block:
    """A window as a block, so that it travels in a cloud too."""
    rows = len(window.values)
    fields = {"input": window.values, "effort": np.full((rows, 1), window.effort, np.float32)}
    if (evidence := evidence_of(window)) != NO_EVIDENCE:
        fields["evidence"] = np.full((rows, len(evidence)), evidence, np.float32)
    return Block(window.sample - rows + 1, window.stamp_ns, fields)


def block_to_window(block: Block) -> Window:
    """The window that `window_to_block` made this of."""
    if block.fields.keys() - {"evidence"} != {"input", "effort"}:
        raise InputError(f"expected the fields 'input' and 'effort', got {list(block.fields)}")
    values = block.fields["input"]
    newest = (block.first_sample + len(values) - 1) % COUNT_RANGE
    window = Window(newest, block.stamp_ns, values, block.fields["effort"].item(-1))
    if "evidence" not in block.fields:
        return window
    return with_evidence(window, Evidence.checked(block.fields["evidence"][-1].tolist()))
