"""The one rule for what a command may replace.

An output never replaces an input, nor a file of another kind. It may replace one of its own kind,
so that a script can be run twice. A model is the work of a wearer's sitting, so a replaced one is
kept beside the new one.
"""

import itertools
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import check_output, whole_file

DESCRIPTION_FILE, MODEL_FILE = "run.json", "model.onnx"  # in the folder of a recorded bag
BAG_SUFFIXES = (".mcap", ".db3")
_HEAD_BYTES = 2**16


def is_beside_bag(path: Path) -> bool:
    """Whether the file's folder holds a bag's storage."""
    return any(file.suffix in BAG_SUFFIXES for file in path.parent.iterdir())


class OutputKind(NamedTuple):
    """What a command writes, and how to tell such a file by its path and its first bytes."""

    name: str
    recognises: Callable[[Path, bytes], bool]

    def check(self, path: Path, inputs: Iterable[str] = ()) -> None:
        """Refuse an output that cannot be written or would lose a file, before any long work."""
        check_output(path, list(inputs))
        if path.name in (DESCRIPTION_FILE, MODEL_FILE) and path.exists() and is_beside_bag(path):
            raise InputError(f"{path}: is part of a bag; choose another output name")
        try:
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{path}: cannot tell what it holds: {error.strerror}") from error
        if head and not self.recognises(path, head):  # an empty file, as from mktemp, holds nothing
            raise InputError(
                f"{path}: exists and is not {self.name}, so it is not replaced; "
                "choose another output name"
            )


def starting_with(name: str, *beginnings: bytes) -> OutputKind:
    """The kind of file that starts in one of these ways."""
    return OutputKind(name, lambda path, head: head.startswith(beginnings))


PICTURE = OutputKind(
    "a picture",
    lambda path, head: head.startswith((b"\x89PNG", b"%PDF")) or b"<svg" in head[:1024],
)
REPORT = OutputKind(
    "a report of `gesture-ros evaluate`",
    lambda path, head: head.startswith(b"<!doctype html>") and b"trials are shuffled" in head,
)
# An ONNX file starts with its format's version and its producer, which for ours is one of two.
# A damaged model is known by its name alone, and is kept like any other.
MODEL = OutputKind(
    "a model",
    lambda path, head: (
        path.suffix.lower() == ".onnx"
        or (head.startswith(b"\x08") and (b"pytorch" in head[:16] or b"gesture_ros" in head[:16]))
    ),
)


def write_model(path: Path, content: bytes) -> Path | None:
    """Write a model whole. Give where the one that it replaced is kept, as me.1.onnx."""
    MODEL.check(path)
    kept = None
    with whole_file(path) as scratch:
        scratch.write_bytes(content)
        if path.exists() and path.read_bytes() not in (b"", content):
            names = (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))
            kept = next(name for name in names if not os.path.lexists(name))
            # A copy, so that a node which restarts meanwhile never finds the name missing.
            with whole_file(kept) as copy:
                shutil.copy2(path, copy)
    return kept
