"""The one way from a file's contents to a Recording: roles, one clock, and then the truth."""

from collections.abc import Mapping, Sequence
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.choice import Choice, distinct_titles
from gesture_ros.recordings.doubts import check_nameless, doubtful_electrodes
from gesture_ros.recordings.events import Marker, labels_from_events
from gesture_ros.recordings.reading import Reading
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.released_order import released_order
from gesture_ros.recordings.roles import NO_ROLE, Roles
from gesture_ros.recordings.signals import Signals
from gesture_ros.recordings.summary import unused_note
from gesture_ros.recordings.truth import read_angles, read_labels, read_repetitions

_OLD_ORDER_NOTE = "releases before 0.3 read these channels otherwise, and their models still do"


def _pick_events(
    contents: Contents, choice: Choice, notes: list[str]
) -> tuple[str, Sequence[Marker]]:
    """The events that give the labels, and their name, which `label=` may be."""
    lists = contents.events if isinstance(contents.events, Mapping) else {"events": contents.events}
    lists = {name: found for name, found in lists.items() if found}
    name = choice.given.get("label", next(iter(lists)) if len(lists) == 1 else "")
    if name in lists:
        choice.given.pop("label", None)
    notes += [
        f"not used: {other}; for labels from it, give {choice.flag(label=other)}"
        for other in lists
        if other != name
    ]
    return name, lists.get(name, ())


def _labels(
    signals: Signals, name: str, events: Sequence[Marker]
) -> tuple[Array | None, dict[int, str]]:
    """From a channel, or else from the events that have this name."""
    if signals.of("label"):
        if events:
            signals.notes.append(f"not used, since a channel holds the labels: {name}")
        return read_labels(signals)
    if not events:
        return None, {}
    labels, names, note = labels_from_events(events, signals.clock.ticks)
    signals.notes.append(note)
    return labels, names


def _unfold(fields: dict[str, Any], per_sample: int) -> int:
    """Make a sample of each `per_sample` EMG columns, and give the number of samples in a row."""
    signals = fields["signals"]
    width = signals["emg"].shape[1] if "emg" in signals else 0
    if not width or width % per_sample:
        raise InputError(f"its {width} EMG columns are not whole samples of {per_sample} channels")
    samples, emg = int(width // per_sample), signals.pop("emg").reshape(-1, per_sample)
    fields["signals"] = {"emg": emg} | {k: v.repeat(samples, axis=0) for k, v in signals.items()}
    for name in ("labels", "repetitions", "angles"):
        if fields.get(name) is not None:
            fields[name] = fields[name].repeat(samples, axis=0)
    return samples


def _account(roles: Roles) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """By title, what each channel was taken for, why the others were not, and which to note."""
    role_at = {position: role for role, found in roles.of.items() for position in found}
    shown, left_out, noted = {}, {}, []
    for position, title in enumerate(distinct_titles(roles.channels)):
        channel = roles.channels[position]
        if role := role_at.get(position):
            shown[title] = f"{role} ({channel.unit})" if channel.unit else role
            continue
        if channel.role and not channel.name:  # the other columns of its array may be used
            title = f"{title}:{position + 1}"
        left_out[title] = roles.left_out.get(position, NO_ROLE)
        if channel.title or not channel.reason:  # an empty heading is no news
            noted.append(title)
    return shown, left_out, noted


def build(name: str, contents: Contents, options: ReadOptions) -> Recording:
    """Read the EMG and IMU channels at the EMG's rate, with whatever truth the file has."""
    channels, kind = contents.channels, contents.kind
    if not any(len(channel.values) for channel in channels):
        raise InputError("it holds no samples")
    choice, notes = Choice(options.columns, channels), list[str]()
    if contents.has_one_sample_a_row:
        choice.per_sample = 0
    events_name, events = _pick_events(contents, choice, notes)
    roles = Roles(choice, contents.chosen)
    check_nameless(roles)
    notes += roles.notes
    if "emg" not in (contents.chosen or ()):
        notes += doubtful_electrodes(roles)

    signals = Signals(contents, roles, options)
    labels, class_names = _labels(signals, events_name, events)
    used = {role: signals.of(role) for role in MODALITIES if role in roles.of}
    fields: dict[str, Any] = {
        "name": name,
        "rate": signals.rate,
        "signals": {role: signals.table(role) for role in used},
        "channel_names": {role: tuple(c.bare_name for c in own) for role, own in used.items()},
        "channel_units": {role: tuple(c.unit for c in own) for role, own in used.items()},
        "released_order": released_order(contents.released_order, roles),
        "labels": labels,
        "class_names": class_names,
        "labels_are_words": bool(class_names),
        "repetitions": read_repetitions(signals, labels),
        "jumps": dict.fromkeys(signals.trial_starts, 0),
        **read_angles(signals),
    }
    if choice.per_sample and (samples := _unfold(fields, choice.per_sample)) > 1:
        kind += f" with {samples} samples in a row"

    shown, left_out, noted = _account(roles)
    if labels is not None and "label" not in roles.of:
        shown[events_name] = "label"
    if fields["released_order"]:
        notes.append(_OLD_ORDER_NOTE)
    notes = [*unused_note(contents.noun, noted), *notes, *signals.notes, *contents.notes]
    return Recording(
        notes=tuple(f"{name}: {note}" for note in notes),
        reading=Reading(
            kind,
            {**shown, **contents.roles},
            signals.rate_source,
            {**left_out, **contents.left_out},
            is_rate_measured=signals.is_rate_measured,
        ),
        **fields | contents.facts,
    )
