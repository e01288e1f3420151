"""Runs nodes together in this process."""

import contextlib
import gc
import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import rclpy
import rclpy.validate_namespace
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from gesture_ros.core.console import Console
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.discovery import discovery_environment, environment_with
from gesture_ros.nodes.runtime.handover import Turns, link

_LOOK_S = 0.05
_DRAIN_S = 0.3
_SPIN_S = 10.0  # with no time limit at all, the events executor of rclpy 9.1 never fires a timer

_OTHER_MODULES = {"dashboard": "gesture_ros.app.node"}
Nodes = dict[str, StageNode[Any]]


def make_executor(context: Any = None) -> Any:
    """The events executor needs a fifth of the time of the default one."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def _node_class(name: str) -> Any:
    module = _OTHER_MODULES.get(name, f"gesture_ros.nodes.{name}")
    return getattr(importlib.import_module(module), f"{name.title()}Node")


@contextlib.contextmanager
def ros_context(ros_arguments: Sequence[str] = (), network: bool = False) -> Iterator[None]:
    """ROS for one block, on this host alone unless `network` is given."""
    # ROS writes its log files in the thread that logs, so a slow disk would hold up the hand.
    # Launch keeps a log of its own, and there is /rosout.
    arguments = ["--ros-args", "--disable-external-lib-logs", "--", *ros_arguments]
    with environment_with(discovery_environment(network)):
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start: {one_line(error)}") from error
        try:
            yield
        finally:
            rclpy.try_shutdown()


def check_namespace(namespace: str) -> None:
    """Refuse in one line what ROS would refuse with a traceback."""
    try:
        rclpy.validate_namespace.validate_namespace(f"/{namespace.removeprefix('/')}")
    except rclpy.exceptions.NameValidationException:
        raise InputError(f"{namespace!r} is no ROS namespace; use letters, digits and _") from None


@contextlib.contextmanager
def started(
    plan: Mapping[str, Mapping[str, Any]],
    namespace: str = "",
    make: Callable[..., Any] | None = None,
) -> Iterator[Nodes]:
    """The plan's nodes, each from its class or from `make`.

    The recorder comes last, so that a refused start leaves no empty bag behind.
    """
    check_namespace(namespace)
    with contextlib.ExitStack() as stack:
        nodes: Nodes = {}
        for name in sorted(plan, key=lambda name: name == "recorder"):
            node = nodes[name] = (make or _node_class(name))(plan[name], namespace)
            stack.callback(node.destroy_node)
            stack.callback(node.close)
        yield nodes


def spin_until(
    nodes: Nodes, should_stop: Callable[[float], bool], console: Console | None = None
) -> None:
    """Run until a node finishes or `should_stop` says so, and then drain briefly."""
    executor = make_executor()
    if console:
        console.report_crashes()  # after the executor, which sends them to its pipe
    done = Future(executor=executor)
    stop_at: float | None = None

    def look(now: float) -> None:
        nonlocal stop_at
        if stop_at is None and (should_stop(now) or any(n.finished for n in nodes.values())):
            stop_at = now + (_DRAIN_S if "sensor" in nodes else 0)
            for node in nodes.values():
                node.halt()
        if stop_at is not None or any(node.is_ending for node in nodes.values()):
            for node in nodes.values():
                node.is_ending = True
        if stop_at is None or now < stop_at or done.done():
            return
        if all(node.may_end(now) for node in nodes.values()):
            done.set_result(None)

    link(
        [output for node in nodes.values() for output in node.outputs],
        [reader for node in nodes.values() for reader in node.inputs],
        turns := Turns(),
    )
    next(iter(nodes.values())).every(_LOOK_S, look)
    for node in nodes.values():
        node.turns = turns
        executor.add_node(node)
    gc.freeze()  # a full collection over the imported modules would take several hops
    try:
        while not done.done():
            executor.spin_until_future_complete(done, _SPIN_S)
    finally:
        for node in nodes.values():
            executor.remove_node(node)
        executor.shutdown()
        gc.unfreeze()
