"""Turns a plan into launch actions. The files in launch/ only choose among these."""

import atexit
import contextlib
import functools
import sys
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
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit, OnProcessStart, OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import InputError
from gesture_ros.core.files import bundled
from gesture_ros.launching.claims import claimed_for_graph
from gesture_ros.launching.launch_arguments import (
    Arguments,
    full_namespace,
    is_launched_directly,
    launch_spelling,
    take_arguments,
)
from gesture_ros.launching.lifeline import Lifeline
from gesture_ros.launching.parameter_files import write_parameter_file
from gesture_ros.launching.plan import (
    LAUNCH_PARAMETERS,
    LAUNCH_SWITCHES,
    Plan,
    ending_s,
    launch_plan,
    log_arguments,
    uses_sim_time,
)
from gesture_ros.launching.replay import plan_replay
from gesture_ros.launching.supervision import RESPAWN_DELAY_S, Supervisor, launched_processes
from gesture_ros.nodes.runtime.discovery import discovery_environment


def _warn(*texts: str) -> None:
    for text in texts:
        get_logger("gesture_ros").warning(launch_spelling().apply(text))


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
        self._foreign: list[Any] = []  # the processes that cannot tell when the launch has gone
        self._claims = contextlib.ExitStack()
        self._lifeline = Lifeline()
        atexit.register(self._lifeline.close)
        self._folder = self._lifeline.folder

    @functools.cached_property
    def _supervisor(self) -> Supervisor:
        """It writes the plan down, and so is made only once a launch file has had its say."""
        return Supervisor(
            self.plan, self._folder, launched_processes(self.plan, self.is_on("composed"))
        )

    def is_on(self, switch: str) -> bool:
        """Whether a launch argument is true."""
        return self.arguments[switch].casefold() == "true"

    def yaml_file(self, name: str, content: Mapping[str, Any]) -> str:
        """Write a parameter file that lasts as long as the launch, and give its path."""
        write_parameter_file(self._folder / name, content)
        return str(self._folder / name)

    def text_file(self, name: str, text: str) -> str:
        """Write any other file that lasts as long, and give its path."""
        (self._folder / name).write_text(text, encoding="utf-8")
        return str(self._folder / name)

    def node(self, package: str | None, executable: str, **options: Any) -> Any:
        """A node in this launch's namespace and discovery range."""
        options = {
            "namespace": self.namespace or "/",
            "output": "screen",
            "additional_env": self.environment,
            **options,
        }
        node = Node(package=package, executable=executable, **options)
        if package != "gesture_ros":
            self._foreign.append(node)
        return node

    def watchers(self) -> list[Any]:
        """Handlers that free the namespace at the end, and list other packages' processes."""
        lifeline = self._lifeline
        handlers = [OnShutdown(on_shutdown=lambda event, _: self._claims.close())]
        for process in self._foreign:
            handlers += [
                OnProcessStart(
                    target_action=process,
                    on_start=lambda event, _: lifeline.note_foreign_start(event.pid),
                ),
                OnProcessExit(
                    target_action=process,
                    on_exit=lambda event, _: lifeline.note_foreign_end(event.pid),
                ),
            ]
        return [RegisterEventHandler(handler) for handler in handlers]

    def simulate_hand(self) -> None:
        """Say that ros2_control drives a simulator. Call it before `graph`."""
        kind, _, spec = self.plan["hand"]["hand"].partition(":")
        if "simulated=" not in spec:
            for node in ("controller", "hand"):
                self.plan[node]["hand"] = f"{kind}:{spec or 'forward'},simulated=true"

    def warn_of_unused_arguments(self) -> None:
        """Name each argument whose node does not run."""
        running = [*self.plan, "sensor"] if self._has_player else self.plan
        _warn(*self._given.without_effect(running))

    def _on_exit(self, ended: Callable[[int], Any], name: str = "") -> Callable[[Any, Any], Any]:
        def on_exit(event: Any, context: Any) -> Any:
            try:
                if context.is_shutdown:
                    self._supervisor.check_last_exit(name, event.returncode)
                    return None
                return ended(event.returncode)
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
        self._claims.enter_context(
            claimed_for_graph(self.namespace, self.plan, self.is_on("network"))
        )
        supervisor = self._supervisor
        level = self.arguments.get("log_level", "").casefold()
        levels = [] if level in ("", "info") else log_arguments(self.plan, self.namespace, level)
        flags = ["--network"] if self.is_on("network") else []
        environment = self.environment | launch_spelling(self.namespace).environment

        def process(name: str, nodes: list[str]) -> Any:
            def ended(code: int) -> Any:
                if supervisor.is_over(name, code, time.monotonic()):
                    return Shutdown(reason=f"{name}_node ended")
                return None

            return self.node(
                "gesture_ros",
                f"{name}_node",
                arguments=nodes + flags,
                ros_arguments=levels or None,
                output="both",  # the nodes write no log files of their own
                parameters=[str(supervisor.parameter_file)],
                additional_env=environment | supervisor.environment(name),
                respawn=name != "recorder",
                respawn_delay=RESPAWN_DELAY_S,
                sigterm_timeout=str(ending_s(self.plan, name)),
                on_exit=self._on_exit(ended, name),
            )

        return [process(name, nodes) for name, nodes in supervisor.processes.items()]

    def player(self) -> list[Any]:
        """`ros2 bag play`, paused until the graph is connected. The launch ends when it does."""
        replay = plan_replay(self._given)
        self._has_player = True
        self.plan["inference"].setdefault("drop_late", False)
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
            arguments=[
                "-m",
                "gesture_ros.launching.replay_gate",
                replay.awaited or ",",
                *replay.checked,
            ],
            on_exit=self._then("waiting for the graph", resume),
        )
        ended = self._then("`ros2 bag play`", Shutdown(reason="the bag ended"))
        player = ExecuteProcess(cmd=replay.play, name="player", on_exit=ended, **common)
        self._foreign += [player, resume]
        return [player, gate]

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
            raise InputError(launch_spelling().apply(str(error))) from error
        launch.warn_of_unused_arguments()
        return [*launch.watchers(), *chosen]

    # An empty value sets nothing, so that a parameter file or a bag can. These are only shown.
    shown = values | {
        name: values[name] or parameter.default for name, parameter in LAUNCH_PARAMETERS.items()
    }
    arguments = [
        DeclareLaunchArgument(name, default_value=shown[name], description=text)
        for name, (_, text) in declared.items()
    ]
    # In a scope of their own, so that our defaults do not become those of the next include.
    scoped = [PushLaunchConfigurations(), *arguments, PopLaunchConfigurations()]
    return LaunchDescription([*scoped, OpaqueFunction(function=start)])
