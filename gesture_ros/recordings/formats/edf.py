"""EDF, EDF+ and BDF files, through edfio."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.core.errors import one_line
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import head_of, library_errors, require_library
from gesture_ros.recordings.recording import ReadOptions

_BDF_START = b"\xffBIOSEMI"
_TRIGGER_BITS = 0xFFFF  # the rest of BioSemi's Status tells the amplifier's state
_BLOCK = 256  # the header has one for the file, and one for each signal
_LABEL_BYTES, _BEFORE_COUNTS, _COUNT_BYTES = 16, 216, 8
# An onset, perhaps a duration, and texts.
_ANNOTATIONS = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]+))?\x14([^\x00]*)\x14\x00")


def _text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _annotation_records(path: Path, sample_bytes: int) -> list[bytes]:
    """For each data record, the bytes of its annotation signals."""
    count = int(head_of(path, _BLOCK)[-4:])
    fields = head_of(path, _BLOCK * (count + 1))[_BLOCK:]
    labels = np.frombuffer(fields, f"S{_LABEL_BYTES}", count)
    sizes = np.frombuffer(fields, f"S{_COUNT_BYTES}", count, _BEFORE_COUNTS * count).astype(int)
    is_text = np.repeat([b"DF Annotations" in label for label in labels], sizes * sample_bytes)
    if not is_text.any():
        return []
    data = np.memmap(path, np.uint8, "r", _BLOCK * (count + 1))
    records = data[: len(data) - len(data) % len(is_text)].reshape(-1, len(is_text))
    return [record.tobytes() for record in records[:, is_text]]


def _annotations(path: Path, sample_bytes: int) -> tuple[list[float], list[Marker]]:
    """Each record's start, and the events. edfio refuses them all if one is not UTF-8."""
    records = [_ANNOTATIONS.findall(raw) for raw in _annotation_records(path, sample_bytes)]
    starts_s = [float(lists[0][0]) for lists in records if lists]
    events = [
        Marker(float(onset) - starts_s[0], float(duration or 0), _text(text))
        for lists in records
        for onset, duration, texts in lists
        for text in texts.split(b"\x14")
        if text
    ]
    return starts_s, events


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
            starts_s, events = _annotations(path, sample_bytes=3 if kind == "BDF" else 2)
            is_even = np.allclose(np.diff(starts_s), file.data_record_duration, rtol=0, atol=1e-6)
            has_pauses = file.reserved.endswith("+D") and not is_even
        notes = [one_line(warning.message) for warning in warnings]
        if has_pauses:
            events = []
            notes.append("it has pauses, so its parts are joined and its annotations left out")
        return Contents(f"{kind} file", channels, events, notes)
