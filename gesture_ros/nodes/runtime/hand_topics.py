"""Connects a hand to ROS: its driver's topics, if it has any, and `joint_states`."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Angles
from gesture_ros.hands.base import Hand
from gesture_ros.hands.joint_state import JointStateHand
from gesture_ros.hands.ros2_control import Ros2ControlHand
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.controller_watch import ControllerWatch
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S
from gesture_ros.nodes.runtime.driver_messages import (
    DriverCommandCodec,
    DriverFeedbackCodec,
    ForwardCommandCodec,
    TrajectoryCodec,
)
from gesture_ros.nodes.runtime.driver_watch import DriverWatch
from gesture_ros.nodes.runtime.messages import JointStatesCodec

_JOINT_STATES = "joint_states"


class HandTopics:
    """What the hand node does on a hand's topics at each tick."""

    def look(self, now: float) -> None:
        """Before the tick, tell the hand whether its driver is there."""

    def report(self, joints: Mapping[str, float]) -> None:
        """After the tick, publish where the hand is, unless its driver does."""


class _OwnTopics(HandTopics):
    """For a hand whose position nobody else publishes."""

    def __init__(self, node: StageNode[Any]) -> None:
        self._node = node
        self._joint_states = node.output(_JOINT_STATES, JointStatesCodec())

    def report(self, joints: Mapping[str, float]) -> None:
        stamp_ns = self._node.ros_time_ns(time.monotonic_ns())
        self._joint_states.publish(Angles(stamp_ns, tuple(joints), np.array([*joints.values()])))


class _ControllerTopics(HandTopics):
    """For ros2_control, whose broadcaster publishes `joint_states`."""

    def __init__(self, node: StageNode[Any], hand: Ros2ControlHand) -> None:
        _check_name(hand.topic)
        is_forward = hand.kind == "forward"
        codec = ForwardCommandCodec() if is_forward else TrajectoryCodec(2 * hand.tick_s)
        hand.send = node.output(hand.topic, codec).publish
        node.listen(_JOINT_STATES, DriverFeedbackCodec(), hand.measure)
        self._watch = ControllerWatch(node, hand)

    def look(self, now: float) -> None:
        self._watch.look(now)


class _DriverTopics(HandTopics):
    """For a driver that takes a JointState. `joint_states` is ours while nobody else has it."""

    def __init__(self, node: StageNode[Any], hand: JointStateHand) -> None:
        self._node, self._hand = node, hand
        for topic in filter(None, (hand.topic, hand.feedback)):
            _check_name(topic)
        self._topic, self._shared = map(node.resolve_topic_name, (hand.topic, _JOINT_STATES))
        feedback = hand.feedback and node.resolve_topic_name(hand.feedback)
        if feedback == self._topic:
            raise InputError(f"{feedback} carries the commands, so it cannot be the feedback too")
        codec = DriverCommandCodec(
            hand.frame, hand.velocity, lambda: node.ros_time_ns(time.monotonic_ns())
        )
        self._commands = node.output(hand.topic, codec)
        self._watch = None if feedback else DriverWatch(node, hand, self._commands)
        hand.send = self._watch.send if self._watch else self._commands.publish
        if feedback:
            node.listen(hand.feedback, DriverFeedbackCodec(hand.frame), hand.measure)
        self._is_taken = self._is_the_drivers = self._shared in (self._topic, feedback)
        self._others_known_at = time.monotonic() + DISCOVERY_S
        self._own: _OwnTopics | None = None

    def look(self, now: float) -> None:
        waiting = f"waiting for the hand's driver to subscribe to {self._topic}"
        self._hand.obstacle = "" if self._commands.is_heard else waiting
        if self._watch:
            self._watch.look(now)
        others = self._node.count_publishers(self._shared) - (1 if self._own else 0)
        self._is_taken = self._is_the_drivers or others > 0
        if not self._is_taken and not self._own and now > self._others_known_at:
            self._own = _OwnTopics(self._node)

    def report(self, joints: Mapping[str, float]) -> None:
        if self._own and not self._is_taken:
            self._own.report(joints)


def _check_name(topic: str) -> None:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException as error:
        raise InputError(f"{topic!r} is no name for a topic; ROS says: {error}") from error


def connect(node: StageNode[Any], hand: Hand) -> HandTopics:
    """Make the publishers and subscriptions that this hand needs."""
    if isinstance(hand, Ros2ControlHand):
        return _ControllerTopics(node, hand)
    if isinstance(hand, JointStateHand):
        return _DriverTopics(node, hand)
    return _OwnTopics(node)
