"""What is kept of a lock, so that it outlasts a lost hand and a restart of the hand node."""

import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import plausible

_UNMOVED_RAD = 0.1


class Lock(NamedTuple):
    """The setpoints of a locked hand, and where it stood. They differ by the grip's force."""

    setpoints: Mapping[str, float]
    measured: Mapping[str, float]

    def is_like(self, measured: Mapping[str, float]) -> bool:
        """Whether the hand stands where it stood."""
        return bool(self.measured) and all(
            abs(measured.get(name, np.inf) - radians) <= _UNMOVED_RAD
            for name, radians in self.measured.items()
        )

    def to_json(self) -> str:
        """The text that is kept on disk."""
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> "Lock":
        """Text that is damaged still stands for a lock, but for one without its force."""
        try:
            facts = parse_json(text)
            setpoints, measured = (
                {name: float(radians) for name, radians in facts[key].items()}
                for key in cls._fields
            )
        except (*MALFORMED, InputError):
            return cls({}, {})
        is_sound = measured and plausible(np.array([*setpoints.values(), *measured.values()]))
        return cls(setpoints, measured) if is_sound else cls({}, {})
