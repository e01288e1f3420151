"""Matches a source's channels and labels to a model's."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.errors import InputError, some_of
from gesture_ros.core.values import Array, Layout
from gesture_ros.core.wiring import MissingChannelError, Wiring, wire
from gesture_ros.decoding.model_info import FlatChannel, ModelInfo
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.labels import UNLABELLED, class_name, rest_among
from gesture_ros.recordings.recording import Recording

_STRONG_PERCENTILE, _OUT_OF_RANGE = 99.9, 4  # so that neither glitches nor filtering count


class Matched(NamedTuple):
    """A recording as a model reads it, and notes on what that took."""

    recording: Recording
    notes: list[str]


def for_other_sensor(info: ModelInfo, why: str) -> InputError:
    """The refusal of a pretrained model to decode any sensor but its own."""
    return InputError(
        f"this model is made for the {info.sensor.capitalize()} armband, and {why}; "
        "for another sensor, `gesture-ros calibrate` with no --from trains a model"
    )


def check_signals(info: ModelInfo, layout: Layout, name: str, emg: Array | None = None) -> None:
    """Refuse a source that the model cannot decode. `emg` is some of its samples, if known."""
    try:
        info.layout.check_fed_by(layout, name)
    except InputError:
        if info.sensor:
            raise for_other_sensor(info, f"{name} has {layout}, not {info.layout}") from None
        raise
    if info.sensor and emg is not None and np.isfinite(emg).any():
        strong = np.percentile(np.abs(emg[np.isfinite(emg)]), _STRONG_PERCENTILE)
        if strong > _OUT_OF_RANGE * info.peaks["emg"]:
            raise for_other_sensor(info, f"{name} reads {strong:.4g}, far beyond its range")


def named_wiring(
    name: str, source: Montage, wanted: Montage, reader: str, columns: str | None
) -> Wiring:
    """`wire`, with messages that name the source. `columns` is its --columns, if it takes any."""
    try:
        wiring = wire(source, wanted, reader)
    except MissingChannelError as error:
        advice = ""
        if error.fits_by_position and columns is not None:
            flag = Choice(columns).flag(match="position")
            advice = f"; if only the names differ, and not the order, give {flag}"
        raise InputError(f"{name}: {error}{advice}") from None
    return wiring._replace(notes=[f"{name}: {note}" for note in wiring.notes])


def wired(recording: Recording, wiring: Wiring) -> Recording:
    """The recording with its channels rearranged and converted."""
    if not wiring.changes_samples and wiring.montage == recording._montage:
        return recording
    return dataclasses.replace(
        recording,
        signals=wiring.apply(recording.signals),
        channel_names=wiring.montage.names,
        channel_units=wiring.montage.units,
        rings=wiring.rings(recording.rings),
        released_order={} if wiring.columns else recording.released_order,
    )


def _released_wiring(recording: Recording) -> Wiring:
    """For a model that stores no names, and was given this format's channels in another order."""
    counts, (names, units) = recording.layout.channels, map(dict, recording._montage)
    orders = {
        modality: list(order)
        for modality, order in recording.released_order.items()
        if set(order) <= set(range(counts.get(modality, 0)))  # a bag may say anything
    }
    for modality, order in orders.items():
        for texts in (names, units):
            texts[modality] = tuple(texts[modality][column] for column in order)
    return Wiring(Montage(names, units), orders, {}, [])


def match_to_model(recording: Recording, info: ModelInfo) -> Matched:
    """The recording with its channels as the model was trained on them, or a refusal."""
    if "channel_names" in info.training:
        columns = recording.reading.columns
        wiring = named_wiring(
            recording.name, recording._montage, info.montage, "the model", columns
        )
    else:
        wiring = _released_wiring(recording)
    recording = wired(recording, wiring)
    check_signals(info, recording.layout, recording.name, recording.signals.get("emg"))
    if info.flat_channels:
        held = FlatChannel.held(info.flat_channels, recording.signals)
        recording = dataclasses.replace(recording, signals=held)
    return Matched(recording, wiring.notes)


