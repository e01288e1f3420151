"""Changes of the smoothing settings that are replayed at the sample at which they were made."""

import json
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import count_difference


class Retuning(NamedTuple):
    """Settings that apply to the windows after a sample."""

    restarts: int  # how often the sample count had started again before
    after_sample: int
    values: dict[str, Any]


def schedule_text(retunings: Iterable[Retuning]) -> str:
    """The value of the smoothing node's parameter `retuning`."""
    listed = list(retunings)
    return json.dumps(listed) if listed else ""


class RetuningSchedule:
    """Gives each change once, when the stream has passed its sample."""

    def __init__(self, text: str) -> None:
        try:
            entries = parse_json(text or "[]")
            self._due = deque(Retuning(int(n), int(at), dict(values)) for n, at, values in entries)
        except (*MALFORMED, InputError) as error:
            raise InputError(
                "retuning must be a JSON list of [restarts, sample, settings]"
            ) from error
        names = SmoothingSettings.live_names()
        for retuning in self._due:
            if others := retuning.values.keys() - set(names):
                raise InputError(f"retuning: {unknown('live setting', others.pop(), names)}")
            SmoothingSettings().changed(retuning.values, "retuning")
        self._restarts = 0

    def note_restart(self) -> None:
        """The sample count has run backwards."""
        self._restarts += 1

    def take_due(self, sample: int) -> dict[str, Any]:
        """The settings to change before the window that ends on this sample."""
        values: dict[str, Any] = {}
        while self._due and self._has_passed(self._due[0], sample):
            values |= self._due.popleft().values
        return values

    def _has_passed(self, retuning: Retuning, sample: int) -> bool:
        if self._restarts != retuning.restarts:
            return self._restarts > retuning.restarts
        return count_difference(sample, retuning.after_sample) > 0
