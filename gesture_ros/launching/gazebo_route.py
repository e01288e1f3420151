"""Chooses how gazebo.launch.py drives the hand, and hands its arguments on."""

from collections.abc import Collection, Mapping

from gesture_ros.core.errors import InputError
from gesture_ros.hands.gazebo_hand import gazebo_options
from gesture_ros.hands.simulation.options import SimulatorOptions
from gesture_ros.launching.plan import Plan

ARGUMENTS = {
    "gui": ("true", "Open Gazebo's window, where there is a screen."),
    "world": ("", "An SDF world in place of worlds/grasp.sdf."),
    "object": ("auto", "What is within reach: can, ball or none. auto is none in your own world."),
}
CONTROL_STEP_S = 0.001  # under gz_ros2_control, fingers pass through an object at a longer step
_CONTROL_PACKAGES = ("ros_gz_sim", "ros_gz_bridge", "gz_ros2_control", "controller_manager")


def _as_spec(arguments: Mapping[str, str], given: str = "") -> str:
    """The options that the hand was `given`, and the launch arguments for those that it lacks."""
    keys = {part.partition("=")[0].strip() for part in given.split(",")}
    values = {name: arguments[name] for name in ARGUMENTS if arguments[name] and name not in keys}
    if values.get("object") == "auto":
        values["object"] = "none" if "world" in {*keys, *values} else "can"
    return ",".join(filter(None, [given, *(f"{name}={value}" for name, value in values.items())]))


def scene_options(arguments: Mapping[str, str]) -> SimulatorOptions:
    """The launch arguments, checked as `gazebo:` checks its options."""
    return gazebo_options(_as_spec(arguments))


def choose_hand(plan: Plan, arguments: Mapping[str, str], packages: Collection[str]) -> str:
    """Put the hand into the plan, and give its name: `gazebo` or `ros2_control`."""
    name, _, spec = str(plan["hand"].get("hand", "kinematic")).partition(":")
    missing = [package for package in _CONTROL_PACKAGES if package not in packages]
    if name == "auto":
        name = "gazebo" if missing or arguments["namespace"] else "ros2_control"
    if name == "gazebo":
        spec = _as_spec(arguments, spec)
        gazebo_options(spec)  # refuses before any process starts
    elif name != "ros2_control":
        raise InputError(f"Gazebo needs hand:=auto, gazebo or ros2_control, not {name!r}")
    elif missing:
        raise InputError(f"hand:=ros2_control needs {', '.join(missing)}; hand:=gazebo does not")
    for node in ("controller", "hand"):
        plan[node]["hand"] = f"{name}:{spec}" if spec else name
    return name
