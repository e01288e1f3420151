"""Makes a recording of the variables of a MAT, NPZ or HDF5 file."""

import dataclasses
import re
import shlex
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list
from gesture_ros.core.values import MAX_CHANNELS, MODALITIES, Array
from gesture_ros.recordings.arrays import numbered_labels
from gesture_ros.recordings.formats.libraries import check_size
from gesture_ros.recordings.formats.tables.body import ArrayBody
from gesture_ros.recordings.formats.tables.columns import role_of
from gesture_ros.recordings.formats.tables.contents import Kind, kind_of
from gesture_ros.recordings.formats.tables.plain_table import angle_unit, read_array
from gesture_ros.recordings.formats.tables.times import Timing, read_timing
from gesture_ros.recordings.formats.variables import (
    NUMBERS,
    TEXT,
    Pick,
    Variables,
    choose,
    is_named_signal,
    leaf,
    lengths_agree,
    main_matrix,
)
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import ReadOptions, Recording, whole_numbers

_RATE_NAME = re.compile(r"(emg)?(fs|sf|sfreq|srate|(sampl(e|ing))?(rate|freq|frequency))(emg|hz)?")
_LAYOUT_KEY = re.compile(r"(^|,)\s*(rows|channels)\s*=")
_VECTOR_ROLES = ("label", "repetition", "time")
_MOST_CHANNELS_UNTURNED = 256  # for a matrix that has more columns than rows
_NO_ELECTRODE = (Kind.TIME, Kind.COUNTER, Kind.STEPS)


def is_rate_name(name: str) -> bool:
    return bool(_RATE_NAME.fullmatch(leaf(name).replace("_", "")))


def glove_columns(count: int) -> tuple[str, ...]:
    return tuple(f"glove_{number}" for number in range(1, count + 1))


