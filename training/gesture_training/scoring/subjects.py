"""Sorts the files of a benchmark by person."""

from collections.abc import Sequence
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.bags.paths import is_bag
from gesture_ros.recordings.formats.har import holds_activities
from gesture_ros.recordings.formats.matlab import read_mat
from gesture_ros.recordings.formats.ninapro import parse_name
from gesture_ros.recordings.formats.ninapro_facts import DB9_SUBJECT_OFFSETS
from gesture_ros.recordings.known_layouts import recognise
from gesture_ros.recordings.loading import files_in
from gesture_ros.recordings.simulated import SIMULATED

Subjects = dict[str, list[str]]


def _files(name: str, pattern: str) -> list[Path]:
    path = Path(name).expanduser()
    if not path.exists():
        raise InputError(f"{name}: no such file or folder")
    if not path.is_dir() or is_bag(path) or holds_activities(path):
        return [path]
    try:
        files = files_in(path)
        # A file for each class is no person, so such a folder stays whole.
        return [path] if pattern or recognise(files) else files
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def find_subjects(data: Sequence[str], pattern: str = "") -> Subjects:
    """Ninapro's files go by subject number, DB9's with their source. Any other is one person."""
    subjects: Subjects = {SIMULATED: [SIMULATED]} if SIMULATED in data else {}
    calibrated: list[tuple[str, str]] = []
    for path in dict.fromkeys(
        file.resolve() for name in data if name != SIMULATED for file in _files(name, pattern)
    ):
        parsed = parse_name(path) if path.suffix.lower() == ".mat" else None
        if parsed is None:
            subjects[str(path) if path.stem in subjects else path.stem] = [str(path)]
            continue
        try:
            is_db9 = bool(read_mat(path, [], ["order_of_angles"]))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if is_db9:
            offset = max((o for o in DB9_SUBJECT_OFFSETS.values() if o < parsed.subject), default=0)
            calibrated.append((f"S{parsed.subject - offset}", str(path)))
        else:
            subjects.setdefault(f"S{parsed.subject}", []).append(str(path))
    for subject, file in calibrated:
        subjects.get(subject, []).append(file)
    if not subjects:
        raise InputError("the data hold no signals")
    return subjects
