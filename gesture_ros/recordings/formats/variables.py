"""Chooses among the named arrays of a MAT, NPZ or HDF5 file, by their names or by --columns."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.names import ROLES, plain_name, role_of

NUMBERS, TEXT = "numbers", "text"
_MIN_SAMPLES = 20  # anything shorter is taken for settings
_LENGTH_SLACK = 300  # known Ninapro files differ by up to 272 samples
_LENGTH_SHARE = 0.01  # two devices' clocks may drift apart by this much
_COLUMN_NUMBERS = re.compile(r"\d+(-\d+)?")


@dataclass(frozen=True)
class Variable:
    """An array that is read only if it is used.

    Attributes:
        kind: NUMBERS, TEXT, or else what it is, as in "a cell array".
    """

    shape: tuple[int, ...]
    kind: str
    load: Callable[[], Array]

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    @property
    def length(self) -> int:
        """Its longest side, along which the samples are taken to lie."""
        return max(self.shape, default=1)

    @property
    def is_vector(self) -> bool:
        """Whether it has just one row or column."""
        return self.size == self.length

    @property
    def is_series(self) -> bool:
        """Whether it could hold signals."""
        return self.kind == NUMBERS and self.size > 0 and self.length >= _MIN_SAMPLES


Variables = Mapping[str, Variable]


class Pick(NamedTuple):
    """A variable, or with `columns` such as "2-9", a part of it."""

    name: str
    columns: str = ""

    def __str__(self) -> str:
        return f"{self.name}:{self.columns}" if self.columns else self.name


def kind_of(dtype_kind: str) -> str:
    """A Variable's kind for the `kind` of a NumPy dtype."""
    if dtype_kind in "fiub":
        return NUMBERS
    return TEXT if dtype_kind in "US" else "neither real numbers nor text"


def leaf(name: str) -> str:
    """The last part of a name in a struct or group."""
    return re.split(r"[./](?![^(]*\))", name)[-1]  # a unit such as (m/s2) is no path


def lengths_agree(shortest: int, longest: int) -> bool:
    """Whether two variables are near enough in length to be of the same samples."""
    return (
        longest - shortest <= max(_LENGTH_SLACK, _LENGTH_SHARE * longest)
        and shortest >= longest // 2
    )


def _listed(variables: Variables) -> str:
    largest = sorted(variables, key=lambda name: -variables[name].size)[:8]
    shown = [f"{name} ({'x'.join(map(str, variables[name].shape)) or 1})" for name in largest]
    return ", ".join(shown) + (" and more" if len(variables) > len(largest) else "")


def _named(variables: Variables, role: str) -> list[str]:
    return [name for name in variables if role_of(leaf(name)) == role]


def _are_channels(variables: Variables, names: list[str]) -> bool:
    lengths = [variables[name].length for name in names]
    return all(variables[n].is_vector for n in names) and lengths_agree(min(lengths), max(lengths))


def _without_role(variables: Variables) -> list[str]:
    return [name for name, v in variables.items() if v.is_series and role_of(leaf(name)) is None]


def _rivals(rivals: Variables, role: str, text: str, emg_length: int) -> InputError:
    """Only a variable that fits the EMG is offered. OpenSignals' short previews are named `mx`."""
    flag, ways = Choice(text).flag, []
    fitting = [
        name
        for name, variable in rivals.items()
        if not emg_length or lengths_agree(*sorted((variable.length, emg_length)))
    ]
    if fitting:
        ways.append(f"choose one, as in {flag(**{role: fitting[0]})}")
    if emg_length:
        ways.append(f"leave them out with {flag(**{role: ''})}")
    return InputError(
        f"several variables could be the {role}: {_listed(rivals)}; {' or '.join(ways)}"
    )


def _signals_by_name(
    variables: Variables, role: str, text: str = "", emg_length: int = 0
) -> list[str]:
    """The one matrix that is named for a modality, or else all vectors that are.

    `text` is --columns and `emg_length` that of the EMG found so far, both for the advice.
    """
    if role in variables and variables[role].size and not variables[role].is_series:
        return [role]
    names = [name for name in _named(variables, role) if variables[name].is_series]
    plain = [plain_name(leaf(name)) for name in names]
    if len(names) < 2 or (len(set(plain)) == len(names) and _are_channels(variables, names)):
        return names
    if role in names or plain.count(role) == 1:
        return [role if role in names else names[plain.index(role)]]
    raise _rivals({name: variables[name] for name in names}, role, text, emg_length)


