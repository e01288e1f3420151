"""Finding the package's own files, reading YAML, and writing files whole or not at all."""

import codecs
import contextlib
import functools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from gesture_ros.core.errors import InputError, one_line


@functools.cache
def _share() -> Path:
    # A checkout, a pip prefix and a colcon prefix all hold the files somewhere above this module.
    for folder in Path(__file__).resolve().parents:
        for candidate in (folder, folder / "share" / "gesture_ros"):
            if (candidate / "urdf" / "hand.urdf.xacro").is_file():
                return candidate
    raise InputError("gesture_ros cannot find its models, config and urdf; install it again")


def bundled(*parts: str) -> Path:
    """The path of a file that ships with the package."""
    return _share().joinpath(*parts)


def named_or_path(choice: str, folder: Path, suffix: str, kind: str) -> Path:
    """Resolve a choice that is either a file's path or the name of a file in a shipped folder."""
    shipped = {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
    path = Path(choice).expanduser()
    if path.is_file():
        return path
    if choice in shipped:
        return shipped[choice]
    raise InputError(f"{choice}: no such {kind} file; the bundled ones are {', '.join(shipped)}")


def natural_order(paths: Iterable[Path]) -> list[Path]:
    """S2 before S10."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(9), str(path)))


def text_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes show. Anything unmarked and not UTF-8 is cp1252."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros) > 0:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


class _NoRepeatsLoader(yaml.SafeLoader):
    """PyYAML lets the last of two equal keys win, which would hide a mistyped limit."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} repeats {key.value!r}")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[Any, Any]:
    """Read a YAML file whose top level is a mapping."""
    try:
        raw = path.read_bytes()
        if (encoding := text_encoding(raw)) == "cp1252":
            raise InputError(f"{path}: is not Unicode text; save it as UTF-8")
        content = yaml.load(raw.decode(encoding), _NoRepeatsLoader)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {one_line(error)}") from error
    return as_mapping({} if content is None else content, str(path))


def as_mapping(value: object, where: str) -> dict[Any, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where}: expected 'key: value' entries, found {one_line(repr(value))}")
    return value


def check_output(path: Path, inputs: list[str]) -> None:
    """Refuse an output that cannot be written or would replace an input, before any long work."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in {path.parent}")
    if path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{path}: is also an input; choose another output name")


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)
