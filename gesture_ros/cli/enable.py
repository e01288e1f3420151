"""What `stop` and `arm` share: a call of `hand/enable` that waits for the hand's word."""

import argparse
import os
import sys
import time

from gesture_ros.core.errors import InputError, require

_UNCONFIRMED = 1
_SPIN_S = 0.02


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NS", help="the graph's namespace")
    parser.add_argument("--network", action="store_true", help="look on other hosts too")
    parser.add_argument(
        "--timeout",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="how long to keep asking; default: %(default)g",
    )


def enable_hand(arguments: argparse.Namespace, armed: bool) -> int:
    if not arguments.timeout > 0:
        raise InputError(f"--timeout must be above 0, not {arguments.timeout:g}")
    require("ros", "rclpy")
    import rclpy

    from gesture_ros.nodes.runtime.enabling import EnableRequest
    from gesture_ros.nodes.runtime.graph import check_namespace, ros_context

    check_namespace(arguments.namespace)
    with ros_context(network=arguments.network):
        node = rclpy.create_node(f"enable_{os.getpid()}", namespace=arguments.namespace or None)
        request = EnableRequest(node)
        request.ask(armed)
        deadline = time.monotonic() + arguments.timeout
        while request.wanted is not None and time.monotonic() < deadline:
            request.poll(time.monotonic())
            rclpy.spin_once(node, timeout_sec=_SPIN_S)
        services = [name for name, _ in node.get_service_names_and_types()]
        asked = node.resolve_service_name("hand/enable")
        node.destroy_node()
    if request.response is not None and request.response.success:
        print(request.response.message)
        return 0
    if request.response is None:
        cause = _why_unanswered(asked, services)
    else:
        cause = request.response.message
    outcome = "the hand is not armed" if armed else "STOP IS NOT CONFIRMED"
    print(f"gesture-ros: {outcome}: {cause}", file=sys.stderr)
    return _UNCONFIRMED


def _why_unanswered(asked: str, services: list[str]) -> str:
    others = [name for name in services if name.endswith("/hand/enable") and name != asked]
    if others:
        namespace = others[0].removesuffix("/hand/enable") or "/"
        return f"{asked} does not answer, but there is a hand at --namespace {namespace}"
    return f"{asked} does not answer; check that the hand node runs, with the same ROS_DOMAIN_ID"
