"""Asks the hand nodes of a namespace to stop, or one to arm, until they confirm.

One message is not enough: it is lost if the node is down, or has yet to discover the asker.
`control/requests.py` describes what is sent. A node that only serves `hand/enable` is called there.
"""

import contextlib
import math
import os
import time
from collections import deque
from typing import Any, NamedTuple

from std_msgs.msg import String
from std_srvs.srv import SetBool

from gesture_ros.control import requests
from gesture_ros.control.requests import Reply, Request
from gesture_ros.core.errors import InputError
from gesture_ros.nodes.runtime.discovery import DISCOVERY_S

REQUEST_TOPIC, REPLY_TOPIC, SERVICE = "hand/request", "hand/reply", "hand/enable"
LOCK_SERVICE = "hand/lock"
_RETRY_S = 0.1
_DEPTH = 100
_BY_SERVICE = "service"  # stands for whichever node answered a call


class Answer(NamedTuple):
    """A reply, with the times at which its request went out and at which it came."""

    reply: Reply
    sent_at: float
    heard_at: float


class HandLink:
    """The topics and the service of the hand in a namespace, or else in the node's own."""

    def __init__(self, node: Any, namespace: str | None = None) -> None:
        prefix = "" if namespace is None else f"{namespace.rstrip('/')}/"
        self._node = node
        self._reply_topic = node.resolve_topic_name(prefix + REPLY_TOPIC)
        self._service = node.resolve_service_name(prefix + SERVICE)
        self._publisher = node.create_publisher(String, prefix + REQUEST_TOPIC, _DEPTH)
        self._client = node.create_client(SetBool, prefix + SERVICE)
        node.create_subscription(String, prefix + REPLY_TOPIC, self._on_reply, _DEPTH)
        node.create_subscription(String, prefix + REQUEST_TOPIC, self._on_request, _DEPTH)
        self.answers: deque[Answer] = deque()
        self._calls: dict[int, Any] = {}
        self.begin()

    def begin(self) -> None:
        """Start a new request, which takes none of the last one's answers."""
        self._sender = os.urandom(6).hex()
        self._sent_at: list[float] = []
        self.has_heard_stop = False
        self.answers.clear()
        for call in self._calls.values():
            self._client.remove_pending_request(call)
        self._calls = {}

    @property
    def hands_seen(self) -> int:
        """How many hand nodes ROS knows of here. One that was killed counts for some seconds."""
        if hasattr(self._node, "count_services"):  # Humble lacks it
            servers = self._node.count_services(self._service)
        else:
            servers = int(self._client.service_is_ready())
        return int(max(servers, self._repliers))

    @property
    def needs_service(self) -> bool:
        """Whether a node is there that takes no requests. Ours make their topics first."""
        return self.hands_seen > self._repliers

    @property
    def _repliers(self) -> int:
        return int(self._node.count_publishers(self._reply_topic))

    def send(self, action: str, hand: str = "", ticket: float = 0.0) -> None:
        """Publish one numbered request."""
        request = Request(self._sender, len(self._sent_at), action, hand, ticket)
        self._sent_at.append(time.monotonic())
        self._publisher.publish(String(data=requests.to_json(request)))

    def call(self, action: str) -> None:
        """Ask through the service. Its answer is taken by `collect_calls`."""
        request = SetBool.Request(data=action != requests.STOP)
        self._calls[len(self._sent_at)] = self._client.call_async(request)
        self._sent_at.append(time.monotonic())

    def collect_calls(self, action: str) -> None:
        """Take the service calls that have returned for answers to this action."""
        for number in [number for number, call in self._calls.items() if call.done()]:
            result = self._calls.pop(number).result()
            outcome = (result.success, result.message, 0.0, requests.NEVER)
            self._keep(Reply(self._sender, number, action, _BY_SERVICE, *outcome))

    def _on_reply(self, message: Any) -> None:
        with contextlib.suppress(InputError):
            self._keep(requests.from_json(Reply, message.data))

    def _keep(self, reply: Reply) -> None:
        if reply.sender == self._sender and 0 <= reply.number < len(self._sent_at):
            self.answers.append(Answer(reply, self._sent_at[reply.number], time.monotonic()))

    def _on_request(self, message: Any) -> None:
        with contextlib.suppress(InputError):
            request = requests.from_json(Request, message.data)
            self.has_heard_stop |= request.action == requests.STOP


