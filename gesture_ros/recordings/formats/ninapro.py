"""Ninapro's MAT files, and others laid out like them."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MODALITIES, Array
from gesture_ros.recordings.formats import ninapro_facts as facts
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.matlab import read_mat
from gesture_ros.recordings.joining import renumbered
from gesture_ros.recordings.recording import ReadOptions, Recording, whole_numbers

_VARIABLES = (
    *MODALITIES,
    *("restimulus", "rerepetition", "stimulus", "repetition", "glove", "angles", "frequency"),
)
_NAME = re.compile(r"S(\d+)_(?:A(\d)_E(\d)|E(\d)_A(\d))", re.IGNORECASE)
_LENGTH_SLACK = 300  # known files differ by up to 272 samples
_OUTLIER_DEG = 150


@dataclass(frozen=True)
class FileName:
    """What a file's name says. The variables `subject` and `exercise` are wrong in some files."""

    subject: int
    exercise: int
    acquisition: int
    is_db1_order: bool


def parse_name(path: Path) -> FileName | None:
    if not (match := _NAME.search(path.name)):
        return None
    exercise, acquisition = int(match[3] or match[4]), int(match[2] or match[5])
    return FileName(int(match[1]), exercise, acquisition, bool(match[2]))


@dataclass(frozen=True)
class Session:
    """A file with signals."""

    recording: Recording
    name: FileName | None
    database: facts.Database | None
    joined_numbers: dict[int, int]  # its labels' numbers among all exercises


@dataclass(frozen=True)
class CalibratedAngles:
    """A DB9 file, which has angles for the rows of another database's file."""

    path: Path
    degrees: Array
    joints: tuple[str, ...]


def _database(name: FileName | None, channels: dict[str, int]) -> facts.Database | None:
    if name is None:
        return None
    if name.is_db1_order:
        return facts.DB1 if channels.get("emg") == 10 else None
    known = {
        (12, 36, False): facts.DB2,
        (16, 3, False): facts.DB5,
        (12, 36, True): facts.DB7,
        (16, 48, True): facts.DB8,
    }
    return known.get((channels.get("emg", 0), channels.get("acc", 0), "gyro" in channels))


def _movements(
    database: facts.Database, exercise: int, labels: Array
) -> dict[int, tuple[int, str]]:
    """For each label of a file, its number among all exercises and its name."""
    if not 1 <= exercise <= len(database.exercises):
        return {}
    names = database.exercises[exercise - 1]
    before = sum(map(len, database.exercises[: exercise - 1]))
    joined = range(before + 1, before + len(names) + 1)
    present = set(np.unique(labels).tolist()) - {0}
    numberings: list[range | tuple[int, ...]] = [range(1, len(names) + 1)]
    if not database.labels_restart:
        numberings = [joined, *numberings]
    if len(names) == len(facts.FORCE_CODES) and database is facts.DB2:
        numberings.insert(1, facts.FORCE_CODES)
    for numbers in numberings:
        if present <= set(numbers):
            return dict(zip(numbers, zip(joined, names, strict=True), strict=True))
    return {}


def _calibrated(path: Path, variables: dict[str, Array]) -> CalibratedAngles:
    degrees = variables["angles"]
    order = re.findall(r"[A-Z]\w*", " ".join(variables.get("order_of_angles", ())).upper())
    if len(order) != degrees.shape[1]:
        raise InputError(f"order_of_angles names {len(order)} of its {degrees.shape[1]} angles")
    degrees[~(np.abs(degrees) <= _OUTLIER_DEG)] = np.nan
    known = np.flatnonzero(~np.isnan(degrees).all(axis=0))
    joints = tuple(facts.DB9_JOINTS.get(order[index], order[index].lower()) for index in known)
    return CalibratedAngles(path, degrees[:, known], joints)


