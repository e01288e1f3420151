"""The analog channels and events of motion capture's C3D files, through c3d."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import library_errors, require_library
from gesture_ros.recordings.names import role_of
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.sizes import check_size

_UNNAMED = re.compile(r"Channel_\d\d+")  # an analog board's input that nobody has named


def _texts(reader: Any, parameter: str, count: int) -> list[str]:
    found = reader.get(parameter)
    texts = [] if found is None else [str(t).strip(" \0") for t in np.ravel(found.string_array)]
    return (texts + [""] * count)[:count]


def _events(reader: Any) -> list[Marker]:
    """Times count from the capture's first frame, which a cropped file no longer has."""
    start_s = (int(reader.first_frame) - 1) / float(reader.point_rate)
    times = reader.get("EVENT:TIMES")
    if times is None or not times.bytes:
        return [Marker(float(at) - start_s, 0.0, text.strip()) for at, text in reader.header.events]
    seconds = np.reshape(times.float_array, (-1, 2)) @ [60.0, 1.0]  # minutes and seconds
    labels = _texts(reader, "EVENT:LABELS", len(seconds))
    return [Marker(at - start_s, 0.0, text) for at, text in zip(seconds, labels, strict=True)]


class C3dFormat(ChannelFormat):
    """Motion capture files, whose analog channels may hold EMG."""

    suffixes = (".c3d",)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The analog channels with their units, and the events."""
        require_library("C3D", "c3d")
        import c3d

        with library_errors("C3D"), path.open("rb") as file:
            reader = c3d.Reader(file)
            count, rate = int(reader.analog_used), float(reader.analog_rate)
            if not count:
                raise InputError("the C3D file has no analog channels, and so no EMG")
            declared = int(reader.frame_count)
            check_size("it", (declared, count, reader.analog_per_frame), path.stat().st_size)
            frames = [analog.astype(np.float32) for _, _, analog in reader.read_frames(copy=False)]
            values = np.concatenate(frames, axis=1)
            names, units, descriptions = (
                _texts(reader, f"ANALOG:{key}", count)
                for key in ("LABELS", "UNITS", "DESCRIPTIONS")
            )
            events = _events(reader)
        if any(role_of(name) == "emg" and not _UNNAMED.fullmatch(name) for name in names):
            for k, name in enumerate(names):
                descriptions[k] = "unused" if _UNNAMED.fullmatch(name) else descriptions[k]
        channels = [
            Channel(names[k], units[k], values[k], rate, description=descriptions[k])
            for k in range(count)
        ]
        notes = []
        if len(frames) < declared:
            notes.append(f"it is cut short after {len(frames)} of {declared} frames")
        if reader.point_used:
            notes.append(f"the positions of its {reader.point_used} markers are not used")
        return Contents("C3D file", channels, events, notes)
