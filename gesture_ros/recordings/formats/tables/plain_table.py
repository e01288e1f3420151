"""Makes a recording of a table's columns, whether they came from text or from an array."""

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.tables.body import ArrayBody, Body
from gesture_ros.recordings.formats.tables.columns import split_unit
from gesture_ros.recordings.formats.tables.header import Header
from gesture_ros.recordings.formats.tables.label_columns import (
    numbered_through,
    read_labels,
    repetitions_from_trials,
)
from gesture_ros.recordings.formats.tables.roles import Choice, settle_roles
from gesture_ros.recordings.formats.tables.text_table import MAX_COLUMNS, is_number
from gesture_ros.recordings.formats.tables.times import Timing, read_timing
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import UNLABELLED, ReadOptions, Recording, whole_numbers

_ANGLE_UNITS = {"deg": "deg", "degrees": "deg", "\xb0": "deg", "rad": "rad", "radians": "rad"}
_RATE_NAMES = ("fs", "sample_rate", "sampling_rate", "samplerate", "sampling_frequency")
_RATE_NOTED = 0.06  # how far a time column may be from the rate without a note
_RATE_REFUSED = 0.1


def angle_unit(headers: list[str], angles: Array) -> str:
    names, stated = zip(*map(split_unit, headers), strict=True)
    units = {_ANGLE_UNITS.get(unit, unit) for unit in stated}
    if all(name.startswith("glove") for name in names) and units <= {"", "counts"}:
        return "counts"
    if units == {""} and not (np.abs(angles) > 2 * np.pi).any():
        return "rad"
    if units not in ({"deg"}, {"rad"}):
        raise InputError(
            "the angles' unit cannot be told; end each name in (deg), or each in (rad)"
        )
    return str(units.pop())


