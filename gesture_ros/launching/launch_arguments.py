"""Sorts out which of a launch's configurations are meant for this graph.

Launch keeps one dictionary of configurations. It holds what was typed, what an including file
declared for itself, and whatever an earlier include was given, with nothing to tell them apart.
"""

import difflib
import itertools
from collections.abc import Collection, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.core.wording import Spelling
from gesture_ros.launching.plan import LAUNCH_PARAMETERS, LAUNCH_SWITCHES

_LAUNCH_OWN = (
    *("ros_namespace", "ros_remaps", "global_params", "emulate_tty"),
    *("launch-prefix", "launch-prefix-filter", "sigterm_timeout", "sigkill_timeout"),
)
# An including file may well use these names for something else, such as a robot's serial port.
_COMMON_WORDS = ("bag", "host", "port", "seed")


def _nodes_by_parameter() -> dict[str, list[str]]:
    nodes: dict[str, list[str]] = {}
    for node, settings in NODE_SETTINGS.items():
        for name in settings.declarations():
            nodes.setdefault(name, []).append(node)
            nodes[f"{node}.{name}"] = [node]
    return nodes


_NODES_WITH = _nodes_by_parameter()


class _Taken(str):
    """A value that an earlier include took. Setting the name again gives a plain str.

    Deleting it instead would break an including file that goes on to use its own argument.
    """

    __slots__ = ()


class Arguments(NamedTuple):
    """What one include of a launch file was given."""

    declared: dict[str, str]  # every declared argument, with its default where none was given
    parameters: dict[str, str]  # node parameters, by NAME or NODE.NAME
    warnings: list[str]

    @property
    def pairs(self) -> list[str]:
        """The parameters as `run -p` takes them. A name with its node beats a bare one."""
        names = sorted(self.parameters, key=lambda name: "." in name)
        return [f"{name}={self.parameters[name]}" for name in names]

    def without_effect(self, running: Collection[str]) -> list[str]:
        """A warning for each argument whose node does not run."""
        given = [name for name in LAUNCH_PARAMETERS if self.declared.get(name) and name != "source"]
        return [
            f"{name}:= has no effect, since the {_NODES_WITH[name][0]} node does not run"
            for name in (*given, *self.parameters)
            if name in _NODES_WITH and not set(_NODES_WITH[name]) & set(running)
        ]


def launch_spelling(namespace: str = "") -> Spelling:
    """Under `ros2 launch` a flag is `name:=value`, and `gesture-ros` is not on the path."""
    flags = {}
    for name in (*LAUNCH_PARAMETERS, *LAUNCH_SWITCHES):
        argument = LAUNCH_PARAMETERS.get(name) or LAUNCH_SWITCHES[name]
        is_switch = argument.default == "false"  # its flag takes no value
        flags[f"--{name.replace('_', '-')}"] = f"{name}:=true" if is_switch else f"{name}:="
    return Spelling("ros2 run gesture_ros gesture-ros", flags, namespace or "/")


def is_launched_directly(launch_file: Path, command: Sequence[str]) -> bool:
    """Whether this `ros2 launch` command names the file, and not one that includes it."""
    for before, word in itertools.pairwise(command):
        if before == "gesture_ros" and word == launch_file.name:
            return True
        if Path(word).name == launch_file.name and Path(word).resolve() == launch_file.resolve():
            return True
    return False


def _unknown(name: str, declared: Collection[str], is_direct: bool) -> list[str]:
    known = {*declared, *(key for key in _NODES_WITH if ("." in key) == ("." in name))}
    ignored = f"{name}:= is no argument of gesture_ros, and is ignored"
    if close := difflib.get_close_matches(name.casefold(), known, n=2, cutoff=0.75):
        hint = f"did you mean {' or '.join(f'{key}:=' for key in close)}?"
        if is_direct:  # there is no including file whose argument it could be
            raise InputError(f"{name}:= is no argument of gesture_ros; {hint}")
        return [f"{ignored}; {hint}"]
    if is_direct:
        return [f"{ignored}; docs/parameters.md lists them"]
    return []  # it is the including file's own


def _check_arming(arguments: Arguments) -> None:
    armed = arguments.declared["armed"]
    wanted = {"true": "armed", "false": "disarmed"}.get(armed.casefold())
    for name in ("start_state", "hand.start_state"):
        if wanted and arguments.parameters.get(name, wanted) != wanted:
            raise InputError(f"armed:={armed} contradicts {name}:={arguments.parameters[name]}")


def take_arguments(
    configurations: MutableMapping[str, Any],
    defaults: Mapping[str, str],
    command: Sequence[str],
    is_direct: bool,
) -> Arguments:
    """Take this include's arguments, and mark them so that no later include takes them too.

    `defaults` holds the declared arguments. What was typed in `command` is for every include.
    """
    arguments = Arguments(dict(defaults), {}, [])
    for name, value in list(configurations.items()):
        if name in _LAUNCH_OWN or not isinstance(value, str):
            continue
        if name not in defaults and name not in _NODES_WITH:
            arguments.warnings.extend(_unknown(name, defaults, is_direct))
        elif isinstance(value, _Taken) and f"{name}:={value}" not in command:
            if value != defaults.get(name, ""):
                arguments.warnings.append(
                    f"{name}:={value} went to an earlier include, and does not apply to this one; "
                    "pass it again if it should"
                )
        elif name in _COMMON_WORDS and name not in defaults and not is_direct:
            arguments.warnings.append(
                f"{name}:= is left to the including file; ours is {_NODES_WITH[name][0]}.{name}:="
            )
        else:
            configurations[name] = _Taken(value)
            if name in defaults:
                arguments.declared[name] = str(value)
            elif value:
                arguments.parameters[name] = str(value)
    _check_arming(arguments)
    return arguments


def full_namespace(pushed: str, given: str) -> str:
    """The graph's namespace, below the one that an including file has pushed. "" is the root."""
    parts = [given] if given.startswith("/") else [pushed, given]
    return "".join(f"/{part.strip('/')}" for part in parts if part.strip("/"))
