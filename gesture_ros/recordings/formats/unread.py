"""Names the formats that are not read, so that a user is not told of faults in a table."""

from pathlib import Path

from gesture_ros.recordings.formats.libraries import head_of

WAY_IN = "load it in Python, and give the samples to gesture_ros.Recording.from_arrays"
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_ZARR_FILES = (".zarray", ".zgroup", "zarr.json")
_BY_SUFFIX = {
    ".acq": "AcqKnowledge",
    ".adicht": "LabChart",
    ".fif": "FIF",
    ".hpf": "Delsys HPF",
    ".otb": "OT BioLab",
    ".otb+": "OT BioLab",
    ".otb4": "OT BioLab",
    ".poly5": "Poly5",
    ".smr": "Spike2",
    ".smrx": "Spike2",
    **dict.fromkeys((".pickle", ".pkl"), "Pickle"),
}
_BY_SIGNATURE = {b"PAR1": "Parquet", b"ARROW1": "Feather", b"TDSm": "TDMS"}
_HEAD_BYTES = 256


def _is_json(path: Path, head: bytes) -> bool:
    start = head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1]
    if path.suffix.lower() in _JSON_SUFFIXES:
        return start in (b"{", b"[")
    if start != b"{":
        return False
    with path.open("rb") as file:  # a table may have a line of JSON for a title
        file.seek(max(0, path.stat().st_size - _HEAD_BYTES))
        return file.read().rstrip().endswith(b"}")


def unread_format(path: Path) -> str:
    """The name of this file's or folder's format if it is one of those, and else ""."""
    if path.is_dir():
        return "Zarr" if any((path / name).is_file() for name in _ZARR_FILES) else ""
    head = head_of(path, _HEAD_BYTES)
    if _is_json(path, head):
        return "JSON"
    is_text = b"\0" not in head and head.isascii()
    if not is_text and path.suffix.lower() in _BY_SUFFIX:
        return _BY_SUFFIX[path.suffix.lower()]
    return next((name for start, name in _BY_SIGNATURE.items() if head.startswith(start)), "")


def refusal(name: str) -> str:
    """What to tell of a format that `unread_format` has named."""
    return f"{name} is not read; {WAY_IN}"
