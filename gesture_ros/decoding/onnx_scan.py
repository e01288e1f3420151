"""Looks inside an ONNX file before the runtime does.

ONNX Runtime follows a tensor's reference to another file and runs loops and vendor operators, and
has no switch against these. The few protobuf fields that matter are read here, which keeps the
`onnx` package off the wearer's computer. Field numbers are those of onnx.proto.
"""

import hashlib
from collections.abc import Iterator

from gesture_ros.core.errors import InputError

_MODEL_GRAPH, _MODEL_METADATA, _MODEL_FUNCTIONS = 7, 14, 25
_GRAPH_NODE, _GRAPH_INITIALIZER, _GRAPH_SPARSE = 1, 5, 15
_NODE_ATTRIBUTE, _NODE_DOMAIN = 5, 7
_ATTRIBUTE_TENSORS, _ATTRIBUTE_NESTED = (5, 10), (6, 11, 22, 23)
_TENSOR_EXTERNAL_DATA = 13
_FIXED_SIZES = {1: 8, 5: 4}
_DAMAGED = "it is damaged, cut short or not an ONNX file"


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return value, at + place + 1
    raise InputError(_DAMAGED)


def _parts(data: memoryview, *numbers: int) -> Iterator[memoryview]:
    """The length-delimited fields of a message that have one of these numbers."""
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        number, wire_type = (key & 0xFFFFFFFF) >> 3, key & 7
        if wire_type == 0:
            size, at = 0, _varint(data, at)[1]
        elif wire_type == 2:
            size, at = _varint(data, at)
        else:
            size = _FIXED_SIZES.get(wire_type, len(data))
        if at + size > len(data):
            raise InputError(_DAMAGED)
        if wire_type == 2 and number in numbers:
            yield data[at : at + size]
        at += size


def metadata(content: bytes) -> dict[str, str]:
    def text(entry: memoryview, number: int) -> str:
        return b"".join(_parts(entry, number)).decode(errors="replace")

    return {text(e, 1): text(e, 2) for e in _parts(memoryview(content), _MODEL_METADATA)}


def graph_digest(content: bytes) -> str:
    """A checksum of the network and its weights."""
    return hashlib.sha256(b"".join(_parts(memoryview(content), _MODEL_GRAPH))).hexdigest()


def check_self_contained(content: bytes) -> None:
    """Refuse anything but a flat graph of standard operators whose weights are in the file."""
    model = memoryview(content)
    nested = list(_parts(model, _MODEL_FUNCTIONS))
    for graph in _parts(model, _MODEL_GRAPH):
        tensors = list(_parts(graph, _GRAPH_INITIALIZER))
        nested += _parts(graph, _GRAPH_SPARSE)
        for node in _parts(graph, _GRAPH_NODE):
            if any(bytes(domain) not in (b"", b"ai.onnx") for domain in _parts(node, _NODE_DOMAIN)):
                raise InputError("it uses an operator from outside standard ONNX")
            for attribute in _parts(node, _NODE_ATTRIBUTE):
                tensors += _parts(attribute, *_ATTRIBUTE_TENSORS)
                nested += _parts(attribute, *_ATTRIBUTE_NESTED)
        if any(list(_parts(tensor, _TENSOR_EXTERNAL_DATA)) for tensor in tensors):
            raise InputError("it refers to data in another file")
    if nested:
        raise InputError("it holds loops, branches, functions or sparse tensors")
