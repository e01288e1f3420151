"""Turns a plan into launch actions. The files in launch/ only choose among these."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.files import bundled
from gesture_ros.nodes.plumbing.discovery import discovery_environment
from gesture_ros.nodes.plumbing.plan import (
    CONTROL_PATH,
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    RESPAWN_DELAY_S,
    Plan,
    as_parameter_file,
    ending_s,
    keep_stop_in,
    launch_plan,
    needs_own_process,
)

_FINISHED, _REFUSED = 0, 2


class Launch:
    """One launch's arguments, plan and scratch files."""

    def __init__(self, arguments: Mapping[str, str]) -> None:
        self.arguments = arguments
        self.plan: Plan = launch_plan(arguments)
        self.namespace = arguments["namespace"]
        self.side = self.plan["hand"].get("side", "right")
        self.environment = discovery_environment(self.is_on("network"))
        self._folder = Path(tempfile.mkdtemp(prefix="gesture_ros_"))
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)

    def is_on(self, switch: str) -> bool:
        return self.arguments[switch].casefold() == "true"

    def yaml_file(self, name: str, content: Mapping[str, Any]) -> str:
        (self._folder / name).write_text(yaml.safe_dump(content))
        return str(self._folder / name)

    def node(self, package: str, executable: str, **options: Any) -> Any:
        options = {"namespace": self.namespace, "output": "screen", **options}
        return Node(
            package=package, executable=executable, additional_env=self.environment, **options
        )

    def graph(self) -> list[Any]:
        """Our nodes. One that dies is restarted, and a Stop stays in force when it is."""
        keep_stop_in(self.plan, self._folder)
        parameters = self.yaml_file("parameters.yaml", as_parameter_file(self.plan))
        together = [name for name in self.plan if name in CONTROL_PATH and self.is_on("composed")]
        together = [name for name in together if not needs_own_process(self.plan, name)]
        processes = [("graph", together)] if together else []
        processes += [(name, []) for name in self.plan if name not in together]
        flags = ["--network"] if self.is_on("network") else []
        return [
            self.node(
                "gesture_ros",
                f"{name}_node",
                arguments=names + flags,
                parameters=[parameters],
                respawn=name != "recorder",  # it would find its own bag, and refuse
                respawn_delay=RESPAWN_DELAY_S,
                sigterm_timeout=str(ending_s(self.plan, name)),
                on_exit=_end_with(name),
            )
            for name, names in processes
        ]

    def robot(self, controllers: str = "") -> list[Any]:
        """robot_state_publisher and RViz, where either is wanted."""
        if not controllers and not self.is_on("rviz"):
            return []
        description = ParameterValue(hand_urdf(self.side, controllers), value_type=str)
        common = {
            "remappings": [("/tf", "tf"), ("/tf_static", "tf_static")],
            "parameters": [{"robot_description": description, "use_sim_time": bool(controllers)}],
        }
        actions = [self.node("robot_state_publisher", "robot_state_publisher", **common)]
        if self.is_on("rviz"):
            layout = str(bundled("config", "hand.rviz"))
            actions.append(self.node("rviz2", "rviz2", arguments=["-d", layout], **common))
        return actions


def _end_with(name: str) -> Callable[[Any, Any], Any]:
    """Restarting cures neither the end of a recording nor a refusal at the first start."""
    has_crashed = False

    def on_exit(event: Any, context: Any) -> Any:
        nonlocal has_crashed
        is_over = event.returncode == _FINISHED and name in ("graph", "sensor")
        is_refused = event.returncode == _REFUSED and not has_crashed
        has_crashed = True
        if (is_over or is_refused) and not context.is_shutdown:
            return Shutdown(reason=f"{name}_node ended")
        return None

    return on_exit


def describe(
    actions: Callable[[Launch], list[Any]],
    defaults: Mapping[str, str] | None = None,
    extra: Mapping[str, tuple[str | None, str]] | None = None,
) -> Any:
    """A launch description with the common arguments, other defaults for them, and extra ones."""
    declared: dict[str, tuple[str | None, str]] = {
        **{name: ("", text) for name, (_, text) in LAUNCH_PARAMETERS.items()},
        **LAUNCH_SWITCHES,
        **(extra or {}),
    }
    arguments = [
        DeclareLaunchArgument(
            name, default_value=(defaults or {}).get(name, default), description=text
        )
        for name, (default, text) in declared.items()
    ]
    start = OpaqueFunction(
        function=lambda context: actions(Launch(dict(context.launch_configurations)))
    )
    return LaunchDescription([*arguments, start])
