"""Reads the variables of a MAT, NPZ or HDF5 file as channels."""

import re
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list
from gesture_ros.core.values import IMU_MODALITIES, MAX_CHANNELS, MODALITIES, Array
from gesture_ros.recordings.channels import Channel, Contents, Part
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.described_columns import describe_columns
from gesture_ros.recordings.formats.variables import (
    NUMBERS,
    TEXT,
    Pick,
    Variables,
    choose,
    leaf,
    lengths_agree,
    main_matrix,
)
from gesture_ros.recordings.kinds import WIDE
from gesture_ros.recordings.names import SECONDS, plain_name, role_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.sizes import MAX_COLUMNS, check_size
from gesture_ros.recordings.summary import unused_note

_RATE_NAME = re.compile(r"(emg)?(fs|sf|sfreq|srate|(sampl(e|ing))?(rate|freq|frequency))(emg|hz)?")
_VECTOR_ROLES = ("label", "repetition", "time")
_MOST_CHANNELS_UNTURNED = 256  # for a matrix that has more columns than rows


def is_rate_name(name: str) -> bool:
    """Whether a variable or attribute of this name would hold the sample rate."""
    return bool(_RATE_NAME.fullmatch(plain_name(leaf(name)).replace("_", "")))


def _check_width(values: Array) -> None:
    if values.shape[1] > MAX_COLUMNS:
        raise InputError(f"{values.shape[1]} channels are more than the limit of {MAX_CHANNELS}")


class _Reader:
    """One file's variables on their way to its contents."""

    def __init__(
        self, path: Path, variables: Variables, contents: Contents, choice: Choice
    ) -> None:
        self.path, self.variables, self.contents, self.choice = path, variables, contents, choice
        self.notes = contents.notes
        self.picks: dict[str, list[Pick]] = {}
        self.unused_columns: dict[str, set[int]] = {}

    def load(self, name: str, may_be_text: bool = False) -> Array:
        """A variable with two dimensions, as it was stored."""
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
        values = self.load(name, may_be_text)
        rows, columns = values.shape
        if columns <= rows:
            return values
        labels = [self.variables[p.name] for p in self.picks.get("label", ()) if not p.columns]
        label_count = labels[0].size if labels else 0
        if rows == 1:
            return values.T
        is_merely_short = label_count == rows or (label_count != columns and columns <= WIDE * rows)
        if is_merely_short and columns <= _MOST_CHANNELS_UNTURNED:
            return values
        if re.search(r"(^|_)ch(annel)?_?\d+$", plain_name(leaf(name))):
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
        if pick.columns:
            numbers = number_list(pick.columns, values.shape[1])
            unused = self.unused_columns.setdefault(pick.name, set(range(1, values.shape[1] + 1)))
            unused.difference_update(numbers)
            values = values[:, [number - 1 for number in numbers]]
        if role in _VECTOR_ROLES and values.shape[1] > 1:
            raise InputError(f"the {role} {str(pick)!r} has {values.shape[1]} columns, not one")
        if role not in (*MODALITIES, "angles"):
            return values
        with np.errstate(over="ignore"):  # float32 halves what a large file needs
            return values.astype(np.float32, copy=False)

    def _of_one_length(self) -> list[tuple[str, Pick, Array]]:
        found = [(role, p, self._picked(role, p)) for role, own in self.picks.items() for p in own]
        longest = max(len(values) for _, _, values in found)
        for index, (role, pick, values) in enumerate(found):
            if role in ("label", "repetition") and len(values) == 1:  # of the whole file
                found[index] = role, pick, values.repeat(longest, axis=0)
        lengths = {str(pick): len(values) for _, pick, values in found}
        if not lengths_agree(shortest := min(lengths.values()), longest):
            cause = f"its variables should have one row a sample, but have {lengths} rows"
            short = [role for role, _, values in found if not lengths_agree(len(values), longest)]
            if set(short) <= set(IMU_MODALITIES):  # a slower sensor, whose rate is unknown
                flag = self.choice.flag(**dict.fromkeys(short, ""))
                cause += f"; to read only the longer ones, give {flag}"
            raise InputError(cause)
        if cut := longest - shortest:
            self.notes.append(
                f"its variables differ in length, so the last {cut} samples are left out"
            )
        return [(role, pick, values[:shortest]) for role, pick, values in found]

    def read_picks(self, given: set[str]) -> None:
        """`given` holds the roles that the user chose. A vector is a channel with a name."""
        channels: list[Channel] = []
        emg = self.picks.get("emg", [])
        if emg and not any(pick.columns or self.variables[pick.name].is_vector for pick in emg):
            given = given - {"emg"}  # nobody has looked at each column of a whole matrix
        chosen: dict[str, list[int]] = {role: [] for role in given}
        found, stored = self._of_one_length(), list(self.variables)
        found.sort(key=lambda item: -1 if item[0] in given else stored.index(item[1].name))
        for role, pick, values in found:
            _check_width(values)
            is_named = self.variables[pick.name].is_vector and role in (*MODALITIES, "")
            name = leaf(pick.name) if is_named else ""
            numbers = number_list(pick.columns, MAX_COLUMNS) if pick.columns else []
            for column, samples in enumerate(values.T):
                if role in given:
                    chosen[role].append(len(channels))
                part = (
                    Part(pick.name, numbers[column] - 1)
                    if numbers
                    else Part(pick.name, column, values)
                )
                prefix = pick.name.removesuffix(name) if is_named else str(pick)
                stated = None if is_named else role
                channels.append(Channel(name, "", samples, prefix=prefix, role=stated, part=part))
        self.contents.channels, self.contents.chosen = channels, chosen

    def read_table(self, name: str, layout: Choice | None = None) -> None:
        """Read one matrix as a table with no header, as the user has laid it out if they have."""
        values = self.matrix(name) if layout is None else self.load(name)
        if layout and layout.transposed:
            values = values.T
        _check_width(values)
        self.picks = {"emg": [Pick(name)]}
        self.contents.channels = [Channel(values=column) for column in values.T]
        self.contents.noun = "column"
        if name != "array":
            self.notes.append(f"the signals are read from the variable {name}")

    def find_rate(self, signal: str) -> None:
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
        elif rates:
            self.contents.rate, self.contents.rate_source = rates.pop(), f"the variable {names[0]}"
            self.contents.roles = {**self.contents.roles, names[0]: "rate"}
        elif {"isi", "isi_units"} <= self.variables.keys():  # BIOPAC's interval between samples
            unit, interval = (self.variables[key].load().item() for key in ("isi_units", "isi"))
            if isinstance(interval, int | float) and interval > 0 and unit in SECONDS:
                self.contents.rate = round(1 / (interval * SECONDS[unit]), 2)
                self.contents.rate_source = "the variable isi"
                self.contents.roles = {**self.contents.roles, "isi": "rate", "isi_units": "rate"}

    def account_for_others(self) -> None:
        """Say why each unused variable is so. Those that may matter also get a note."""
        used = {*self.contents.roles, *(p.name for picks in self.picks.values() for p in picks)}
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
        self.notes += unused_note("variable", noted)
        self.contents.left_out = reasons


