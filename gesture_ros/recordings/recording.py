"""The one type that every reader gives."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gesture_ros.core.arguments import real_number
from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError, require, some_of
from gesture_ros.core.notebook import summary_html
from gesture_ros.core.values import (
    COUNT_RANGE,
    MODALITIES,
    NS,
    Array,
    Block,
    Layout,
    count_difference,
)
from gesture_ros.decoding.model_info import REST
from gesture_ros.decoding.signature import Rings, check_rings
from gesture_ros.recordings import arrays, selection
from gesture_ros.recordings.as_frame import as_frame
from gesture_ros.recordings.labels import (
    UNLABELLED,
    repetitions_from_runs,
    rest_among,
)
from gesture_ros.recordings.reading import Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

SAME_RATE = 0.01  # two rates that differ by less are one, since clocks drift and people round
OTHER_RATE = 0.1  # no clock drifts this far, so the rate or the time is plainly wrong
_MAX_PAUSE_S = 1.0


class _Runs(NamedTuple):
    """For each stretch of samples without a jump in the count, where it starts."""

    rows: Array
    counts: Array
    ticks: Array  # on a clock that counts samples, and goes on through the pauses


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that does not say it itself."""

    rate: float = 0.0
    columns: str = ""
    topics: str = ""
    encoding: str = ""
    rest: str = ""
    ignore: str = ""
    pattern: str = ""

    def rate_for(self, stated: float | None) -> float:
        """Check --rate against the rate that a file states, or ask for it if that is None."""
        if stated is None and not self.rate:
            raise InputError("the file does not state its sample rate; give --rate")
        if stated is not None and self.rate and abs(stated / self.rate - 1) > SAME_RATE:
            raise InputError(f"its rate is {stated:g} Hz, but --rate says {self.rate:g}")
        return self.rate or stated or 0.0


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals at one rate, with the labels and joint angles that go with them.

    Every reader gives this one type, so training and replay need know no file format. Each array
    has one row for each sample. Get one from `gesture_ros.load` or `Recording.from_arrays`.
    """

    name: str
    rate: float
    signals: Mapping[str, Array]
    labels: Array | None = None
    repetitions: Array | None = None  # 0 where there is none, as in rest
    class_names: Mapping[int, str] = field(default_factory=dict)  # those that the source gives
    renamed: bool = False  # the class names are the user's, not the source's
    angles: Array | None = None  # NaN where unknown
    angle_columns: tuple[str, ...] = ()
    angle_unit: str = ""  # counts, deg or rad
    test_repetitions: tuple[int, ...] = ()  # the database's standard ones
    jumps: Mapping[int, int] = field(default_factory=dict)  # row: count, where the count jumps
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what the reader left out or changed
    rings: Rings = ()  # the armbands among the EMG channels
    reading: Reading = field(default_factory=Reading)
    # By modality, with "" for each that the source does not give.
    channel_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    channel_units: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    released_order: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # see that module
    # Words are numbered afresh in each file, so their numbers say nothing beyond it.
    labels_are_words: bool = False
    source_names: Mapping[int, str] = field(default_factory=dict)  # the source's, if `renamed`

    def __post_init__(self) -> None:
        signals = {name: self.signals[name] for name in MODALITIES if name in self.signals}
        object.__setattr__(self, "signals", signals)
        if not self.layout.width or not len(self):
            raise InputError("it holds no samples")
        montage = Montage.of(self.layout.channels, self.channel_names, self.channel_units)
        object.__setattr__(self, "channel_names", montage.names)
        object.__setattr__(self, "channel_units", montage.units)
        check_rings(self.rings, self.layout.channels.get("emg", 0))
        if self.labels is not None and self.repetitions is None:
            runs = repetitions_from_runs(self.labels, self.rest_label)
            object.__setattr__(self, "repetitions", runs)

    @classmethod
    def from_arrays(
        cls,
        emg: ArrayLike | None = None,
        *,
        rate: float,
        labels: ArrayLike | None = None,
        repetitions: ArrayLike | None = None,
        class_names: Mapping[int, str] | Sequence[str] | None = None,
        acc: ArrayLike | None = None,
        gyro: ArrayLike | None = None,
        mag: ArrayLike | None = None,
        angles: ArrayLike | None = None,
        joints: Sequence[str] | None = None,
        angle_unit: str = "",
        rings: Iterable[Iterable[int]] = (),
        name: str = "arrays",
    ) -> "Recording":
        """Check and copy arrays that have one row for each sample.

        Args:
            emg, acc, gyro, mag: Signals of (samples, channels). At least one is needed. A
                DataFrame's column names are kept, with a unit in brackets as in "biceps (mV)".
            rate: Samples per second.
            labels: Whole numbers with 0 for rest, or words with "rest" or a usual word for it,
                such as "neutral". -1 or NaN is no label.
            repetitions: Counted from 1, with 0 for none. By default each run of a label is one.
            class_names: Names for numbered labels: a dict, or a list in order of label.
            angles: Joint angles of (samples, joints), with NaN where unknown.
            joints: The name of each angle column.
            angle_unit: "rad", "deg" or a glove's "counts". Angles need it.
            rings: For each armband, its EMG channels from 1, in their order round the arm.
            name: What messages and reports call the recording.
        """
        given = {"emg": emg, "acc": acc, "gyro": gyro, "mag": mag}
        montage = arrays.stated_montage(given)
        signals = {
            kind: arrays.sample_table(values, kind)
            for kind, values in given.items()
            if values is not None
        }
        if not signals:
            raise InputError(f"a recording needs at least one of {', '.join(given)}")
        length = len(next(iter(signals.values())))
        for kind, values in signals.items():
            arrays.check_length(values, length, kind)

        numbers, names = (None, {}) if labels is None else arrays.numbered_labels(labels, length)
        are_words = bool(names)
        if class_names is not None:
            if numbers is None or names:
                raise InputError("class_names needs labels that are numbers")
            names = arrays.names_by_label(class_names, numbers)
        has_unnamed_rest = numbers is not None and 0 not in names and (numbers == 0).any()
        if not has_unnamed_rest and (rest := rest_among(names)) is not None:
            names[rest] = REST
        counted = None
        if repetitions is not None:
            counted = arrays.repetition_numbers(repetitions, length, numbers)

        angle_table = None
        columns: tuple[str, ...] = ()
        if angles is not None:
            angle_table, columns = arrays.named_angles(angles, length, joints, angle_unit)
        elif joints is not None or angle_unit:
            raise InputError("joints and angle_unit describe angles, and none were given")
        return cls(
            str(name),
            real_number(rate, "rate"),
            signals,
            labels=numbers,
            repetitions=counted,
            class_names=names,
            angles=angle_table,
            angle_columns=columns,
            angle_unit=angle_unit,
            rings=arrays.ring_channels(rings),
            channel_names=montage.names,
            channel_units=montage.units,
            labels_are_words=are_words,
        )

    def select(
        self,
        start: float | None = None,
        stop: float | None = None,
        *,
        repetitions: int | Iterable[int] | None = None,
        classes: int | str | Iterable[int | str] | None = None,
    ) -> "Recording":
        """A copy with just the samples that meet all the conditions given.

        Args:
            start, stop: Seconds from the beginning, or if negative from the end.
            repetitions: Their numbers. Each comes with the nearer half of the rest around it.
            classes: Labels or names. Rest is left out unless it is among them.
        """
        is_kept = selection.in_time(self, start, stop)
        if repetitions is not None:
            is_kept &= selection.in_repetitions(self, repetitions)
        if classes is not None:
            is_kept &= selection.in_classes(self, classes)
        return selection.kept(self, is_kept)

    def to_dataframe(self) -> "DataFrame":
        """The signals, label, repetition and angles as pandas columns, indexed by seconds."""
        return as_frame(self)

    def plot(self) -> "Figure":
        """Draw the signals over their labels, in a new pyplot figure."""
        require("train", "matplotlib")
        from matplotlib import pyplot

        from gesture_ros.recordings.plot import draw

        return draw(self, pyplot.figure())

    def _repr_html_(self) -> str:
        counted = [] if self.repetitions is None else np.unique(self.repetitions).tolist()
        joints = f"{some_of(self.angle_columns)}, in {self.angle_unit}"
        rows = [
            ("length", f"{len(self) / self.rate:.1f} s at {self.rate:g} Hz"),
            *self._montage.rows(),
            ("classes", some_of((f"{name} ({k})" for k, name in self.classes.items()), 12)),
            ("repetitions", some_of((str(number) for number in counted if number > 0), 12)),
            ("joints", joints if self.angle_columns else ""),
        ]
        return summary_html(f"Recording {self.name}", rows)

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name}: {len(self) / self.rate:.1f} s at {self.layout}, "
            f"{len(self.classes)} classes, {len(self.angle_columns)} joints>"
        )

    def __len__(self) -> int:
        return len(next(iter(self.signals.values())))

    @property
    def layout(self) -> Layout:
        """The rate, and the number of channels of each modality."""
        return Layout(self.rate, {name: values.shape[1] for name, values in self.signals.items()})

    @property
    def _montage(self) -> Montage:
        return Montage(self.channel_names, self.channel_units)

    @functools.cached_property
    def classes(self) -> dict[int, str]:
        """The name of each label that occurs."""
        ids = [] if self.labels is None else np.unique(self.labels).tolist()
        return {
            label: self.class_names.get(label, f"class_{label}" if label else REST)
            for label in ids
            if label != UNLABELLED
        }

    @property
    def rest_label(self) -> int | None:
        """The label of the class named rest, if one occurs. It need not be 0."""
        named = (label for label, name in self.classes.items() if name.casefold() == REST)
        return max(named, key=lambda label: label in self.class_names, default=None)

    @functools.cached_property
    def _runs(self) -> _Runs:
        starts = {0: 0, **self.jumps}
        rows = np.array(sorted(starts))
        counts = np.array([starts[row] for row in rows])
        pauses = [
            count_difference(after, count + length)
            for count, after, length in zip(counts, counts[1:], np.diff(rows), strict=False)
        ]
        longest = round(_MAX_PAUSE_S * self.rate)
        pauses = [pause if 0 <= pause < longest else longest for pause in pauses]
        return _Runs(rows, counts, rows + np.cumsum([0, *pauses]))

    def blocks(self, length: int, start: int = 0, stop: int | None = None) -> Iterator[Block]:
        """The samples and their truth. A stamp counts from 0 at the start of the recording."""
        columns = dict(self.signals)
        for name, values in (("label", self.labels), ("repetition", self.repetitions)):
            if values is not None:
                columns[name] = values[:, None]
        if self.angles is not None:
            columns["angles"] = self.angles
        rows, counts, ticks = (values.tolist() for values in self._runs)
        for row, end, count, tick in zip(rows, [*rows[1:], len(self)], counts, ticks, strict=True):
            end = end if stop is None else min(end, stop)
            for first in range(max(row, start), end, length):
                last = min(first + length, end)
                yield Block(
                    (count + first - row) % COUNT_RANGE,
                    round((tick + last - row) * NS / self.rate),
                    {name: values[first:last] for name, values in columns.items()},
                )

    def rows_at(self, stamps_ns: Array) -> Array:
        """The rows whose samples `blocks` gave these stamps."""
        rows, _, ticks = self._runs
        at = np.rint(stamps_ns * (self.rate / NS)).astype(np.int64) - 1
        run = np.searchsorted(ticks, at, side="right") - 1
        found = rows[run] + at - ticks[run]
        bounded: Array = np.minimum(found, np.append(rows[1:], len(self))[run] - 1)
        return bounded
