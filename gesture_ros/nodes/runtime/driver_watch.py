"""Notices when the driver of a hand with no feedback goes, or starts again."""

import math
import posixpath
from typing import Any

from gesture_ros.hands.base import Positions
from gesture_ros.hands.joint_state import JointStateHand
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S
from gesture_ros.nodes.runtime.handover import Output

# ROS learns of a subscription before it learns whose it is, and has this name for it meanwhile.
_NAME_TO_COME = "_NODE_NAME_UNKNOWN_"
_UNNAMED = "a node whose name is unknown"
_NAMED_WITHIN_S = 2 * DISCOVERY_S  # a name often has to be announced again


class DriverWatch:
    """Keeps old setpoints from a restarted driver, whose hand would jump to them.

    Counting the subscribers is not enough: ROS takes 20 s to forget a killed one, and a recorder
    counts too. So a restart is told by a new subscription under a driver's node name.
    """

    def __init__(self, node: Any, hand: JointStateHand, commands: Output) -> None:
        self._node, self._hand, self._commands = node, hand, commands
        self._topic = node.resolve_topic_name(hand.topic)
        self._known: dict[bytes, str] = {}  # each subscription's node
        self._drivers: set[str] = set()  # the nodes that were there for the first command
        self._unnamed_since = math.inf

    def look(self, now: float) -> None:
        """Call this before each tick of the hand."""
        newcomers = self._meet_subscribers(now)
        if not self._hand.is_commanded:
            self._drivers = set(self._known.values())
        elif not self._commands.is_heard:
            self._hand.forget_position("the hand's driver has gone")
        elif suspect := next(filter(self._may_be_a_driver, newcomers), None):
            self._hand.forget_position(f"{suspect} may be the hand's driver starting again")

    def send(self, positions: Positions) -> None:
        """Publish, unless the subscribers have changed since `look`."""
        if len(self._node.get_subscriptions_info_by_topic(self._topic)) == len(self._known):
            self._commands.publish(positions)

    def _may_be_a_driver(self, name: str) -> bool:
        return name in self._drivers or name == _UNNAMED or _UNNAMED in self._drivers

    def _meet_subscribers(self, now: float) -> list[str]:
        """Pause the hand while a subscriber is unnamed, and give the nodes that are new."""
        subscribers = self._node.get_subscriptions_info_by_topic(self._topic)
        # A name that never comes must not pause the hand for good.
        has_waited = now - self._unnamed_since > _NAMED_WITHIN_S
        known = {}
        for info in subscribers:
            gid = bytes(info.endpoint_gid)
            if gid in self._known:
                known[gid] = self._known[gid]
            elif info.node_name != _NAME_TO_COME:
                known[gid] = posixpath.join(info.node_namespace, info.node_name)
            elif has_waited:
                known[gid] = _UNNAMED
        newcomers = [name for gid, name in known.items() if gid not in self._known]
        self._known = known
        self._hand.is_paused = len(known) < len(subscribers)
        self._unnamed_since = min(self._unnamed_since, now) if self._hand.is_paused else math.inf
        return newcomers
