"""Decides which nodes to start, and with what parameters. `run` and the launch files share it."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gesture_ros.control.actuators import ActuatorMap, load_actuators
from gesture_ros.control.timing import Timing
from gesture_ros.core.declared import Declaration
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.files import bundled, ready_made_for
from gesture_ros.core.settings import (
    CONTROL_PATH,
    NODE_SETTINGS,
    SIM_TIME,
    HandSettings,
    SensorSettings,
)
from gesture_ros.launching.parameter_files import Entry, read_entries
from gesture_ros.launching.profiles import COMPANIONS, companion_of, find_profile
from gesture_ros.launching.recorded_run import recorded_parameters

Plan = dict[str, dict[str, Any]]  # for each node, the parameters that differ from its defaults

_SHARED = ("model", "hand", "actuators", "side", "stop_marker")  # the nodes must agree on these
SCRATCH_PREFIX = "gesture_ros_"  # of the folder that lasts as long as one run or launch
_STOP_MARKER = "stopped"
_ENDING_S = 5.0
_LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")


def _assign(plan: Plan, node: str, name: str, value: Any, where: str) -> None:
    if node and node not in plan:
        raise InputError(f"{where}: {unknown('node', node, plan)}")
    if name == SIM_TIME:
        if not isinstance(value, bool):
            raise InputError(f"{where}: {name} must be true or false, not {value!r}")
        for parameters in [plan[node]] if node else plan.values():
            parameters[name] = value
        return
    having = [key for key, kind in NODE_SETTINGS.items() if name in kind.declarations()]
    if not node and not having:
        names = {key for kind in NODE_SETTINGS.values() for key in kind.declarations()}
        raise InputError(f"{where}: {unknown('parameter', name, sorted(names))}")
    for target in [node] if node and name not in _SHARED else having:
        plan[target][name] = getattr(NODE_SETTINGS[target]().changed({name: value}, where), name)


def _print_warning(text: str) -> None:
    print(f"gesture-ros: {text}", file=sys.stderr)


def _lasting_values(entry: Entry, warn: Callable[[str], None]) -> dict[str, Any]:
    """Leave out what, in a dump, was made for the run that it was taken from."""
    values = dict(entry.values)
    if not entry.is_dump:
        return values
    graph = ",".join(CONTROL_PATH[1:])
    if values.get("wait_for") in (graph, f"{graph},recorder"):
        del values["wait_for"]
    if Path(str(values.get("stop_marker"))).match(f"{SCRATCH_PREFIX}*/{_STOP_MARKER}"):
        del values["stop_marker"]
    if values.get("bag") and Path(str(values["bag"])).expanduser().exists():
        bag = values.pop("bag")
        warn(f"{entry.where}: the bag {bag} exists, and is left out; --record names a new one")
    values.pop("retuning", None)
    return values


def _apply_file(plan: Plan, path: Path, namespace: str, warn: Callable[[str], None]) -> None:
    for entry in read_entries(path, namespace):
        if entry.is_dump and entry.node not in plan:
            warn(f"{entry.where}: is left out: {unknown('node', entry.node, plan)}")
            continue
        for name, value in _lasting_values(entry, warn).items():
            _assign(plan, entry.node, name, value, entry.where)


def _apply(plan: Plan, parameters: Mapping[str, Any]) -> None:
    for key, value in parameters.items():
        node, _, name = key.rpartition(".")
        _assign(plan, node, name, value, "parameter")


def _from_bag(source: str, chosen: Plan) -> dict[str, Any]:
    """A bag's settings were tuned for its model, so with another model none of them is taken."""
    if "model" in chosen["inference"] or source in ("", "none", SensorSettings().source):
        return {}
    keys = {f"{node}.{name}" for node, values in chosen.items() for name in values}
    return recorded_parameters(Path(source).expanduser(), keys)


def _from_profile(choice: str, given: Mapping[str, Any]) -> dict[str, Any]:
    stored = find_profile(choice).graph_parameters()
    for role, companion in COMPANIONS.items():
        if role in given and not companion_of(role, str(given[role]), stored):
            stored.pop(companion, None)
    return stored


