"""Gives a matrix's columns the names and units that other variables of its file list for them."""

import dataclasses
import re

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.variables import TEXT, Variables, leaf
from gesture_ros.recordings.labels import distinct_words
from gesture_ros.recordings.names import VOLTAGE, plain_name
from gesture_ros.recordings.verdicts import verdicts_on

_NAMES = r"descriptions?|(ch|chan|channel)_?(names?|labels?)|channels"
_UNITS = r"((ch|chan|channel)_?)?units?"
_LONGEST_TEXT = 256


def _listed(variables: Variables, rule: str, count: int) -> tuple[str, list[str]]:
    """The first variable that is named by this rule and holds so many texts, and those."""
    for name, variable in variables.items():
        is_candidate = variable.kind == TEXT and variable.size <= _LONGEST_TEXT * count
        if is_candidate and re.fullmatch(rule, plain_name(leaf(name))):
            try:
                words, indices = distinct_words(variable.load().ravel().tolist())
            except InputError:  # a cell array of something else
                continue
            if len(indices) == count:
                return name, [words[index] for index in indices]
    return "", [""] * count


def _described(channel: Channel, alone: Channel, has_voltages: bool) -> Channel:
    """`alone` holds just the name and the unit, which may show that the column is no electrode."""
    role, reason = channel.role, ""
    if verdicts_on([alone])[0].role != "emg":
        role = None
    elif has_voltages and alone.unit and not VOLTAGE.fullmatch(folded(alone.unit)):
        role, reason = None, f"its unit is {alone.unit}"
    prefix = "" if alone.name else channel.prefix
    return dataclasses.replace(
        channel, name=alone.name, unit=alone.unit, prefix=prefix, role=role, reason=reason
    )


def describe_columns(contents: Contents, variables: Variables, matrix: str) -> None:
    """Change the channels that are columns of this variable, if the file describes them."""
    channels, shape = list(contents.channels), variables[matrix].shape
    own = [k for k, c in enumerate(channels) if not c.part or c.part.variable == matrix]
    count = len(own) if len(own) in shape else min(shape, default=1)
    units_from, units = _listed(variables, _UNITS, count)
    # Unless there are units beside them, `labels` are rather the gestures'.
    names_from, names = _listed(variables, f"{_NAMES}|labels" if units_from else _NAMES, count)
    if not (names_from or units_from) or any(channels[k].role not in ("emg", None) for k in own):
        return
    listed = list(map(Channel, names, units))
    has_voltages = any(VOLTAGE.fullmatch(folded(channel.unit)) for channel in listed)
    for place, position in enumerate(own):
        channel = channels[position]
        column = channel.part.column if channel.part else place
        if not channel.name and column < count:
            channels[position] = _described(channel, listed[column], has_voltages)
    contents.channels, contents.released_order = channels, "file"
    sources = filter(None, (names_from, units_from))
    contents.roles = {**contents.roles, **dict.fromkeys(sources, "names and units")}
