"""Joins recordings end to end."""

import dataclasses
import statistics
from collections.abc import Iterable

import numpy as np

from gesture_ros.core.channel_names import Montage, TextsByModality
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.labels import UNLABELLED, class_name, number_words
from gesture_ros.recordings.matching import named_wiring, wired
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import OTHER_RATE, SAME_RATE, Recording


def renumbered(recording: Recording, numbers: dict[int, int]) -> Recording:
    """The recording with other numbers for these labels."""
    if recording.labels is None:
        return recording
    labels = recording.labels.copy()
    for old, new in numbers.items():
        labels[recording.labels == old] = new
    names = {numbers.get(label, label): name for label, name in recording.class_names.items()}
    return dataclasses.replace(recording, labels=labels, class_names=names)


def with_common_classes(parts: list[Recording]) -> list[Recording]:
    """Renumber by name if the parts disagree about what a number or a name stands for."""
    pairs = {pair for part in parts for pair in part.class_names.items()}
    if len(pairs) == len(dict(pairs)) == len({class_name(name) for _, name in pairs}):
        return parts
    # Some formats keep the case of their names.
    spelled = {class_name(name): name for part in parts for name in part.classes.values()}
    numbers = number_words(set(spelled.values()))
    renamed = [{k: spelled[class_name(name)] for k, name in part.classes.items()} for part in parts]
    return [
        renumbered(
            dataclasses.replace(part, class_names=names, labels_are_words=True),
            {k: numbers[n] for k, n in names.items()},
        )
        for part, names in zip(parts, renamed, strict=True)
    ]


def _stack(arrays: list[Array | None], lengths: list[int], missing: float) -> Array | None:
    """Concatenate, freeing each array once it is copied, so that large files fit in memory."""
    shapes = [(array.shape[1:], array.dtype) for array in arrays if array is not None]
    if not shapes:
        return None
    stacked = np.empty((sum(lengths), *shapes[0][0]), shapes[0][1])
    for length, end in zip(lengths, np.cumsum(lengths), strict=True):
        array = arrays.pop(0)
        stacked[end - length : end] = missing if array is None else array
    return stacked


def _joint_reading(readings: list[Reading]) -> Reading:
    """Where the files were read differently, every way is named."""

    def each_once(texts: Iterable[str]) -> str:
        return " or ".join(dict.fromkeys(filter(None, texts)))

    names = dict.fromkeys(name for reading in readings for name in reading.roles)
    return Reading(
        format=each_once(reading.format for reading in readings),
        roles={name: each_once(r.roles.get(name, "") for r in readings) for name in names},
        rate_source=each_once(reading.rate_source for reading in readings),
        left_out={name: why for reading in readings for name, why in reading.left_out.items()},
        rest_source=each_once(reading.rest_source for reading in readings),
        columns=readings[0].columns,
    )


def _common_montage(parts: list[Recording]) -> Montage:
    """For each modality, the channels of the first part that names them."""
    names, units = {}, {}
    for modality in parts[0].signals:
        having = [part for part in parts if modality in part.signals]
        first = next((part for part in having if all(part.channel_names[modality])), having[0])
        names[modality] = first.channel_names[modality]
        stated = (part.channel_units[modality] for part in (first, *having))
        units[modality] = next(filter(any, stated), ())
    return Montage.of({modality: len(own) for modality, own in names.items()}, names, units)


def _match_channels(parts: list[Recording]) -> None:
    """Put each part's channels in the same order and unit. Parts are replaced, to spare memory."""
    wanted = _common_montage(parts)
    for index, part in enumerate(parts):
        columns = part.reading.columns
        wiring = named_wiring(part.name, part._montage, wanted, "the files before it", columns)
        parts[index] = dataclasses.replace(wired(part, wiring), notes=(*part.notes, *wiring.notes))


