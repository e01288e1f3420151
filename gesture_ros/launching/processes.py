"""Nodes that `run` keeps in processes of their own."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError
from gesture_ros.core.program import BAD_INPUT
from gesture_ros.launching.lifeline import FOLDER_VARIABLE
from gesture_ros.launching.parameter_files import write_parameter_file
from gesture_ros.launching.plan import RESPAWN_DELAY_S


class NodeProcess:
    """If this process dies, the node is asked to end, and so can still open a device."""

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, Any],
        arguments: Sequence[str],
        folder: Path,
        console: Console,
    ) -> None:
        self.name = name
        file = folder / f"{name}.yaml"
        values = dict(parameters) or {"use_sim_time": False}  # ROS refuses an empty file
        write_parameter_file(file, {"/**": {"ros__parameters": values}})
        script = (
            f"import sys; from gesture_ros.launching.executables import {name}; sys.exit({name}())"
        )
        self._command = [sys.executable, "-c", script, *arguments]
        self._command += ["--ros-args", "--params-file", str(file)]
        self._environment = {**os.environ, FOLDER_VARIABLE: str(folder)}
        self._console = console
        self._has_run = False
        self._start()

    def _start(self) -> None:
        self._died_at: float | None = None
        # Its own session keeps Ctrl-C from reaching it while it is still importing.
        self._process = subprocess.Popen(
            self._command,
            start_new_session=True,
            env=self._environment,
            stdout=self._console.stdout,
            stderr=self._console.stderr,
        )

    def keep_running(self, has_reported: bool) -> None:
        """Restart the node if it has died. One that never got going would only fail again."""
        self._has_run |= has_reported
        code = self._process.poll()
        if code is None:
            return
        if not self._has_run:
            cause = "refused to start" if code == BAD_INPUT else f"ended with code {code}"
            raise InputError(f"the {self.name} node {cause}")
        if self._died_at is None:
            self._died_at = time.monotonic()
            print(f"the {self.name} node has died; restarting it", file=sys.stderr)
        elif time.monotonic() - self._died_at >= RESPAWN_DELAY_S:
            self._start()

    def close(self, patience_s: float) -> None:
        self._process.terminate()
        try:
            self._process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
