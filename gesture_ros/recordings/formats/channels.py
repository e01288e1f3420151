"""Makes a recording of channels that have names, units and rates, as in EDF, C3D or XDF."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list, parse_options
from gesture_ros.core.values import MODALITIES, Array, check_rate
from gesture_ros.recordings.formats.events import Event, labels_from_events
from gesture_ros.recordings.formats.libraries import check_size
from gesture_ros.recordings.formats.tables.columns import (
    chosen_columns,
    folded,
    role_of,
    split_unit,
)
from gesture_ros.recordings.formats.tables.contents import Kind, kind_of
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import ReadOptions, Recording, whole_numbers

_ROLES = (*MODALITIES, "label", "repetition")
_OTHER_SIGNAL = re.compile(
    r"(^|_)(e[ecko]g|trig(ger)?|status|sync|stim|markers?|events?|counter|force|moment|torque"
    r"|temp(erature)?|resp|battery|unused|time|angle)s?(\d|_|$)|^[fm][xyz]\d+$|^[fm][xy]$"
)
_SCALP_SITE = re.compile(r"(fp|af|fc|cp|po|[fcpot])(z|\d\d?)(_.*)?")
_ONLY_ON_SCALP = {"fp1", "fp2", "cz", "pz", "oz"}
_VOLTAGE = re.compile(r"([mnu\u03bc]|milli|micro|nano)?v(olts?)?|counts?|adu|a\.?u\.?|n/?a|nu|")
_STALE_S = 1.0
_ROUNDING_S = 1e-7


@dataclass(frozen=True)
class Channel:
    """One signal of a file.

    Attributes:
        rate: 0 if the samples are irregular.
        description: The kind of signal, if the file says.
        times: The second of each sample, unless they are evenly spaced from 0.
    """

    name: str
    unit: str
    rate: float
    values: Array
    description: str = ""
    times: Array | None = None

    def clock(self) -> Array:
        return np.arange(len(self.values)) / self.rate if self.times is None else self.times


def picked_columns(text: str, count: int) -> list[int]:
    """The channels, from 0, that --columns picks of a file that holds nothing but EMG."""
    choice = parse_options(text, ["emg"]).get("emg")
    return [number - 1 for number in number_list(choice, count)] if choice else list(range(count))


def _judge(channel: Channel, has_scalp_sites: bool) -> tuple[str | None, str]:
    """A channel's role, or why it has none. Both are empty for one that may be an electrode."""
    name = split_unit(channel.name.rpartition("/")[2])[0]
    description = split_unit(channel.description)[0]
    is_numbered = re.fullmatch(r"(ch|chan|channel)_?\d+", name)
    if _OTHER_SIGNAL.search(name):
        return None, "its name is that of another kind of signal"
    if re.fullmatch(r"N[ .*]?m*", channel.unit.strip()):  # a force plate's Mz is no magnetometer
        return None, f"its unit is {channel.unit}"
    role = None if is_numbered else role_of(name)
    if role is None and _OTHER_SIGNAL.search(description):
        return None, f"it is described as {channel.description}"
    role = role or role_of(description)
    if role in _ROLES and role != "emg":
        return role, ""
    if role != "emg" and not _VOLTAGE.fullmatch(folded(channel.unit).strip()):
        return None, f"its unit is {channel.unit}"
    if role != "emg" and has_scalp_sites and _SCALP_SITE.fullmatch(name):
        return None, "its name is that of an EEG site"
    kind = kind_of(channel.values)
    if role != "emg" and kind in (Kind.STEPS, Kind.COUNTER, Kind.TIME):
        return None, f"it {kind.value}"
    return ("emg" if role == "emg" else None), ""


def _assign(
    channels: Sequence[Channel], names: list[str], text: str
) -> tuple[dict[str, list[int]], dict[str, str]]:
    """The channels of each role, and why each other one is left out."""
    parse_options(text, _ROLES)
    chosen = chosen_columns(text, names, len(names))
    taken = {index for indices in chosen.values() for index in indices}
    words = {word for name in names for word in split_unit(name)[0].split("_")}
    verdicts = {
        index: _judge(channel, bool(words & _ONLY_ON_SCALP))
        for index, channel in enumerate(channels)
        if index not in taken
    }
    found = {role: [i for i, verdict in verdicts.items() if verdict[0] == role] for role in _ROLES}
    if not found["emg"]:
        found["emg"] = [index for index, verdict in verdicts.items() if verdict == (None, "")]
    roles = {role: indices for role, indices in (found | chosen).items() if indices}
    if not roles.keys() & set(MODALITIES):
        raise InputError(
            f"none of its channels looks like EMG: {', '.join(names[:12])}; "
            f"choose them by name or number, as in --columns emg=1-{len(names)}"
        )
    for role in ("label", "repetition"):
        if len(roles.get(role, ())) > 1:
            raise InputError(f"several channels are the {role}; choose with --columns {role}=N")
    used = {index for indices in roles.values() for index in indices}
    otherwise = "it was not chosen" if "emg" in chosen else "other channels are named as EMG"
    return roles, {names[i]: why or otherwise for i, (_, why) in verdicts.items() if i not in used}


