"""What a format makes of a file's bytes: channels, events and stated facts."""

import abc
import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from gesture_ros.core.channel_names import name_and_unit
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.labels import distinct_words


class Cells(abc.ABC):
    """A column of a text file. It is parsed only if it is used, and names a faulty cell."""

    is_encoding_guessed = False

    @abc.abstractmethod
    def __len__(self) -> int: ...

    @abc.abstractmethod
    def numbers(self, stop: int | None = None) -> Array:
        """The first rows as float64, or an InputError for the first cell that is no number."""

    @abc.abstractmethod
    def words(self) -> tuple[list[str], Array]:
        """Each different cell, and for each row its position among them."""

    @abc.abstractmethod
    def place(self, row: int) -> str:
        """Where the user finds a cell."""

    def all_numbers(self) -> Array | None:
        """The column as float64, or None if it holds words or many empty cells."""
        try:
            return self.samples()
        except InputError:
            return None

    def samples(self) -> Array:
        """The same as `numbers`, but a few cells that mark a missing value become NaN."""
        return self.numbers()

    def parsed(self, channel: "Channel") -> "Channel":
        """The channel with numbers in place of these cells."""
        return dataclasses.replace(channel, values=self.samples())


class Part(NamedTuple):
    """Where a channel stands in one of a file's named arrays."""

    variable: str
    column: int  # from 0
    matrix: Array | None = None  # the whole, which need not be copied if it is used as it is


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal or column of a file, with all that the file says about it.

    Attributes:
        name: As it is written, perhaps with its unit in brackets. It is empty if there is none.
        rate: Its own, if the file has channels at several. `times` may give each sample's second.
        description: The kind of signal, where the file has a field for that.
        prefix: What stands before the name in messages, and says nothing of the role.
        role: What the file's layout makes it. Without that, name, unit and values decide.
        reason: Why the file's layout makes it nothing, which is the case if it has no `role`.
    """

    name: str = ""
    unit: str = ""
    values: Array | Cells = field(default_factory=lambda: np.empty(0))
    rate: float = 0.0
    times: Array | None = None
    description: str = ""
    prefix: str = ""
    role: str | None = None
    reason: str = ""
    part: Part | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", self.unit.strip() or name_and_unit(self.title)[1])

    @property
    def title(self) -> str:
        """What messages and --columns call it."""
        return self.prefix + self.name.strip()

    @property
    def bare_name(self) -> str:
        """The name that a recording keeps, without the unit."""
        name, unit = name_and_unit(self.title)
        return "" if not self.name else name if unit == self.unit else self.title

    @functools.cached_property
    def all_numbers(self) -> Array | None:
        """The values, or None if any is empty or a word."""
        if isinstance(self.values, Cells):
            return self.values.all_numbers()
        return None if self.values.dtype.kind in "USO" else self.values

    def numbers(self, stop: int | None = None) -> Array:
        """The first values, or an InputError that says which is no number."""
        if isinstance(self.values, Cells):
            return self.values.numbers(stop)
        if self.all_numbers is None:
            raise InputError(f"{self.title} holds text, and not numbers")
        return self.values[:stop]

    def words(self) -> tuple[list[str], Array]:
        """Each different value as text, and for each sample its position among them."""
        if isinstance(self.values, Cells):
            return self.values.words()
        return distinct_words(self.values.tolist())

    def place(self, row: int) -> str:
        """Where the user finds a sample."""
        if isinstance(self.values, Cells):
            return self.values.place(row)
        return f"{self.title or 'a column'}, row {row + 1}"


def columns_of(matrix: Array, title: str, role: str | None = None) -> list[Channel]:
    """The nameless channels of an array of (samples, channels) that the file calls `title`."""
    return [
        Channel(values=values, prefix=title, role=role, part=Part(title, column, matrix))
        for column, values in enumerate(matrix.T)
    ]


@dataclass(frozen=True)
class MeasuredRate:
    """What a file's times tell.

    Attributes:
        rate: The rate, if the time advances evenly in a known unit.
        source: What `info` says that it came from.
        doubt: Why they give no rate, with advice, unless that is a jump at `jump_row`.
        possible_rates: Without a `rate`, the average one for each unit that the time may be in.
        trial_starts: The rows at which the time starts again.
        may_be_overruled: Whether a --rate that is far from it gets only a note.
    """

    rate: float | None = None
    source: str = ""
    doubt: str = ""
    possible_rates: tuple[float, ...] = ()
    trial_starts: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    jump_row: int | None = None
    may_be_overruled: bool = False


@dataclass
class Contents:
    """All that a format found in one file. `building.build` makes a Recording of it.

    Attributes:
        kind: What `info` calls the format.
        events: The source of the labels, or several by name, of which --columns picks one.
        rate: The one that the file states for all channels, and `rate_source` where.
        measure: Finds the rate from the time channels' positions, for a clock of a special kind.
        ends_together: Whether to stop with the first signal that ends, and not hold that one.
        has_one_sample_a_row: Whether the format has applied `channels=` itself.
        chosen: For a format that reads the user's flags itself, the channels of each role.
        facts: Fields of the Recording that the file states, such as `class_names`.
        roles, left_out: The account of what is no channel, as in `Reading`.
        noun: What the format's users call a channel.
        released_order: How releases before 0.3 ordered this format's channels.
    """

    kind: str
    channels: Sequence[Channel]
    events: Sequence[Marker] | Mapping[str, Sequence[Marker]] = ()
    notes: list[str] = field(default_factory=list)
    rate: float | None = None
    rate_source: str = "the header"
    measure: Callable[[list[int]], MeasuredRate] | None = None
    ends_together: bool = False
    has_one_sample_a_row: bool = False
    chosen: Mapping[str, list[int]] | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    noun: str = "channel"
    released_order: Literal["file", "number", "length"] = "file"

    @classmethod
    def of_signals(
        cls, kind: str, signals: Mapping[str, Array], titles: Mapping[str, str], **stated: Any
    ) -> "Contents":
        """For a file whose layout leaves nothing to choose. Each modality has an array."""
        channels = [c for role in signals for c in columns_of(signals[role], titles[role], role)]
        chosen = {role: [k for k, c in enumerate(channels) if c.role == role] for role in signals}
        return cls(kind, channels, chosen=chosen, **stated)
