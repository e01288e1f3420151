"""Lists the variables of a MAT file of version 5 from their headers.

SciPy's own list fails on a MATLAB object, such as a string or a datetime, and is silent about a
file that was cut short.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.sizes import check_size

_FILE_HEADER, _TAG, _ENOUGH = 128, 8, 4096  # bytes
_COMPRESSED = 15  # the type of a zlib element
_CLASSES = {1: "cell", 2: "struct", 3: "object", 4: "char", 5: "sparse matrix", 16: "function"}
_NUMBER_CLASSES, _OPAQUE = range(6, 16), 17
NUMERIC = "numeric"


class MatHeader(NamedTuple):
    """A variable, of which nothing has been loaded."""

    name: str
    shape: tuple[int, ...]
    matlab_class: str


def _elements(content: bytes, order: str) -> Iterator[bytes]:
    """The data of each element. One of up to four bytes shares its tag's eight."""
    at = 0
    while True:
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if small_size := kind >> 16:
            yield content[at + 4 : at + 4 + small_size]
            at += _TAG
        else:
            yield content[at + _TAG : at + _TAG + size]
            at += _TAG + size + -size % _TAG


def _header(content: bytes, order: str) -> MatHeader:
    elements = _elements(content, order)
    number = struct.unpack_from(f"{order}I", next(elements))[0] & 0xFF
    if number == _OPAQUE:  # it has no shape, and names its type system and then its class
        name, _, matlab_class = (next(elements).decode("latin-1") for _ in range(3))
        return MatHeader(name, (1, 1), matlab_class)
    sizes, name = next(elements), next(elements).decode("latin-1")
    shape = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
    matlab_class = NUMERIC if number in _NUMBER_CLASSES else _CLASSES.get(number, "object")
    return MatHeader(name, shape[:-1] if matlab_class == "char" else shape, matlab_class)


def list_headers(path: Path) -> list[MatHeader]:
    """Every variable that has a name. A row of characters counts as one text."""
    size, at, headers = path.stat().st_size, _FILE_HEADER, []
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_FILE_HEADER)[_FILE_HEADER - 2 :])
        if order is None:
            raise InputError("not a MAT file of version 5 or 7.3, or cut short")
        while at + _TAG <= size:
            file.seek(at)
            kind, length = struct.unpack(f"{order}II", file.read(_TAG))
            if (at := at + _TAG + length) > size:
                break
            content = file.read(min(length, _ENOUGH))
            if kind == _COMPRESSED:
                content = zlib.decompressobj().decompress(content, _ENOUGH)
                # A struct is unpacked whole, and only this tells how large it is.
                check_size("a variable", [struct.unpack_from(f"{order}II", content)[1] // 8], size)
                content = content[_TAG:]
            headers += [_header(content, order)] if content else []
    if at != size:
        raise InputError("the MAT file is cut short")
    return [header for header in headers if header.name and not header.name.startswith("__")]
