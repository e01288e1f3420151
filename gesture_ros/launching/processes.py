"""Nodes that `run` keeps in processes of their own, under the same policy as a launch."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence

from gesture_ros.core.console import Console
from gesture_ros.launching.supervision import RESPAWN_DELAY_S, Supervisor


class NodeProcess:
    """If this process dies, the node is asked to end, and so can still open a device."""

    def __init__(
        self, name: str, arguments: Sequence[str], supervisor: Supervisor, console: Console
    ) -> None:
        self.name, self._supervisor, self._console = name, supervisor, console
        script = (
            f"import sys; from gesture_ros.launching.executables import {name}; sys.exit({name}())"
        )
        self._command = [sys.executable, "-c", script, *arguments]
        self._command += ["--ros-args", "--params-file", str(supervisor.parameter_file)]
        self._start()

    def _start(self) -> None:
        self._ended_at: float | None = None
        # Its own session keeps Ctrl-C from reaching it while it is still importing.
        self._process = subprocess.Popen(
            self._command,
            start_new_session=True,
            env=os.environ | self._supervisor.environment(self.name),
            stdout=self._console.stdout,
            stderr=self._console.stderr,
        )

    def keep_running(self) -> bool:
        """Restart the node if it has ended. False if the graph is over, and a failure is raised."""
        if (code := self._process.poll()) is None:
            return True
        if self._ended_at is None:
            self._ended_at = time.monotonic()
            if self._supervisor.is_over(self.name, code, self._ended_at):
                return False
            print(f"the {self.name} node has died; restarting it", file=sys.stderr)
        elif time.monotonic() - self._ended_at >= RESPAWN_DELAY_S:
            self._start()
        return True

    def close(self, patience_s: float) -> None:
        """Ask the node to end, and kill it if it takes longer than this."""
        self._process.terminate()
        try:
            self._process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
