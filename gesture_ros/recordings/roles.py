"""Settles each channel's role from --columns, its verdict and its values."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import IMU_MODALITIES, MODALITIES, Array
from gesture_ros.recordings.channels import Channel
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.kinds import (
    CLOCKS,
    MIN_ROWS,
    NO_ELECTRODE,
    Kind,
    is_number,
    kind_of,
    level_of,
)
from gesture_ros.recordings.names import number_and_axis, plain_name
from gesture_ros.recordings.times import is_clock
from gesture_ros.recordings.verdicts import Ground, verdicts_on

_TIME_WORD = re.compile(r"time|stamp|clock")
# "Trigno" and "extensor_index" name real electrodes, which may be flat.
_COMPANION_WORD = re.compile(r"stamp|clock|status|count|seq|trig(?!no)|label|class|flag|batt|rate")
_REFINED = ("restimulus", "rerepetition")  # Ninapro's corrected columns, beside the raw ones
_OTHER_LEVEL = 20  # times; the electrodes on one arm differ by less
_NEARLY_ALL = 0.98
NO_ROLE = "no role is known or chosen"


def in_order(channels: Sequence[Channel], positions: Sequence[int]) -> list[int]:
    """By sensor number and then by axis, if the names tell all of them apart."""
    keys = {position: number_and_axis(channels[position].name) for position in positions}
    if len(set(keys.values())) < len(keys):
        return list(positions)
    return sorted(positions, key=keys.__getitem__)


def _kind_of_texts(words: list[str], indices: Array) -> Kind | None:
    """A signal with a damaged cell is still one, so that reading it names that cell."""
    if is_clock(words[indices[0]]):
        return Kind.TIME
    if len(words) < MIN_ROWS:
        return None
    are_numbers = np.array(list(map(is_number, words)))[indices]
    return Kind.SIGNAL if are_numbers.mean() > _NEARLY_ALL else None


class Roles:
    """The one rule for what each channel of a file is. Channels go by their positions.

    Args:
        chosen: The user's picks, where the format has read them itself.

    Attributes:
        of: Each role's channels, in the order in which they are read.
        left_out: Why a channel has no role, where there is more to say than that.
        is_time_guessed: Whether the time is a column that merely counts up.
    """

    def __init__(self, choice: Choice, chosen: Mapping[str, list[int]] | None = None) -> None:
        self.choice, self.channels = choice, choice.channels
        self.chosen = choice.roles() if chosen is None else chosen
        self.verdicts = verdicts_on(self.channels)
        self.of: dict[str, list[int]] = {}
        self.left_out: dict[int, str] = {}
        self.notes: list[str] = []
        self.is_time_guessed = False
        self._kinds: dict[int, Kind | None] = {}

        self._take_verdicts()
        self._drop_companions()
        self._drop_unlikely_electrodes()
        self._settle_named()
        self.of = {role: list(found) for role, found in {**self.of, **self.chosen}.items() if found}
        self._check_complete()
        self._find_named_time()
        self._drop_nameless_clocks()

    def kind(self, position: int) -> Kind | None:
        """What a channel's values look like. None for words or gaps, unless they are times."""
        if position not in self._kinds:
            channel = self.channels[position]
            if channel.all_numbers is not None:
                self._kinds[position] = kind_of(channel.all_numbers)
            else:
                self._kinds[position] = _kind_of_texts(*channel.words())
        return self._kinds[position]

    def resting_on(self, *grounds: Ground) -> list[int]:
        """The EMG channels that the user did not choose, and that have one of these grounds."""
        emg = [] if "emg" in self.chosen else self.of.get("emg", [])
        return [position for position in emg if self.verdicts[position].ground in grounds]

    def unused(self) -> list[int]:
        """The channels that have samples and no role."""
        used = {position for positions in self.of.values() for position in positions}
        return [
            k for k, channel in enumerate(self.channels) if k not in used and len(channel.values)
        ]

    def unused_named(self, *names: str) -> int | None:
        """The first of those that has one of these names."""
        return next((k for k in self.unused() if plain_name(self.channels[k].name) in names), None)

    def _drop(self, role: str, position: int, reason: str) -> None:
        self.of[role].remove(position)
        self.left_out[position] = reason

    def _take_verdicts(self) -> None:
        taken = {position for positions in self.chosen.values() for position in positions}
        for position, verdict in enumerate(self.verdicts):
            if not len(self.channels[position].values):
                self.left_out[position] = "it holds no samples"
            elif verdict.role is None:
                self.left_out[position] = verdict.reason
            elif verdict.role in self.chosen:
                self.left_out[position] = "it was not chosen"
            elif position not in taken:
                self.of.setdefault(verdict.role, []).append(position)

    def _is_companion(self, position: int) -> bool:
        name = plain_name(self.channels[position].name)
        if _COMPANION_WORD.search(name):
            return self.kind(position) is not Kind.SIGNAL
        return "index" in name and self.kind(position) in CLOCKS

    def _drop_companions(self) -> None:
        """`EMG_flags` and `acc_timestamp` are named after a sensor, but are not its signal."""
        for role in MODALITIES:
            for position in list(self.of.get(role, ())):
                if self.verdicts[position].ground is Ground.NAME and self._is_companion(position):
                    self._drop(role, position, "its name and values are not a signal's")

    def _drop_unlikely_electrodes(self) -> None:
        """The less a name says, the less there must be beside it, and the more its values count."""
        has_named = bool(self.resting_on(Ground.STATED, Ground.NAME))
        has_imu = any(self.of.get(role) or self.chosen.get(role) for role in IMU_MODALITIES)
        has_others = has_named or has_imu or self.resting_on(Ground.NUMBER, Ground.NAMELESS)
        for position in self.resting_on(Ground.NOTHING):
            is_long_enough = len(self.channels[position].values) >= MIN_ROWS
            if has_others or not is_long_enough or self.kind(position) is not Kind.SIGNAL:
                self._drop("emg", position, NO_ROLE)
        for position in self.resting_on(Ground.HINT):
            if has_named:
                self._drop("emg", position, "other channels are named as EMG")
            elif self.kind(position) is None:
                self._drop("emg", position, "it holds words or gaps")
        for position in self.resting_on(Ground.HINT, Ground.NUMBER):
            if (kind := self.kind(position)) and kind in NO_ELECTRODE:
                self._drop("emg", position, f"it {kind.value}")
        if has_named:
            self._drop_spare_inputs()

    def _drop_spare_inputs(self) -> None:
        """Beside named electrodes, an input with just a number needs a level like theirs."""
        numbered = self.resting_on(Ground.NUMBER)
        named = self.resting_on(Ground.STATED, Ground.NAME) if numbered else []
        levels = {k: level_of(self.channels[k].all_numbers) for k in (*named, *numbered)}
        known = [levels[position] for position in named if levels[position] > 0]
        for position in numbered if known else ():
            if not min(known) / _OTHER_LEVEL < levels[position] < max(known) * _OTHER_LEVEL:
                self._drop("emg", position, "its level is far from the named EMG's")

    def _settle_named(self) -> None:
        for role, positions in self.of.items():
            if any(self.verdicts[k].ground not in (Ground.NAME, Ground.NUMBER) for k in positions):
                continue
            names = {k: plain_name(self.channels[k].title) for k in positions}
            numbered = [name for name in names.values() if re.search(r"\d", name)]
            if role == "time":
                del positions[1:]
            elif refined := [position for position in positions if names[position] in _REFINED]:
                positions[:] = refined
            # Electrodes may all be called EMG, but two of one number are two devices or a mistake.
            elif len(set(numbered)) < len(numbered):
                raise self._indistinct(role, positions)
            elif role in MODALITIES:
                positions[:] = in_order(self.channels, positions)

    def _indistinct(self, role: str, positions: list[int]) -> InputError:
        return InputError(
            f"the {role} columns {self.choice.listed(positions)} cannot be told apart; "
            f"choose, as in {self.choice.flag(**{role: positions[:1]})}"
        )

    def _check_complete(self) -> None:
        for role in ("label", "repetition"):
            if len(self.of.get(role, ())) > 1:
                raise self._indistinct(role, self.of[role])
        if self.of.keys() & set(MODALITIES):
            return
        described = [position for position in self.unused() if self.channels[position].description]
        advice = "none holds a signal either; choose them by number with --columns"
        if signals := [k for k in described or self.unused() if self.kind(k) is Kind.SIGNAL]:
            advice = f"if those that hold a signal are EMG, give {self.choice.flag(emg=signals)}"
        listed = self.choice.listed(range(len(self.channels)))
        raise InputError(f"no channel is known as EMG or IMU among {listed}; {advice}")

    def _guess_time(self, candidates: list[int]) -> None:
        if candidates and "time" not in self.of and "time" not in self.chosen:
            self.of["time"], self.is_time_guessed = candidates[:1], True

    def _find_named_time(self) -> None:
        """Take a column such as `Device_TimestampSync` for the time, if it also counts up."""
        unstated = [position for position in self.unused() if not self.channels[position].reason]
        named = [k for k in unstated if _TIME_WORD.search(plain_name(self.channels[k].name))]
        self._guess_time([position for position in named if self.kind(position) in CLOCKS])

    def _drop_nameless_clocks(self) -> None:
        nameless = [k for k in self.resting_on(Ground.NAMELESS) if not self.channels[k].role]
        clocks = {k: kind for k in nameless if (kind := self.kind(k)) and kind in CLOCKS}
        if clocks and len(clocks) == len(self.of["emg"]):
            raise InputError(
                "every column counts up like a time or an index; "
                f"to read them as EMG give {self.choice.flag(emg=nameless)}"
            )
        self._guess_time([k for k, kind in clocks.items() if kind is Kind.TIME] or list(clocks))
        for position, kind in clocks.items():
            self._drop("emg", position, f"it {kind.value}")
            self.notes.append(f"column {position + 1} {kind.value}, so it is not read as EMG")
