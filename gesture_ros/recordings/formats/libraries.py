"""What the readers that call another library share: its errors, and a limit on size."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError, import_problem, one_line, require

_MAX_VALUES = 2**32
_ALWAYS_ALLOWED_VALUES = 2**25
_MAX_VALUES_PER_BYTE = 100  # signals are noisy, and compress far less than this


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


def check_size(what: str, shape: Sequence[int], file_bytes: int) -> None:
    """Refuse an array that a file of this size cannot hold, before memory is taken for it."""
    limit = min(_MAX_VALUES, max(_ALWAYS_ALLOWED_VALUES, _MAX_VALUES_PER_BYTE * file_bytes))
    if (count := math.prod(map(int, shape))) > limit:
        raise InputError(
            f"{what} declares {count:,} values, more than the limit of {limit:,} "
            f"for a file of {file_bytes:,} bytes"
        )


def head_of(path: Path, length: int) -> bytes:
    """The first bytes of a file, and none of a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(length)
