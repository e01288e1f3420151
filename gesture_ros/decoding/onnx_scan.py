"""Looks inside an ONNX file before the runtime does.

ONNX Runtime follows a tensor's reference to another file and runs loops and vendor operators, and
has no switch against these. So the few fields that matter are read first, with the protobuf library
that ONNX Runtime brings. That keeps the `onnx` package off the wearer's computer.
"""

import functools
import hashlib
from collections.abc import Container, Mapping
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from gesture_ros.core.errors import InputError

# The fields that we read, with their names and numbers in onnx.proto. Each is declared as repeated
# bytes. So the checksum covers the graph exactly as it was stored, and a field that occurs twice
# is checked twice.
_SCHEMA = {
    "Model": {"graph": 7, "metadata_props": 14, "functions": 25},
    "Entry": {"key": 1, "value": 2},
    "Graph": {"node": 1, "initializer": 5, "sparse_initializer": 15},
    "Node": {"attribute": 5, "domain": 7},
    "Attribute": {
        "t": 5,
        "g": 6,
        "tensors": 10,
        "graphs": 11,
        "sparse_tensor": 22,
        "sparse_tensors": 23,
    },
    "Tensor": {"external_data": 13},
}
_STANDARD_DOMAINS = (b"", b"ai.onnx")
_MAX_FIELD_NUMBER = 2**29 - 1
_GROUP = 3  # a wire type that ONNX never uses
_DAMAGED = "it is damaged, cut short or not an ONNX file"
_NOT_FLAT = "it holds loops, branches, functions or sparse tensors"


def message_class(kind: str, numbers: Mapping[str, int], integers: Container[str] = ()) -> Any:
    """A protobuf message with these fields, each repeated bytes or else repeated integers.

    It carries any other field along unread.
    """
    field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name=f"{kind}.proto")
    message = file.message_type.add(name=kind)
    for name, number in numbers.items():
        own_type = field.TYPE_INT64 if name in integers else field.TYPE_BYTES
        message.field.add(name=name, number=number, type=own_type, label=field.LABEL_REPEATED)
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(kind))


@functools.cache
def _scanned_class(kind: str) -> Any:
    return message_class(kind, _SCHEMA[kind])


def _parse(kind: str, data: bytes) -> Any:
    try:
        message = _scanned_class(kind).FromString(data)
    except DecodeError as error:
        raise InputError(_DAMAGED) from error
    # Protobuf's pure Python parser passes over a field whose number is encoded in an unusual way.
    # The runtime would still read that field, so it must not go unchecked.
    skipped_fields: Any = UnknownFieldSet(message)  # its type stubs leave out iteration
    for skipped in skipped_fields:
        if skipped.wire_type == _GROUP:
            raise InputError(_DAMAGED)
        number = skipped.field_number
        if number in _SCHEMA[kind].values() or number > _MAX_FIELD_NUMBER:
            raise InputError(_DAMAGED)
    return message


def metadata(content: bytes) -> dict[str, str]:
    """The text entries that are stored beside the graph."""

    def text(parts: list[bytes]) -> str:
        return b"".join(parts).decode(errors="replace")

    entries = [_parse("Entry", entry) for entry in _parse("Model", content).metadata_props]
    return {text(entry.key): text(entry.value) for entry in entries}


def graph_digest(content: bytes) -> str:
    """A checksum of the network and its weights."""
    return hashlib.sha256(b"".join(_parse("Model", content).graph)).hexdigest()


def check_self_contained(content: bytes) -> None:
    """Refuse anything but a flat graph of standard operators whose weights are in the file."""
    model = _parse("Model", content)
    for graph in model.graph:
        _check_graph(_parse("Graph", graph))
    if model.functions:
        raise InputError(_NOT_FLAT)


def _check_graph(graph: Any) -> None:
    for node in graph.node:
        _check_node(_parse("Node", node))
    for tensor in graph.initializer:
        _check_tensor(_parse("Tensor", tensor))
    if graph.sparse_initializer:
        raise InputError(_NOT_FLAT)


def _check_node(node: Any) -> None:
    if any(domain not in _STANDARD_DOMAINS for domain in node.domain):
        raise InputError("it uses an operator from outside standard ONNX")
    for stored in node.attribute:
        attribute = _parse("Attribute", stored)
        for tensor in [*attribute.t, *attribute.tensors]:
            _check_tensor(_parse("Tensor", tensor))
        if attribute.g or attribute.graphs or attribute.sparse_tensor or attribute.sparse_tensors:
            raise InputError(_NOT_FLAT)


def _check_tensor(tensor: Any) -> None:
    if tensor.external_data:
        raise InputError("it refers to data in another file")
