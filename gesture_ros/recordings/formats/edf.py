"""EDF, EDF+ and BDF files, through edfio."""

from pathlib import Path
from typing import Any

from gesture_ros.core.errors import one_line
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import head_of, library_errors, require_library
from gesture_ros.recordings.recording import ReadOptions

_BDF_START = b"\xffBIOSEMI"
_TRIGGER_BITS = 0xFFFF  # the rest of BioSemi's Status tells the amplifier's state


class EdfFormat(ChannelFormat):
    """Each signal has a rate of its own, and annotations give the labels."""

    suffixes = (".edf", ".bdf")

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The signals in their physical units, and the annotations unless it has pauses."""
        kind = "BDF" if head_of(path, 8) == _BDF_START else "EDF"
        require_library(kind, "edfio")
        import edfio

        with library_errors(kind) as warnings:
            read = edfio.read_bdf if kind == "BDF" else edfio.read_edf
            file: Any = read(path, header_encoding="latin-1")
            channels = []
            for signal in file.signals:
                is_status = kind == "BDF" and signal.label == "Status"
                values = signal.digital & _TRIGGER_BITS if is_status else signal.data
                rate, unit = signal.sampling_frequency, signal.physical_dimension
                channels.append(Channel(signal.label, unit, values.astype("float32"), rate))
            events = [Marker(a.onset, a.duration or 0.0, a.text) for a in file.annotations]
            has_pauses = file.reserved.endswith("+D") and not file.is_continuous
        notes = [one_line(warning.message) for warning in warnings]
        if has_pauses:
            events = []
            notes.append("it has pauses, so its parts are joined and its annotations left out")
        return Contents(f"{kind} file", channels, events, notes)