def make_plan(
    parameters: Mapping[str, Any],
    params_file: str = "",
    dashboard: bool = False,
    namespace: str = "",
    warn: Callable[[str], None] = _print_warning,
    played: str = "",
    profile: str = "",
) -> Plan:
    """The bundled configuration, a bag's decoding, a profile, the user's file and the parameters.

    Each is laid over those before it. The parameters are keyed by node.name, or by name alone for
    every node that has it. The bag is the source, or else the one that is `played` from outside.
    """
    chosen: Plan = {node: {} for node in NODE_SETTINGS}
    if profile:
        _apply(chosen, _from_profile(profile, parameters))
    if params_file:
        _apply_file(chosen, Path(params_file).expanduser(), namespace, warn)
    _apply(chosen, parameters)
    plan: Plan = {node: {} for node in NODE_SETTINGS}
    _apply_file(plan, bundled("config", "prosthesis.yaml"), namespace, warn)
    _apply(plan, _from_bag(played or chosen["sensor"].get("source", ""), chosen))
    if ready_made := ready_made_for(chosen["sensor"].get("source", "")):
        _apply(plan, {"model": ready_made})
    for node, values in chosen.items():
        plan[node] |= values
    wanted = {
        "sensor": plan["sensor"].get("source") != "none",
        "recorder": bool(plan["recorder"].get("bag")),
        "dashboard": dashboard,
    }
    awaited = [node for node in (*CONTROL_PATH[1:], "recorder") if wanted.get(node, True)]
    plan["sensor"].setdefault("wait_for", ",".join(awaited))
    return {
        node: {k: v for k, v in values.items() if v != getattr(NODE_SETTINGS[node](), k, None)}
        for node, values in plan.items()
        if wanted.get(node, True)
    }


def _actuators(plan: Plan) -> ActuatorMap:
    hand = HandSettings()
    return load_actuators(
        plan["hand"].get("actuators", hand.actuators), plan["hand"].get("hand", hand.hand)
    )


def needs_own_process(plan: Plan, node: str) -> bool:
    """The page must not hold up control, and a hand node that opens a device must outlive it."""
    return node == "dashboard" or (node == "hand" and _actuators(plan).opens_on_fault)


def uses_sim_time(plan: Plan) -> bool:
    """Whether `joint_states` is stamped from /clock, which RViz must then follow too."""
    return bool(plan["hand"].get(SIM_TIME))


def ending_s(plan: Plan, node: str) -> float:
    """How long a node may take to end before it is killed."""
    if node == "hand" and _actuators(plan).opens_on_fault:
        return _ENDING_S + _actuators(plan).travel_s + Timing.OPENING_MARGIN_S
    return _ENDING_S


def keep_stop_in(plan: Plan, folder: Path) -> None:
    """Let a Stop outlast a restart of the hand node, through a file in this folder."""
    marker = plan.get("hand", {}).get("stop_marker", str(folder / _STOP_MARKER))
    for node in plan.keys() & {"hand", "dashboard"}:
        plan[node]["stop_marker"] = marker


def _typed(key: str, text: str) -> Any:
    """Read a value that was typed as text, by the type of the parameter that it is for."""
    declaration = _declaration(key)
    kind: type = type(declaration.default) if declaration else str
    if key.rpartition(".")[2] == SIM_TIME:
        kind = bool
    if kind is bool:
        return {"true": True, "false": False}.get(text.casefold(), text)
    return int(text) if kind is int and text.removeprefix("-").isdecimal() else text


class LiveChange(NamedTuple):
    """A checked value for a live parameter, and the nodes that have it."""

    nodes: list[str]
    name: str
    value: Any


def live_change(key: str, text: str) -> LiveChange:
    """What NAME or NODE.NAME is to become in a running graph, from the value as it was typed."""
    node, _, name = key.rpartition(".")
    live = {f"{own}.{n}" for own, kind in NODE_SETTINGS.items() for n in kind.live_names()}
    nodes = [own for own in NODE_SETTINGS if node in ("", own) and f"{own}.{name}" in live]
    if not nodes:
        if (declaration := _declaration(key)) and not declaration.live:
            raise InputError(f"{name} cannot change while the graph runs; give it at the start")
        names = live if node else {full.partition(".")[2] for full in live}
        raise InputError(unknown("live parameter", key, sorted(names)))
    settings = NODE_SETTINGS[nodes[0]]().changed({name: _typed(key, text)})
    return LiveChange(nodes, name, getattr(settings, name))


def as_parameter_file(plan: Plan) -> dict[str, Any]:
    """The plan as ROS reads it from YAML, for any namespace."""
    return {f"/**/{node}": {"ros__parameters": values} for node, values in plan.items() if values}


