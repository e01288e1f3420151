"""Our decoder and LibEMG while the wearer walks, types or writes, and means no gesture.

python benchmarks/everyday.py myo_day/person* -o FOLDER

Each PERSON is a folder of session1.mat, with 20 repetitions, and of the five activities' files.
Decoders are trained on the first ten repetitions. Those that are taught also get the first 30 s of
the known activities, which LibEMG takes as rest. One stream then holds the other repetitions, every
activity from its second minute on, and those repetitions again. In a second stream each gesture
comes 1 s after 5 s of activity. With --validation, neither holds anything that is scored without.
"""

import argparse
import os
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ["OMP_NUM_THREADS"] = "1"  # NumPy reads this when it is imported

import numpy as np

from comparison import OURS, Rows, Task, compare, parser_for
from decoders import LIBEMG_MODELS, Figures, run_command, score_libemg, score_model
from gesture_ros.core.program import run_program
from gesture_ros.core.values import Array
from gesture_ros.recordings.labels import run_starts
from gesture_ros.recordings.loading import load
from gesture_training import metrics
from streams import Stream, read_stream

KNOWN, NEW = ("walk", "type", "phone"), ("write", "other")
TAUGHT_S, BUSY_S, PAUSE_S = 30, 5, 1
STANDING_S, LATE_S = 0.1, 0.2  # a gesture is heard if it is decided for so long, by so late


@dataclass(frozen=True)
class Day(Stream):
    """Gestures, known activities, new ones and the gestures again, which meet at `cuts`."""

    cuts: tuple[int, int, int]

    def figures(self, rows: Array, gestures: Array | None, glove: Array | None) -> Figures:
        assert gestures is not None
        decided = gestures[metrics.newest_decision(rows, len(self.labels))]
        before, known, new, after = np.split(decided, self.cuts)
        truth, classes = self.labels[: len(before)], int(self.labels.max()) + 1
        moving = np.concatenate([known, new]) != 0
        return {
            "f1": 100 * metrics.macro_f1(metrics.confusion(truth, before, classes)),
            "f1_after": 100 * metrics.macro_f1(metrics.confusion(truth, after, classes)),
            "known_wrong": 100 * float(np.mean(known != 0)),
            "new_wrong": 100 * float(np.mean(new != 0)),
            "starts": np.count_nonzero(moving[1:] & ~moving[:-1]) * 60 * self.rate / len(moving),
        }


class Interruptions(Stream):
    """Gestures that each follow some activity and a pause."""

    def figures(self, rows: Array, gestures: Array | None, glove: Array | None) -> Figures:
        assert gestures is not None
        truth, decided = self.labels, gestures[metrics.newest_decision(rows, len(self.labels))]
        standing, late = np.ones(round(STANDING_S * self.rate)), round(LATE_S * self.rate)
        starts = run_starts(truth).tolist()
        heard = [
            np.convolve(decided[start : stop + late] == truth[start], standing).max()
            == len(standing)
            for start, stop in zip(starts, [*starts[1:], len(truth)], strict=True)
            if truth[start]
        ]
        return {"heard_soon": 100 * float(np.mean(heard))}


class Streams(NamedTuple):
    train: Stream
    taught: dict[str, Array]
    tests: list[Stream]


def activities_of(person: Path) -> dict[str, Array]:
    return {name: load([str(person / f"{name}.mat")]).signals["emg"] for name in KNOWN + NEW}


def _joined(parts: list[Stream | Array]) -> dict[str, Array]:
    """Streams keep their labels, and bare EMG counts as rest."""
    emg = [part.signals["emg"] if isinstance(part, Stream) else part for part in parts]
    labels = [part.labels if isinstance(part, Stream) else np.zeros(len(part)) for part in parts]
    return {"emg": np.vstack(emg), "restimulus": np.concatenate(labels)[:, None]}


