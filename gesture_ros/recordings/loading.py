"""Opens whatever the user gives as DATA: files, folders, zips, bags, or `simulated`."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.files import natural_order
from gesture_ros.core.values import check_rate
from gesture_ros.recordings.formats import ninapro
from gesture_ros.recordings.formats.archive import unpack
from gesture_ros.recordings.formats.har import holds_activities, read_activities
from gesture_ros.recordings.formats.tables.csv_file import read_csv
from gesture_ros.recordings.joining import join
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.simulated import SIMULATED, simulated_recording

_BAG_SUFFIXES = (".mcap", ".db3")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")

_Part = Recording | ninapro.Session | ninapro.CalibratedAngles


def is_bag(path: Path) -> bool:
    if not path.is_dir():
        return path.suffix.lower() in _BAG_SUFFIXES
    return any(p.name == "metadata.yaml" or p.suffix in _BAG_SUFFIXES for p in path.iterdir())


def files_in(folder: Path) -> list[Path]:
    """A folder's MAT files, or else its zips, or else its tables, in natural order."""
    files = natural_order(
        path
        for path in folder.rglob("*")
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )
    for suffixes in ((".mat",), (".zip",), _TABLE_SUFFIXES):
        if found := [path for path in files if path.suffix.lower() in suffixes and path.is_file()]:
            return found
    raise InputError("it holds no MAT file, zip, table or bag")


@contextlib.contextmanager
def _naming(shown: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{Path(error.filename).name}: " if error.filename else ""
        raise InputError(f"{shown}: {cause}{error.strerror or error}") from error
    except InputError as error:
        raise (error if str(error).startswith(shown) else InputError(f"{shown}: {error}")) from None


def _read(path: Path, shown: str, options: ReadOptions, nested: bool = False) -> list[_Part]:
    with _naming(shown):
        if not path.exists():
            raise InputError("no such file or folder")
        if is_bag(path):
            from gesture_ros.recordings.formats.bags.reader import read_bag

            return [read_bag(path, options)]
        if path.is_dir():
            if holds_activities(path):
                return [read_activities(path)]
            return [
                part
                for file in files_in(path)
                for part in _read(file, f"{shown}/{file.relative_to(path)}", options, nested)
            ]
        with path.open("rb") as file:
            head = file.read(8)
        if not head:
            raise InputError("the file is empty")
        if path.suffix.lower() == ".mat" or head.startswith(b"MATLAB "):
            return [ninapro.read_file(path, options)]
        if path.suffix.lower() == ".zip":
            if nested:
                raise InputError("a zip inside a zip is not opened; unpack the outer one")
            with tempfile.TemporaryDirectory() as folder:
                unpack(path, Path(folder))
                return _read(Path(folder), shown, options, nested=True)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("spreadsheet workbooks are not read; save the sheet as CSV")
        return [read_csv(path, options)]


def load(data: Sequence[str], options: ReadOptions | None = None) -> Recording:
    """Read everything that is named, and join it."""
    options = options or ReadOptions()
    if options.rate:
        check_rate(options.rate)
    parts: list[_Part] = []
    for name in data:
        is_simulated = name == SIMULATED
        parts += (
            [simulated_recording()]
            if is_simulated
            else _read(Path(name).expanduser(), name, options)
        )
    recordings = ninapro.combine([part for part in parts if not isinstance(part, Recording)])
    recordings += [part for part in parts if isinstance(part, Recording)]
    parts.clear()
    return join(recordings)
