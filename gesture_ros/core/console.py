"""Keeps a terminal that has stopped reading, as after Ctrl-S, from stopping the program.

Standard output and error become pipes that one thread always empties, and another thread writes
what came to the real files. That covers ROS's logger and plug-ins too, which print by themselves.
"""

import contextlib
import faulthandler
import fcntl
import os
import select
import sys
import threading
from collections import deque
from typing import NamedTuple

_STDOUT, _STDERR = 1, 2
_MAX_BYTES = 2**20  # kept for a terminal that does not read, and the size of each pipe
_LAST_WORDS_S = 2.0  # how long the end of the program waits for such a terminal
_ERASE_LINE = b"\r\x1b[K"


class _Text(NamedTuple):
    file: int
    data: bytes


class Console:
    """Within its `with` block, nothing that this process prints has to wait.

    Attributes:
        stdout, stderr: The real files, for child processes.
        is_terminal: Whether the real standard error is a terminal.
    """

    def __enter__(self) -> "Console":
        _flush_python()
        self.stdout, self.stderr = _copy_of(_STDOUT), _copy_of(_STDERR)
        self.is_terminal = os.isatty(self.stderr)
        self._changed = threading.Condition()
        self._waiting: deque[_Text] = deque()
        self._waiting_bytes = self._left_out = 0
        self._status: bytes | None = None
        self._is_closing = self._reports_crashes = False
        self._targets: dict[int, int] = {}  # from each pipe to its real file
        if os.path.sameopenfile(self.stdout, self.stderr):  # one pipe keeps their order
            self._divert([_STDOUT, _STDERR], self.stderr)
        else:
            self._divert([_STDOUT], self.stdout)
            self._divert([_STDERR], self.stderr)
        self._closing_pipe, self._closer = os.pipe()
        self._reader = threading.Thread(target=self._read, name="console in", daemon=True)
        self._writer = threading.Thread(target=self._write, name="console out", daemon=True)
        self._reader.start()
        self._writer.start()
        return self

    def _divert(self, numbers: list[int], target: int) -> None:
        pipe, entrance = os.pipe()
        with contextlib.suppress(AttributeError, OSError):  # only Linux has this, within a quota
            fcntl.fcntl(entrance, fcntl.F_SETPIPE_SZ, _MAX_BYTES)
        # ROS's logger keeps the interpreter's lock, so if it could wait, it would wait for ever.
        os.set_blocking(entrance, False)
        for number in numbers:
            os.dup2(entrance, number)
        os.close(entrance)
        self._targets[pipe] = target

    def report_crashes(self) -> None:
        """Write a crash's traceback to the real file, since no thread would live to pass it on."""
        faulthandler.enable(self.stderr)
        self._reports_crashes = True

    def show_status(self, text: str) -> None:
        """Redraw the terminal's last line, which gives way to any other output."""
        columns = os.get_terminal_size(self.stderr).columns if os.isatty(self.stderr) else 0
        with self._changed:
            self._status = text[: (columns or 80) - 1].encode(errors="replace")
            self._changed.notify()

    def _read(self) -> None:
        pipes = list(self._targets)
        while True:
            ready = select.select([*pipes, self._closing_pipe], [], [])[0]
            for pipe in set(ready) & set(pipes):
                if data := os.read(pipe, _MAX_BYTES):
                    self._keep(_Text(self._targets[pipe], data))
                else:
                    pipes.remove(pipe)
            if ready == [self._closing_pipe]:
                return

    def _keep(self, text: _Text) -> None:
        with self._changed:
            self._waiting.append(text)
            self._waiting_bytes += len(text.data)
            while self._waiting_bytes > _MAX_BYTES:
                oldest = len(self._waiting.popleft().data)
                self._waiting_bytes -= oldest
                self._left_out += oldest
            self._changed.notify()

    def _next_text(self) -> _Text | None:
        if self._left_out:
            notice = f"\n({self._left_out} bytes of output were not read in time, and are lost)\n"
            self._left_out = 0
            return _Text(self.stderr, notice.encode())
        if not self._waiting:
            return None
        self._waiting_bytes -= len(self._waiting[0].data)
        return self._waiting.popleft()

    def _write(self) -> None:
        shows_status, is_mid_line = False, False
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._status or self._is_closing)
                text, status, is_closing = self._next_text(), self._status, self._is_closing
                self._status = None
            if shows_status and (text or is_closing):
                _write_all(self.stderr, _ERASE_LINE)
                shows_status = False
            if text:
                _write_all(text.file, text.data)
                is_mid_line = not text.data.endswith(b"\n")
            elif is_closing:
                os.close(self.stdout)
                os.close(self.stderr)
                return
            elif status and not is_mid_line:
                # With the cursor at the start, a child process's log line takes its place.
                _write_all(self.stderr, _ERASE_LINE + status + b"\r")
                shows_status = True

    def __exit__(self, *_: object) -> None:
        _flush_python()
        os.dup2(self.stdout, _STDOUT)
        os.dup2(self.stderr, _STDERR)
        if self._reports_crashes:
            faulthandler.enable(_STDERR)
        os.close(self._closer)
        self._reader.join()
        for pipe in (*self._targets, self._closing_pipe):
            os.close(pipe)
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._writer.join(_LAST_WORDS_S)


def _copy_of(number: int) -> int:
    try:
        return os.dup(number)
    except OSError:  # the program was started with that file closed
        os.dup2(os.open(os.devnull, os.O_WRONLY), number)
        return os.dup(number)


def _flush_python() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()


def _write_all(file: int, data: bytes) -> None:
    with contextlib.suppress(OSError):  # whoever read it has gone, and the program goes on
        while data:
            select.select([], [file], [])  # another program may have left it non-blocking
            data = data[os.write(file, data) :]
