"""Files through which a restarted hand node learns what happened before it."""

import time
from pathlib import Path

from gesture_ros.control.lock import Lock


class StopMarker:
    """Remembers a Stop or a lock on disk, so that it still holds for a restarted hand node.

    With an empty path nothing is remembered. Writing may raise OSError.
    """

    def __init__(self, path: str) -> None:
        self._stopped = Path(path).expanduser() if path else None
        self._driven = Path(f"{self._stopped}.driven") if path else None
        self._locked = Path(f"{self._stopped}.locked") if path else None

    @property
    def is_stopped(self) -> bool:
        """Whether a Stop was in force when the hand node last ran."""
        return self._stopped is not None and self._stopped.exists()

    @property
    def age_s(self) -> float | None:
        """How long ago the Stop came, if there is one."""
        try:
            return max(0.0, time.time() - self._stopped.stat().st_mtime) if self._stopped else None
        except OSError:
            return None

    @property
    def was_driven(self) -> bool:
        """Whether the device may have been left closed."""
        return self.is_stopped or (self._driven is not None and self._driven.exists())

    @property
    def lock(self) -> Lock | None:
        """The lock that was in force when the hand node last ran, unless a Stop has ended it."""
        if self._locked is None or self.is_stopped or not self._locked.exists():
            return None
        try:
            return Lock.from_json(self._locked.read_text("utf-8", "replace"))
        except OSError:
            return Lock({}, {})

    def keep_lock(self, lock: Lock | None) -> None:
        """Keep this lock in force through a restart, or none."""
        if self._locked and lock:
            self._locked.write_text(lock.to_json(), "utf-8")
        elif self._locked:
            self._locked.unlink(missing_ok=True)

    def stop(self) -> None:
        """Keep a Stop in force through a restart."""
        if self._stopped:
            self._stopped.touch()

    def drive(self) -> None:
        """Tell a restarted node that the hand may have been moved."""
        if self._driven:
            self._driven.touch()

    def arm(self) -> None:
        """Lift the Stop, for a hand that may move from now on."""
        self.drive()
        if self._stopped:
            self._stopped.unlink(missing_ok=True)