class _Reader:
    """One file's variables on their way to a recording."""

    def __init__(self, path: Path, variables: Variables, options: ReadOptions) -> None:
        self.path, self.variables, self.options = path, variables, options
        self.notes: list[str] = []
        self.roles: dict[str, str] = {}
        self.picks: dict[str, list[Pick]] = {}
        self.unused_columns: dict[str, set[int]] = {}

    def _load(self, name: str, may_be_text: bool = False) -> Array:
        variable = self.variables[name]
        what = f"its variable {name!r}"
        if variable.kind != NUMBERS and not (may_be_text and variable.kind == TEXT):
            kind = "text or a cell array" if variable.kind == TEXT else variable.kind
            raise InputError(f"{what} is not a matrix of numbers; it is {kind}")
        check_size(what, variable.shape, self.path.stat().st_size)
        if not variable.size:
            raise InputError(f"{what} is empty")
        values = variable.load()
        if values.ndim > 2:
            values = values.squeeze()
        if values.ndim > 2:
            raise InputError(f"{what} must be (samples, channels), not {variable.shape}")
        return values if values.ndim == 2 else values.reshape(-1, 1)

    def matrix(self, name: str, may_be_text: bool = False) -> Array:
        """A variable with one row for each sample, turned if it has one for each channel."""
        values = self._load(name, may_be_text)
        rows, columns = values.shape
        if columns <= rows:
            return values
        labels = [self.variables[p.name] for p in self.picks.get("label", ()) if not p.columns]
        label_count = labels[0].size if labels else 0
        if rows == 1:
            return values.T
        is_merely_short = label_count == rows or (label_count != columns and columns <= 4 * rows)
        if is_merely_short and columns <= _MOST_CHANNELS_UNTURNED:
            return values
        if re.search(r"(^|_)ch(annel)?_?\d+$", leaf(name)):
            raise InputError(
                f"its variable {name!r} is named for one channel, so its {rows} rows are trials; "
                "save one row for each sample"
            )
        if label_count == rows:
            raise InputError(
                f"its variable {name!r} has a label for each row of {columns} values, so the rows "
                "are trials or windows; save one row for each sample"
            )
        self.notes.append(f"{name} is {rows} by {columns}, so its rows are read as the channels")
        return values.T

    def _picked(self, role: str, pick: Pick) -> Array:
        values = self.matrix(pick.name, may_be_text=role == "label")
        self.roles[str(pick)] = role
        if pick.columns:
            numbers = number_list(pick.columns, values.shape[1])
            unused = self.unused_columns.setdefault(pick.name, set(range(1, values.shape[1] + 1)))
            unused.difference_update(numbers)
            values = values[:, [number - 1 for number in numbers]]
        if role in _VECTOR_ROLES:
            if values.shape[1] > 1:
                raise InputError(f"the {role} {str(pick)!r} has {values.shape[1]} columns, not one")
            return values[:, 0]
        if role == "emg" and not pick.columns and values.shape[1] <= MAX_CHANNELS:
            self._check_electrodes(pick.name, values)
        with np.errstate(over="ignore"):  # float32 halves what a large file needs
            return values.astype(np.float32, copy=False)

    def _check_electrodes(self, name: str, values: Array) -> None:
        kinds = dict(enumerate(map(kind_of, values.T), 1))
        electrodes = [str(number) for number, kind in kinds.items() if kind not in _NO_ELECTRODE]
        odd = [number for number, kind in kinds.items() if kind in _NO_ELECTRODE]
        if is_named_signal(name) and {kinds[number] for number in odd} == {Kind.STEPS}:
            self.notes.append(f"column {odd[0]} of {name} {Kind.STEPS.value}, but is read as EMG")
        elif odd and electrodes:
            flag = self.flag(emg=f"{name}:{','.join(electrodes)}")
            raise InputError(
                f"column {odd[0]} of {name!r} {kinds[odd[0]].value}; to leave it out, give {flag}"
            )

    def flag(self, **changes: str) -> str:
        """The whole flag to paste for today's choice with some changes."""
        given = {role: ",".join(map(str, picks)) for role, picks in self.picks.items()} | changes
        return "--columns " + shlex.quote(",".join(f"{k}={text}" for k, text in given.items()))

    def arrays(self) -> dict[str, Array]:
        """The array of each role, all cut to one length."""
        parts = {role: [self._picked(role, p) for p in picks] for role, picks in self.picks.items()}
        samples = max(len(values) for found in parts.values() for values in found)
        for role in ("label", "repetition"):
            if role in parts and len(parts[role][0]) == 1:  # one value for the whole file
                parts[role] = [parts[role][0].repeat(samples)]
        lengths = {
            str(pick): len(values)
            for role, picks in self.picks.items()
            for pick, values in zip(picks, parts[role], strict=True)
        }
        shortest, longest = min(lengths.values()), max(lengths.values())
        if not lengths_agree(shortest, longest):
            raise InputError(f"its variables should have one row a sample, but have {lengths} rows")
        if longest > shortest:
            self.notes.append(
                "its variables differ in length, "
                f"so the last {longest - shortest} samples are left out"
            )
        return {
            role: np.hstack([v[:shortest] for v in found]) if found[1:] else found[0][:shortest]
            for role, found in parts.items()
        }

    def stated_rate(self, signal: str) -> tuple[float | None, str]:
        """The rate in a variable. Of several, the one that stands nearest to the signal counts."""

        def is_beside_signal(name: str) -> bool:
            return signal.startswith(re.sub(r"[./]?[^./]*$", "", name))

        names = [n for n, v in self.variables.items() if v.size == 1 and v.kind == NUMBERS]
        names = list(filter(is_rate_name, names))
        names = ["frequency"] if "frequency" in names else names
        names = list(filter(is_beside_signal, names)) or names
        rates = {float(self.variables[name].load().item()) for name in names}
        if len(rates) > 1:
            self.notes.append(f"{', '.join(names)} state different rates, so none is used")
        if len(rates) != 1:
            return None, ""
        self.roles[names[0]] = "rate"
        return rates.pop(), f"the variable {names[0]}"

    def rate(self, stated: float | None, source: str, times: Array | None) -> tuple[float, str]:
        timing, name = Timing(), ""
        if times is not None:
            name = str(self.picks["time"][0])
            timing = read_timing(ArrayBody([times]), 0, leaf(name))
        if stated is None and timing.rate and not self.options.rate:
            return timing.rate, f"the variable {name}"
        rate = self.options.rate_for(stated)
        if timing.rate and abs(timing.rate / rate - 1) > 0.01:
            self.notes.append(f"{name} gives {timing.rate:g} Hz, but {rate:g} Hz is used")
        if timing.jump or timing.trial_starts:
            self.notes.append(f"{name} jumps, but the samples are read as if none were missing")
        return rate, source or "--rate"

    def left_out(self) -> dict[str, str]:
        """Why each unused variable is so. Those that may matter also get a note."""
        used = {*self.roles, *(pick.name for picks in self.picks.values() for pick in picks)}
        reasons, noted = {}, []
        for name, variable in self.variables.items():
            if name in used:
                continue
            if name in ("stimulus", "repetition") and "restimulus" in used:
                reasons[name] = "the corrected labels are preferred"
            elif variable.kind not in (NUMBERS, TEXT):
                reasons[name] = f"it is {variable.kind}"
                noted.append(name)
            else:
                reasons[name] = "no role is known or chosen"
                if variable.size > 1 or role_of(leaf(name)) == "label":
                    noted.append(name)
        for name, numbers in self.unused_columns.items():
            if numbers:
                noted.append(f"{name}:{','.join(map(str, sorted(numbers)))}")
                reasons[noted[-1]] = "these columns were not chosen"
        if noted:
            more = f" and {len(noted) - 20} more" if len(noted) > 20 else ""
            self.notes.append(f"variables not used: {', '.join(noted[:20])}{more}")
        return reasons

    def as_table(self, kind: str, name: str) -> Recording:
        """Read one matrix as a table with no header, whose columns are judged by what they hold."""
        states_layout = _LAYOUT_KEY.search(self.options.columns)
        values = self._load(name) if states_layout else self.matrix(name)
        self.picks = {"emg": [Pick(name)]}
        stated, source = self.stated_rate(name)
        table = read_array(self.path.name, values, self.options, stated)
        if name != "array":
            self.notes.append(f"the signals are read from the variable {name}")
        reading = Reading(
            kind,
            {**table.reading.roles, **self.roles},
            source or table.reading.rate_source,
            {**table.reading.left_out, **self.left_out()},
        )
        notes = (*(f"{self.path.name}: {note}" for note in self.notes), *table.notes)
        return dataclasses.replace(table, notes=notes, reading=reading)


