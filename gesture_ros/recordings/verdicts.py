"""Judges each channel by what its file says of it: a stated role, its name, its unit, its type."""

import contextlib
import enum
import re
from collections.abc import Sequence
from typing import NamedTuple

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES
from gesture_ros.recordings import names
from gesture_ros.recordings.channels import Channel
from gesture_ros.recordings.choice import Choice

_OTHER_SIGNAL = re.compile(
    r"(^|_)(e[ecko]g|trig(ger)?|status|sync|stim|markers?|events?|counter|force|moment|torque"
    r"|temp(erature)?|resp|battery|unused|time|angle)s?(\d|_|$)"
)
_MUSCLE = re.compile(
    r"[bt]r?iceps|flexor|extensor|brachi|pronator|supinator|deltoid|carpi|digitorum|pollicis"
    r"|(^|_)(fc[ru]|ec[ru]|fds|edc)(\d|_|$)"
)
_NEWTONS = re.compile(r"N[ .*]?m*")
# Each of these names means something else, unless a sure one stands beside it.
_FORCE_PLATE, _SURE_OF_PLATE = re.compile(r"[fm][xyz]\d*"), re.compile(r"f[xy]\d*")
_SCALP_SITE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fcpotin])(z|\d\d?)(_.*)?")
_SURE_OF_SCALP = {"fp1", "fp2", "cz", "pz", "oz"}


class Ground(enum.Enum):
    """What a channel's role rests on, from the surest to the weakest."""

    STATED = enum.auto()  # the file's layout, or its field for the kind of signal
    NAME = enum.auto()
    NUMBER = enum.auto()  # a name such as ch3, which a trigger input has too
    NAMELESS = enum.auto()
    HINT = enum.auto()  # a muscle's name, or a voltage
    NOTHING = enum.auto()  # a name that says nothing


class Verdict(NamedTuple):
    """A channel's role and its ground, or else the reason why it has none."""

    role: str | None = None
    ground: Ground = Ground.STATED
    reason: str = ""


def _excluded(channel: Channel, name: str, role: str | None, has_plate: bool) -> str:
    """Why a channel is no signal of ours, however much it may be named like one."""
    if _OTHER_SIGNAL.search(name) or (has_plate and _FORCE_PLATE.fullmatch(name)):
        return "its name is that of another kind of signal"
    if _NEWTONS.fullmatch(channel.unit):
        return f"its unit is {channel.unit}"
    if role is None and _OTHER_SIGNAL.search(names.plain_name(channel.description)):
        return f"it is described as {channel.description}"
    return ""


def _verdict(channel: Channel, has_plate: bool, has_scalp: bool) -> Verdict:
    name, unit = names.plain_name(channel.name), folded(channel.unit)
    if channel.role or channel.reason:
        ground = Ground.NAMELESS if channel.role == "emg" and not name else Ground.STATED
        return Verdict(channel.role, ground, channel.reason)
    is_numbered, is_bare = bool(names.NUMBERED.fullmatch(name)), names.UNCALIBRATED.fullmatch(unit)
    role = None if is_numbered else names.role_of(channel.name)
    if role == "angles" and not (is_bare or unit in names.ANGLE_UNITS):
        return Verdict(reason=f"its unit is {channel.unit}")
    if role and role not in MODALITIES:
        return Verdict(role, Ground.NAME)
    if reason := _excluded(channel, name, role, has_plate):
        return Verdict(reason=reason)
    if role:
        return Verdict(role, Ground.NAME)
    if (described := names.role_of(channel.description)) in (*MODALITIES, "label", "repetition"):
        return Verdict(described)
    if not (is_bare or names.VOLTAGE.fullmatch(unit)):
        return Verdict(reason=f"its unit is {channel.unit}")
    if has_scalp and _SCALP_SITE.fullmatch(name):
        return Verdict(reason="its name is that of an EEG site")
    if is_numbered or not channel.name:
        return Verdict("emg", Ground.NUMBER if is_numbered else Ground.NAMELESS)
    is_hinted = _MUSCLE.search(name) or names.VOLTAGE.fullmatch(unit)
    return Verdict("emg", Ground.HINT if is_hinted else Ground.NOTHING)


def verdicts_on(channels: Sequence[Channel]) -> list[Verdict]:
    """A verdict for each channel. `roles` then weighs them against each other and the values."""
    plain = [names.plain_name(channel.name) for channel in channels]
    has_plate = any(map(_SURE_OF_PLATE.fullmatch, plain))
    has_scalp = any(_SURE_OF_SCALP.intersection(name.split("_")) for name in plain)
    return [_verdict(channel, has_plate, has_scalp) for channel in channels]


def likely_roles(channels: Sequence[Channel], columns: str) -> dict[int, str]:
    """By position, each role as far as --columns and the names tell, before any value is read."""
    chosen: dict[str, list[int]] = {}
    with contextlib.suppress(InputError):  # it is reported once the values can suggest a remedy
        chosen = Choice(columns, channels).roles()
    verdicts = dict(enumerate(verdicts_on(channels)))
    sure = {k: v for k, v in verdicts.items() if v.role and v.ground is not Ground.NOTHING}
    if not any(v.role in MODALITIES for v in sure.values()):
        sure = verdicts
    roles = {k: v.role for k, v in sure.items() if v.role and v.role not in chosen}
    return roles | {position: role for role, found in chosen.items() for position in found}
