"""The analog channels and events of motion capture's C3D files, through c3d."""

from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.channels import Channel, read_channels
from gesture_ros.recordings.formats.events import Event
from gesture_ros.recordings.formats.libraries import check_size, library_errors, require_library
from gesture_ros.recordings.recording import ReadOptions, Recording


def _texts(reader: Any, parameter: str, count: int) -> list[str]:
    found = reader.get(parameter)
    texts = [] if found is None else [str(t).strip(" \0") for t in np.ravel(found.string_array)]
    return (texts + [""] * count)[:count]


def _events(reader: Any) -> list[Event]:
    """Times count from the capture's first frame, which a cropped file no longer has."""
    start_s = (int(reader.first_frame) - 1) / float(reader.point_rate)
    times = reader.get("EVENT:TIMES")
    if times is None or not times.bytes:
        return [Event(float(at) - start_s, 0.0, text.strip()) for at, text in reader.header.events]
    seconds = np.reshape(times.float_array, (-1, 2)) @ [60.0, 1.0]  # minutes and seconds
    labels = _texts(reader, "EVENT:LABELS", len(seconds))
    return [Event(at - start_s, 0.0, text) for at, text in zip(seconds, labels, strict=True)]


class C3dFormat(Format):
    suffixes = (".c3d",)

    def read(self, path: Path, options: ReadOptions) -> Recording:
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
        channels = [
            Channel(names[k], units[k], rate, values[k], description=descriptions[k])
            for k in range(count)
        ]
        notes = []
        if len(frames) < declared:
            notes.append(f"it is cut short after {len(frames)} of {declared} frames")
        if reader.point_used:
            notes.append(f"the positions of its {reader.point_used} markers are not used")
        return read_channels(path, "C3D file", channels, options, events, notes)