def as_model_reads(recording: Recording, info: ModelInfo) -> Recording:
    """The same, for a caller that has no use for the notes."""
    return match_to_model(recording, info).recording


def _rest_in(recording: Recording, info: ModelInfo) -> int | None:
    """The position of the model's class that stands for the recording's rest."""
    if info.rest_index is not None:
        return info.rest_index
    others = {k: n for k, n in enumerate(info.class_names) if n not in recording.classes.values()}
    if (by_word := rest_among(others)) is not None or not recording.reading.rest_source:
        return by_word
    return next((k for k in others if info.class_ids[k] == recording.rest_label), None)


def _places_among(classes: Mapping[int, str], names: list[str]) -> dict[int, int]:
    """For each label whose name is one of these, its position. Letter case is the last resort."""
    folded = list(map(class_name, names))
    places = {}
    for label, name in classes.items():
        if name in names:
            places[label] = names.index(name)
        elif class_name(name) and class_name(name) in folded:
            places[label] = folded.index(class_name(name))
    return places


def _places_by_name(recording: Recording, info: ModelInfo) -> dict[int, int]:
    """A class answers to its own name, and to the label that it was trained from."""
    labels = info.training.get("class_labels", {})
    by_name = _places_among(recording.classes, info.class_names)
    by_label = _places_among(recording.classes, [labels.get(n, n) for n in info.class_names])
    # Where the two disagree, a recording in the model's own words goes by its names.
    prefers_names = recording.renamed or len(by_name) > len(by_label)
    places, others = (by_name, by_label) if prefers_names else (by_label, by_name)
    places |= {k: at for k, at in others.items() if k not in places and at not in places.values()}
    # A model may have kept the file's own word for rest, which reading now turns into `rest`.
    if recording.rest_label is not None and (rest := _rest_in(recording, info)) is not None:
        places[recording.rest_label] = rest
    return places


def _goes_by_name(recording: Recording, info: ModelInfo, named: Mapping[int, int]) -> bool:
    """`named` holds the labels that have a place by name."""
    if not any(recording.class_names):  # a name for label 0 alone says no more than its number
        return False
    if not info.training.get("matched_by_number"):
        return True
    if not recording.labels_are_words:
        return False
    # Words are numbered afresh in each file. A model of an earlier release may have been given
    # other names for them, and then only a file with just as many classes is numbered alike.
    is_earlier = "class_labels" not in info.training
    is_numbered_alike = is_earlier and list(recording.classes) == info.class_ids
    return len(named) == len(recording.classes) or not is_numbered_alike


def true_classes(recording: Recording, info: ModelInfo, rows: Array) -> tuple[Array, list[str]]:
    """Positions in the model's class list, and the names of the classes that it lacks."""
    truth = np.full(len(rows), UNLABELLED)
    if recording.labels is None or not info.class_ids:
        return truth, []
    places = _places_by_name(recording, info)
    if not _goes_by_name(recording, info, places):
        places = {label: position for position, label in enumerate(info.class_ids)}
    labels, foreign = recording.labels[rows], []
    for label, name in recording.classes.items():
        if label in places:
            truth[labels == label] = places[label]
        elif (labels == label).any():
            foreign.append(name)
    return truth, foreign


def doubts_on_classes(recording: Recording, info: ModelInfo) -> list[str]:
    """A note if bare numbers are matched to classes that were numbered from words."""
    if any(recording.class_names) or not info.training.get("labels_are_words"):
        return []
    known = dict(zip(info.class_ids, info.class_names, strict=True))
    pairs = [f"{label} for {known[label]}" for label in recording.classes if label in known]
    note = f"{recording.name}: the model's labels were words, and it takes {some_of(pairs, 12)}"
    return [note] if pairs else []
