"""Brings a file's channels to one clock: settles the rate, and holds the slower ones up to it."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.errors import InputError, some_of
from gesture_ros.core.values import Array, check_rate
from gesture_ros.recordings.channels import Channel, MeasuredRate
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.recording import OTHER_RATE, SAME_RATE, ReadOptions

_ROUNDING_S = 2e-5  # of times that were written as text; a sample at 50 kHz lasts as long
_STALE_S = 1.0  # a value that is held for longer is worth a note
_GAP_S = 0.1  # a shorter step between two stamps may be their jitter
_SLOWER = 0.75  # a column with a larger share of values has gaps, and no rate of its own
_UNEVEN = 3  # times its usual gap, which a slower signal's gaps stay within


def settle_rate(
    stated: float | None, measured: MeasuredRate, options: ReadOptions, remedy: str
) -> tuple[float, list[str]]:
    """The rate, from --rate, the file's word or its times, and notes where those disagree.

    `remedy` is the flag that ignores the times, if they are a column that can be.
    """
    notes = list(measured.notes)
    if stated is None and not options.rate and measured.doubt:
        raise InputError(measured.doubt)
    rate = options.rate_for(stated if stated is not None or options.rate else measured.rate)
    check_rate(rate)
    rates = (measured.rate,) if measured.rate else measured.possible_rates
    nearest = min(rates, key=lambda other: abs(math.log(other / rate)), default=rate)
    off = abs(nearest / rate - 1)
    claimant = "--rate" if stated is None else "the file"
    subject = "its time column gives" if remedy else "its time stamps give"
    conflict = f"{subject} {nearest:.5g} Hz, but {claimant} says {rate:g}"
    if off > OTHER_RATE and measured.rate and stated is None and not measured.may_be_overruled:
        otherwise = f" or, to ignore that column, give {remedy}" if remedy else ""
        raise InputError(f"{conflict}; leave out --rate{otherwise}")
    if off > SAME_RATE:
        notes.append(f"{conflict}, which is used")
    return rate, notes


def newest(times: Array, ticks: Array) -> Array:
    """For each tick, the position of the last time that is not after it, or else of the first."""
    return np.maximum(np.searchsorted(times, ticks, side="right") - 1, 0)


def _seconds(channel: Channel, rate: float) -> Array:
    if channel.times is not None:
        return channel.times
    return np.arange(len(channel.values)) / (channel.rate or rate)


class Clock:
    """The ticks of the leading channel, up to which all others are held.

    Args:
        channels: All that are read, with numbers for values.
        ends_together: Whether to stop with the first that ends, and not hold that one.

    Attributes:
        length: The number of ticks.
    """

    def __init__(
        self, leading: Channel, channels: Sequence[Channel], rate: float, ends_together: bool
    ) -> None:
        self._leading, self._rate = leading, rate
        self.length = len(leading.values)
        self.notes: list[str] = []
        self.is_shared = not any(c.rate or c.times is not None for c in channels)
        if self.is_shared:  # as in a table, whose every row is a tick
            return
        if any(channel.times is None and not channel.rate > 0 for channel in channels):
            raise InputError("a channel's rate is not above 0")
        if others := [channel.title for channel in channels if channel.rate != leading.rate]:
            self.notes.append(
                f"held at {rate:g} Hz, which is not their own rate: {some_of(others)}"
            )
        if ends_together:
            self._end_with_first(channels)
        else:
            self._note_gaps(channels)

    @property
    def ticks(self) -> Array:
        """The second of each."""
        return _seconds(self._leading, self._rate)[: self.length]

    def _end_with_first(self, channels: Sequence[Channel]) -> None:
        clocks = [_seconds(channel, self._rate) for channel in channels]
        end_s = min(2 * times[-1] - times[-2] for times in clocks)
        whole, self.length = self.length, int(np.searchsorted(self.ticks, end_s - _ROUNDING_S))
        if (whole - self.length) / self._rate > 1 / min(channel.rate for channel in channels):
            self.notes.append(
                f"the last {whole - self.length} samples are left out, because a signal ends early"
            )

    def _note_gaps(self, channels: Sequence[Channel]) -> None:
        first_s, last_s = self.ticks[[0, -1]]
        short = [
            channel.title
            for channel in channels
            if channel.times is not None
            and max(channel.times[0] - first_s, last_s - channel.times[-1]) > _STALE_S
        ]
        if short:
            self.notes.append(f"start late or end early, and are held there: {some_of(short)}")
        expected_s = (self.length - 1) / (self._leading.rate or self._rate)
        steps = np.diff(self.ticks)
        if len(gaps := np.flatnonzero(steps > max(_GAP_S, _UNEVEN / self._rate))):
            lost_s, at_s = steps[gaps] - 1 / self._rate, self.ticks[gaps] - first_s
            listed = some_of(
                f"{a:.2g} s after {b:.1f} s" for a, b in zip(lost_s, at_s, strict=True)
            )
            self.notes.append(f"samples were lost, and the gaps are closed up: {listed}")
        elif abs(last_s - first_s - expected_s) > SAME_RATE * expected_s:
            self.notes.append(
                f"its samples span {last_s - first_s:.4g} s, and at {self._rate:g} Hz should span "
                f"{expected_s:.4g} s; they are read as if none were missing"
            )

    def held(self, channel: Channel, values: Array) -> Array:
        """Of the values that the channel has, or that stand for them, the newest at each tick."""
        leading = self._leading
        if self.is_shared or (channel.times is leading.times and len(values) == self.length):
            return values
        times = _seconds(channel, self._rate)
        return np.asarray(values[newest(times, self.ticks + _ROUNDING_S)])


def _filled_rows(channel: Channel) -> Array:
    words, indices = channel.words()
    return np.flatnonzero(np.array([bool(word) for word in words])[indices])


def filled_in(
    channel: Channel, before: Sequence[Channel], time: Channel | None
) -> tuple[Channel, str]:
    """A table's column that has values in only some rows, held through the others, and how.

    `before` holds the columns to its left. A column that is no slower signal comes back as it is.
    """
    filled, rows = _filled_rows(channel), np.arange(len(channel.values))
    if not 2 <= len(filled) <= _SLOWER * len(rows):
        return channel, ""
    if filled[-1] == len(filled) - 1:
        values = channel.numbers(len(filled))
        times = [c for c in before if "time" in c.name.casefold() and c.all_numbers is None]
        if time and (own := [c for c in times if len(_filled_rows(c)) == len(filled)]):
            at = newest(own[-1].numbers(len(filled)), time.numbers())
            how = f"held by the times in {own[-1].title}"
        else:
            at = rows * len(filled) // len(rows)
            how = "taken for a slower signal of the same duration, and held"
    else:
        words, indices = channel.words()
        gaps = np.diff(filled, prepend=-1, append=len(rows))
        if gaps.max() > _UNEVEN * np.median(gaps) or not all(is_number(w) for w in words if w):
            return channel, ""
        texts = [word.replace(",", ".").replace("\u2212", "-") or "nan" for word in words]
        values = np.array(texts, float)[indices[filled]]
        at, how = newest(filled, rows), "held through the empty cells"
    held = dataclasses.replace(channel, values=values[at])
    return held, f"{len(filled)} values in {len(rows)} rows, {how}"
