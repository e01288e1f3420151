"""The table of decisions that `predict` and `convert` write, with one row for each window."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from gesture_ros.core.csv_text import as_text
from gesture_ros.core.files import whole_file
from gesture_ros.core.outputs import OutputKind

GESTURE_COLUMNS = ("gesture_id", "gesture", "confidence")


def decision_table(angle_columns: Sequence[str] = ()) -> OutputKind:
    """Knows such a table by its header. One with no gestures must have just these angles."""

    def recognises(path: Path, head: bytes) -> bool:
        first_line = head.decode("utf-8-sig", "replace").replace("\0", " ").splitlines()[:1]
        first, *others = next(csv.reader(first_line), None) or [""]
        has_gestures = tuple(others[: len(GESTURE_COLUMNS)]) == GESTURE_COLUMNS
        has_angles = bool(others) and others == [as_text(name) for name in angle_columns]
        return first == "sample" and (has_gestures or has_angles)

    return OutputKind("a table of decisions", recognises)


def write_table(
    path: Path, columns: Sequence[str], names: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write the rows under `sample` and these columns. `names` are the words that cells hold."""
    header = ["sample", *map(as_text, columns)]
    # Excel needs a byte-order mark to read anything but ASCII as UTF-8.
    encoding = "utf-8" if "".join([*header, *names]).isascii() else "utf-8-sig"
    with (
        whole_file(path) as scratch,
        scratch.open("w", newline="", encoding=encoding, errors="replace") as file,
    ):
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(rows)
