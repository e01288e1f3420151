"""What the commands that talk to a running graph share: their flags, and a node."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gesture_ros.core.errors import InputError, require

if TYPE_CHECKING:
    from gesture_ros.launching.visitor import Visitor

UNCONFIRMED = 1


def add_arguments(parser: argparse.ArgumentParser, without_namespace: str) -> None:
    """Add the flags that say which graph to look for, and for how long."""
    parser.add_argument(
        "--namespace",
        default="",
        metavar="NS",
        help=f"the graph's namespace, with / for the root; default: {without_namespace}",
    )
    parser.add_argument("--network", action="store_true", help="look on other hosts too")
    parser.add_argument(
        "--timeout",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="how long to keep trying; default: %(default)g",
    )


@contextlib.contextmanager
def visiting(arguments: argparse.Namespace) -> Iterator["Visitor"]:
    """A node that can talk to the graphs that these flags choose."""
    if not arguments.timeout > 0:
        raise InputError(f"--timeout must be above 0, not {arguments.timeout:g}")
    require("ros", "rclpy")
    from gesture_ros.launching.visitor import Visitor
    from gesture_ros.nodes.runtime.graph import check_namespace, ros_context

    check_namespace(arguments.namespace)
    with (
        ros_context(network=arguments.network),
        contextlib.closing(Visitor(arguments.namespace, arguments.timeout)) as visitor,
    ):
        yield visitor
