"""Ends a launch's processes, and removes its scratch folder, however the launch itself ends.

The launch holds a lock on a file in its folder, which the system releases even after SIGKILL. Each
of our processes waits for that lock. Other packages' processes cannot, so they are listed in the
folder, and whoever notices the end first interrupts them.
"""

import atexit
import contextlib
import fcntl
import os
import shutil
import signal
import tempfile
import threading
from pathlib import Path

from gesture_ros.launching.plan import SCRATCH_PREFIX

FOLDER_VARIABLE = "GESTURE_ROS_LAUNCH_FOLDER"
_LOCK = "lifeline"
_FOREIGN_SUFFIX = ".pid"


class Lifeline:
    """The side of the launch, or of `run`: a new scratch folder that lasts until `close`."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX))
        self._lock = (self.folder / _LOCK).open("w")
        fcntl.flock(self._lock, fcntl.LOCK_EX)

    def note_foreign_start(self, pid: int) -> None:
        """List another package's process, to be interrupted at the end."""
        (self.folder / f"{pid}{_FOREIGN_SUFFIX}").touch()

    def note_foreign_end(self, pid: int) -> None:
        """Take it off the list, since its number may be used again."""
        (self.folder / f"{pid}{_FOREIGN_SUFFIX}").unlink(missing_ok=True)

    def close(self) -> None:
        """End the listed processes and our own, and remove the folder."""
        _clear_away(self.folder)
        self._lock.close()


def _clear_away(folder: Path) -> None:
    with contextlib.suppress(OSError):  # another process may be at the same work
        for file in list(folder.glob(f"*{_FOREIGN_SUFFIX}")):
            with contextlib.suppress(OSError):
                file.unlink()  # only one process succeeds, so the signal comes once
                os.kill(int(file.stem), signal.SIGINT)
    shutil.rmtree(folder, ignore_errors=True)


def end_with_launch(folder: Path) -> None:
    """The side of a node's process: act as on Ctrl-C once the launch has gone."""

    def watch() -> None:
        with contextlib.suppress(FileNotFoundError), (folder / _LOCK).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
        if folder.name.startswith(SCRATCH_PREFIX):
            _clear_away(folder)
            atexit.register(_clear_away, folder)  # a node may have written to it meanwhile
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