def main_matrix(variables: Variables) -> str:
    """The variable that column numbers refer to, and that holds the EMG if none is so named."""
    if len(named := _signals_by_name(variables, "emg")) == 1:
        return named[0]
    series = _without_role(variables)
    matrices = [name for name in series if not variables[name].is_vector]
    if len(matrices or series) == 1:
        return (matrices or series)[0]
    message = f"it has none of the variables {', '.join(MODALITIES)}"
    if variables:
        message += f"; it has {_listed(variables)}"
    if any(v.kind.startswith("pickled") for v in variables.values()):
        message += "; pickled objects are never opened, so save plain arrays"
    if tables := [name for name in series if len(variables[name].shape) <= 2]:
        largest = max(tables, key=lambda name: variables[name].size)
        message += f"; choose, as in {Choice('').flag(emg=largest)}"
    raise InputError(message)


def chosen_picks(variables: Variables, text: str) -> dict[str, list[Pick]]:
    """The variables that --columns gives for each role."""
    folded_names = {name.casefold(): name for name in variables}
    chosen: dict[str, list[Pick]] = {}
    for role, choice in Choice(text).given.items():
        if role not in ROLES:
            continue
        picks = chosen[role] = []
        for item in filter(None, choice.split(",")):
            name, _, columns = item.partition(":")
            if item in variables:
                picks.append(Pick(item))
            elif _COLUMN_NUMBERS.fullmatch(item):
                picks.append(Pick(picks[-1].name if picks else main_matrix(variables), item))
            elif name.casefold() in folded_names:
                picks.append(Pick(folded_names[name.casefold()], columns))
            else:
                raise InputError(unknown("variable", name, variables)[:400])
        if role in ("label", "repetition", "time") and len(picks) > 1:
            raise InputError(f"--columns gives more than one {role}")
    return chosen


def _companion(variables: Variables, role: str, signal: Variable) -> str | None:
    """The one variable that is named for this role and has a value for each sample."""

    def fits(variable: Variable) -> bool:
        # A label for each row of a wide matrix is taken too, since it shows that they are trials.
        labels_rows = role == "label" and variable.kind == NUMBERS and not signal.is_vector
        if labels_rows and variable.size == signal.shape[0]:
            return True
        return lengths_agree(
            min(variable.length, signal.length), max(variable.length, signal.length)
        )

    names = [
        name
        for name in _named(variables, role)
        if variables[name].is_vector
        and variables[name].kind in (NUMBERS, TEXT)
        and fits(variables[name])
    ]
    # Time may come as several clocks, but rival labels are for the user to choose from.
    return names[0] if len(names) == 1 or (names and role == "time") else None


def choose(variables: Variables, text: str) -> dict[str, list[Pick]]:
    """The variables to read for each role, and under "" the vectors whose names give none.

    `text` is --columns, which comes before what names say.
    """
    picks = chosen_picks(variables, text)
    taken = {pick.name for chosen in picks.values() for pick in chosen if not pick.columns}
    free = {name: v for name, v in variables.items() if name not in taken and v.size}
    has_ninapro_names = any(not free[role].is_vector for role in MODALITIES if role in free)
    for role in MODALITIES:
        if role not in picks and (role == "emg" or role in free or not has_ninapro_names):
            emg_length = max((variables[p.name].length for p in picks.get("emg", ())), default=0)
            picks[role] = [Pick(name) for name in _signals_by_name(free, role, text, emg_length)]
    signals = [pick for role in MODALITIES for pick in picks.get(role, ())]
    unnamed = _without_role(free)
    leaves = set(map(leaf, unnamed))
    if not signals and len(leaves) == len(unnamed) > 1 and all(free[n].is_vector for n in unnamed):
        signals = [Pick(max(unnamed, key=lambda name: free[name].length))]
    elif not signals:
        signals = picks["emg"] = [Pick(main_matrix(free))]
    if all(variables[pick.name].is_vector for pick in picks.get("emg", ())):
        length, read = variables[signals[0].name].length, {p.name for p in picks.get("emg", ())}
        picks[""] = [
            Pick(n) for n in unnamed if free[n].size == free[n].length == length and n not in read
        ]

    # Ninapro's corrected labels are preferred, and each kind has repetitions of its own.
    label = "restimulus" if "restimulus" in free else "stimulus"
    if picks.get("label"):
        label = picks["label"][0].name
    repetition = "rerepetition" if label == "restimulus" else "repetition"
    for role, usual in (("label", label), ("repetition", repetition), ("angles", "glove")):
        if usual in free:
            picks.setdefault(role, [Pick(usual)])
    others = {n: v for n, v in free.items() if n not in ("repetition", "rerepetition")}
    for role in ("label", "repetition", "time"):
        if name := _companion(others, role, variables[signals[0].name]):
            picks.setdefault(role, [Pick(name)])
    return {role: chosen for role, chosen in picks.items() if chosen}