def _trimmed(arrays: dict[str, Array]) -> tuple[dict[str, Array], tuple[str, ...]]:
    lengths = {name: len(values) for name, values in arrays.items()}
    shortest, longest = min(lengths.values()), max(lengths.values())
    if longest - shortest > max(_LENGTH_SLACK, longest // 100) or shortest < longest // 2:
        raise InputError(f"its variables should have one row a sample, but have {lengths} rows")
    note = f"its variables differ in length, so the last {longest - shortest} samples are left out"
    return {k: v[:shortest] for k, v in arrays.items()}, (note,) if longest > shortest else ()


def read_file(path: Path, options: ReadOptions) -> Session | CalibratedAngles:
    variables = read_mat(path, _VARIABLES, ["order_of_angles"])
    if not variables.keys() & set(MODALITIES):
        if "angles" in variables:
            return _calibrated(path, variables)
        raise InputError(f"it has none of the variables {', '.join(MODALITIES)}")
    arrays = {key: variables[key] for key in (*MODALITIES, "glove") if key in variables}
    label, repetition = "stimulus", "repetition"
    if "restimulus" in variables:
        label, repetition = "restimulus", "rerepetition"
    arrays |= {key: variables[key].ravel() for key in (label, repetition) if key in variables}
    arrays, notes = _trimmed(arrays)
    signals = {key: arrays[key] for key in MODALITIES if key in arrays}
    name = parse_name(path)
    database = _database(name, {key: values.shape[1] for key, values in signals.items()})
    stated = database.rate if database else None
    if "frequency" in variables:
        stated = float(variables["frequency"].flat[0])
    labels, repetitions = (
        whole_numbers(arrays[key], key) if key in arrays else None for key in (label, repetition)
    )
    movements, standard = {}, database.test_repetitions if database else ()
    if name and database and labels is not None:
        movements = _movements(database, name.exercise, labels)
    if name and database is facts.DB8 and repetitions is not None:
        repetitions[repetitions > 0] += facts.DB8_REPETITIONS * (name.acquisition - 1)
        if name.acquisition == 3:
            standard = tuple(np.unique(repetitions[repetitions > 0]).tolist())
    glove = arrays.get("glove")
    recording = Recording(
        path.name,
        options.rate_for(stated),
        signals,
        labels=labels,
        repetitions=repetitions,
        class_names={number: text for number, (_, text) in movements.items()},
        angles=glove,
        angle_columns=() if glove is None else glove_columns(glove.shape[1]),
        angle_unit="" if glove is None else "counts",
        test_repetitions=standard,
        notes=tuple(f"{path.name}: {note}" for note in notes),
        rings=facts.DB5_RINGS if database is facts.DB5 else (),
    )
    return Session(recording, name, database, {k: number for k, (number, _) in movements.items()})


def glove_columns(count: int) -> tuple[str, ...]:
    return tuple(f"glove_{number}" for number in range(1, count + 1))


def _attach(sessions: list[Session], calibrated: CalibratedAngles) -> bool:
    """Give the angles to the session that they belong to, if it is there."""
    name = parse_name(calibrated.path)

    def misfit(session: Session) -> tuple[float, bool]:
        offset = facts.DB9_SUBJECT_OFFSETS.get(session.database.name if session.database else "")
        if not name or not session.name or offset != name.subject - session.name.subject:
            return np.inf, True
        rows = abs(len(session.recording) - len(calibrated.degrees))
        return rows, session.name.exercise != name.exercise

    best = min(range(len(sessions)), key=lambda index: misfit(sessions[index]), default=None)
    if best is None or misfit(sessions[best])[0] > _LENGTH_SLACK:
        return False
    recording = sessions[best].recording
    degrees = calibrated.degrees[: len(recording)]
    degrees = np.pad(degrees, ((0, len(recording) - len(degrees)), (0, 0)), constant_values=np.nan)
    recording = dataclasses.replace(
        recording, angles=degrees, angle_columns=calibrated.joints, angle_unit="deg"
    )
    sessions[best] = dataclasses.replace(sessions[best], recording=recording)
    return True


def combine(files: list[Session | CalibratedAngles]) -> list[Recording]:
    """Join DB9's angles on, and number the classes through if there are several exercises."""
    sessions = [file for file in files if isinstance(file, Session)]
    calibrated = [file for file in files if isinstance(file, CalibratedAngles)]
    if calibrated and not sum(_attach(sessions, file) for file in calibrated):
        raise InputError(
            f"{calibrated[0].path}: holds DB9's angles and no signals; give it together with the "
            "DB1, DB2 or DB5 file of the same subject and exercise"
        )
    if len({session.name.exercise for session in sessions if session.name}) < 2:
        return [session.recording for session in sessions]
    return [renumbered(session.recording, session.joined_numbers) for session in sessions]


class NinaproFormat(Format):
    """A MAT file with Ninapro's variables.

    `load` calls `read_file` and `combine` itself, since one file's class numbers and angles depend
    on which other files are given with it.
    """

    suffixes = (".mat",)

    def claims(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return super().claims(path) or file.read(7) == b"MATLAB "

    def read(self, path: Path, options: ReadOptions) -> Recording:
        return combine([read_file(path, options)])[0]