def _common_rate(parts: list[Recording]) -> float:
    """Rates that were measured differ a little, and the usual one stands for them all."""
    rate = statistics.median_high(part.rate for part in parts)
    channels = parts[0].layout.channels
    has_other_channels = any(part.layout.channels != channels for part in parts)
    spread = max(abs(part.rate / rate - 1) for part in parts)
    if not has_other_channels and spread <= SAME_RATE:
        return rate
    layouts = {str(part.layout): part.name for part in parts}
    found = "; ".join(f"{name} has {layout}" for layout, name in layouts.items())
    is_measured = all(part.reading.is_rate_measured for part in parts)
    if not has_other_channels and is_measured and spread < OTHER_RATE:
        found += f"; if only their clocks differ, give --rate {rate:.0f}"
    raise InputError(f"these recordings cannot be joined: {found}")


def _agreed(texts: list[TextsByModality]) -> dict[str, tuple[str, ...]]:
    """Each channel's name or unit, where all parts have the same."""
    return {
        kind: tuple(
            own[0] if len(set(own)) == 1 else ""
            for own in zip(*(t[kind] for t in texts), strict=True)
        )
        for kind in texts[0]
    }


def join(parts: list[Recording]) -> Recording:
    """One recording from several. The list is emptied, to free the parts' memory."""
    if len(parts) == 1:
        return parts.pop()
    _match_channels(parts)
    rate = _common_rate(parts)
    parts[:] = with_common_classes(parts)
    # Calibrated angles are preferred to a glove's counts.
    kinds = [(part.angle_columns, part.angle_unit) for part in parts]
    columns, unit = max(kinds, key=lambda kind: (kind[1] in ("deg", "rad"), len(kind[0])))
    notes = [note for part in parts for note in part.notes]
    notes += [
        f"{part.name} lacks the others' joint angles, so it teaches none"
        for part, kind in zip(parts, kinds, strict=True)
        if kind != (columns, unit)
    ]
    if len(rates := {part.rate for part in parts}) > 1:
        notes.append(f"the rates of {min(rates):g} to {max(rates):g} Hz are all taken as {rate:g}")
    lengths = [len(part) for part in parts]
    starts = np.cumsum([0, *lengths]).tolist()
    jumps: dict[int, int] = {}
    for start, part in zip(starts, parts, strict=False):
        if part.jumps or jumps:
            jumps |= {start + row: count for row, count in {0: 0, **part.jumps}.items()}
    name = f"{parts[0].name} and {len(parts) - 1} more"
    simulated = any(part.simulated for part in parts)
    are_words = any(part.labels_are_words for part in parts)
    class_names = {label: text for part in parts for label, text in part.class_names.items()}
    standard = tuple(sorted({number for part in parts for number in part.test_repetitions}))
    rings = next((part.rings for part in parts if part.rings), ())
    names, units = (
        _agreed([getattr(p, key) for p in parts]) for key in ("channel_names", "channel_units")
    )
    order = parts[0].released_order
    reading = _joint_reading([part.reading for part in parts])
    arrays: dict[str, list[Array | None]] = {
        key: [part.signals[key] for part in parts] for key in parts[0].signals
    }
    labels = _stack([part.labels for part in parts], lengths, UNLABELLED)
    repetitions = _stack([part.repetitions for part in parts], lengths, 0)
    angles = [
        p.angles if (p.angle_columns, p.angle_unit) == (columns, unit) else None for p in parts
    ]
    del part
    parts.clear()
    signals = {k: v for k in arrays if (v := _stack(arrays[k], lengths, 0)) is not None}
    return Recording(
        name,
        rate,
        signals,
        labels=labels,
        repetitions=repetitions,
        class_names=class_names,
        angles=_stack(angles, lengths, np.nan),
        angle_columns=columns,
        angle_unit=unit,
        test_repetitions=standard,
        jumps=jumps,
        simulated=simulated,
        notes=tuple(dict.fromkeys(notes)),
        rings=rings,
        reading=reading,
        channel_names=names,
        channel_units=units,
        released_order=order,
        labels_are_words=are_words,
    )
