"""Reads --columns, and writes it again with changes for the user to paste."""

import itertools
import re
import shlex
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.spec import number_list, parse_options, whole_number
from gesture_ros.core.values import MODALITIES
from gesture_ros.recordings.channels import Channel
from gesture_ros.recordings.names import ROLES, plain_name

_MOST_LISTED = 12
_LAYOUT_KEYS = ("rows", "channels", "type", "exercise", "angle_unit", "match")


def _ranges(columns: Sequence[int]) -> str:
    """Columns [0, 1, 2, 6] as the user writes them: 1-3,7."""
    runs = np.split(np.array(columns) + 1, np.flatnonzero(np.diff(columns) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def for_signals_alone(text: str) -> str:
    """The value of --columns without the roles of labels and angles, for a file that has none."""
    given = parse_options(text, (*ROLES, *_LAYOUT_KEYS))
    kept = (*MODALITIES, "time", "rows", "channels", "type", "match")
    return ",".join(f"{key}={value}" for key, value in given.items() if key in kept)


def without_match(text: str) -> str:
    """The value of --columns for the formats, to which `match=` says nothing."""
    given = Choice(text).given
    return (
        ",".join(f"{k}={v}" for k, v in given.items() if k != "match") if "match" in given else text
    )


def distinct_titles(channels: Sequence[Channel]) -> list[str]:
    """A title for each channel. Only the columns of one array share theirs."""
    titles = [channel.title for channel in channels]
    ordered = sorted(channel.title for channel in channels if channel.name)
    repeated = {first for first, second in itertools.pairwise(ordered) if first == second}
    return [
        f"{title}#{number}" if title in repeated else title or f"column_{number}"
        for number, title in enumerate(titles, 1)
    ]


class Choice:
    """The value of --columns: channels for some roles, and how a table is laid out.

    Attributes:
        given: The text of each key.
        transposed: `rows=channels`, for a table in which each row is a channel.
        per_sample: `channels=8`, for one in which each row is several samples of 8 channels.
        goes_by_position: `match=position`, for channels whose names are not to be matched.
    """

    def __init__(self, text: str, channels: Sequence[Channel] = ()) -> None:
        self.channels = channels
        self.given = parse_options(text, (*ROLES, *_LAYOUT_KEYS))
        rows = self.given.get("rows", "samples")
        if rows not in ("samples", "channels"):
            raise InputError(f"--columns rows= takes samples or channels, not {rows!r}")
        if self.given.get("match", "name") not in ("name", "position"):
            raise InputError(
                f"--columns match= takes name or position, not {self.given['match']!r}"
            )
        self.goes_by_position = self.given.get("match") == "position"
        self.transposed = rows == "channels"
        self.per_sample = whole_number(self.given, "channels", 0)
        if "channels" in self.given and self.per_sample < 1:
            raise InputError("--columns channels= must be at least 1")

    def positions(self, key: str) -> list[int]:
        """The channels that a key's names and numbers pick, counted from 0."""
        titles = distinct_titles(self.channels)
        written = [channel.title.casefold() for channel in self.channels]
        distinct, plain = [title.casefold() for title in titles], list(map(plain_name, titles))
        found = []
        for item in filter(None, self.given[key].split(",")):
            if names := next((n for n in (written, distinct) if item.casefold() in n), None):
                found.append(names.index(item.casefold()))
            elif re.fullmatch(r"[\d-]+", item) or not any(written):
                found += [number - 1 for number in number_list(item, len(titles))]
            elif plain.count(plain_name(item)) == 1:  # the name without its unit
                found.append(plain.index(plain_name(item)))
            else:
                raise InputError(unknown("column", item, titles))
        return found

    def roles(self) -> dict[str, list[int]]:
        """The channels of each role that is given."""
        return {key: self.positions(key) for key in self.given if key in ROLES}

    def listed(self, positions: Sequence[int]) -> str:
        """The first of these channels' titles, for a message."""
        titles = [self.channels[k].title or str(k + 1) for k in positions[:_MOST_LISTED]]
        return ", ".join(titles)[:200]

    def spelled(self, positions: Sequence[int]) -> str:
        """These channels as --columns takes them: by number, or as parts of variables."""
        parts = [part for position in positions if (part := self.channels[position].part)]
        if len(parts) < len(positions):
            return _ranges(positions)
        groups = itertools.groupby(parts, key=lambda part: part.variable)
        return ",".join(f"{name}:{_ranges([p.column for p in own])}" for name, own in groups)

    def flag(self, **changes: Sequence[int] | str) -> str:
        """The whole flag to paste for this choice with some changes."""
        given = self.given | {
            key: value if isinstance(value, str) else self.spelled(value)
            for key, value in changes.items()
            if value != []
        }
        return "--columns " + shlex.quote(",".join(f"{key}={text}" for key, text in given.items()))
