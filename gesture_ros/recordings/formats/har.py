"""UCI's activity data: HAPT's continuous recordings, and HAR's ready-cut "Inertial Signals".

A person's number serves as the repetition, so that the standard split by person applies.
"""

import re
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.recordings.channels import Contents
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.tables.text_table import read_numbers
from gesture_ros.recordings.labels import UNLABELLED, whole_numbers
from gesture_ros.recordings.recording import ReadOptions

_HAPT_FILES, _HAR_FOLDERS = "acc_exp*_user*.txt", "Inertial Signals"
_RATE = 50.0
_TEST_PEOPLE = (2, 4, 9, 10, 12, 13, 18, 20, 24)
_ACTIVITIES = ("walking", "walking_upstairs", "walking_downstairs", "sitting", "standing", "laying")
_HAPT_FILES_OF = {"acc": "acc_exp*.txt", "gyro": "gyro_exp*.txt"}
_HAR_FILES_OF = {"acc": "total_acc_*.txt and body_acc_*.txt", "gyro": "body_gyro_*.txt"}
_WINDOW = 128  # samples in each of HAR's rows


def _contents(
    name: str, files: dict[str, str], runs: list[tuple[Array, Array, Array, int]], labels_file: str
) -> Contents:
    """Each run is total and body acceleration, angular velocity, labels, and the person."""
    acc, gyro, labels, people = zip(*runs, strict=True)
    lengths = [len(run) for run in labels]
    return Contents.of_signals(
        f"UCI {name}",
        {"acc": np.vstack(acc, dtype=np.float32), "gyro": np.vstack(gyro, dtype=np.float32)},
        files,
        rate=_RATE,
        rate_source="the data set's description",
        facts={
            "name": name,
            "labels": whole_numbers(np.concatenate(labels), "activities"),
            "repetitions": np.repeat(np.array(people, np.int32), lengths),
            "class_names": dict(enumerate(_ACTIVITIES, 1)),
            "test_repetitions": _TEST_PEOPLE,
            "jumps": dict.fromkeys(np.cumsum(lengths[:-1]).tolist(), 0),
        },
        roles={labels_file: "label", "the person's number": "repetition"},
    )


def _read_hapt(raw: Path) -> Contents:
    """Rebuild HAR's nine signals. Its filters are known by their corners: 20 Hz and 0.3 Hz."""
    from scipy import signal

    def low_pass(values: Array, corner: float) -> Array:
        return np.asarray(
            signal.sosfiltfilt(signal.butter(3, corner, fs=_RATE, output="sos"), values, 0)
        )

    def denoised(path: Path) -> Array:
        return low_pass(signal.medfilt(read_numbers(path, 3), (3, 1)), 20)

    spans = read_numbers(raw / "labels.txt", 5).astype(int)
    runs = []
    for path in sorted(raw.glob(_HAPT_FILES)):
        experiment, person = map(int, re.findall(r"\d+", path.name)[:2])
        total, gyro = denoised(path), denoised(raw / path.name.replace("acc", "gyro"))
        if len(total) != len(gyro):
            raise InputError(f"{path.name} and its gyro file differ in length")
        labels = np.full(len(total), UNLABELLED)
        for _, _, activity, first, last in spans[spans[:, 0] == experiment]:
            if activity <= len(_ACTIVITIES):  # HAR leaves the transitions out
                labels[first - 1 : last] = activity
        runs.append((np.hstack([total, total - low_pass(total, 0.3)]), gyro, labels, person))
    contents = _contents("HAPT", _HAPT_FILES_OF, runs, "labels.txt")
    contents.left_out = {"activities 7 to 12": "transitions, which HAR leaves out too"}
    return contents


def _read_windows(folders: list[Path]) -> Contents:
    runs = []
    for folder in folders:
        part = folder.parent.name
        total, body, gyro = (
            np.stack(
                [read_numbers(folder / f"{kind}_{axis}_{part}.txt", _WINDOW) for axis in "xyz"], 2
            )
            for kind in ("total_acc", "body_acc", "body_gyro")
        )
        labels = read_numbers(folder.parent / f"y_{part}.txt", 1)[:, 0]
        people = read_numbers(folder.parent / f"subject_{part}.txt", 1)[:, 0]
        if len({len(values) for values in (total, body, gyro, labels, people)}) > 1:
            raise InputError(f"the files in {folder.parent} differ in their number of rows")
        runs += [
            (
                np.hstack([total[row], body[row]]),
                gyro[row],
                np.full(_WINDOW, label),
                int(people[row]),
            )
            for row, label in enumerate(labels)
        ]
    return _contents("HAR", _HAR_FILES_OF, runs, "y_*.txt")


def holds_activities(folder: Path) -> bool:
    """Whether either data set lies anywhere below this folder."""
    return any(folder.rglob(_HAPT_FILES)) or any(folder.rglob(_HAR_FOLDERS))


class HarFormat(ChannelFormat):
    """The folder of UCI's HAR or HAPT data set, which is one recording in many text files."""

    def claims(self, path: Path) -> bool:
        """A folder that holds either data set, at any depth."""
        return path.is_dir() and holds_activities(path)

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """HAPT's recordings if they are there, and else HAR's windows."""
        if first := next(path.rglob(_HAPT_FILES), None):
            return _read_hapt(first.parent)
        folders = [found for found in path.rglob(_HAR_FOLDERS) if "__MACOSX" not in found.parts]
        return _read_windows(sorted(folders))
