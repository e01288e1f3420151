"""Keeps room on the disk for a test's results, which its bag would otherwise take."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.practice.report import write_report
from gesture_ros.practice.results import PracticeRecord, write_record

_RESERVE_BYTES = 2**19  # twice the files of a thousand trials, as each is written beside the last


class ResultFiles:
    """Writes the table and the report. On a full disk it stops the bag, and frees its reserve.

    The reserve is a file with no name, so nothing of it is left even after SIGKILL.
    """

    def __init__(self, folder: Path, earlier: Sequence[PracticeRecord]) -> None:
        self.folder, self._earlier = folder, earlier
        self.stop_recording: Callable[[str], None] = lambda reason: None
        try:
            self._reserve = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}") from error
        with contextlib.suppress(OSError):  # as much as there is
            self._reserve.write(os.urandom(_RESERVE_BYTES))  # a disk may compress zeros away

    def save(self, record: PracticeRecord) -> None:
        """Write the results so far. If that fails, make room and try once more."""
        try:
            self._write(record)
        except InputError:
            self.stop_recording("the disk is full, and the results come first")
            self.close()
            self._write(record)

    def _write(self, record: PracticeRecord) -> None:
        write_record(record)
        write_report(record, self._earlier)

    def close(self) -> None:
        """Give the reserved room back."""
        self._reserve.close()