class _TableReader:
    """One table on its way to a recording. Each step adds to `notes` what the user should know."""

    def __init__(self, body: Body, header: Header, options: ReadOptions) -> None:
        self.body, self.header, self.options = body, header, options
        self.choice = Choice(options.columns)
        self.roles = settle_roles(body, header, self.choice)
        self.columns = self.roles.columns
        self.names = list(header.names) or [f"column_{n + 1}" for n in range(body.width)]
        self.notes = [*header.notes, *self.roles.notes]
        self.timing = Timing()
        if "time" in self.columns and not self.choice.channels:
            column = self.columns["time"][0]
            self.timing = read_timing(body, column, self.names[column])

    def _named(self, *names: str) -> int | None:
        """The first column of one of these names that has no role yet."""
        used = {column for columns in self.columns.values() for column in columns}
        found = (c for c, name in enumerate(self.names) if split_unit(name)[0] in names)
        return next((column for column in found if column not in used), None)

    def _slower_rows(self, column: int, count: int) -> tuple[Array, str]:
        """For each row, which of the `count` values of a column that ends early is the newest."""
        for own in reversed(range(column) if "time" in self.columns else ()):
            if "time" not in self.names[own].casefold():
                continue
            if sum(map(bool, self.body.cells(own))) == count:
                ticks = self.body.numbers(self.columns["time"][0])
                rows = np.searchsorted(self.body.numbers(own, count), ticks, side="right") - 1
                return np.maximum(rows, 0), f"held by the times in column {own + 1}"
        rows = np.arange(self.body.length) * count // self.body.length
        return rows, "taken for a slower signal of the same duration, and held"

    def _signal(self, role: str, column: int, slower: dict[str, list[str]]) -> Array:
        """A column, held up to the table's rate if it has values in only some rows."""
        if role not in ("acc", "gyro", "mag") or self.body.all_numbers(column) is not None:
            return self.body.numbers(column)
        cells = self.body.cells(column)
        filled = np.flatnonzero([bool(cell) for cell in cells])
        count = len(filled)
        if not 2 <= count <= 0.75 * len(cells):
            return self.body.numbers(column)
        gaps = np.diff(filled, prepend=-1, append=len(cells))
        if filled[-1] == count - 1:
            rows, how = self._slower_rows(column, count)
            values = self.body.numbers(column, count)
        elif gaps.max() <= 3 * np.median(gaps) and all(is_number(cells[row]) for row in filled):
            rows = np.maximum(np.searchsorted(filled, np.arange(len(cells)), side="right") - 1, 0)
            texts = [cells[row].replace(",", ".").replace("\u2212", "-") for row in filled]
            values, how = np.array(texts, float), "held through the empty cells"
        else:
            return self.body.numbers(column)
        slower.setdefault(f"{count} values in {len(cells)} rows, {how}", []).append(
            self.names[column]
        )
        return np.asarray(values[rows])

    def arrays(self) -> dict[str, Array]:
        arrays = {}
        slower: dict[str, list[str]] = {}
        for role in (*MODALITIES, "angles"):
            if role in self.columns:
                signals = [self._signal(role, column, slower) for column in self.columns[role]]
                with np.errstate(over="ignore"):
                    arrays[role] = np.stack(signals, axis=1, dtype=np.float32)
        self.notes += [f"{', '.join(names)}: {how}" for how, names in slower.items()]
        return arrays

    def _stated_rate(self) -> tuple[float | None, str]:
        if self.header.rate:
            return self.header.rate, "the header"
        column = self._named(*_RATE_NAMES)
        values = None if column is None else self.body.all_numbers(column)
        if column is not None and values is not None and 0 < values.min() == values.max():
            self.columns["rate"] = [column]
            return float(values[0]), f"column {column + 1}"
        return None, ""

    def _check_against_time(self, rate: float, source: str) -> None:
        timing = self.timing
        if timing.jump:
            row, seconds = timing.jump
            self.notes.append(
                f"the time is uneven, and jumps by {seconds:.3g} s at sample {row + 1}; "
                "the rows are read as if none were missing"
            )
        if not timing.possible_rates:
            return
        nearest = timing.rate or min(timing.possible_rates, key=lambda r: abs(np.log(r / rate)))
        off = abs(nearest / rate - 1)
        conflict = f"its time column gives {nearest:.5g} Hz, but {source} says {rate:g}"
        if (
            off > _RATE_REFUSED
            and timing.rate
            and source == "--rate"
            and not self.roles.time_guessed
        ):
            raise InputError(
                f"{conflict}; leave out --rate or, to ignore that column, "
                f"give {self.choice.flag(time='')}"
            )
        if off > (0.01 if timing.rate else _RATE_NOTED):
            self.notes.append(f"{conflict}, which is used")

    def rate(self) -> tuple[float, str]:
        """The sample rate, and where it came from."""
        stated, source = self._stated_rate()
        if stated or self.options.rate:
            rate = self.options.rate_for(stated)
            self._check_against_time(rate, source or "--rate")
            return rate, source or "--rate"
        if self.timing.jump:
            place = self.body.place(self.timing.jump[0], self.columns["time"][0])
            raise InputError(f"{place}: the time jumps; give --rate to ignore it")
        if self.timing.doubt:
            raise InputError(self.timing.doubt)
        self.notes += self.timing.notes
        rate = self.options.rate_for(self.timing.rate)
        return rate, f"column {self.columns['time'][0] + 1}"

    def _exercise_column(self) -> int | None:
        chosen = self.choice.given.get("exercise")
        if chosen is None:
            return self._named("exercise")
        if not chosen:
            return None
        return Choice(f"emg={chosen}").assign(self.header)["emg"][0]

    def labels(self, encoding_guessed: bool) -> tuple[Array | None, dict[int, str]]:
        if "label" not in self.columns:
            return None, {}
        labels, names = read_labels(self.body, self.columns["label"][0], encoding_guessed)
        if empty := int((labels == UNLABELLED).sum()):
            self.notes.append(f"{empty} rows have no label")
        column = self._exercise_column()
        if column is not None and not names:
            exercises = self.body.all_numbers(column)
            if exercises is None:
                exercises = np.array(self.body.cells(column))
            if (through := numbered_through(labels, exercises)) is not None:
                labels, self.columns["exercise"] = through, [column]
                self.notes.append(
                    "the labels start again in each exercise, so they are numbered through; "
                    f"if they are the same gestures, give {self.choice.flag(exercise='')}"
                )
        return labels, names

    def repetitions(self, labels: Array | None) -> Array | None:
        starts = self.timing.trial_starts
        if starts:
            self.notes.append(f"the time starts again, so it is read as {len(starts) + 1} trials")
        if "repetition" in self.columns:
            return whole_numbers(self.body.numbers(self.columns["repetition"][0]), "repetitions")
        if starts and labels is not None:
            return repetitions_from_trials(labels, starts)
        return None

    def reading(self, kind: str, rate_source: str) -> Reading:
        """The account of each column. It also notes those that were not used."""
        roles = {column: role for role, columns in self.columns.items() for column in columns}
        shown, left_out = {}, {}
        for column, name in enumerate(self.names):
            if not name or self.names.index(name) < column:
                name = f"column_{column + 1}"
            if column in roles:
                unit = name.rpartition("(")[2][:-1] if name.endswith(")") else ""
                shown[name] = f"{roles[column]} ({unit})" if unit else roles[column]
            else:
                left_out[name] = self.roles.left_out.get(column, "no role is known or chosen")
        unused = [name for column, name in enumerate(self.names) if name and column not in roles]
        if unused:
            self.notes.append(f"columns not used: {', '.join(unused)}")
        return Reading(kind, shown, rate_source, left_out)


