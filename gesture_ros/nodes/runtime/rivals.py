"""Notices a second hand node or controller in a namespace, where only one may be."""

import time
from collections.abc import Collection, Mapping
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from gesture_ros.core.status import Fault, Problem
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S, environment_with

# Each of these nodes is known by a topic that it alone publishes.
OWN_TOPICS = {"hand": "hand/state", "controller": "wearer/rested"}
_LOOK_S = 0.05


def rival_problems(node: Any) -> list[Problem]:
    """One problem if the node has a namesake. A bag player on the same topic is none."""
    topic = node.resolve_topic_name(OWN_TOPICS[node.NAME])
    if node.count_publishers(topic) < 2:
        return []
    names = [info.node_name for info in node.get_publishers_info_by_topic(topic)]
    if sum(name in (node.NAME, node.get_name()) for name in names) < 2:
        return []
    text = f"a second {node.NAME} node runs in {node.get_namespace()}, so the hand does not follow"
    return [Problem(Fault.RIVAL, f"{text}; end one, or give it another --namespace")]


def found_on_network(namespace: str, roles: Collection[str], variables: Mapping[str, str]) -> str:
    """The first of these nodes that another host runs in the namespace, or ''."""
    context = rclpy.Context()
    with environment_with(variables):
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(
            "_lookout", context=context, enable_rosout=False, start_parameter_services=False
        )
    try:
        deadline = time.monotonic() + DISCOVERY_S
        while time.monotonic() < deadline:
            time.sleep(_LOOK_S)
            for role in roles:
                if node.count_publishers(f"{namespace}/{OWN_TOPICS[role]}"):
                    return role
        return ""
    finally:
        node.destroy_node()
        context.shutdown()
