"""Turns the choices of `benchmark` into jobs, and knows the jobs behind each paper's table."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.values import IMU_MODALITIES
from gesture_ros.recordings.loading import load
from gesture_training.recipe import Recipe, load_recipe, parse_overrides
from gesture_training.scoring.jobs import Job
from gesture_training.scoring.subjects import Subjects

BASELINE = "lda"
TABLES = (
    "koch2019-forked-rnn",
    "koch-stacked-convlstm",
    "xie-conv-recurrent",
    "koch2021-joint-angles",
)
_XIE = {
    "1-D CNN": "xie-cnn",
    "LSTM": "xie-lstm",
    "C-RNN": "xie-crnn",
    "3+3 C-RNN": "xie-conv-recurrent",
}
_XIE_DB5_TEST = ("S8", "S9", "S10")
_EGR_GRID = (0.03, 0.1, 0.3)

Variants = Mapping[str, Recipe | None]


def recipe_variants(names: str, overrides: Mapping[str, Any], grid: Sequence[str]) -> Variants:
    """The baseline, and each recipe at each point of the grid."""
    axes = []
    for axis in grid:
        key, _, values = axis.partition("=")
        axes.append([f"{key}={value}" for value in values.split(",")])
    variants: dict[str, Recipe | None] = {BASELINE: None}
    for name in (name for name in names.split(",") if name != BASELINE):
        for point in itertools.product(*axes):
            variants[" ".join([name, *point])] = load_recipe(
                name, {**overrides, **parse_overrides(point)}
            )
    return variants


def _jobs(template: Job, variants: Variants, folds: Sequence[Job]) -> list[Job]:
    return [
        dataclasses.replace(
            template,
            variant=variant,
            recipe=recipe,
            subject=fold.subject,
            people=fold.people,
            test_people=fold.test_people,
        )
        for fold in folds
        for variant, recipe in variants.items()
    ]


def by_repetition(template: Job, variants: Variants, subjects: Subjects) -> list[Job]:
    """A job for each variant and person, which holds out some of their repetitions."""
    return _jobs(
        template,
        variants,
        [Job("", name, None, (tuple(files),)) for name, files in subjects.items()],
    )


def by_person(
    template: Job, variants: Variants, subjects: Subjects, test_people: Sequence[str]
) -> list[Job]:
    """Hold out these people together, or else each one in turn."""
    chosen = [name if name in subjects else f"S{name}" for name in test_people]
    for name in chosen:
        if name not in subjects:
            raise InputError(unknown("person", name, subjects))
    folds = []
    for held_out in [chosen] if chosen else [[name] for name in subjects]:
        others = tuple(tuple(files) for name, files in subjects.items() if name not in held_out)
        if not others:
            raise InputError("holding out people needs at least one more person to train on")
        folds.append(
            Job("", "+".join(held_out), None, others, tuple(tuple(subjects[n]) for n in held_out))
        )
    return _jobs(template, variants, folds)


def table_jobs(
    table: str, template: Job, subjects: Subjects, overrides: Mapping[str, Any]
) -> list[Job]:
    """The jobs behind a paper's table, by that paper's protocol."""

    def recipe(name: str, **settings: Any) -> Recipe:
        return load_recipe(name, {**overrides, **settings})

    layout = load(next(iter(subjects.values()))[:1], template.options).layout
    template = dataclasses.replace(template, protocol="paper")
    if table == "koch2019-forked-rnn":
        wanted = str(overrides.get("modalities", ",".join(IMU_MODALITIES)))
        present = [name for name in layout.channels if name in wanted or wanted == "all"]
        variants = {f"LSTM on {name}": recipe("koch2019-lstm", modalities=name) for name in present}
        if len(present) != 1:
            variants |= {"early fusion": recipe("koch2019-lstm"), "forked RNN": recipe(table)}
    elif table == "koch-stacked-convlstm":
        stacked = recipe(table)
        plain = recipe(
            "koch2019-lstm", modalities=stacked.modalities, window_samples=stacked.window_samples
        )
        variants = {"single LSTM": plain, "stacked ConvLSTM": stacked}
    elif table == "koch2021-joint-angles":
        template = dataclasses.replace(template, protocol="smoothing")
        variants = {"plain": recipe(table)}
        for weight in (recipe(f"{table}-egr").egr, *_EGR_GRID):
            variants[f"EGR {weight:g}"] = recipe(table, egr=weight)
    else:
        variants = {variant: recipe(name) for variant, name in _XIE.items()}
        if layout.channels.get("emg") == 16:  # DB5
            return by_person(
                dataclasses.replace(template, exercise_b=True), variants, subjects, _XIE_DB5_TEST
            )
        if layout.channels.get("emg") == 12:  # DB2
            everyone = Job("", "all", None, tuple(map(tuple, subjects.values())))
            return _jobs(
                dataclasses.replace(template, exercise_b=True, random_split=True),
                variants,
                [everyone],
            )
    return by_repetition(template, variants, subjects)
