"""Writes a bag from a thread of its own, so that a slow or full disk delays no one."""

import contextlib
import shutil
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.recordings.formats.bags.writer import BagWriter

_FLUSH_S = 0.25
_MAX_QUEUED = 50_000  # about half a minute
_BEHIND = _MAX_QUEUED // 10


def _reason(error: BaseException) -> str:
    if isinstance(error, OSError):
        return error.strerror or one_line(error)
    if isinstance(error, InputError):
        return str(error)
    if not str(error):
        return type(error).__name__
    return f"{type(error).__name__}: {one_line(error)}"


class BagRecorder:
    """Queues writes to a new bag, and carries them out in a thread.

    Any failure ends the recording, leaves the bag readable, and is described in `fault`.
    Finishing the bag can fail too, so look at `fault` once more after `close`.
    """

    def __init__(self, path: Path) -> None:
        self._bag = BagWriter(path)
        try:
            self._bag.check_can_flush()
        except InputError:
            self._bag.abandon()
            shutil.rmtree(path, ignore_errors=True)  # the empty bag would block the next try
            raise
        self._waiting: deque[Callable[[BagWriter], None]] = deque()
        self.written = self.dropped = 0
        self.fault = self._stop_reason = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    @property
    def is_behind(self) -> bool:
        """Whether a source that can wait should, so that nothing has to be left out."""
        return len(self._waiting) >= _BEHIND

    def stop(self, reason: str) -> None:
        """End the recording as a failure does, and return once nothing more is being written."""
        self._stop_reason = reason
        self.close()

    def add(self, write: Callable[[BagWriter], None]) -> None:
        """Queue a write. After a failure, or with a full queue, it is counted as dropped."""
        if self.fault or len(self._waiting) >= _MAX_QUEUED:
            self.dropped += 1
        else:
            self._waiting.append(write)

    def _write_next(self) -> None:
        try:
            self._waiting[0](self._bag)
        except OSError:
            raise  # the file may end in half a record, and more bytes would make that look whole
        except BaseException:
            with contextlib.suppress(Exception):
                self._bag.flush()  # the file is sound, so save the messages before this one
            raise
        self._waiting.popleft()
        self.written += 1

    def _drain(self) -> None:
        for _ in range(len(self._waiting)):
            self._write_next()
            time.sleep(0)  # hands the interpreter back, if the control thread wants it
        self._bag.flush()

    def _work(self) -> None:
        try:
            while not self._closing.wait(_FLUSH_S):
                self._drain()
            if self._stop_reason:
                raise InputError(self._stop_reason)
            self._drain()
            self._bag.close()
        except BaseException as error:  # whatever ends this thread, nobody else would see it
            self.fault = f"recording stopped: {_reason(error)}"
            self.dropped += len(self._waiting)
            self._waiting.clear()
            self._bag.abandon()

    def close(self) -> None:
        """Write what is queued, and finish the bag."""
        self._closing.set()
        self._thread.join()