def _samples_in_a_row(arrays: dict[str, Array], channels: int) -> int:
    if not channels:
        return 1
    width = arrays["emg"].shape[1] if "emg" in arrays else 0
    if not width or width % channels:
        raise InputError(f"its {width} EMG columns are not whole samples of {channels} channels")
    return int(width // channels)


def table_recording(
    name: str,
    body: Body,
    header: Header,
    options: ReadOptions,
    kind: str = "table",
    encoding_guessed: bool = False,
) -> Recording:
    if Choice(options.columns).transposed:
        if body.length > MAX_COLUMNS:
            raise InputError(f"its {body.length} rows are too many to be channels")
        body = ArrayBody(list(np.column_stack([body.numbers(c) for c in range(body.width)])))
        header = Header(0, body.width, rate=header.rate, notes=header.notes)
    reader = _TableReader(body, header, options)
    arrays = reader.arrays()
    rate, rate_source = reader.rate()
    labels, class_names = reader.labels(encoding_guessed)
    repetitions = reader.repetitions(labels)
    if (samples := _samples_in_a_row(arrays, reader.choice.channels)) > 1:
        emg = arrays.pop("emg").reshape(-1, reader.choice.channels)
        arrays = {role: values.repeat(samples, axis=0) for role, values in arrays.items()}
        arrays["emg"] = emg
        labels = None if labels is None else labels.repeat(samples)
        repetitions = None if repetitions is None else repetitions.repeat(samples)
        kind += f" with {samples} samples in a row"
    angle_names = [reader.names[column] for column in reader.columns.get("angles", ())]
    reading = reader.reading(kind, rate_source)
    return Recording(
        name,
        rate,
        arrays,
        labels=labels,
        repetitions=repetitions,
        class_names=class_names,
        angles=arrays.get("angles"),
        angle_columns=tuple(split_unit(name)[0] for name in angle_names),
        angle_unit=angle_unit(angle_names, arrays["angles"]) if angle_names else "",
        jumps=dict.fromkeys(reader.timing.trial_starts, 0),
        notes=tuple(f"{name}: {note}" for note in reader.notes),
        reading=reading,
    )


def read_array(
    name: str, values: Array, options: ReadOptions, stated_rate: float | None = None
) -> Recording:
    """A bare array of two dimensions, read as a table that has no header."""
    if not values.size:
        raise InputError("it holds no samples")
    header = Header(0, values.shape[1], rate=stated_rate)
    return table_recording(name, ArrayBody(list(values.T)), header, options, "array")
