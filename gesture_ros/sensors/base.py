"""The interface of every source of samples."""

import abc
from typing import Any

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.settings import SensorSettings
from gesture_ros.core.values import Block, Layout
from gesture_ros.decoding.signature import Rings
from gesture_ros.recordings.recording import Recording

MAX_BLOCKS_PER_READ = 20  # more at once would hold up the rest of the process


class Sensor(abc.ABC):
    """A source of samples as the sensor node sees it: a device, a recording or a simulation.

    The node calls `start` once the graph is connected, and then `read` every `poll_s` seconds.
    Times are nanoseconds on the steady clock. To add hardware, write a `Device` instead, and
    `LiveSensor` does the rest.
    """

    name: str
    rate: float
    poll_s: float  # how often `read` should be called
    layout: Layout | None = None  # None where it shows only once samples arrive
    truth: Recording | None = None  # describes the labels and angles that the blocks carry
    rings: Rings = ()  # the armbands among the EMG channels
    finished = False
    can_wait = False  # whether it loses nothing by being read late, or only in part
    is_recording = False  # whether it has to give every decision that `predict` gives
    arm: Any = None  # the `VirtualArm` of a virtual user
    topics: Any = None  # the `TopicsDevice` that a node has to feed

    @property
    def is_simulated(self) -> bool:
        """Whether the samples are no person's."""
        return bool(self.truth and self.truth.simulated)

    @property
    def montage(self) -> Montage | None:
        """Its channels' names and units, once its layout is known."""
        if self.layout is None:
            return None
        return Montage.of(self.layout.channels, *(self.truth._montage if self.truth else ()))

    def cue(self, gesture: str) -> None:  # noqa: B027 - a person reads the screen
        """Tell a simulated wearer what a calibration asks for."""

    def configure(self, settings: SensorSettings) -> None:  # noqa: B027 - they are a simulation's
        """Take the node's live settings."""

    @abc.abstractmethod
    def start(self, now_ns: int) -> None:
        """Begin the stream now. Earlier samples are never given out."""

    @abc.abstractmethod
    def read(self, now_ns: int, most: int = MAX_BLOCKS_PER_READ) -> list[Block]:
        """The blocks acquired since the last call, or if it `can_wait`, `most` of them."""

    def prepare(self) -> None:  # noqa: B027 - most sources have nothing to prepare
        """Do work for the next `read` now, when no command waits for it."""

    @property
    def is_connected(self) -> bool:
        """While it is connected, its problems are reported as warnings and not as faults."""
        return True

    def problems(self) -> list[str]:
        """What is wrong now, a line each, for the diagnostics."""
        return []

    def check_rate(self) -> None:  # noqa: B027 - only a device's rate can be wrong
        """Raise an InputError if the rate that the user stated has proved wrong."""

    def counters(self) -> dict[str, float]:
        """Running figures by name, such as lost samples, for the diagnostics."""
        return {}

    def close(self) -> None:  # noqa: B027 - most sources hold nothing
        """Release the device."""
