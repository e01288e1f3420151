"""Ninapro's MAT files, and any other with signals among its variables."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.building import build
from gesture_ros.recordings.formats import ninapro_facts as facts
from gesture_ros.recordings.formats.array_reader import read_variables, signal_channels
from gesture_ros.recordings.formats.base import SetFormat
from gesture_ros.recordings.formats.matlab import is_mat, open_mat, read_mat
from gesture_ros.recordings.joining import renumbered
from gesture_ros.recordings.recording import ReadOptions, Recording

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
    """None unless the file is named as Ninapro's are."""
    if not (match := _NAME.search(path.name)):
        return None
    exercise, acquisition = int(match[3] or match[4]), int(match[2] or match[5])
    return FileName(int(match[1]), exercise, acquisition, bool(match[2]))


@dataclass(frozen=True)
class SignalFile:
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


def read_file(path: Path, options: ReadOptions) -> SignalFile | CalibratedAngles:
    """One MAT file, with what its database adds to it."""
    name = parse_name(path)
    with open_mat(path) as variables:
        channels = signal_channels(variables)
        if not channels and not options.columns and {"angles", "order_of_angles"} <= set(variables):
            return _calibrated(path, read_mat(path, ["angles"], ["order_of_angles"]))
        database = _database(name, channels)
        kind = f"Ninapro {database.name} file" if database else "MAT file"
        contents = read_variables(path, kind, variables, options)
    if database and contents.rate is None:
        contents.rate, contents.rate_source = database.rate, "the database"
    recording = build(path.name, contents, options)
    if not (name and database):
        return SignalFile(recording, name, None, {})

    movements, standard = {}, database.test_repetitions
    roles, repetitions = recording.reading.roles, recording.repetitions
    if recording.labels is not None and "label" in (roles.get("restimulus"), roles.get("stimulus")):
        movements = _movements(database, name.exercise, recording.labels)
    if database is facts.DB8 and repetitions is not None:
        repetitions[repetitions > 0] += facts.DB8_REPETITIONS * (name.acquisition - 1)
        if name.acquisition == 3:
            standard = tuple(np.unique(repetitions[repetitions > 0]).tolist())
    has_both_bands = database is facts.DB5 and roles.get("emg") == "emg"
    recording = dataclasses.replace(
        recording,
        class_names={number: text for number, (_, text) in movements.items()}
        or recording.class_names,
        test_repetitions=standard,
        rings=facts.DB5_RINGS if has_both_bands else (),
    )
    return SignalFile(
        recording, name, database, {k: number for k, (number, _) in movements.items()}
    )


def _attach(sessions: list[SignalFile], calibrated: CalibratedAngles) -> bool:
    """Give the angles to the session that they belong to, if it is there."""
    name = parse_name(calibrated.path)

    def misfit(session: SignalFile) -> tuple[float, bool]:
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


def combine(files: list[SignalFile | CalibratedAngles]) -> list[Recording]:
    """Join DB9's angles on, and number the classes through if there are several exercises."""
    sessions = [file for file in files if isinstance(file, SignalFile)]
    calibrated = [file for file in files if isinstance(file, CalibratedAngles)]
    if calibrated and not sum(_attach(sessions, file) for file in calibrated):
        raise InputError(
            f"{calibrated[0].path}: holds DB9's angles and no signals; give it together with the "
            "DB1, DB2 or DB5 file of the same subject and exercise"
        )
    if len({session.name.exercise for session in sessions if session.name}) < 2:
        return [session.recording for session in sessions]
    return [renumbered(session.recording, session.joined_numbers) for session in sessions]


class NinaproFormat(SetFormat):
    """A MAT file. One of Ninapro's also gets its database's rate and names of movements.

    One file's class numbers and angles depend on which other files are given with it.
    """

    suffixes = (".mat",)
    read_part, combine = staticmethod(read_file), staticmethod(combine)

    def claims(self, path: Path) -> bool:
        """Any MAT file."""
        return is_mat(path)
