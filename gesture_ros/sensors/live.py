"""What all live devices share: a reading thread, the sample clock, and reconnection."""

import abc
import contextlib
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.plugins import PLUGIN_ERRORS
from gesture_ros.core.values import COUNT_RANGE, MODALITIES, NS, Array, Block, Layout, block_length
from gesture_ros.decoding.signature import Rings
from gesture_ros.recordings.recording import OTHER_RATE
from gesture_ros.sensors.base import MAX_BLOCKS_PER_READ, Sensor
from gesture_ros.sensors.sample_clock import SampleClock

_FIRST_SAMPLE_S = 5.0
_SILENCE_S = 2.0
_RETRY_S = 0.25
_MAX_AGE_NS = NS // 2
_MIN_STAMP_STEP_NS = 1000  # stamps keep rising when the clock is corrected
_MAX_QUEUED_BLOCKS = 4000
_RATE_TOLERANCE = 0.03


class Samples(NamedTuple):
    """Consecutive samples, as a `Device` hands them over.

    Attributes:
        fields: An array of (samples, channels) for each of "emg", "acc", "gyro" and "mag" that the
            device has. All have the same number of rows.
        lost_before: How many samples the device's own counter says were lost just before these.
    """

    fields: Mapping[str, Array]
    lost_before: int = 0

    @property
    def length(self) -> int:
        """The number of samples."""
        return len(next(iter(self.fields.values())))


class Device(abc.ABC):
    """The driver of a live sensor, which `--source NAME:SPEC` chooses.

    Implement `open`, `read` and `close`. The constructor gets SPEC, the text after the colon. The
    driver runs in a thread of its own, so it may block. Time stamps and reconnection come with
    that: when `read` raises or stays silent for two seconds, the device is closed and opened again.

    Attributes:
        name: What messages call the device. The default is the whole NAME:SPEC.
        rate: Samples a second, known once open. Leave it 0 to make the user give `--rate`.
        rings: The EMG channels that circle the arm, known once open. A band of eight electrodes
            has ((1, 2, 3, 4, 5, 6, 7, 8),).
        channel_names, channel_units: For each field, a text for each channel, known once open.
            With them a model finds its channels by name, and in its own unit.
        corrupt: A count of the packets thrown away, for the diagnostics.
        waits_for_samples: Whether starting fails unless samples follow within five seconds.

    Example:
        class Noise(gesture_ros.Device):
            rate = 200.0

            def open(self):
                self.random = numpy.random.default_rng()

            def read(self):
                time.sleep(2 / self.rate)
                return [gesture_ros.Samples({"emg": self.random.normal(size=(2, 8))})]

            def close(self):
                pass
    """

    name: str
    rate: float = 0.0
    rings: Rings = ()
    channel_names: Mapping[str, Sequence[str]] = MappingProxyType({})
    channel_units: Mapping[str, Sequence[str]] = MappingProxyType({})
    corrupt = 0
    waits_for_samples = True
    _is_fed_by_node = False

    def __init__(self, spec: str = "") -> None:  # noqa: B027 - a device may need no SPEC
        """Take the text after the colon. Leave the connecting to `open`."""

    @abc.abstractmethod
    def open(self) -> None:
        """Connect and start the stream, or raise OSError or InputError."""

    @abc.abstractmethod
    def read(self) -> list[Samples]:
        """Give what has arrived. With nothing there, wait up to about 50 ms and give []."""

    @abc.abstractmethod
    def close(self) -> None:
        """Release the device. This is also called after `open` or `read` has raised."""

    def _cut_short(self) -> float:
        """The program is ending, says another thread. Give the seconds that `open` may yet need."""
        return 0.0