class LaunchParameter(NamedTuple):
    """A flag of `run`, and a launch argument, that sets the node parameter `key`."""

    key: str
    description: str

    @property
    def default(self) -> str:
        """The parameter's default, as it would be typed."""
        declaration = _declaration(self.key)
        value = declaration.default if declaration else False  # ROS declares use_sim_time
        return str(value).lower() if isinstance(value, bool) else str(value)


class LaunchSwitch(NamedTuple):
    """A flag of `run`, and a launch argument, that shapes the graph as a whole."""

    default: str
    description: str


def _declaration(key: str) -> Declaration | None:
    name = key.rpartition(".")[2]
    declarations = (kind.declarations().get(name) for kind in NODE_SETTINGS.values())
    return next(filter(None, declarations), None)


def _described(key: str) -> LaunchParameter:
    declaration = _declaration(key)
    assert declaration is not None
    return LaunchParameter(key, declaration.description)


LAUNCH_PARAMETERS = {
    **{
        name: _described(name)
        for name in (
            *("source", "model", "hand", "mode", "actuators", "grips", "assign", "side"),
            *("rate", "columns", "topics", "encoding", "rest", "ignore", "pattern"),
            *("speed", "start", "loop", "allow_unfitted"),
        )
    },
    "record": _described("bag"),
    SIM_TIME: LaunchParameter(
        SIM_TIME, "Take stamps from /clock. Watchdogs stay on the steady clock."
    ),
}
LAUNCH_SWITCHES = {
    "profile": LaunchSwitch(
        "", "A wearer's name or profile folder, from `start`: its model, devices and settings."
    ),
    "params_file": LaunchSwitch(
        "", "A ROS parameter file, which overrides config/prosthesis.yaml."
    ),
    "namespace": LaunchSwitch("", "The namespace of all nodes and topics."),
    "armed": LaunchSwitch(
        "auto", "true starts even a worn hand armed, and false starts any hand disarmed."
    ),
    "dashboard": LaunchSwitch("false", "Serve the dashboard."),
    "network": LaunchSwitch("false", "Let other hosts see the graph, and so command the hand."),
    "composed": LaunchSwitch("true", "Run the control path in one process."),
    "rviz": LaunchSwitch("false", "Start robot_state_publisher and RViz."),
    "log_level": LaunchSwitch("info", f"The least that our nodes log: {', '.join(_LOG_LEVELS)}."),
}


def log_arguments(plan: Plan, namespace: str, level: str) -> list[str]:
    """ROS's arguments for our own loggers. At `debug`, ROS's would flood the control path."""
    prefix = "".join(f"{part}." for part in namespace.split("/") if part)
    return [word for node in plan for word in ("--log-level", f"{prefix}{node}:={level}")]


def launch_plan(
    arguments: Mapping[str, str],
    pairs: Sequence[str] = (),
    warn: Callable[[str], None] = _print_warning,
) -> Plan:
    """The plan for arguments given as text, and NODE.NAME=VALUE pairs. Empty text sets nothing."""
    switches = {}
    for name, (default, _) in LAUNCH_SWITCHES.items():
        switches[name] = arguments.get(name, default).casefold()
        if name == "log_level":
            if switches[name] not in ("", *_LOG_LEVELS):
                raise InputError(unknown("log level", arguments[name], _LOG_LEVELS))
        elif default and switches[name] not in ("true", "false", default):
            raise InputError(f"{name} must be true or false, not {arguments[name]!r}")
    parameters = {
        key: _typed(key, arguments[name])
        for name, (key, _) in LAUNCH_PARAMETERS.items()
        if arguments.get(name)
    }
    if switches["armed"] != "auto":
        parameters["start_state"] = "armed" if switches["armed"] == "true" else "disarmed"
    for pair in pairs:
        key, equals, text = pair.partition("=")
        key = key.removesuffix(":")
        if not equals:
            raise InputError(f"--param {pair}: expected NODE.NAME=VALUE")
        parameters.pop(key, None)  # so that it comes after any other spelling that was given before
        parameters[key] = _typed(key, text)
    return make_plan(
        parameters,
        arguments.get("params_file", ""),
        switches["dashboard"] == "true",
        arguments.get("namespace", ""),
        warn,
        arguments.get("bag", ""),
        arguments.get("profile", ""),
    )
