"""Writes a bag from a thread of its own, so that a slow or full disk delays no one."""

import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from gesture_ros.core.errors import one_line
from gesture_ros.recordings.formats.bags.writer import BagWriter

_FLUSH_S = 0.25
_MOST_WAITING = 50_000  # about half a minute


class BagRecorder:
    def __init__(self, path: Path) -> None:
        self._bag = BagWriter(path)
        self._waiting: deque[Callable[[BagWriter], None]] = deque()
        self.written = self.dropped = 0
        self.fault = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def add(self, write: Callable[[BagWriter], None]) -> None:
        if self.fault or len(self._waiting) >= _MOST_WAITING:
            self.dropped += 1
        else:
            self._waiting.append(write)

    def _drain(self) -> None:
        for _ in range(len(self._waiting)):
            self._waiting.popleft()(self._bag)
            self.written += 1
            time.sleep(0)  # hands the interpreter back, if the control thread wants it
        self._bag.flush()

    def _work(self) -> None:
        try:
            while not self._closing.wait(_FLUSH_S):
                self._drain()
            self._drain()
            self._bag.close()
        except OSError as error:
            self.fault = f"recording stopped: {error.strerror or one_line(error)}"
            self._waiting.clear()
            self._bag.abandon()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
