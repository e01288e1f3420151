"""Asks the hand node to stop or arm, until it confirms."""

import math
from typing import Any

from std_srvs.srv import SetBool

_RETRY_S = 0.25


class EnableRequest:
    """One call is not enough: it is lost if the node is down, or has yet to discover the caller."""

    def __init__(self, node: Any) -> None:
        self._client = node.create_client(SetBool, "hand/enable")
        self._calls: list[Any] = []
        self._called_at = -math.inf
        self.wanted: bool | None = None  # True to arm and False to stop, until it is answered
        self.response: Any = None

    @property
    def is_served(self) -> bool:
        return bool(self._client.service_is_ready())

    def ask(self, armed: bool) -> None:
        self.withdraw()
        self.wanted, self.response, self._called_at = armed, None, -math.inf

    def withdraw(self) -> None:
        for call in self._calls:
            self._client.remove_pending_request(call)
        self._calls, self.wanted = [], None

    def poll(self, now: float) -> None:
        """Call this often while the node spins."""
        if self.wanted is None:
            return
        if answered := [call for call in self._calls if call.done()]:
            self.response = answered[-1].result()
            self.withdraw()
        elif now - self._called_at >= _RETRY_S and self.is_served:
            self._calls.append(self._client.call_async(SetBool.Request(data=self.wanted)))
            self._called_at = now
