"""PhysioNet's WFDB records, through wfdb. Give the .hea file or its .dat."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.events import Marker
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.libraries import library_errors, require_library
from gesture_ros.recordings.recording import ReadOptions
from gesture_ros.recordings.sizes import check_size


def _events(record_path: str, rate: float) -> list[Marker]:
    import wfdb

    if not Path(f"{record_path}.atr").is_file():
        return []
    found = wfdb.rdann(record_path, "atr")
    return [
        Marker(sample / (found.fs or rate), 0.0, note.strip("(\0 ") or symbol)
        for sample, note, symbol in zip(found.sample, found.aux_note, found.symbol, strict=True)
    ]


class WfdbFormat(ChannelFormat):
    """A header, the samples beside it, and perhaps annotations in an .atr file."""

    suffixes = (".hea",)

    def claims(self, path: Path) -> bool:
        """A header, or the .dat file beside one."""
        return path.suffix in (".hea", ".dat") and path.with_suffix(".hea").is_file()

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The signals in their physical units, and the annotations."""
        require_library("WFDB", "wfdb")
        import wfdb

        # The library takes some names for addresses, but never an absolute path without "::".
        record_path = str(path.absolute().with_suffix(""))
        if "::" in record_path:
            raise InputError("a WFDB record's path must not hold '::'; rename it")
        with library_errors("WFDB"):
            header = wfdb.rdheader(record_path)
            if isinstance(header, wfdb.MultiRecord):
                raise InputError("this WFDB record only lists segments; give their .hea files")
            files = [path.with_name(name) for name in set(header.file_name)]
            if missing := [file.name for file in files if not file.is_file()]:
                raise InputError(f"its samples are in {missing[0]}, which is not beside it")
            declared = (header.sig_len or 0, sum(header.samps_per_frame))
            check_size("it", declared, sum(file.stat().st_size for file in files))
            record = wfdb.rdrecord(record_path, smooth_frames=False, return_res=32)
            events = _events(record_path, record.fs)
        names = [name or "" for name in record.sig_name]
        # GRABMyo has forearm and wrist electrodes, and between them inputs that are unused.
        is_grabmyo = {"F1", "W1", "U1"} <= set(names)
        channels = [
            Channel(
                name,
                record.units[k] or "",
                record.e_p_signal[k],
                record.fs * record.samps_per_frame[k],
                description="unused" if is_grabmyo and re.fullmatch(r"U\d", name) else "",
            )
            for k, name in enumerate(names)
        ]
        return Contents("WFDB record", channels, events)