def _interruptions(trials: list[Stream], activities: list[Array]) -> Interruptions:
    rate, random = trials[0].rate, np.random.default_rng(0)
    busy, pause = round(BUSY_S * rate), round(PAUSE_S * rate)
    rest = np.vstack([trial.signals["emg"] for trial in trials if not trial.labels.any()])
    gestures = [trial for trial in trials if trial.labels.any()]
    parts: list[Stream | Array] = []
    for number, position in enumerate(random.permutation(len(gestures))):
        trial, activity = gestures[position], activities[number % len(activities)]
        onset = int(np.flatnonzero(trial.labels)[0])
        parts.append(activity[random.integers(len(activity) - busy) :][:busy])
        parts.append(rest[random.integers(len(rest) - pause) :][: max(0, pause - onset)])
        kept = {name: values[max(0, onset - pause) :] for name, values in trial.variables.items()}
        parts.append(Stream(kept, rate))
    return Interruptions(_joined(parts), rate)


def streams_of(person: Path, validation: bool) -> Streams:
    stream, trials = read_stream(person / "session1.mat")
    last_trained, last_scored = (7, 10) if validation else (10, 20)
    held_out = [trial for trial in trials if last_trained < trial.repetition <= last_scored]
    step, whole = round(TAUGHT_S * stream.rate), activities_of(person)
    scored = slice(step, 2 * step) if validation else slice(2 * step, None)
    known, new = (np.vstack([whole[name][scored] for name in names]) for names in (KNOWN, NEW))
    gestures = stream.shuffled(held_out)
    first, second, third = np.cumsum([len(gestures.labels), len(known), len(new)]).tolist()
    day = Day(_joined([gestures, known, new, gestures]), stream.rate, (first, second, third))
    each = [stream.in_order([trial]) for trial in held_out]
    return Streams(
        stream.in_order([trial for trial in trials if trial.repetition <= last_trained]),
        {name: whole[name][:step] for name in KNOWN},
        [day, _interruptions(each, [emg[scored] for emg in whole.values()])],
    )


def _merged(figures: list[Figures]) -> Figures:
    return {name: value for one in figures for name, value in one.items()}


def ours(person: Path, arguments: argparse.Namespace) -> Rows:
    train, taught, tests = streams_of(person, arguments.validation)
    with tempfile.TemporaryDirectory() as folder:
        models = {name: Path(folder, f"{name}.onnx") for name in ("untaught", "taught")}
        data, flags = train.save(Path(folder, "data.mat")), ["--test-reps", "none"]
        run_command("train", data, "-o", models["untaught"], *flags, *arguments.train_args)
        files = [
            Stream({"emg": emg}, train.rate).save(Path(folder, f"{name}.mat"))
            for name, emg in taught.items()
        ]
        flags = [f"--activity={file}" for file in files]
        run_command("adapt", models["untaught"], *flags, "-o", models["taught"])
        return {
            name: {OURS: _merged([score_model(path, test) for test in tests])}
            for name, path in models.items()
        }


def libemg(person: Path, arguments: argparse.Namespace) -> Rows:
    train, taught, tests = streams_of(person, arguments.validation)
    with_activity = Stream(_joined([train, *taught.values()]), train.rate)
    results = score_libemg(arguments.libemg, [(train, tests), (with_activity, tests)])
    return {
        condition: {name: _merged(result[name]) for name in LIBEMG_MODELS}
        for condition, result in zip(("untaught", "taught"), results, strict=True)
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--validation",
        action="store_true",
        help="for tuning: score repetitions 8-10, and the second 30 s of each activity",
    )
    arguments = parser.parse_args()
    tasks = []
    for person in arguments.people:
        if not arguments.skip_ours:
            settings = [OURS, arguments.train_args, arguments.validation]
            tasks.append(Task(person, settings, partial(ours, person, arguments)))
        if arguments.libemg:
            settings = ["LibEMG", arguments.validation]
            tasks.append(Task(person, settings, partial(libemg, person, arguments)))
    compare(tasks, arguments.output)


if __name__ == "__main__":
    sys.exit(run_program(main))
