"""Lab Streaming Layer's XDF recordings, through pyxdf."""

import logging
import logging.handlers
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import one_line
from gesture_ros.core.values import MODALITIES
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import library_errors, require_library
from gesture_ros.recordings.kinds import MIN_ROWS
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.times import steadied

_SPARSE = 0.1  # of the samples that its rate promises, which no signal falls to


def _children(node: Any, *tags: str) -> list[Any]:
    """The elements below these tags. pyxdf gives XML as dicts of lists, and None if empty."""
    nodes = [node]
    for tag in tags:
        nodes = [child for n in nodes if isinstance(n, dict) for child in n.get(tag, ())]
    return nodes


def _text(node: Any, tag: str) -> str:
    return next((text.strip() for text in _children(node, tag) if isinstance(text, str)), "")


def _channels(stream: Any, rate: float) -> list[Channel]:
    info, values = stream["info"], stream["time_series"].astype(np.float32)
    times = steadied(stream["time_stamps"])
    described = _children(info, "desc", "channels", "channel")
    channels = []
    for k in range(values.shape[1]):
        entry = described[k] if k < len(described) else None
        channels.append(
            Channel(
                _text(entry, "label") or str(k + 1),
                _text(entry, "unit"),
                values[:, k],
                rate,
                times,
                description=_text(entry, "type") or _text(info, "type"),
                prefix=f"{_text(info, 'name')}/",
            )
        )
    return channels


def _are_markers(stream: Any, rate: float) -> bool:
    """Whether a stream of numbers has events. Some state a rate, and some signals none."""
    values, times = stream["time_series"], stream["time_stamps"]
    if values.shape[1] > 1 or role_of(_text(stream["info"], "type")) in MODALITIES:
        return False
    if rate:
        return bool(len(times) < _SPARSE * rate * (times[-1] - times[0]))
    return len(times) < MIN_ROWS or bool((values == np.floor(values)).all())


def _load(path: Path) -> tuple[list[Any], list[str]]:
    """The streams, and the damage that pyxdf skipped, which it only logs."""
    import pyxdf

    logger, log = logging.getLogger("pyxdf"), logging.handlers.BufferingHandler(10**6)
    logger.addHandler(log)
    try:
        # Its dejittering fits one line across dropouts, and spaces markers evenly.
        streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    finally:
        logger.removeHandler(log)
    errors = [record.getMessage() for record in log.buffer if record.levelno >= logging.ERROR]
    return streams, [f"a damaged part is left out: {one_line(error)}" for error in errors[:1]]


class XdfFormat(ChannelFormat):
    """Streams are aligned by their time stamps, and a stream of markers gives the labels."""

    suffixes = (".xdf",)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """Every stream's channels, and each stream of markers by its name."""
        require_library("XDF", "pyxdf")
        channels: list[Channel] = []
        markers: list[tuple[str, list[Marker]]] = []
        with library_errors("XDF"):
            streams, notes = _load(path)
            for stream in streams:
                name, times = _text(stream["info"], "name"), stream["time_stamps"]
                rate = float(_text(stream["info"], "nominal_srate") or 0)
                is_text = isinstance(stream["time_series"], list)
                if not len(times):
                    notes.append(f"the stream {name} is empty")
                elif is_text or _are_markers(stream, rate):
                    texts = [row[0] if is_text else f"{row[0]:g}" for row in stream["time_series"]]
                    events = [Marker(at, 0.0, text) for at, text in zip(times, texts, strict=True)]
                    markers.append((name, events))
                else:
                    channels += _channels(stream, rate)
        return Contents("XDF file", channels, dict(markers), notes)
