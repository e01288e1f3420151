"""The one type that every reader gives."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from gesture_ros.core.errors import InputError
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

UNLABELLED = -1
_LONGEST_PAUSE_S = 1.0
_MAX_LABEL = 2**24  # labels travel as float32


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that does not say it itself."""

    rate: float = 0.0
    columns: str = ""
    topics: str = ""
    encoding: str = ""

    def rate_for(self, stated: float | None) -> float:
        if stated is None and not self.rate:
            raise InputError("the sample rate cannot be told from the file; give --rate")
        if stated is not None and self.rate and abs(stated / self.rate - 1) > 0.01:
            raise InputError(f"its rate is {stated:g} Hz, but --rate says {self.rate:g}")
        return self.rate or stated or 0.0


@dataclass(frozen=True, eq=False)
class Recording:
    """Every array has one row a sample."""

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

    def __post_init__(self) -> None:
        signals = {name: self.signals[name] for name in MODALITIES if name in self.signals}
        object.__setattr__(self, "signals", signals)
        if not self.layout.width or not len(self):
            raise InputError("it holds no samples")
        check_rings(self.rings, self.layout.channels.get("emg", 0))
        if self.labels is not None and self.repetitions is None:
            object.__setattr__(self, "repetitions", repetitions_from_runs(self.labels))

    def __len__(self) -> int:
        return len(next(iter(self.signals.values())))

    @property
    def layout(self) -> Layout:
        return Layout(self.rate, {name: values.shape[1] for name, values in self.signals.items()})

    @functools.cached_property
    def classes(self) -> dict[int, str]:
        """The name of each label that occurs."""
        ids = [] if self.labels is None else np.unique(self.labels).tolist()
        return {
            label: self.class_names.get(label, f"class_{label}" if label else REST)
            for label in ids
            if label != UNLABELLED
        }

    @functools.cached_property
    def _runs(self) -> tuple[Array, Array, Array]:
        """The first row, count and clock tick of each run without a jump."""
        starts = {0: 0, **self.jumps}
        rows = np.array(sorted(starts))
        counts = np.array([starts[row] for row in rows])
        pauses = [
            count_difference(after, count + length)
            for count, after, length in zip(counts, counts[1:], np.diff(rows), strict=False)
        ]
        longest = round(_LONGEST_PAUSE_S * self.rate)
        pauses = [pause if 0 <= pause < longest else longest for pause in pauses]
        return rows, counts, rows + np.cumsum([0, *pauses])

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


def run_starts(*columns: Array) -> Array:
    """Row 0, and each row in which any of the columns changes."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.append(0, np.flatnonzero(changed) + 1)


def repetitions_from_runs(labels: Array) -> Array:
    """Number the runs of each label from 1. Rest gets 0."""
    starts = run_starts(labels)
    seen: dict[int, int] = {}
    numbers = []
    for label in labels[starts].tolist():
        seen[label] = seen.get(label, 0) + 1
        numbers.append(seen[label] if label > 0 else 0)
    return np.repeat(np.array(numbers, np.int32), np.diff(starts, append=len(labels)))


def whole_numbers(values: Array, what: str) -> Array:
    """Labels or repetitions as int32."""
    wrong = ~((values >= UNLABELLED) & (values < _MAX_LABEL) & (values == np.floor(values)))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{what} must be whole numbers from 0, but sample {row} has {values[row]}")
    return values.astype(np.int32)


def number_words(words: set[str]) -> dict[str, int]:
    """Rest is class 0, and other words count from 1 in alphabetical order."""
    numbers = {word: number for number, word in enumerate(sorted(words - {REST}), 1)}
    return {REST: 0, **numbers} if REST in words else numbers
