"""Asks a ros2_control controller for its joints, again whenever it is set up anew."""

import math
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from gesture_ros.hands.ros2_control import Ros2ControlHand
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S

_ASK_AGAIN_S = 1.0


class ControllerWatch:
    """Keeps the hand from sending until the controller is known to fit."""

    def __init__(self, node: Any, hand: Ros2ControlHand) -> None:
        self._node, self._hand = node, hand
        # A controller is a node with its topic under its name, wherever we were remapped to.
        self._topic = node.resolve_topic_name(hand.topic)
        self._controller = self._topic.rpartition("/")[0]
        self._client = node.create_client(GetParameters, f"{self._controller}/get_parameters")
        self._questions: dict[str, Any] = {}  # by parameter, the reply to come
        self._asked_at = -math.inf
        self._subscriptions: list[Any] | None = None  # the controller's; None while it is away
        self._unnamed_since = math.inf  # how long there has been a subscriber but no controller

    def look(self, now: float) -> None:
        """Call this before each tick of the hand."""
        subscribers = self._node.get_subscriptions_info_by_topic(self._topic)
        if not subscribers or not self._client.service_is_ready():
            self._go_without(bool(subscribers), now)
            return
        self._unnamed_since = math.inf
        name = self._controller.rpartition("/")[2]
        # It subscribes anew each time that it is configured, which is when it reads `joints`.
        subscriptions = [info.endpoint_gid for info in subscribers if info.node_name == name]
        if subscriptions != self._subscriptions:
            self._subscriptions = subscriptions
            self._hand.obstacle = f"waiting for {self._controller} to list its joints"
            self._ask(now)
        elif self._questions and all(reply.done() for reply in self._questions.values()):
            self._hand.fit_to(self._controller, self._answers())
            self._questions = {}
        elif self._questions and now - self._asked_at > _ASK_AGAIN_S:
            self._ask(now)  # a request is lost if the controller has yet to discover us

    def _go_without(self, is_heard: bool, now: float) -> None:
        self._subscriptions = None
        self._unnamed_since = min(self._unnamed_since, now) if is_heard else math.inf
        if now - self._unnamed_since > DISCOVERY_S:
            self._hand.go_unchecked(
                f"there is no controller {self._controller} to list its joints, so {self._topic} "
                "gets them in the actuator map's order, unchecked"
            )
        else:
            self._hand.obstacle = f"waiting for a controller on {self._topic}"

    def _ask(self, now: float) -> None:
        for reply in self._questions.values():
            self._client.remove_pending_request(reply)
        # One at a time, since a request with a name that the node lacks gets no values at all.
        self._questions = {
            name: self._client.call_async(GetParameters.Request(names=[name]))
            for name in self._hand.parameters
        }
        self._asked_at = now

    def _answers(self) -> dict[str, Any]:
        return {
            name: parameter_value_to_python(value)
            for name, reply in self._questions.items()
            for value in reply.result().values
        }
