"""Check the installation, and name the fix for each fault."""

# This file imports the standard library alone, so that it runs where the rest cannot.
import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from gesture_ros import __version__
from gesture_ros.core.errors import EXTRAS, InputError, install_command
from gesture_ros.core.plugins import FORMATS, HANDS, NETWORKS, SENSORS, Group
from gesture_ros.hands.simulation.installation import find_gazebo

_REQUIRED = ("numpy", "scipy", "onnxruntime", "yaml", "h5py", "serial", "rosbags", "tqdm")
# The top of SciPy is pure Python, and imports under any NumPy.
_ASK_IMPORTS = f"""
from gesture_ros.core.errors import import_problem
try:
    import {", ".join(_REQUIRED)}, scipy.io, scipy.signal
except ModuleNotFoundError:
    raise
except Exception as error:
    print(import_problem(error))
"""
_MESSAGES = ("sensor_msgs", "std_msgs", "std_srvs", "diagnostic_msgs", "trajectory_msgs")
_WHEELS_GUARD = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"
_ASK_RMW = "import rclpy.utilities as u; print(u.get_rmw_implementation_identifier())"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def _missing(modules: tuple[str, ...]) -> list[str]:
    return [module for module in modules if importlib.util.find_spec(module) is None]


def _ask(python: str, script: str) -> tuple[bool, str]:
    """Whether a script succeeds under an interpreter, and its last line."""
    environment = {name: value for name, value in os.environ.items() if name != _WHEELS_GUARD}
    try:
        done = subprocess.run(
            [python, "-c", script], capture_output=True, text=True, env=environment, timeout=60
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return not done.returncode, lines[-1] if lines else ""


def _colcon_faults() -> list[str]:
    """colcon writes its own interpreter into each node's first line."""
    faults = []
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        script = Path(prefix, "lib", "gesture_ros", "graph_node")
        if not script.is_file():
            continue
        python = script.read_text().partition("\n")[0].removeprefix("#!").strip()
        has_all, last_line = _ask(python, _ASK_IMPORTS)
        if has_all and last_line:
            faults.append(f"{last_line}.")
        elif not has_all:
            faults.append(
                f"colcon built the nodes for {python}, which lacks their dependencies "
                f"({last_line}). Activate the environment that has them, delete build/ and "
                "install/, and build with `python -m colcon build`."
            )
    return faults


def _ros() -> tuple[str, str, list[str]]:
    """The distribution, the RMW, and the faults."""
    sourced, wheels = os.environ.get("ROS_DISTRO"), not _missing(("ros_wheels_bootstrapper",))
    if _missing(("rclpy",)):
        fix = (
            f"use the Python that ROS {sourced} was built for"
            if sourced
            else (f"source ROS 2, or on a machine with none run {install_command('ros')}")
        )
        return sourced or "none", "none", [f"rclpy cannot be found; {fix}."]
    works, rmw = _ask(sys.executable, _ASK_RMW)
    faults = (
        [] if works else [f"rclpy does not load ({rmw}); use the Python that ROS was built for."]
    )
    if sourced and wheels:
        faults.append(
            "The `ros` extra is installed over a sourced ROS; make an environment without it."
        )
    if missing := _missing(_MESSAGES):
        faults.append(
            f"{', '.join(missing)} missing; run `rosdep install --from-paths src --ignore-src`."
        )
    from importlib.metadata import version

    distribution = f"rclpy {version('ros-rclpy')} wheels" if wheels else sourced or "unknown"
    return distribution, rmw if works else "none", faults


def _discovery(rmw: str) -> str:
    if "zenoh" in rmw or "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        return (
            "NOT KEPT ON THIS HOST: Zenoh ignores the discovery range, and by default its router "
            "listens on every interface; see docs/safety.md"
        )
    return "kept on this host, unless you give --network or network:=true"


def _gazebo() -> str:
    """It is optional, so its absence is no fault."""
    try:
        gazebo = find_gazebo()
    except InputError as error:
        return f"missing: {error}"
    return f"{gazebo.gz}, with {gazebo.bindings} in {gazebo.python}"


def _survey(group: Group) -> tuple[str, list[str]]:
    """The names that can be used, and a fault for each plug-in that cannot.

    Sensors and hands are imported but not constructed, since that could open a device.
    """
    usable, faults = list(group.bundled), []
    for plugin in group.plugins():
        try:
            group.load_plugin(plugin)
            if group is FORMATS:
                reader = group.create(plugin.name)
                with group.blaming(plugin.name):
                    reader.claims(Path(__file__))
        except InputError as error:
            faults.append(f"{error}. Fix it, or run `pip uninstall {plugin.package}`.")
        except ImportError as error:  # of our own base class, which needs torch or NumPy
            usable.append(f"{plugin.name} (from {plugin.package}; unchecked: no {error.name})")
        else:
            usable.append(f"{plugin.name} (from {plugin.package})")
    return ", ".join(usable), faults


def run(arguments: argparse.Namespace) -> int:
    """Print the facts and the faults, and exit with 1 if there is a fault."""
    distribution, rmw, ros_faults = _ros()
    faults = _colcon_faults()
    if missing := _missing(_REQUIRED):
        faults.append(
            f"{sys.executable} lacks {', '.join(missing)}. If another Python has them, colcon used "
            "the wrong one: build with `python -m colcon build`. Otherwise run `pip install .` in "
            "the gesture_ros folder."
        )
    elif problem := _ask(sys.executable, _ASK_IMPORTS)[1]:
        faults.append(f"{problem}.")
    faults += ros_faults
    if not os.environ.get("ROS_DOMAIN_ID", "0").isdecimal():
        faults.append("ROS_DOMAIN_ID is not a number; set it to one from 0 to 101.")
    has_launch = not _missing(("launch_ros",)) and shutil.which("ros2")
    facts = {
        "gesture_ros": __version__,
        "python": f"{sys.executable} ({sys.version.split()[0]})",
        "ROS": distribution,
        "RMW": rmw,
        "discovery": _discovery(rmw),
        "ros2 launch": "found" if has_launch else "not found; `gesture-ros run` needs none",
        "Gazebo": _gazebo(),
    }
    for extra, modules in EXTRAS.items():
        facts[f"extra {extra}"] = (
            f"missing; {install_command(extra)}" if _missing(modules) else "installed"
        )
    for group in (SENSORS, HANDS, FORMATS, NETWORKS):
        facts[f"{group.kind}s"], plugin_faults = _survey(group)
        faults += plugin_faults
    for name, value in facts.items():
        print(f"{name:<16} {value}")
    print("\n".join(f"fault: {fault}" for fault in dict.fromkeys(faults)) or "no faults found")
    return 1 if faults else 0