def signal_channels(variables: Variables) -> dict[str, int]:
    """The width of each signal that has Ninapro's name for it."""
    shapes = {role: variables[role].shape for role in MODALITIES if role in variables}
    widths = {role: min(shape, default=0) for role, shape in shapes.items()}
    return {role: width for role, width in widths.items() if width}


def read_variables(path: Path, kind: str, variables: Variables, options: ReadOptions) -> Contents:
    """The variables that --columns or their names choose. `kind` is what `info` calls the file."""
    contents = Contents(kind, [], noun="variable", released_order="length")
    choice = Choice(options.columns)
    reader = _Reader(path, variables, contents, choice)
    given = {key: text for key, text in choice.given.items() if key != "angle_unit"}
    if given.keys() & {"rows", "channels"}:
        reader.read_table(signal := main_matrix(variables), choice)
    else:
        picks = reader.picks = choose(variables, options.columns)
        signal = next(picks[role][0].name for role in (*MODALITIES, "") if role in picks)
        is_alone = {pick.name for own in picks.values() for pick in own} == {signal}
        is_by_number = re.fullmatch(r"[\d\s,-]*", "".join(given.values()))
        is_unnamed = role_of(leaf(signal)) not in MODALITIES
        if is_alone and is_by_number and (given or is_unnamed):
            reader.read_table(signal)
        else:
            reader.read_picks(given.keys() - {"exercise"})
    describe_columns(contents, variables, signal)
    reader.find_rate(signal)
    reader.account_for_others()
    return contents