class StopRequest:
    """Asks every hand node of a namespace to stop, for as long as it is polled."""

    def __init__(self, link: HandLink) -> None:
        link.begin()
        self.link = link
        self._sent_at, self._first_heard_at = -math.inf, math.inf
        self._newest: dict[str, Answer] = {}

    def poll(self, now: float) -> None:
        """Take answers, and ask again if that is due."""
        self.link.collect_calls(requests.STOP)
        while self.link.answers:
            answer = self.link.answers.popleft()
            self._newest[answer.reply.hand] = answer
            self._first_heard_at = min(self._first_heard_at, answer.heard_at)
        if now - self._sent_at >= _RETRY_S:
            self._sent_at = now
            self.link.send(requests.STOP)
            if self.link.needs_service:
                self.link.call(requests.STOP)

    @property
    def replies(self) -> list[Reply]:
        """The newest reply of each hand node."""
        return [answer.reply for answer in self._newest.values()]

    def confirmations(self, since: float = -math.inf) -> int:
        """How many hand nodes have confirmed a Stop that was sent since then.

        A first answer does not count: it may have come out of a backlog, just before an arm.
        """
        if not all(reply.success for reply in self.replies):
            return 0
        since = max(since, self._first_heard_at)
        hands = {hand for hand, answer in self._newest.items() if answer.sent_at >= since}
        # Ours answer the service too, so beside their replies its answer proves nothing.
        return len(hands - {_BY_SERVICE}) or len(hands)


class Outcome(NamedTuple):
    """How an arm ended."""

    success: bool
    message: str


class ArmRequest:
    """Arms one hand node, unless a Stop has come since `asked_at` on the steady clock."""

    def __init__(self, link: HandLink, asked_at: float, action: str = requests.ARM) -> None:
        link.begin()
        self._link, self._asked_at, self._action = link, asked_at, action
        self._sent_at = -math.inf
        self._only_service_since = time.monotonic()
        self._chosen = ""  # the hand node that has been sent a ticket
        self.outcome: Outcome | None = None

    def poll(self, now: float) -> None:
        """Take answers and ask again, until there is an `outcome`."""
        link = self._link
        link.collect_calls(self._action)
        while link.answers and self.outcome is None:
            self._take(link.answers.popleft())
        if self.outcome is None and link.has_heard_stop:
            self.outcome = Outcome(False, requests.OVERTAKEN)
        if self.outcome is None and now - self._sent_at >= _RETRY_S:
            self._sent_at = now
            if not (link.needs_service and link.hands_seen == 1):
                self._only_service_since = now
            # A call cannot yield to a later Stop, so first be sure that there is no other way.
            if now - self._only_service_since > DISCOVERY_S and self._action == requests.ARM:
                link.call(self._action)
            else:
                link.send(requests.ASK)

    def _take(self, answer: Answer) -> None:
        reply = answer.reply
        if reply.action != requests.ASK:
            self.outcome = Outcome(reply.success, reply.message)
            return
        order = requests.order_of_stop(reply, self._asked_at, answer.sent_at, answer.heard_at)
        if order == "after" or self._link.has_heard_stop:
            self.outcome = Outcome(False, requests.OVERTAKEN)
        elif self._chosen not in ("", reply.hand):
            self.outcome = Outcome(False, "two hand nodes answer; give one another --namespace")
        elif order == "before":
            self._chosen = reply.hand
            self._link.send(self._action, reply.hand, reply.clock)


class EnableRequest:
    """The dashboard's Stop or Resume, of which one at a time is under way."""

    def __init__(self, node: Any) -> None:
        self._link = HandLink(node)
        self._request: StopRequest | ArmRequest | None = None

    @property
    def wanted(self) -> bool | None:
        """True to arm and False to stop, until that is answered."""
        return None if self._request is None else isinstance(self._request, ArmRequest)

    def ask(self, armed: bool) -> None:
        """Begin to ask for this state, in place of any earlier request."""
        if armed:
            self._request = ArmRequest(self._link, time.monotonic(), requests.RESUME)
        else:
            self._request = StopRequest(self._link)

    def withdraw(self) -> None:
        """Ask no longer."""
        self._request = None

    def poll(self, now: float) -> None:
        """Call this often while the node spins."""
        if (request := self._request) is None:
            return
        request.poll(now)
        if request.outcome if isinstance(request, ArmRequest) else request.confirmations():
            self.withdraw()
