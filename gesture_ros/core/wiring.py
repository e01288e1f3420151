"""Matches one montage's channels to another's by name, and converts between their units.

The same channels in another order or unit look healthy, and are decoded as other gestures.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.channel_names import Montage, folded
from gesture_ros.core.errors import InputError, some_of
from gesture_ros.core.values import Array

_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "n": 1e-9}
_PREFIXES |= {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_STANDARD_GRAVITY = 9.80665
_MOST_LISTED = 12


def _with_prefixes(*bases: str) -> dict[str, float]:
    return {prefix + base: size for prefix, size in _PREFIXES.items() for base in bases}


# The size of each unit, as `_unit_key` spells it. "g" is gravity or gauss, by the modality.
_UNIT_SIZES: dict[str, dict[str, float]] = {
    "emg": _with_prefixes("v", "volt", "volts"),
    "acc": {
        "g": _STANDARD_GRAVITY,
        "mg": _STANDARD_GRAVITY / 1000,
        **dict.fromkeys(("m/s2", "m/s/s", "ms-2"), 1.0),
        "mm/s2": 1e-3,
    },
    "gyro": {
        **dict.fromkeys(("rad/s", "rad/sec"), 1.0),
        **dict.fromkeys(("deg/s", "deg/sec", "degrees/s", "\xb0/s", "dps"), math.radians(1)),
    },
    "mag": {**_with_prefixes("t", "tesla"), "g": 1e-4, "gauss": 1e-4, "mg": 1e-7},
}


class MissingChannelError(InputError):
    """The source lacks a channel. With `fits_by_position`, it has as many under other names."""

    fits_by_position = False


class Wiring(NamedTuple):
    """How a source's channels become the wanted ones.

    Attributes:
        montage: The source's, once it is wired.
        columns: For each modality that is rearranged, the source's column for each wanted one.
        scales: For each modality that is converted, each wanted column's factor.
        notes: What the user should know of it.
    """

    montage: Montage
    columns: Mapping[str, list[int]]
    scales: Mapping[str, Array]
    notes: list[str]

    @property
    def changes_samples(self) -> bool:
        """Whether `apply` does anything."""
        return bool(self.columns or self.scales)

    def apply(self, fields: Mapping[str, Array]) -> Mapping[str, Array]:
        """The source's arrays of (samples, channels), as they are wanted."""
        if not self.changes_samples:
            return fields
        wired = dict(fields)
        for modality in self.columns.keys() & wired.keys():
            wired[modality] = wired[modality][:, self.columns[modality]]
        for modality in self.scales.keys() & wired.keys():
            with np.errstate(over="ignore"):  # what becomes infinite is masked as such
                wired[modality] = (wired[modality] * self.scales[modality]).astype(np.float32)
        return wired

    def rings(self, rings: Sequence[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
        """The source's armbands by their new channel numbers, unless a part is left out."""
        if "emg" not in self.columns:
            return tuple(map(tuple, rings))
        numbers = {column + 1: place for place, column in enumerate(self.columns["emg"], 1)}
        whole = [ring for ring in rings if numbers.keys() >= set(ring)]
        return tuple(tuple(numbers[number] for number in ring) for ring in whole)


def _name_key(name: str) -> str:
    """One spelling for `EMG 01` and `emg_1`. Two numbers stay apart, and a sign counts."""
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", ".", folded(name))
    text = re.sub(r"(?<!\d)0+(?=\d)", "", text)
    return re.sub(r"(?!(?<=\d)\.\d|[+-]$)[\W_]", "", text)


def _keys(names: Sequence[str]) -> list[str]:
    """None of them, unless they tell all the channels apart."""
    keys = list(map(_name_key, names))
    return keys if all(keys) and len(set(keys)) == len(keys) else []


def _keys_without_streams(names: Sequence[str]) -> list[str]:
    """An XDF file has `stream/label` for what is just `label` in a live stream or a table."""
    return _keys([name.rpartition("/")[2] for name in names])


def _counted_stem(keys: list[str]) -> str | None:
    """`emg` for names that only count, as emg1, emg2 do, or that are just the three axes."""
    if keys == ["emg"]:
        return "emg"
    for endings in (range(len(keys)), range(1, len(keys) + 1), "xyz"):
        stem = keys[0].removesuffix(str(endings[0]))
        if keys == [f"{stem}{ending}" for ending in endings]:
            return stem
    return None


def _are_unrelated(counting: list[str], others: list[str]) -> bool:
    """Whether the first names only count, and the others are not further ones of their kind."""
    stem = _counted_stem(counting)
    if stem is None:
        return False
    return not any(re.fullmatch(rf"{re.escape(stem)}[\dxyz]+", key) for key in others)


def _unit_key(unit: str) -> str:
    return re.sub(r"[\s^*()]", "", folded(unit)).replace("\u2212", "-")


class _Matcher:
    """One modality of a source, against what its reader wants of it."""

    def __init__(self, modality: str, source: Montage, wanted: Montage, reader: str) -> None:
        self._modality, self._reader = modality, reader
        self._names, self._units = source.names[modality], source.units[modality]
        self._wanted_names, self._wanted_units = wanted.names[modality], wanted.units[modality]
        self.notes: list[str] = []

    def columns(self) -> list[int]:
        """The source's column for each wanted one, or all in their order if they go by position."""
        by_position = list(range(len(self._names)))
        keys, wanted = _keys(self._names), _keys(self._wanted_names)
        if not keys or not wanted:
            return by_position
        if set(keys).isdisjoint(wanted):
            short, wanted_short = map(_keys_without_streams, (self._names, self._wanted_names))
            if short and wanted_short and set(short) >= set(wanted_short):
                name_other_streams = short != keys and wanted_short != wanted
                if name_other_streams:
                    self._note_other_names()
                keys, wanted = short, wanted_short
        places = {key: column for column, key in enumerate(keys)}
        if places.keys() >= set(wanted):
            return self._noted([places[key] for key in wanted])
        if places.keys().isdisjoint(wanted) and (
            _are_unrelated(keys, wanted) or _are_unrelated(wanted, keys)
        ):
            self._note_other_names()
            return by_position
        missing = [
            n for n, key in zip(self._wanted_names, wanted, strict=True) if key not in places
        ]
        error = MissingChannelError(
            f"it lacks the {self._modality} channel{'s' * (len(missing) > 1)} "
            f"{some_of(missing, _MOST_LISTED)} of {self._reader}, and has "
            f"{some_of(self._names, _MOST_LISTED)}"
        )
        error.fits_by_position = len(keys) == len(wanted)
        raise error

    def _note_other_names(self) -> None:
        self.notes.append(
            f"its {self._modality} channels {some_of(self._names)} are taken for "
            f"{some_of(self._wanted_names)} of {self._reader}"
        )

    def _noted(self, columns: list[int]) -> list[int]:
        if extra := sorted(set(range(len(self._names))) - set(columns)):
            names = some_of((self._names[column] for column in extra), _MOST_LISTED)
            self.notes.append(f"left out, since {self._reader} has no such channel: {names}")
        if columns != sorted(columns):
            self.notes.append(
                f"its {self._modality} channels are put in the order of {self._reader}"
            )
        return columns

    def scales_and_units(self, columns: list[int]) -> tuple[list[float], tuple[str, ...]]:
        """The factor for each of these columns, and its unit afterwards."""
        sizes, scales, units = _UNIT_SIZES[self._modality], [], []
        for column, wanted in zip(columns, self._wanted_units, strict=True):
            unit, scale = self._units[column], 1.0
            key, wanted_key = _unit_key(unit), _unit_key(wanted)
            if key in sizes and wanted_key in sizes:
                scale = sizes[key] / sizes[wanted_key]
                if scale != 1:
                    self.notes.append(f"its {unit} are converted to the {wanted} of {self._reader}")
                unit = wanted
            elif key and wanted_key and (key in sizes or wanted_key in sizes):
                self.notes.append(
                    f"its {self._modality} is in {unit}, which cannot be converted to the {wanted} "
                    f"of {self._reader}; check that the levels agree"
                )
            scales.append(scale)
            units.append(unit)
        return scales, tuple(units)


def wire(source: Montage, wanted: Montage, reader: str) -> Wiring:
    """Find the wanted channels in the source, or raise a MissingChannelError.

    Where either side has no names they go by position, and the caller compares the counts.
    `reader` is what messages call the side that wants them, such as "the model".
    """
    names, units = dict(source.names), dict(source.units)
    all_columns, all_scales, notes = {}, {}, list[str]()
    for modality in filter(source.names.__contains__, wanted.names):
        matcher = _Matcher(modality, source, wanted, reader)
        columns = matcher.columns()
        if len(columns) != len(wanted.names[modality]):
            continue
        scales, units[modality] = matcher.scales_and_units(columns)
        if any(wanted.names[modality]):
            names[modality] = wanted.names[modality]
        if columns != list(range(len(source.names[modality]))):
            all_columns[modality] = columns
        if set(scales) != {1.0}:
            all_scales[modality] = np.array(scales)
        notes += dict.fromkeys(matcher.notes)
    return Wiring(Montage(names, units), all_columns, all_scales, notes)
