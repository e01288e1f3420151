"""Finds Gazebo and its Python bindings, with the standard library alone, as `doctor` needs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.errors import InputError

BRIDGE = str(Path(__file__).with_name("gazebo_bridge.py"))
_INSTALL = (
    "run `make demo-gazebo` in the gesture_ros folder, or `micromamba install -c conda-forge "
    "gz-sim gz-transport-python gz-msgs-python` (3 GB) and activate that environment"
)
_ASK_S = 60.0
_WHEELS_GUARD = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"


class Installation(NamedTuple):
    """The programs that run Gazebo and talk to it."""

    gz: str
    python: str  # the one that has the bindings; they do not load beside our NumPy
    bindings: str  # their module's name
    environment: dict[str, str]


def gazebo_environment(network: bool) -> dict[str, str]:
    """Gazebo has a transport of its own, through which anyone could move the simulated hand."""
    if network:
        return {}
    # Humble's Gazebo, Fortress, reads the names that begin with IGN.
    local = {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "IGN_IP": "127.0.0.1", "IGN_RELAY": ""}
    return local | {"GZ_TRANSPORT_IMPLEMENTATION": "zeromq"}  # Zenoh would ignore those


def _environment(gz: Path) -> dict[str, str]:
    environment = dict(os.environ)
    if environment.pop(_WHEELS_GUARD, None):  # the ROS wheels' libraries would shadow Gazebo's
        folders = environment.get("LD_LIBRARY_PATH", "").split(os.pathsep)
        ours = (sys.prefix, os.path.realpath(sys.prefix))
        others = [folder for folder in folders if not folder.startswith(ours)]
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(others)
    prefix = gz.parents[1]
    if (prefix / "conda-meta").is_dir():  # what activating it would do
        environment["PATH"] = f"{gz.parent}{os.pathsep}{environment.get('PATH', '')}"
        environment.setdefault("OGRE2_RESOURCE_PATH", str(prefix / "lib" / "OGRE-Next"))
    return environment


def _bindings_of(python: Path, environment: dict[str, str]) -> str:
    try:
        done = subprocess.run(
            [python, BRIDGE, "name"],
            capture_output=True,
            text=True,
            env=environment,
            timeout=_ASK_S,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return "" if done.returncode else done.stdout.strip()


def find_gazebo() -> Installation:
    """The `gz` on the PATH, and the first Python with bindings: its own, or one on the PATH."""
    if not (found := shutil.which("gz")):
        raise InputError(f"Gazebo's `gz` is not on the PATH; {_INSTALL}")
    gz = Path(found).resolve()
    environment = _environment(gz)
    for folder in dict.fromkeys([gz.parent, *map(Path, os.get_exec_path())]):
        python = folder / "python3"
        if python.is_file() and (bindings := _bindings_of(python, environment)):
            return Installation(str(gz), str(python), bindings, environment)
    raise InputError(
        f"no Python on the PATH has the transport bindings for {gz}; install them, as "
        f"python3-gz-transport13 for Harmonic on Ubuntu, or {_INSTALL}"
    )
