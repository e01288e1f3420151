"""The pretrained `myo` model on people whom it has not met.

PYTHONPATH=models python benchmarks/newcomers.py DATA -o FOLDER

DATA holds myo_pairs and myo_crowd. Each quarter of their people is scored by a model that is built
from the other three. Every band is turned at random, and every other one is mirrored. The model is
fitted on a person's first repetition, and scored on the later ones in random order.
"""

import argparse
import dataclasses
import os
import sys
from collections.abc import Sequence
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"  # NumPy reads this when it is imported

import numpy as np

from build_myo import build
from comparison import mean_figures
from decoders import Figures
from gesture_ros.core.errors import InputError
from gesture_ros.core.program import run_program
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.prediction import decode
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training import metrics
from gesture_training.fitting.adapt import adapt_model
from gesture_training.scoring.summary import markdown_table
from myo_people import CLASSES, ELECTRODES, OTHER_MOVEMENTS, Person, files_in, read_person

FOLDS = 4
NAMES = (*CLASSES, *OTHER_MOVEMENTS)
GESTURES, ADDED = CLASSES[1:], OTHER_MOVEMENTS[1]
# For each row: the gestures that the wearer makes, and how often.
LESSONS = {
    "As it comes": ((), 0),
    "Rest and one extension": (("wrist_extension",), 1),
    "One repetition of each gesture": (GESTURES, 1),
    f"Three of each, and of an added {ADDED}": ((*GESTURES, ADDED), 3),
}
COLUMNS = {"f1": "F1, %", "rest_wrong": "False activations, %", "others": "In other movements, %"}


def worn_anyhow(person: Person, number: int) -> Person:
    order = np.roll(np.arange(ELECTRODES), np.random.default_rng(number).integers(ELECTRODES))
    emg = person.recording.signals["emg"][:, order[::-1] if number // FOLDS % 2 else order]
    return person._replace(recording=dataclasses.replace(person.recording, signals={"emg": emg}))


def trials_with(person: Person, name: str) -> list[Trial]:
    labels, label = np.asarray(person.recording.labels), NAMES.index(name)
    return [trial for trial in person.trials if label in labels[trial.start : trial.stop]]


def spliced(recording: Recording, trials: Sequence[Trial]) -> Recording:
    rows = np.concatenate([np.arange(trial.start, trial.stop) for trial in trials])
    return dataclasses.replace(
        recording,
        signals={"emg": recording.signals["emg"][rows]},
        labels=np.asarray(recording.labels)[rows],
        repetitions=np.asarray(recording.repetitions)[rows],
    )


def decided_in(model: Model, person: Person, names: Sequence[str], skip: int) -> tuple[Array, ...]:
    """The true and the decided label of each sample, in these movements' later trials."""
    trials = [trial for name in names for trial in trials_with(person, name)[skip:]]
    order = np.random.default_rng(0).permutation(len(trials))
    stream = spliced(person.recording, [trials[place] for place in order])
    decisions = decode(model, stream, SmoothingSettings())
    rows = stream.rows_at(decisions.stamps_ns)
    labels = np.array([NAMES.index(name) for name in model.info.class_names])[decisions.classes]
    return np.asarray(stream.labels), labels[metrics.newest_decision(rows, len(stream))]


def score(model: Model, person: Person, gestures: Sequence[str], repetitions: int) -> Figures:
    if gestures:
        lesson = [trial for name in gestures for trial in trials_with(person, name)[:repetitions]]
        added = [name for name in gestures if name not in CLASSES]
        model, _ = adapt_model(model, spliced(person.recording, lesson), add=added)
    known = model.info.class_names
    truth, decided = decided_in(model, person, known[1:], max(1, repetitions))
    figures = metrics.gesture_figures(truth, decided, len(NAMES), 0, person.recording.rate)
    truth, decided = decided_in(model, person, [name for name in NAMES if name not in known], 1)
    return figures | {"others": 100 * float(np.mean(decided[truth > 0] > 0))}


def model_without(fold: int, people: list[Person], folder: Path) -> Model:
    path = folder / f"without_quarter_{fold}.onnx"
    if not path.exists():
        build([one for number, one in enumerate(people) if number % FOLDS != fold], 0).save(path)
    return Model(str(path))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="its models are reused"
    )
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    people = [read_person(file) for file in files_in(arguments.data)]
    models = [model_without(fold, people, arguments.output) for fold in range(FOLDS)]
    table = [["Fitted on", "People", *COLUMNS.values()]]
    for lesson, (gestures, repetitions) in LESSONS.items():
        rows = []
        for number, person in enumerate(people):
            model, worn = models[number % FOLDS], worn_anyhow(person, number)
            try:
                rows.append(score(model, worn, gestures, repetitions))
            except InputError as error:
                print(f"{lesson}: refused: {error}", file=sys.stderr)
        means = mean_figures(rows)
        table.append([lesson, str(len(rows)), *(f"{means[name]:.1f}" for name in COLUMNS)])
    print(markdown_table(table), end="")


if __name__ == "__main__":
    sys.exit(run_program(main))
