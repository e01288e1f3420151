"""The values that pass between stages."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from gesture_ros.core.errors import InputError

Array = NDArray[Any]

IMU_MODALITIES = ("acc", "gyro", "mag")
MODALITIES = ("emg", *IMU_MODALITIES)
TOPIC_FIELDS = {"emg": ("emg",), "imu": IMU_MODALITIES, "truth": ("label", "repetition", "angles")}

MAX_CHANNELS = 4096
MIN_RATE, MAX_RATE = 1.0, 50_000.0
COUNT_RANGE = 2**32
STREAM_DEPTH = 200  # messages: a second of blocks
MAX_SCORE = 1.001  # a float32 softmax may round to just over 1
USUAL_EFFORT = 0.7  # what every gesture gives when it is made as in training
NS = 1_000_000_000
_BLOCK_S = 0.005
_RATE_TOLERANCE = 0.002
_HUGE_RAD = 1e3


def block_length(rate: float) -> int:
    """Samples in one published block."""
    return max(1, round(rate * _BLOCK_S))


def count_difference(count: int, reference: int) -> int:
    """The signed distance between two sample counts that may have wrapped."""
    return (count - reference + COUNT_RANGE // 2) % COUNT_RANGE - COUNT_RANGE // 2


def is_plausible(radians: float) -> bool:
    """False for NaN, infinity, and an angle so huge that it can only be a fault."""
    return -_HUGE_RAD < radians < _HUGE_RAD


def plausible(radians: Array) -> bool:
    """Whether every one of these angles is plausible."""
    return all(map(is_plausible, radians.ravel().tolist()))


def check_rate(rate: float) -> None:
    """Refuse a sample rate that no sensor has."""
    if not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"a rate of {rate:g} Hz is outside {MIN_RATE:g} to {MAX_RATE:g} Hz")


@dataclass(frozen=True)
class Layout:
    """A stream's sample rate and its channel count for each modality."""

    rate: float
    channels: Mapping[str, int]

    def __post_init__(self) -> None:
        check_rate(self.rate)
        if not self.channels or min(self.channels.values()) < 1:
            raise InputError("there is no EMG or IMU channel")
        if self.width > MAX_CHANNELS:
            raise InputError(f"{self.width} channels are more than the limit of {MAX_CHANNELS}")

    def __str__(self) -> str:
        return f"{self.rate:g} Hz with {describe_channels(self.channels)}"

    @property
    def width(self) -> int:
        """The channels of all modalities together."""
        return sum(self.channels.values())

    def check_fed_by(self, source: "Layout", name: str) -> None:
        """Refuse a source that a model of this layout cannot decode. Extra modalities may come."""
        same_rate = abs(source.rate / self.rate - 1) <= _RATE_TOLERANCE
        if not same_rate or not self.channels.items() <= source.channels.items():
            raise InputError(
                f"the model does not fit its input: it needs {self}, but {name} has {source}"
            )


def describe_channels(channels: Mapping[str, int]) -> str:
    """Channel counts for a message, as in `8 emg, 3 acc`."""
    return ", ".join(f"{count} {name}" for name, count in channels.items())


def _deprecated_first(count: int) -> int:
    warnings.warn("Block.first is deprecated; use first_sample", DeprecationWarning, stacklevel=3)
    return count


class _BlockFields(NamedTuple):
    first_sample: int  # the running count of the first sample
    stamp_ns: int  # when the last sample was acquired
    fields: Mapping[str, Array]


class Block(_BlockFields):
    """Consecutive samples: a float32 array of (samples, channels) for each field.

    Sensors send blocks because one message per sample cannot keep up at 2 kHz. The running count
    lets a receiver notice lost samples without trusting any clock.

    `first` is a deprecated name for `first_sample`.
    """

    __slots__ = ()

    if not TYPE_CHECKING:  # hidden from type checkers, so that new code uses the new name

        def __new__(cls, first_sample=None, stamp_ns=None, fields=None, *, first=None):
            """Take the count under either of its names."""
            if first_sample is None and first is not None:
                first_sample, first = _deprecated_first(first), None
            if first_sample is None or stamp_ns is None or fields is None or first is not None:
                raise TypeError("Block takes first_sample, stamp_ns and fields, once each")
            return tuple.__new__(cls, (first_sample, stamp_ns, fields))

        @property
        def first(self):
            """Deprecated: use `first_sample`."""
            return _deprecated_first(self.first_sample)

        def _replace(self, **changes):
            if "first" in changes:
                return super()._replace(
                    first_sample=_deprecated_first(changes.pop("first")), **changes
                )
            return super()._replace(**changes)

    @property
    def length(self) -> int:
        """The number of samples."""
        return len(next(iter(self.fields.values())))

    def only(self, names: tuple[str, ...]) -> "Block":
        """The same samples with only those of the named fields that exist."""
        fields = {name: self.fields[name] for name in names if name in self.fields}
        return Block(self.first_sample, self.stamp_ns, fields)


class Window(NamedTuple):
    """One model input, of (rows, columns)."""

    sample: int  # the running count of the newest sample behind it
    stamp_ns: int
    values: Array
    effort: float


class Gesture(NamedTuple):
    """A class decision. A model with no classes has no scores and a `decided` of -1."""

    stamp_ns: int
    effort: float
    scores: Array
    decided: int  # a position in the model's class list


class Angles(NamedTuple):
    """Joint angles by name: a decoded pose, a command, or a hand's measured position."""

    stamp_ns: int
    names: tuple[str, ...]
    radians: Array

    def by_name(self) -> dict[str, float]:
        """The radians of each joint."""
        return dict(zip(self.names, self.radians.tolist(), strict=True))
