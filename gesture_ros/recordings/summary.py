"""Puts a recording's reading into words, for `info` and `train`."""

from collections.abc import Mapping

from gesture_ros.core.errors import some_of
from gesture_ros.recordings.recording import Recording

_MOST_UNUSED = 20


def unused_note(noun: str, names: list[str]) -> list[str]:
    """A note that names the channels, columns or variables that were not used, if any."""
    return [f"{noun}s not used: {some_of(names, _MOST_UNUSED)}"] if names else []


def _grouped(values: Mapping[str, str]) -> dict[str, str]:
    """For each value, the names that have it."""
    groups: dict[str, list[str]] = {}
    for name, value in values.items():
        groups.setdefault(value, []).append(name)
    return {value: some_of(names) for value, names in groups.items()}


def _rest_text(recording: Recording) -> str:
    if not recording.classes:
        return ""
    text = "no class" if recording.rest_label is None else f"label {recording.rest_label}"
    source = recording.reading.rest_source
    return f"{text} (by {source})" if source else text


def reading_rows(recording: Recording) -> list[tuple[str, str]]:
    """A caption and a text for each thing that is known of how the data were read."""
    reading = recording.reading
    rows = [("read as", reading.format), ("rate from", reading.rate_source)]
    rows += [(f"{role} from", names) for role, names in _grouped(reading.roles).items()]
    rows.append(("rest is", _rest_text(recording)))
    rows += [("left out", f"{names}: {why}") for why, names in _grouped(reading.left_out).items()]
    return [(caption, text) for caption, text in rows if text]


def summary(recording: Recording) -> str:
    """The same in one line."""
    size = f"{len(recording) / recording.rate:.1f} s at {recording.layout}"
    facts = [f"{caption} {text}" for caption, text in reading_rows(recording)]
    return "; ".join([f"{recording.name}: {size}, {len(recording.classes)} classes", *facts])
