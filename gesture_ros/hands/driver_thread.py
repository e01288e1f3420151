"""Calls another package's driver from a thread, so that a call that hangs can be left behind."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from gesture_ros.control.timing import Timing
from gesture_ros.core.plugins import PLUGIN_ERRORS

_Result = TypeVar("_Result")


class BlockedError(Exception):
    """The driver has not returned from a call."""


class DriverThread:
    """Makes one call at a time, so that the driver needs no locks.

    Python's own executors will not do, since they keep the program from ending during a call.
    """

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._calls = queue.SimpleQueue()
        self._method = ""
        self._outcome: Future[Any] | None = None
        threading.Thread(target=self._work, name="hand driver", daemon=True).start()

    @property
    def blocked_in(self) -> str:
        """The method that has outlasted its wait and is still running, or ''."""
        return "" if self._outcome is None or self._outcome.done() else self._method

    def call(
        self, method: str, work: Callable[[], _Result], wait_s: float = Timing.DRIVER_BLOCKED_S
    ) -> _Result:
        """Give what `work` gives, or raise what it raises. No call waits behind a blocked one."""
        if self.blocked_in:
            raise BlockedError
        outcome: Future[_Result] = Future()
        self._method, self._outcome = method, outcome
        self._calls.put((work, outcome))
        if not wait([outcome], wait_s).done:
            raise BlockedError
        return outcome.result()

    def _work(self) -> None:
        while call := self._calls.get():
            work, outcome = call
            try:
                outcome.set_result(work())
            except PLUGIN_ERRORS as error:
                outcome.set_exception(error)

    def close(self) -> None:
        """End the thread once its present call, if any, has returned."""
        self._calls.put(None)
