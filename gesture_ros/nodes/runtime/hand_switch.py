"""The hand node's end of Stop and arm: the service `hand/enable`, and the requests beside it."""

import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import SetBool

from gesture_ros.control import requests
from gesture_ros.control.requests import Reply, Request
from gesture_ros.core.errors import InputError
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.enabling import REPLY_TOPIC, REQUEST_TOPIC, SERVICE, Outcome
from gesture_ros.nodes.runtime.messages import TEXT


class HandSwitch:
    """Passes each Stop on to `switch`, and each arm that no later Stop has made void.

    Args:
        node: The hand node.
        switch: Arms or stops the hand, and says how that went.
        worn: Whether the dashboard's Resume is refused.
        stopped_s_ago: The age of a Stop from before the node started, if there was one.
    """

    def __init__(
        self,
        node: StageNode[Any],
        switch: Callable[[bool], Outcome],
        worn: bool,
        stopped_s_ago: float | None,
    ) -> None:
        self._instance, self._switch, self._worn = node.instance, switch, worn
        self._stopped_at = requests.NEVER
        if stopped_s_ago is not None:
            self._stopped_at = time.monotonic() - stopped_s_ago
        self._stopped_by = ""  # the sender whose Stop is in force; its repeats are no new Stop
        # Before the service, so that whoever has discovered that knows of these too.
        self._replies = node.output(REPLY_TOPIC, TEXT)
        node.listen(REQUEST_TOPIC, TEXT, self._on_request)
        node.create_service(SetBool, SERVICE, self._on_call)

    def _stop(self, sender: str = "") -> Outcome:
        if not sender or sender != self._stopped_by:
            self._stopped_at, self._stopped_by = time.monotonic(), sender
        return self._switch(False)

    def _arm(self) -> Outcome:
        self._stopped_by = ""
        return self._switch(True)

    def _on_call(self, request: Any, response: Any) -> Any:
        response.success, response.message = self._arm() if request.data else self._stop()
        return response

    def _on_request(self, text: str, now: float) -> None:
        request = requests.from_json(Request, text)
        if outcome := self._outcome_of(request, now):
            about = (request.sender, request.number, request.action, self._instance)
            reply = Reply(*about, *outcome, time.monotonic(), self._stopped_at)
            self._replies.publish(requests.to_json(reply))

    def _outcome_of(self, request: Request, now: float) -> Outcome | None:
        """An arm for another node, or with a void ticket, gets no reply. Its sender asks again."""
        if request.action == requests.STOP:
            return self._stop(request.sender)
        if request.action == requests.ASK:
            return Outcome(True, "")
        if request.action not in (requests.ARM, requests.RESUME):
            raise InputError(f"{request.action!r} is no action")
        is_valid = requests.is_valid_ticket(request.ticket, self._stopped_at, now)
        if request.hand != self._instance or not is_valid:
            return None
        if request.action == requests.RESUME and self._worn:
            return Outcome(False, "a worn hand is armed only with `gesture-ros arm`")
        return self._arm()
