"""Turns a plan into launch actions. The files in launch/ only choose among these."""

import atexit
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    Shutdown,
)
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import InputError
from gesture_ros.core.files import bundled
from gesture_ros.core.wording import LAUNCH_VARIABLE, for_launch
from gesture_ros.launching.launch_arguments import (
    Arguments,
    full_namespace,
    is_launched_directly,
    take_arguments,
)
from gesture_ros.launching.parameter_files import write_parameter_file
from gesture_ros.launching.plan import (
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    RESPAWN_DELAY_S,
    SCRATCH_PREFIX,
    Plan,
    ending_s,
    launch_plan,
    uses_sim_time,
)
from gesture_ros.launching.replay import plan_replay
from gesture_ros.launching.supervision import Supervisor
from gesture_ros.nodes.runtime.discovery import discovery_environment


def _warn(*texts: str) -> None:
    for text in texts:
        get_logger("gesture_ros").warning(for_launch(text))


class Launch:
    """One launch's arguments, plan and scratch files."""

    def __init__(
        self, arguments: Mapping[str, str], parameters: Mapping[str, str] | None = None
    ) -> None:
        self.arguments = arguments
        self._given = Arguments(dict(arguments), dict(parameters or {}), [])
        self.plan: Plan = launch_plan(arguments, self._given.pairs, _warn)
        self.namespace = arguments["namespace"]
        self.side = self.plan["hand"].get("side", "right")
        self.environment = discovery_environment(self.is_on("network"))
        self._has_player = False
        self._folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX))
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        self._supervisor = Supervisor(self.plan, self._folder, self.is_on("composed"))

    def is_on(self, switch: str) -> bool:
        return self.arguments[switch].casefold() == "true"

    def yaml_file(self, name: str, content: Mapping[str, Any]) -> str:
        write_parameter_file(self._folder / name, content)
        return str(self._folder / name)

    def node(self, package: str | None, executable: str, **options: Any) -> Any:
        options = {
            "namespace": self.namespace or "/",
            "output": "screen",
            "additional_env": self.environment,
            **options,
        }
        return Node(package=package, executable=executable, **options)

    def warn_of_unused_arguments(self) -> None:
        running = [*self.plan, "sensor"] if self._has_player else self.plan
        _warn(*self._given.without_effect(running))

    def _on_exit(self, ended: Callable[[int], Any]) -> Callable[[Any, Any], Any]:
        def on_exit(event: Any, context: Any) -> Any:
            try:
                return None if context.is_shutdown else ended(event.returncode)
            except InputError:  # only an exception makes launch exit with a code other than 0
                atexit.register(self._supervisor.clear_up_failure)
                raise

        return on_exit

    def _then(self, step: str, action: Any) -> Callable[[Any, Any], Any]:
        def ended(code: int) -> Any:
            if code:
                raise InputError(f"{step} failed with code {code}; see its message above")
            return action

        return self._on_exit(ended)

    def graph(self) -> list[Any]:
        """Our nodes. One that dies is restarted, and a Stop stays in force when it is."""
        supervisor = self._supervisor
        flags = ["--network"] if self.is_on("network") else []
        environment = {**self.environment, LAUNCH_VARIABLE: self.namespace or "/"}

        def process(name: str, nodes: list[str]) -> Any:
            def ended(code: int) -> Any:
                if supervisor.is_over(name, code, time.monotonic()):
                    return Shutdown(reason=f"{name}_node ended")
                return None

            return self.node(
                "gesture_ros",
                f"{name}_node",
                arguments=nodes + flags,
                parameters=[str(supervisor.parameter_file)],
                additional_env=environment | supervisor.environment(name),
                respawn=name != "recorder",
                respawn_delay=RESPAWN_DELAY_S,
                sigterm_timeout=str(ending_s(self.plan, name)),
                on_exit=self._on_exit(ended),
            )

        return [process(name, nodes) for name, nodes in supervisor.processes.items()]

    def player(self) -> list[Any]:
        """`ros2 bag play`, paused until the graph is connected. The launch ends when it does."""
        replay = plan_replay(self._given)
        self._has_player = True
        _warn(*replay.warnings)
        common = {"additional_env": self.environment, "output": "screen"}
        resume = ExecuteProcess(
            cmd=replay.resume,
            name="resume",
            on_exit=self._then("resuming the player", None),
            **common,
        )
        gate = self.node(
            None,
            sys.executable,
            exec_name="replay_gate",
            arguments=["-m", "gesture_ros.launching.replay_gate", replay.awaited or ","],
            on_exit=self._then("waiting for the graph", resume),
        )
        ended = self._then("`ros2 bag play`", Shutdown(reason="the bag ended"))
        return [ExecuteProcess(cmd=replay.play, name="player", on_exit=ended, **common), gate]

    def robot(self, controllers: str = "") -> list[Any]:
        """robot_state_publisher and RViz, where either is wanted."""
        if not controllers and not self.is_on("rviz"):
            return []
        description = ParameterValue(hand_urdf(self.side, controllers), value_type=str)
        sim_time = bool(controllers) or uses_sim_time(self.plan)
        common = {
            "remappings": [("/tf", "tf"), ("/tf_static", "tf_static")],
            "parameters": [{"robot_description": description, "use_sim_time": sim_time}],
        }
        actions = [self.node("robot_state_publisher", "robot_state_publisher", **common)]
        if self.is_on("rviz"):
            layout = str(bundled("config", "hand.rviz"))
            actions.append(self.node("rviz2", "rviz2", arguments=["-d", layout], **common))
        return actions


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
    values = {name: (defaults or {}).get(name, default) for name, (default, _) in declared.items()}

    def start(context: Any) -> list[Any]:
        configurations = context.launch_configurations
        file = Path(getattr(context.locals, "current_launch_file_path", ""))
        try:
            given = take_arguments(
                configurations,
                {name: value or "" for name, value in values.items()},
                context.argv,
                is_launched_directly(file, sys.argv),
            )
            _warn(*given.warnings)
            pushed = configurations.get("ros_namespace", "")
            given.declared["namespace"] = full_namespace(pushed, given.declared["namespace"])
            launch = Launch(given.declared, given.parameters)
            chosen = actions(launch)
        except InputError as error:
            raise InputError(for_launch(str(error))) from error
        launch.warn_of_unused_arguments()
        return chosen

    arguments = [
        DeclareLaunchArgument(name, default_value=values[name], description=text)
        for name, (_, text) in declared.items()
    ]
    # In a scope of their own, so that our defaults do not become those of the next include.
    scoped = [PushLaunchConfigurations(), *arguments, PopLaunchConfigurations()]
    return LaunchDescription([*scoped, OpaqueFunction(function=start)])
