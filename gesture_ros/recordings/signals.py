"""A file's channels once each has its role, and all are on one clock."""

import dataclasses

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import IMU_MODALITIES, MODALITIES, Array
from gesture_ros.recordings.channels import Cells, Channel, Contents, MeasuredRate
from gesture_ros.recordings.clock import Clock, filled_in, settle_rate
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.roles import Roles
from gesture_ros.recordings.sizes import check_size
from gesture_ros.recordings.times import measure_rate, stamped_rate

_RATE_NAMES = ("fs", "sample_rate", "sampling_rate", "samplerate", "sampling_frequency")


def _whole_matrix(channels: list[Channel]) -> Array | None:
    """The array whose columns these are, all of them and in their order."""
    matrix = channels[0].part.matrix if channels[0].part else None
    if matrix is None or matrix.shape[1] != len(channels):
        return None
    is_whole = all(
        c.part and c.part.matrix is matrix and c.part.column == k for k, c in enumerate(channels)
    )
    return matrix if is_whole else None


class Signals:
    """Reads the channels that have a role, at the rate of the fastest EMG.

    Attributes:
        trial_starts: The rows at which the file's time starts again.
        notes: What the user should know of it.
    """

    def __init__(self, contents: Contents, roles: Roles, options: ReadOptions) -> None:
        self.roles, self.channels = roles, list(roles.channels)
        self.notes: list[str] = []
        self._contents = contents
        self._time = self.channels[roles.of["time"][0]] if "time" in roles.of else None
        self._parse()
        first = next(role for role in MODALITIES if role in roles.of)
        leading = max(self.of(first), key=lambda channel: channel.rate)

        measured, remedy = self._measured_rate(leading)
        stated, source = self._stated_rate(leading)
        if self._time and measured.jump_row is not None and stated is None and not options.rate:
            place = self._time.place(measured.jump_row)
            raise InputError(f"{place}: the time jumps; give --rate to ignore it")
        self.rate, notes = settle_rate(stated, measured, options, remedy)
        self.rate_source = "--rate" if options.rate else source or measured.source
        self.is_rate_measured = stated is None and not options.rate
        self.trial_starts = starts = measured.trial_starts
        if starts:
            notes.append(f"the time starts again, so it is read as {len(starts) + 1} trials")

        used = [channel for role in roles.of if role != "time" for channel in self.of(role)]
        self.clock = Clock(leading, used, self.rate, contents.ends_together)
        self.notes += notes + self.clock.notes
        if not self.clock.is_shared:  # one fast channel would multiply all the slow ones
            stored_bytes = 4 * sum(len(channel.values) for channel in self.channels)
            check_size("at one rate, it", (self.clock.length, len(used)), stored_bytes)

    def of(self, role: str) -> list[Channel]:
        """A role's channels, which may be none."""
        return [self.channels[position] for position in self.roles.of.get(role, ())]

    def table(self, role: str) -> Array:
        """Their values as float32 of (samples, channels)."""
        channels = self.of(role)
        with np.errstate(over="ignore"):  # too large for float32 is infinite, and handled as such
            if (matrix := _whole_matrix(channels)) is not None:
                return matrix.astype(np.float32, copy=False)  # so that large files fit in memory
            columns = [self.clock.held(channel, channel.numbers()) for channel in channels]
            return np.stack(columns, axis=1, dtype=np.float32)

    def _parse(self) -> None:
        slower: dict[str, list[str]] = {}
        for role in (*MODALITIES, "angles"):
            may_have_gaps = role in IMU_MODALITIES and not self._contents.ends_together
            for position in self.roles.of.get(role, ()):
                channel = self.channels[position]
                if may_have_gaps and channel.all_numbers is None:
                    channel, how = filled_in(channel, self.channels[:position], self._time)
                    slower.setdefault(how, []).append(channel.title)
                if isinstance(channel.values, Cells):
                    channel = channel.values.parsed(channel)
                self.channels[position] = channel
        self.notes += [f"{', '.join(titles)}: {how}" for how, titles in slower.items() if how]

    def _called(self, position: int) -> str:
        channel = self.channels[position]
        return f"the variable {channel.title}" if channel.part else f"column {position + 1}"

    def _stated_rate(self, leading: Channel) -> tuple[float | None, str]:
        """The rate that the file states, and where."""
        if self._contents.rate is not None:
            return self._contents.rate, self._contents.rate_source
        if leading.rate:
            return leading.rate, self._contents.rate_source
        if (position := self.roles.unused_named(*_RATE_NAMES)) is not None:
            values = self.channels[position].all_numbers
            if values is not None and 0 < values.min() == values.max():
                self.roles.of["rate"] = [position]
                return float(values[0]), self._called(position)
        return None, ""

    def _measured_rate(self, leading: Channel) -> tuple[MeasuredRate, str]:
        """What the times tell, and the flag that ignores them."""
        roles, time = self.roles, self._time
        if self._contents.measure:
            return self._contents.measure(roles.of.get("time", [])), ""
        if leading.times is not None and not leading.rate:
            rate = stamped_rate(leading.times)
            return MeasuredRate(rate, "the time stamps", may_be_overruled=True), ""
        has_one_sample_a_row = leading.times is None and not roles.choice.per_sample
        if not time or not has_one_sample_a_row or len(time.values) != len(leading.values):
            return MeasuredRate(), ""
        measured = measure_rate(time, self._called(roles.of["time"][0]))
        measured = dataclasses.replace(measured, may_be_overruled=roles.is_time_guessed)
        return measured, roles.choice.flag(time="")
