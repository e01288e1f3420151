"""How a file was understood, so that a user can see a misread before training on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    """A reader's account of one file, which `info` shows.

    Attributes:
        format: The kind of file, as its users know it: "Trigno Discover export".
        roles: For each column, variable, channel or topic that was used, what it was taken for:
            "emg", "acc", "label", "time" and so on, with its unit in brackets if the file has one.
        rate_source: Where the sample rate came from: "--rate", "the header", "column 1".
        left_out: For each one that was not used, the reason.
        rest_source: What made a class rest, unless it is 0 or `rest`. `load` sets it, not readers.
        is_rate_measured: Whether the rate came from times, so that --rate may correct it.
        columns: The --columns that it was read with, for advice to build on. `load` sets it, and
            it is None for data that came another way.
    """

    format: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    rate_source: str = ""
    left_out: Mapping[str, str] = field(default_factory=dict)
    rest_source: str = ""
    is_rate_measured: bool = False
    columns: str | None = None