def _checked(samples: object) -> Samples:
    """The same samples as float32, in arrays that the driver cannot overwrite later."""
    if not isinstance(samples, Samples):
        raise InputError(f"read must give a list of Samples, not of {type(samples).__name__}")
    fields = {name: np.array(values, np.float32) for name, values in samples.fields.items()}
    if fields.keys().isdisjoint(MODALITIES):
        raise InputError(f"expected some of {', '.join(MODALITIES)} as fields, not {list(fields)}")
    for name, values in fields.items():
        if values.ndim != 2:
            raise InputError(f"{name} must be of (samples, channels), not of {values.shape}")
    if len({len(values) for values in fields.values()}) != 1:
        raise InputError("the fields of one Samples must be equally long")
    return Samples(fields, int(samples.lost_before))


class LiveSensor(Sensor):
    """Runs a `Device` in a thread, stamps its samples, and reconnects when it fails.

    Args:
        device: The driver, not yet open.
        stated_rate: The user's `--rate`, or 0 to take the device's own.
    """

    poll_s = 0.0025

    def __init__(self, device: Device, stated_rate: float) -> None:
        self.device, self.name = device, device.name
        self.topics = device if getattr(device, "_is_fed_by_node", False) else None
        self._queue: deque[tuple[int, Block]] = deque(maxlen=_MAX_QUEUED_BLOCKS)
        self._count = self._lost = self._reconnects = 0
        self._skipped = 0  # the part of the count that stands for time spent disconnected
        self._stamp_ns = 0
        self._fault, self._heard_at = "", time.monotonic()
        self._closing = threading.Event()
        try:
            self._first_contact(stated_rate)
        except BaseException:
            self._release()
            raise
        self.rings, self._montage = device.rings, self._stated_montage()
        self._clock = SampleClock(self.rate)
        self._thread = threading.Thread(target=self._work, name="sensor", daemon=True)
        self._thread.start()

    def _first_contact(self, stated_rate: float) -> None:
        """In the caller's thread, so that a fault stops the command with its cause."""
        try:
            self.device.open()
            self.rate = self.device.rate or stated_rate
            if not self.rate:
                raise InputError(f"{self.name} does not state its sample rate; give --rate")
            if stated_rate and abs(stated_rate / self.rate - 1) > _RATE_TOLERANCE:
                raise InputError(f"{self.name} runs at {self.rate:g} Hz, not {stated_rate:g}")
            deadline = time.monotonic() + _FIRST_SAMPLE_S
            while self.device.waits_for_samples and self.layout is None:
                if time.monotonic() > deadline:
                    raise InputError(f"{self.name} sends no samples")
                for samples in self._read_device():
                    self.layout = self._layout_of(samples)
        except OSError as error:
            raise InputError(f"{self.name}: {one_line(error)}") from error
        self._heard_at = time.monotonic()

    def _read_device(self) -> list[Samples]:
        """Check here, so that a driver's mistake is a named fault and cannot end the node."""
        chunks = [_checked(samples) for samples in self.device.read()]
        return [chunk for chunk in chunks if chunk.length or chunk.lost_before]

    def _layout_of(self, samples: Samples) -> Layout:
        return Layout(self.rate, {name: v.shape[1] for name, v in samples.fields.items()})

    def _stated_montage(self) -> Montage | None:
        stated = (getattr(self.device, name, None) for name in ("channel_names", "channel_units"))
        return Montage.of(self.layout.channels, *stated) if self.layout else None

    @property
    def montage(self) -> Montage | None:
        """The names and units that the device stated when it was first opened."""
        return self._montage or self._stated_montage()

    def _reopen(self) -> None:
        self.device.open()
        if self._montage and self._stated_montage() != self._montage:
            raise InputError(f"{self.name} has come back with other channels or units; restart")

    def _release(self) -> None:
        with contextlib.suppress(*PLUGIN_ERRORS):  # a device that has gone may fail in any way
            self.device.close()

    def _work(self) -> None:
        connected = True
        while not self._closing.is_set():
            try:
                if not connected:
                    self._reopen()
                    connected, self._reconnects = True, self._reconnects + 1
                self._stream()
            except PLUGIN_ERRORS as error:  # whatever the driver raised, the cure is to reconnect
                connected, self._fault = False, f"reconnecting: {one_line(error)}"
                self._release()
                self._closing.wait(_RETRY_S)
        self._release()

    def _stream(self) -> None:
        quiet_since = time.monotonic()
        while not self._closing.is_set():
            chunks = self._read_device()
            now = time.monotonic()
            if chunks:
                self._enqueue(chunks, now)
                quiet_since = now
            elif now - quiet_since > _SILENCE_S:
                raise InputError(f"{self.name} sends no samples")

    def _enqueue(self, chunks: list[Samples], now: float) -> None:
        """Cut the samples into blocks, and give each its count and its time."""
        if self._fault:
            missed = round((now - self._heard_at) * self.rate) if self._count else 0
            self._count += missed
            self._lost += missed
            self._fault = ""
            # The clock goes on as it was, since a link may deliver its backlog after all.
            self._skipped += missed
        self._heard_at = now
        if self.layout is None:
            self.layout = self._layout_of(chunks[0])
        length, parts = block_length(self.rate), []
        for fields, lost in chunks:
            self._count += lost
            self._lost += lost
            for row in range(0, len(next(iter(fields.values()))), length):
                parts.append(
                    Block(self._count, 0, {k: v[row : row + length] for k, v in fields.items()})
                )
                self._count += parts[-1].length
        newest = self._clock.time_of(self._count - self._skipped, now)
        for part in parts:
            at = newest - (self._count - part.first_sample - part.length) * self._clock.period
            self._stamp_ns = max(round(at * NS), self._stamp_ns + _MIN_STAMP_STEP_NS)
            block = Block(part.first_sample % COUNT_RANGE, self._stamp_ns, part.fields)
            self._queue.append((round(now * NS), block))

    def start(self, now_ns: int) -> None:
        """Drop what the device sent before the graph was ready."""
        self._queue.clear()

    def read(self, now_ns: int, most: int = MAX_BLOCKS_PER_READ) -> list[Block]:
        """All blocks that have come, but for those that waited too long to be of use."""
        blocks = []
        for _ in range(len(self._queue)):
            arrived_ns, block = self._queue.popleft()
            if now_ns - arrived_ns < _MAX_AGE_NS:
                blocks.append(block)
        return blocks

    @property
    def is_connected(self) -> bool:
        """False while it is reconnecting."""
        return not self._fault

    def problems(self) -> list[str]:
        """Why it is reconnecting, or a rate that is not the stated one."""
        if self._fault:
            return [self._fault]
        return [self._wrong_rate()] if self._wrong_rate() else []

    def _wrong_rate(self) -> str:
        measured = self._clock.rate
        if abs(measured / self.rate - 1) <= _RATE_TOLERANCE:
            return ""
        return f"the rate is stated as {self.rate:g} Hz, but measured at {measured:.0f} Hz"

    def check_rate(self) -> None:
        """Refuse a --rate that the samples plainly do not keep to."""
        measured = self._clock.rate
        tolerance = _RATE_TOLERANCE if self._clock.has_settled else OTHER_RATE
        if not self.device.rate and abs(measured / self.rate - 1) > tolerance:
            raise InputError(f"{self.name}: {self._wrong_rate()}; give --rate {measured:.0f}")

    def counters(self) -> dict[str, float]:
        """Losses, corrupt packets, reconnections and the measured rate."""
        return {
            "lost_samples": self._lost,
            "corrupt_packets": self.device.corrupt,
            "reconnects": self._reconnects,
            "measured_rate_hz": round(self._clock.measured_rate or 0, 2),
        }

    def close(self) -> None:
        """End the thread, which closes the device."""
        self._closing.set()
        if isinstance(self.device, Device) and (needed_s := self.device._cut_short()):
            # The process waits for it, but only once the hand and the bag have been seen to.
            threading.Thread(target=self._thread.join, args=[needed_s], daemon=False).start()
        self._thread.join(_SILENCE_S)