def signal_channels(variables: Variables) -> dict[str, int]:
    """The width of each signal that has Ninapro's name for it."""
    shapes = {role: variables[role].shape for role in MODALITIES if role in variables}
    widths = {role: min(shape, default=0) for role, shape in shapes.items()}
    return {role: width for role, width in widths.items() if width}


def read_variables(
    path: Path,
    kind: str,
    variables: Variables,
    options: ReadOptions,
    usual_rate: float | None = None,
) -> Recording:
    """Read the variables that --columns or their names choose.

    Args:
        kind: What `info` calls the format.
        usual_rate: The rate of the file's database, for a file that states none.
    """
    reader = _Reader(path, variables, options)
    if _LAYOUT_KEY.search(options.columns):
        return reader.as_table(kind, main_matrix(variables))
    picks = reader.picks = choose(variables, options.columns)
    signal = next(picks[role][0].name for role in MODALITIES if role in picks)
    names = {pick.name for chosen in picks.values() for pick in chosen}
    by_number = not re.search(r"[^\d\s,-]", re.sub(r"\w+\s*=", "", options.columns))
    if names == {signal} and by_number and (options.columns or not is_named_signal(signal)):
        return reader.as_table(kind, signal)

    arrays = reader.arrays()
    stated, source = reader.stated_rate(signal)
    if stated is None and usual_rate:
        stated, source = usual_rate, "the database"
    rate, source = reader.rate(stated, source, arrays.get("time"))
    labels, repetitions, angles = (arrays.get(role) for role in ("label", "repetition", "angles"))
    class_names: dict[int, str] = {}
    if labels is not None:
        try:
            labels, class_names = numbered_labels(labels, len(labels))
        except InputError as error:
            advice = f"to do without {picks['label'][0]}, give {reader.flag(label='')}"
            raise InputError(f"{error}; {advice}") from None
    if repetitions is not None:
        repetitions = whole_numbers(repetitions, str(picks["repetition"][0]))
    joints: tuple[str, ...] = ()
    unit = ""
    if angles is not None:
        name = picks["angles"][0].name
        unit = angle_unit([name], angles)
        joints = tuple(f"angle_{k + 1}" for k in range(angles.shape[1]))
        if unit == "counts":
            joints = glove_columns(angles.shape[1])
    reading = Reading(kind, reader.roles, source, reader.left_out())
    return Recording(
        path.name,
        rate,
        {role: arrays[role] for role in MODALITIES if role in arrays},
        labels=labels,
        repetitions=repetitions,
        class_names=class_names,
        angles=angles,
        angle_columns=joints,
        angle_unit=unit,
        notes=tuple(f"{path.name}: {note}" for note in reader.notes),
        reading=reading,
    )
