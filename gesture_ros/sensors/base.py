"""The interface of every source of samples."""

import abc

from gesture_ros.core.values import Block, Layout
from gesture_ros.decoding.signature import Rings
from gesture_ros.recordings.recording import Recording


class Sensor(abc.ABC):
    """Times are nanoseconds on the steady clock."""

    name: str
    rate: float
    poll_s: float  # how often `read` should be called
    layout: Layout | None = None  # None where it shows only once samples arrive
    truth: Recording | None = None  # describes the labels and angles that the blocks carry
    rings: Rings = ()  # the armbands among the EMG channels
    finished = False

    @abc.abstractmethod
    def start(self, now_ns: int) -> None: ...

    @abc.abstractmethod
    def read(self, now_ns: int) -> list[Block]:
        """The blocks acquired since the last call. It never waits."""

    @property
    def is_connected(self) -> bool:
        """If so, its problems are warnings and not faults."""
        return True

    def problems(self) -> list[str]:
        return []

    def counters(self) -> dict[str, float]:
        return {}

    def close(self) -> None:  # noqa: B027 - most sources hold nothing
        """Release the device."""
