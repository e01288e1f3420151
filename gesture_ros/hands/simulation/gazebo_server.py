"""One life of a Gazebo server: its processes, and the link to its transport."""

import contextlib
import json
import re
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import one_line
from gesture_ros.hands.simulation.gazebo_bridge import MAX_BYTES
from gesture_ros.hands.simulation.guarded_process import GuardedProcess
from gesture_ros.hands.simulation.installation import BRIDGE, Installation
from gesture_ros.hands.simulation.world import World

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_ERROR = re.compile(r"\[(?:Err|error)\] *(?:\[[^]]*\] *)*(\S.*)")
_NO_WORLD = "Failed to load a world"


class GazeboState(NamedTuple):
    """One step of the simulation."""

    heard_at: float  # on the steady clock
    simulated_s: float
    joints: dict[str, float]
    object_position: list[float] | None


class GazeboServer:
    """Starts a world, and does not wait for it. The folder takes its file and the logs."""

    def __init__(self, gazebo: Installation, world: World, held: str, folder: Path) -> None:
        self._gazebo, self._folder, self._names = gazebo, folder, [world.name, held]
        self._environment = gazebo.environment | world.environment
        self._processes: dict[str, GuardedProcess] = {}
        (file := folder / "world.sdf").write_text(world.text(), encoding="utf-8")
        self._start("server", [gazebo.gz, "sim", "-s", "-r", "--headless-rendering", str(file)])
        self._link, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
        self._link.setblocking(False)
        with theirs:
            relay = [gazebo.python, BRIDGE, "relay", str(theirs.fileno()), *self._names]
            self._start("bridge", relay, [theirs.fileno()])

    def _start(self, name: str, command: Sequence[str], files: Sequence[int] = ()) -> None:
        log = self._folder / f"{name}.log"
        self._processes[name] = GuardedProcess(command, self._environment, log, files)

    def open_window(self) -> None:
        """Start Gazebo's GUI, which takes only the time that the hand and its physics leave."""
        self._start("window", [self._gazebo.gz, "sim", "-g"])
        self._processes["window"].lower_priority()

    def replace_object(self, sdf: str) -> None:
        """Make the object anew, unless that is under way."""
        if "replacer" not in self._processes:
            self._start("replacer", [self._gazebo.python, BRIDGE, "replace", *self._names, sdf])

    def send(self, targets: Sequence[float], stand_height: float) -> None:
        """Give the hand's servos, and the one of the object's stand, their targets."""
        with contextlib.suppress(OSError):  # the bridge is frozen or dead, which shows as silence
            self._link.send(json.dumps([targets, stand_height]).encode())

    def newest_state(self) -> GazeboState | None:
        """The last step that has come since the last call."""
        newest = b""
        with contextlib.suppress(OSError):
            while True:
                newest = self._link.recv(MAX_BYTES)
        return GazeboState(*json.loads(newest)) if newest else None

    def refusal(self) -> str:
        """Why it could not load the world, if so. Jetty's server runs on without one."""
        output = self._processes["server"].output
        return _first_error(output) if _NO_WORLD in output else ""

    def endings(self) -> dict[str, str]:
        """The processes that have ended since the last call, with the cause if they failed."""
        causes = {}
        for name, process in list(self._processes.items()):
            if (code := process.exit_code) is not None:
                causes[name] = _cause(code, process.output) if code else ""
                self._processes.pop(name).end()
        return causes

    def close(self) -> None:
        """End all its processes."""
        while self._processes:
            self._processes.popitem()[1].end()
        self._link.close()


def _first_error(output: str) -> str:
    error = _ERROR.search(_COLOUR_CODE.sub("", output))
    return one_line(error[1]) if error else ""


def _cause(code: int, output: str) -> str:
    if code < 0:
        return f"signal {-code}"
    last_line = output.strip().rpartition("\n")[2]
    return f"code {code}: {_first_error(output) or one_line(last_line or 'it printed nothing')}"
