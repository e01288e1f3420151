"""WAV files, as sound cards and Backyard Brains' Spike Recorder write them, through SciPy."""

import io
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import one_line
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import library_errors
from gesture_ros.recordings.recording import ReadOptions


class WavFormat(ChannelFormat):
    """Numbered channels at one rate, with no labels."""

    suffixes = (".wav",)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The samples in the file's own counts, around 0."""
        import scipy.io.wavfile

        with library_errors("WAV") as warnings:
            # From memory, SciPy takes what is there, and not as much as the header declares.
            rate, samples = scipy.io.wavfile.read(io.BytesIO(path.read_bytes()))
        values = samples.astype(np.float32)
        if samples.dtype == np.uint8:  # the one unsigned kind
            values -= 128
        channels = [
            Channel(f"channel_{number}", "", column, rate)
            for number, column in enumerate(np.atleast_2d(values.T), 1)
        ]
        notes = [one_line(warning.message) for warning in warnings]
        if (markers := path.with_name(f"{path.stem}-events.txt")).exists():
            notes.append(f"the markers in {markers.name} are not read")
        return Contents("WAV file", channels, notes=notes)
