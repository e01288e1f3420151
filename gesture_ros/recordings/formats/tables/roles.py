"""Settles each column's role from --columns, its name and what it holds, or asks the user."""

import re
from dataclasses import dataclass, field

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats.tables.body import Body
from gesture_ros.recordings.formats.tables.columns import (
    ROLES,
    NoSignalsError,
    assign_roles,
    role_of,
    split_unit,
)
from gesture_ros.recordings.formats.tables.contents import (
    MIN_ROWS,
    Kind,
    channels_in_window,
    is_quiet_envelope,
    is_whole,
    kind_of,
    looks_transposed,
)
from gesture_ros.recordings.formats.tables.header import Header
from gesture_ros.recordings.formats.tables.text_table import is_number
from gesture_ros.recordings.formats.tables.times import is_clock

_LAYOUT_KEYS = ("rows", "channels", "exercise")
_TIME_WORD = re.compile(r"time|stamp|clock")
_OTHER_WORD = re.compile(r"status|count|index|seq|marker|trig|event|label|class|flag|batt|rate")
_CLOCKS = (Kind.TIME, Kind.COUNTER)


def _ranges(columns: list[int]) -> str:
    """Columns [0, 1, 2, 6] as the user writes them: 1-3,7."""
    runs = np.split(np.array(columns) + 1, np.flatnonzero(np.diff(columns) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class Choice:
    """The value of --columns: columns for some roles, and how the table is laid out.

    Attributes:
        transposed: `rows=channels`, for a table in which each row is a channel.
        channels: `channels=8`, for one in which each row is several samples of 8 channels.
    """

    def __init__(self, text: str) -> None:
        self.given = parse_options(text, (*ROLES, *_LAYOUT_KEYS))
        rows = self.given.get("rows", "samples")
        if rows not in ("samples", "channels"):
            raise InputError(f"--columns rows= takes samples or channels, not {rows!r}")
        self.transposed = rows == "channels"
        self.channels = whole_number(self.given, "channels", 0)
        if "channels" in self.given and self.channels < 1:
            raise InputError("--columns channels= must be at least 1")

    def assign(self, header: Header) -> dict[str, list[int]]:
        """The roles as far as names and this choice give them."""
        text = ",".join(f"{key}={value}" for key, value in self.given.items() if key in ROLES)
        return assign_roles(list(header.names), header.width, text)

    def flag(self, **changes: list[int] | str) -> str:
        """The whole flag to paste for this choice with some changes."""
        given = self.given | {
            key: value if isinstance(value, str) else _ranges(value)
            for key, value in changes.items()
            if value != []
        }
        text = ",".join(f"{key}={value}" for key, value in given.items())
        return f"--columns {text}" if re.fullmatch(r"[\w=,.-]+", text) else f"--columns '{text}'"


@dataclass
class Roles:
    """The columns of each role, and why others that might have been electrodes are none."""

    columns: dict[str, list[int]]
    left_out: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    time_guessed: bool = False


def _kind(body: Body, column: int) -> Kind | None:
    """None for a column with words or gaps, unless they are clock times."""
    values = body.all_numbers(column)
    if values is not None:
        return kind_of(values)
    return Kind.TIME if is_clock(body.cells(column)[0]) else None


def _could_be_labels(body: Body, column: int) -> bool:
    values = body.all_numbers(column)
    if values is None:
        words = set(body.cells(column)) - {""}
        return bool(words) and not any(map(is_number, words))
    return is_whole(values) and bool(values.min() >= -1 and values.max() < 1000)


def _check_not_windows(body: Body, emg: list[int], roles: Roles, choice: Choice) -> None:
    label: list[int] = []
    last = emg[-1]
    if "label" not in roles.columns and len(emg) > 16 and _kind(body, last) != Kind.SIGNAL:
        label = [last] if _could_be_labels(body, last) else []
    signals = [column for column in emg if column not in label]
    columns: list[Array] = [v for c in signals if (v := body.all_numbers(c)) is not None]
    if len(columns) < len(signals):
        return
    channels = channels_in_window(columns)
    # A much copied Myo data set has 8 samples of 8 channels in a row, and then the label.
    myo_shaped = len(columns) == 64 and body.width == 65 and (label or "label" in roles.columns)
    if myo_shaped and all(is_whole(v) and np.abs(v).max() <= 128 for v in columns):
        channels = channels or 8
    if channels:
        raise InputError(
            f"each row seems to hold {len(signals) // channels} samples of {channels} channels; "
            f"if so give {choice.flag(emg=signals, label=label, channels=str(channels))} "
            f"or, for {len(signals)} electrodes, {choice.flag(emg=signals, label=label)}"
        )


def _check_no_steps(
    body: Body, kinds: dict[int, Kind | None], roles: Roles, choice: Choice
) -> None:
    """A label, a switch and a status word look alike, and only the user knows which it is."""
    emg = roles.columns["emg"]
    odd = [c for c in emg if kinds[c] == Kind.STEPS or (not kinds[c] and _could_be_labels(body, c))]
    others = [column for column in emg if column not in odd]
    if not odd or not any(kinds[column] == Kind.SIGNAL for column in others):
        return
    peers = [body.numbers(column) for column in others]
    if all(kinds[column] and is_quiet_envelope(body.numbers(column), peers) for column in odd):
        return
    time = roles.columns.get("time", []) if roles.time_guessed else []
    labels = [column for column in odd if _could_be_labels(body, column)]
    ways = []
    if labels and "label" not in roles.columns:
        flag = choice.flag(time=time, emg=others, label=labels[:1])
        ways.append(f"if column {labels[0] + 1} is the label, give {flag}")
    ways.append(f"to read only the others, give {choice.flag(time=time, emg=others)}")
    if all(kinds[column] for column in odd):
        ways.append(f"to keep all as EMG, give {choice.flag(time=time, emg=emg)}")
    found = Kind.STEPS.value if kinds[odd[0]] else "holds words"
    raise InputError(f"column {_ranges(odd)} {found}; {' or '.join(ways)}")


def _judge_unnamed(body: Body, unnamed: list[int], roles: Roles, choice: Choice) -> None:
    """Nothing says that these columns are EMG, so each has to look like it."""
    if looks_transposed(body.length, len(unnamed)) and len(unnamed) == body.width:
        raise InputError(
            f"it has {body.length} rows of {body.width} columns; if each row is a channel give "
            f"{choice.flag(rows='channels')} or, if each column is, {choice.flag(emg=unnamed)}"
        )
    kinds: dict[int, Kind | None] = dict.fromkeys(roles.columns["emg"], Kind.SIGNAL)
    kinds |= {column: _kind(body, column) for column in unnamed}
    clocks = {column: kind for column, kind in kinds.items() if kind and kind in _CLOCKS}
    emg = [column for column in kinds if column not in clocks]
    if not emg:
        raise InputError(
            "every column counts up like a time or an index; "
            f"to read them as EMG give {choice.flag(emg=unnamed)}"
        )
    roles.columns["emg"] = emg
    times = [column for column, kind in clocks.items() if kind == Kind.TIME] or list(clocks)
    if times and "time" not in roles.columns and "time" not in choice.given:
        roles.columns["time"], roles.time_guessed = times[:1], True
    for column, kind in clocks.items():
        roles.left_out[column] = f"it {kind.value}"
        roles.notes.append(f"column {column + 1} {kind.value}, so it is not read as EMG")
    if not choice.channels:
        _check_not_windows(body, emg, roles, choice)
    _check_no_steps(body, kinds, roles, choice)


def _drop_companions(body: Body, header: Header, roles: Roles, choice: Choice) -> None:
    """`EMG_Status` and `acc_time` are named after a sensor, but are not its signal."""
    for role in MODALITIES:
        for column in [] if role in choice.given else list(roles.columns.get(role, ())):
            name = split_unit(header.names[column])[0]
            if not (_TIME_WORD.search(name) or _OTHER_WORD.search(name)):
                continue
            kind = _kind(body, column)
            is_companion = kind != Kind.SIGNAL or "status" in name
            # "Trigno" and "extensor_index" name real electrodes, which may be flat.
            if re.search(r"trigno|index", name) and kind not in _CLOCKS:
                is_companion = False
            if is_companion:
                roles.columns[role].remove(column)
                roles.left_out[column] = "its name and values are not a signal's"
    roles.columns = {role: columns for role, columns in roles.columns.items() if columns}


def _find_time(body: Body, header: Header, roles: Roles) -> None:
    """Take a column such as `Device_TimestampSync` for the time, if it also counts up."""
    used = {column for columns in roles.columns.values() for column in columns}
    for column, name in enumerate(header.names):
        named = column not in used and _TIME_WORD.search(split_unit(name)[0])
        if named and _kind(body, column) in _CLOCKS:
            roles.columns["time"], roles.time_guessed = [column], True
            return


def _note_odd_electrodes(body: Body, unnamed: list[int], roles: Roles, choice: Choice) -> None:
    """These are read as EMG, since a dead or coarse electrode looks the same."""
    emg = roles.columns.get("emg", [])
    kinds = {column: _kind(body, column) for column in emg}
    for kind in Kind:
        odd = [column for column in emg if kinds[column] == kind]
        others = [column for column in emg if column not in odd]
        dead = kind in (Kind.FLAT, Kind.SPARSE)
        if kind == Kind.SIGNAL or not odd or not others or (dead and not set(odd) & set(unnamed)):
            continue
        note = f"column {_ranges(odd)} {kind.value} but is read as EMG; "
        note += f"to leave it out give {choice.flag(emg=others)}"
        if odd == emg[-1:] and "label" not in roles.columns and _could_be_labels(body, odd[0]):
            note += f" or, if it is the label, {choice.flag(emg=others, label=odd)}"
        roles.notes.append(note)


def _ask_for_signals(body: Body, header: Header, choice: Choice) -> InputError:
    free = [column for column, name in enumerate(header.names) if not role_of(name)]
    taken = {item.casefold() for value in choice.given.values() for item in value.split(",")}
    free = [c for c in free if not {str(c + 1), header.names[c].casefold()} & taken]
    signals = [column for column in free if _kind(body, column) == Kind.SIGNAL]
    names = ", ".join(header.names[:12])[:200]
    advice = "none holds a signal either; choose them by number with --columns"
    if signals:
        advice = f"if those that hold a signal are EMG, give {choice.flag(emg=signals)}"
    return InputError(f"no EMG or IMU column is known by its name among {names}; {advice}")


def settle_roles(body: Body, header: Header, choice: Choice) -> Roles:
    try:
        roles = Roles(choice.assign(header))
    except NoSignalsError:
        raise _ask_for_signals(body, header, choice) from None
    if header.names and body.length >= MIN_ROWS:
        _drop_companions(body, header, roles, choice)
        if not roles.columns.keys() & set(MODALITIES):
            raise _ask_for_signals(body, header, choice)
        if "time" not in roles.columns and "time" not in choice.given:
            _find_time(body, header, roles)
    unnamed = []
    if "emg" not in choice.given:
        emg = roles.columns.get("emg", [])
        unnamed = [column for column in emg if not header.names or column in header.numbered]
    if unnamed:
        _judge_unnamed(body, unnamed, roles, choice)
    _note_odd_electrodes(body, unnamed, roles, choice)
    return roles
