"""Where the channels taken for EMG may be something else, asks the user or leaves a note.

Each question and note holds the flag to paste for each reading.
"""

import functools
from collections.abc import Iterator

from gesture_ros.core.errors import InputError
from gesture_ros.recordings import kinds
from gesture_ros.recordings.kinds import Kind
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.roles import Roles
from gesture_ros.recordings.verdicts import Ground


def _without(positions: list[int], others: list[int]) -> list[int]:
    dropped = set(others)
    return [position for position in positions if position not in dropped]


def _could_be_labels(roles: Roles, position: int) -> bool:
    channel = roles.channels[position]
    if channel.all_numbers is None:
        return kinds.are_words(channel.words()[0])
    return kinds.could_be_labels(channel.all_numbers)


def _check_array(roles: Roles, columns: list[int]) -> None:
    """The file has all of these for EMG, so one that plainly is none is for the user to drop."""
    odd = {k: kind for k in columns if (kind := roles.kind(k)) and kind in kinds.NO_ELECTRODE}
    is_named_emg = role_of(roles.channels[columns[0]].prefix) == "emg"
    others = _without(roles.of["emg"], list(odd))
    if not odd or not others or (is_named_emg and set(odd.values()) == {Kind.STEPS}):
        return
    position, kind = next(iter(odd.items()))
    raise InputError(
        f"column {roles.choice.spelled([position])} {kind.value}; "
        f"to leave it out, give {roles.choice.flag(emg=others)}"
    )


def _check_not_transposed(roles: Roles) -> None:
    rows, columns, flag = len(roles.channels[0].values), len(roles.channels), roles.choice.flag
    is_bare = not roles.chosen and not any(channel.name for channel in roles.channels)
    if is_bare and kinds.looks_transposed(rows, columns):
        raise InputError(
            f"it has {rows} rows of {columns} columns; if each row is a channel give "
            f"{flag(rows='channels')} or, if each column is, {flag(emg=range(columns))}"
        )


def _check_not_windows(roles: Roles) -> None:
    emg, label = roles.of["emg"], []
    may_end_in_label = len(emg) > kinds.MIN_WINDOW_COLUMNS and "label" not in roles.of
    if (
        may_end_in_label
        and roles.kind(emg[-1]) is not Kind.SIGNAL
        and _could_be_labels(roles, emg[-1])
    ):
        emg, label = emg[:-1], emg[-1:]
    columns = [values for k in emg if (values := roles.channels[k].all_numbers) is not None]
    ends_in_label = len(roles.channels) == len(emg) + 1 and bool(label or "label" in roles.of)
    if len(columns) == len(emg) and (count := kinds.channels_in_window(columns, ends_in_label)):
        flag = functools.partial(roles.choice.flag, emg=emg, label=label)
        raise InputError(
            f"each row seems to hold {len(emg) // count} samples of {count} channels; "
            f"if so give {flag(channels=str(count))} or, for {len(emg)} electrodes, {flag()}"
        )


def _check_no_steps(roles: Roles, nameless: list[int]) -> None:
    """A label, a switch and a status word look alike, and only the user knows which it is."""
    emg = roles.of["emg"]
    steps = [position for position in nameless if roles.kind(position) is Kind.STEPS]
    words = [k for k in nameless if roles.kind(k) is None and _could_be_labels(roles, k)]
    odd = sorted(steps + words)
    others = _without(emg, odd)
    if not odd or not any(roles.kind(position) is Kind.SIGNAL for position in others):
        return
    peers = [values for k in others if (values := roles.channels[k].all_numbers) is not None]
    if not words and all(kinds.is_quiet_envelope(roles.channels[k].numbers(), peers) for k in odd):
        return
    flag = functools.partial(
        roles.choice.flag, time=roles.of["time"] if roles.is_time_guessed else []
    )
    labels = [position for position in odd if _could_be_labels(roles, position)]
    ways = []
    if labels and "label" not in roles.of:
        labelled = flag(emg=others, label=labels[:1])
        ways.append(f"if column {labels[0] + 1} is the label, give {labelled}")
    ways.append(f"to read only the others, give {flag(emg=others)}")
    if not words:
        ways.append(f"to keep all as EMG, give {flag(emg=emg)}")
    found = "holds words" if odd[0] in words else Kind.STEPS.value
    raise InputError(f"column {roles.choice.spelled(odd)} {found}; {' or '.join(ways)}")


def check_nameless(roles: Roles) -> None:
    """Nothing says that a column without a name is an electrode, so each has to look like one."""
    if not (nameless := roles.resting_on(Ground.NAMELESS)):
        return
    if roles.channels[nameless[0]].role:
        _check_array(roles, nameless)
        return
    _check_not_transposed(roles)
    if not roles.choice.per_sample:
        _check_not_windows(roles)
    _check_no_steps(roles, nameless)


def doubtful_electrodes(roles: Roles) -> Iterator[str]:
    """Notes on what is read as EMG because a dead, coarse or oddly named electrode is alike."""
    emg, choice = roles.of.get("emg", []), roles.choice
    if unknown := roles.resting_on(Ground.NOTHING):
        yield (
            f"no channel is named as EMG, so it is taken to be in {choice.listed(unknown)}; "
            f"to choose, change {choice.flag(emg=emg)}"
        )
    named = roles.resting_on(Ground.STATED, Ground.NAME)
    if named and (numbered := roles.resting_on(Ground.NUMBER)):
        yield (
            f"read as EMG, with only a number for a name: {choice.listed(numbered)}; "
            f"to read just those named as EMG, give {choice.flag(emg=named)}"
        )
    nameless = set(roles.resting_on(Ground.NAMELESS))
    judged = [
        position for position in emg if position in nameless or not roles.channels[position].role
    ]
    for kind in Kind:
        odd = [position for position in judged if roles.kind(position) is kind]
        is_just_dead = kind in (Kind.FLAT, Kind.SPARSE) and nameless.isdisjoint(odd)
        if kind is Kind.SIGNAL or not odd or is_just_dead or not (others := _without(emg, odd)):
            continue
        note = f"column {choice.spelled(odd)} {kind.value} but is read as EMG; "
        note += f"to leave it out give {choice.flag(emg=others)}"
        is_last = odd == emg[-1:] and not roles.channels[odd[0]].role
        if is_last and "label" not in roles.of and _could_be_labels(roles, odd[0]):
            note += f" or, if it is the label, {choice.flag(emg=others, label=odd)}"
        yield note
