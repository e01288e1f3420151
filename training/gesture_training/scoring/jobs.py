"""One cell of a benchmark: a recipe, trained and scored on one split."""

import dataclasses
import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros import __version__
from gesture_ros.core.errors import InputError
from gesture_ros.core.progress import ignore
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.formats.ninapro_facts import EXERCISE_B
from gesture_ros.recordings.joining import join
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.trials import Trial, trials_of
from gesture_training.recipe import Recipe
from gesture_training.scoring.baseline import lda_figures
from gesture_training.scoring.evaluation import evaluate
from gesture_training.split import held_out_repetitions, split

_RANDOM_TEST_SHARE = 0.3
_DB7_AMPUTEES = ("S21", "S22")

Files = tuple[str, ...]


@dataclass(frozen=True)
class Job:
    """All that a worker needs to train and score one variant, so that it can run anywhere."""

    variant: str
    subject: str
    recipe: Recipe | None  # None is the LDA baseline
    people: tuple[Files, ...]
    test_people: tuple[Files, ...] = ()  # if none, repetitions are held out
    protocol: str = "stream"  # or paper, or smoothing
    random_split: bool = False
    exercise_b: bool = False  # keep only the EMG of Ninapro's exercise B
    validation: bool = False
    options: ReadOptions = dataclasses.field(default_factory=ReadOptions)
    seed: int = 0
    device: str = "cpu"

    @property
    def key(self) -> str:
        """Differs whenever the result could, so that a resumed run reuses nothing stale."""
        paths = [Path(name) for files in (*self.people, *self.test_people) for name in files]
        states = [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.exists()]
        text = json.dumps([dataclasses.asdict(self), states, __version__])
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _person(job: Job, files: Files) -> Recording:
    if not job.exercise_b:
        return load(files, job.options)
    for file in files:
        recording = load([file], job.options)
        if set(recording.class_names.values()) == set(EXERCISE_B):
            emg = {"emg": recording.signals["emg"]}
            return dataclasses.replace(
                recording, signals=emg, angles=None, angle_columns=(), angle_unit=""
            )
    raise InputError(f"{files[0]}: this subject has no file of exercise B; unpack any zips")


def _set_aside(trials: list[Trial]) -> tuple[list[Trial], list[Trial]]:
    """Take the middle one of the training repetitions for validation."""
    numbers = sorted({trial.repetition for trial in trials})
    middle = numbers[len(numbers) // 2]
    return [t for t in trials if t.repetition != middle], [
        t for t in trials if t.repetition == middle
    ]


def _splits(job: Job) -> tuple[Recording, list[Trial], list[Trial]]:
    parts = [_person(job, files) for files in (*job.people, *job.test_people)]
    if len(parts) == 1 and not job.random_split:
        return parts[0], *split(parts[0], held_out_repetitions(parts[0]))
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    trials = [
        Trial(start + trial.start, start + trial.stop, trial.repetition)
        for start, part in zip(starts, parts, strict=False)
        for trial in trials_of(part)
    ]
    is_test = np.array([trial.start >= starts[len(job.people)] for trial in trials])
    if job.random_split:
        is_test = np.random.default_rng(job.seed).permutation(
            len(trials)
        ) < _RANDOM_TEST_SHARE * len(trials)
    training, testing = (
        [t for t, test in zip(trials, is_test, strict=True) if test == side]
        for side in (False, True)
    )
    return join(parts), training, testing


def _timing(info: ModelInfo, recipe: Recipe, train_s: float) -> dict[str, float]:
    timing = {"train_s": train_s}
    if recipe.patience:
        timing["best_epoch"] = info.training["best_epoch"]
    return timing


def _figures(
    job: Job, recording: Recording, training: list[Trial], testing: list[Trial]
) -> dict[str, float]:
    recipe = job.recipe
    if recipe is None:
        return lda_figures(recording, training, testing)
    from gesture_training.fitting.describe import modalities_for
    from gesture_training.fitting.pipeline import train_and_export
    from gesture_training.fitting.trainer import train
    from gesture_training.fitting.usable import usable
    from gesture_training.scoring import protocols

    recording, training = usable(recording, training, modalities_for(recipe, recording))
    if job.protocol == "stream":
        model, train_s = train_and_export(recording, training, recipe, job.seed, job.device, ignore)
        return evaluate(model, recording, testing).figures | _timing(model.info, recipe, train_s)
    training, validation = _set_aside(training) if job.protocol == "smoothing" else (training, [])
    began = time.monotonic()
    network = train(recording, training, recipe, seed=job.seed, device=job.device, quiet=True)
    timing = _timing(network.info, recipe, time.monotonic() - began)
    if job.protocol == "paper":
        return protocols.sequence_figures(network, recipe, recording, testing) | timing
    return {
        f"{part} {name}": value
        for part, trials in (("validation", validation), ("test", testing))
        for name, value in protocols.smoothing_figures(network, recipe, recording, trials).items()
    }


def run_job(job: Job, threads: int = 0) -> dict[str, Any]:
    """Train and score one job, and give its result as plain data."""
    if threads and job.recipe:
        import torch

        torch.set_num_threads(threads)
    recording, training, testing = _splits(job)
    if job.validation:
        training, testing = _set_aside(training)
    if not training or not testing:
        raise InputError(f"{recording.name} has too few repetitions to both train and test")
    is_db7 = recording.layout.channels.get("mag") == 36 and job.subject.startswith("S")
    return {
        "variant": job.variant,
        "subject": job.subject,
        "group": ("amputees" if job.subject in _DB7_AMPUTEES else "able-bodied") if is_db7 else "",
        "simulated": recording.simulated,
        "angle_unit": recording.angle_unit,
        "figures": _figures(job, recording, training, testing),
    }
