"""What a file says that the wearer did: its labels, repetitions and joint angles."""

from typing import Any

import numpy as np

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Cells, Channel
from gesture_ros.recordings.choice import distinct_titles
from gesture_ros.recordings.labels import (
    UNLABELLED,
    doubtful_label,
    held_from_pulses,
    look_shuffled,
    number_labels,
    numbered_through,
    repetitions_from_runs,
    whole_numbers,
)
from gesture_ros.recordings.names import ANGLE_UNIT_CHOICES, ANGLE_UNITS, glove_columns, plain_name
from gesture_ros.recordings.signals import Signals


def _labels_in(channel: Channel) -> tuple[Array, dict[int, str]]:
    if channel.all_numbers is not None:
        return whole_numbers(channel.all_numbers, "labels", UNLABELLED), {}
    words, indices = channel.words()
    labels, names = number_labels(words)
    is_guessed = isinstance(channel.values, Cells) and channel.values.is_encoding_guessed
    if names and (doubt := doubtful_label(words, is_guessed)):
        position, fault = doubt
        raise InputError(f"{channel.place(int((indices == position).argmax()))}: {fault}")
    return labels[indices], names


def _through_exercises(signals: Signals, labels: Array) -> Array:
    roles = signals.roles
    position = roles.unused_named("exercise")
    if "exercise" in roles.choice.given:
        position = next(iter(roles.choice.positions("exercise")), None)
    if position is None or len((channel := signals.channels[position]).values) != len(labels):
        return labels
    if (exercises := channel.all_numbers) is None:
        words, indices = channel.words()
        exercises = np.array(words)[indices]
    if (through := numbered_through(labels, exercises)) is None:
        return labels
    roles.of["exercise"] = [position]
    signals.notes.append(
        "the labels start again in each exercise, so they are numbered through; "
        f"if they are the same gestures, give {roles.choice.flag(exercise='')}"
    )
    return through


def read_labels(signals: Signals) -> tuple[Array, dict[int, str]]:
    """Each sample's label from the label channel, and the classes' names if those are words."""
    (channel,) = signals.of("label")
    try:
        labels, names = _labels_in(channel)
    except InputError as error:
        flag = signals.roles.choice.flag(label="")
        raise InputError(f"{error}; to do without labels, give {flag}") from None
    labels = signals.clock.held(channel, labels if names else _through_exercises(signals, labels))
    if 0 not in names and (held := held_from_pulses(labels, signals.rate)) is not None:
        labels = held
        signals.notes.append(
            f"{channel.title or 'the label'} holds pulses, and each lasts until the next"
        )
    elif unlabelled := int((labels == UNLABELLED).sum()):
        note = f"{unlabelled} rows have no label"
        if channel.all_numbers is not None and (channel.all_numbers == UNLABELLED).any():
            note += ", since -1 stands for none; if it is a class, give it another number"
        signals.notes.append(note)
    if look_shuffled(labels):
        signals.notes.append(
            "the label changes every row or two, so the rows look shuffled; a decoder needs the "
            "samples in the order of time"
        )
    return labels, names


def read_repetitions(signals: Signals, labels: Array | None) -> Array | None:
    """Those of a channel, or else of the trials. None leaves them to the labels' runs."""
    for channel in signals.of("repetition"):
        return signals.clock.held(channel, whole_numbers(channel.numbers(), "repetitions", 0))
    if signals.trial_starts and labels is not None:
        return repetitions_from_runs(labels, trial_starts=signals.trial_starts)
    return None


def read_angles(signals: Signals) -> dict[str, Any]:
    """The Recording's fields for joint angles."""
    if not (channels := signals.of("angles")):
        return {}
    angles, titles = signals.table("angles"), distinct_titles(signals.channels)
    names = tuple(plain_name(titles[position]) for position in signals.roles.of["angles"])
    units = {ANGLE_UNITS.get(folded(channel.unit), folded(channel.unit)) for channel in channels}
    choice = signals.roles.choice
    if unit := choice.given.get("angle_unit", ""):
        if unit not in ANGLE_UNIT_CHOICES:
            raise InputError(unknown("angle_unit", unit, ANGLE_UNIT_CHOICES))
    elif all(name.startswith("glove") for name in names) and units <= {"", "counts"}:
        unit = "counts"
    elif units == {""} and not (np.abs(angles) > 2 * np.pi).any():
        unit = "rad"
    elif units in ({"deg"}, {"rad"}):
        unit = units.pop()
    else:
        raise InputError(
            f"the angles' unit cannot be told; for degrees give {choice.flag(angle_unit='deg')} "
            f"(or rad, or a glove's counts), or leave them out with {choice.flag(angles='')}"
        )
    if channels[0].part:  # an array names none of its columns
        numbered = tuple(f"angle_{number}" for number in range(1, len(names) + 1))
        names = glove_columns(len(names)) if unit == "counts" else numbered
    return {"angles": angles, "angle_columns": names, "angle_unit": unit}
