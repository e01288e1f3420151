"""What the readers that call another library share: its absence, and its errors."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

from gesture_ros.core.errors import InputError, import_problem, one_line, require


def require_library(kind: str, module: str) -> None:
    """Refuse with the format's name and the install command if its library is missing."""
    try:
        require("formats", module)
    except InputError as error:
        raise InputError(f"{kind} files need the formats extra: {error}") from None


@contextlib.contextmanager
def library_errors(kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever a library raises into one line, and collect its warnings."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            yield caught
    except (InputError, PermissionError):
        raise
    except Exception as error:  # each library raises many kinds for a damaged file
        damage = f"the {kind} file is damaged or cut short: {one_line(error)}"
        raise InputError(import_problem(error) or damage) from error


def head_of(path: Path, length: int) -> bytes:
    """The first bytes of a file, and none of a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(length)