def _held(channel: Channel, fastest: Channel, ticks: Array) -> Array:
    """The channel's newest value at each tick."""
    if channel.times is fastest.times and len(channel.values) == len(ticks):
        return channel.values
    rows = np.searchsorted(channel.clock(), ticks + _ROUNDING_S) - 1
    return np.asarray(channel.values[np.maximum(rows, 0)])


def _timing_notes(used: Mapping[str, Channel], rate: float, ticks: Array) -> list[str]:
    notes = []
    if others := [name for name, channel in used.items() if channel.rate != rate]:
        notes.append(f"held at {rate:g} Hz, which is not their own rate: {', '.join(others)}")
    short = [
        name
        for name, channel in used.items()
        if channel.times is not None
        and max(channel.times[0] - ticks[0], ticks[-1] - channel.times[-1]) > _STALE_S
    ]
    if short:
        notes.append(f"start late or end early, and are held there: {', '.join(short)}")
    span_s, expected_s = ticks[-1] - ticks[0], (len(ticks) - 1) / rate
    if abs(span_s - expected_s) > 0.01 * expected_s:
        notes.append(
            f"its samples span {span_s:.4g} s, and at {rate:g} Hz should span {expected_s:.4g} s; "
            "they are read as if none were missing"
        )
    return notes


def _pick_events(
    events: Sequence[Event] | Mapping[str, Sequence[Event]], text: str
) -> tuple[str, Sequence[Event], str, list[str]]:
    """The events' name, the events, what remains of --columns, and a note on other lists."""
    lists = events if isinstance(events, Mapping) else {"events": events}
    lists = {name: found for name, found in lists.items() if found}
    given = parse_options(text, _ROLES)
    name = given.get("label", next(iter(lists)) if len(lists) == 1 else "")
    if name in lists:
        given.pop("label", None)
    notes = [
        f"not used: {other}; for labels from it, give --columns {shlex.quote(f'label={other}')}"
        for other in lists
        if other != name
    ]
    return name, lists.get(name, ()), ",".join(f"{k}={v}" for k, v in given.items()), notes


def read_channels(
    path: Path,
    kind: str,
    channels: Sequence[Channel],
    options: ReadOptions,
    events: Sequence[Event] | Mapping[str, Sequence[Event]] = (),
    notes: Sequence[str] = (),
) -> Recording:
    """Read the EMG and IMU channels at the EMG's rate.

    Args:
        kind: What `info` calls the format.
        events: The source of the labels, or several by name, of which --columns picks one.
        notes: What the format's reader has to tell the user.
    """
    channels = [channel for channel in channels if len(channel.values)]
    if not channels:
        raise InputError("it holds no samples")
    given = [channel.name.strip() for channel in channels]
    names = [n if n and given.count(n) == 1 else f"{n}#{k}" for k, n in enumerate(given, 1)]
    events_name, chosen_events, columns, event_notes = _pick_events(events, options.columns)
    roles, left_out = _assign(channels, names, columns)
    leading = next(roles[role] for role in MODALITIES if role in roles)
    fastest = max((channels[index] for index in leading), key=lambda channel: channel.rate)
    rate = options.rate_for(fastest.rate or None)
    check_rate(rate)
    used = {names[index]: channels[index] for indices in roles.values() for index in indices}
    if any(channel.times is None and not channel.rate > 0 for channel in used.values()):
        raise InputError("a channel's rate is not above 0")
    ticks = fastest.clock()
    check_size("at one rate, it", (len(ticks), len(used)), sum(c.values.nbytes for c in channels))
    notes = [*notes, *event_notes, *_timing_notes(used, fastest.rate or rate, ticks)]
    if left_out:
        notes.append(f"channels not used: {', '.join(left_out)}")

    arrays, shown = {}, {}
    for role, indices in roles.items():
        held = [_held(channels[index], fastest, ticks) for index in indices]
        arrays[role] = np.stack(held, axis=1, dtype=np.float32)
        for index in indices:
            unit = channels[index].unit.strip()
            shown[names[index]] = f"{role} ({unit})" if unit else role
    labels, repetitions = (
        whole_numbers(arrays[role][:, 0], f"{role}s") if role in arrays else None
        for role in ("label", "repetition")
    )
    class_names: dict[int, str] = {}
    if chosen_events and labels is None:
        labels, class_names, note = labels_from_events(chosen_events, ticks)
        notes.append(note)
        if labels is not None:
            shown[events_name] = "label"
    elif chosen_events:
        notes.append(f"not used, since a channel holds the labels: {events_name}")
    return Recording(
        path.name,
        rate,
        {role: arrays[role] for role in MODALITIES if role in arrays},
        labels=labels,
        repetitions=repetitions,
        class_names=class_names,
        notes=tuple(f"{path.name}: {note}" for note in notes),
        reading=Reading(kind, shown, "the header" if fastest.rate else "--rate", left_out),
    )
