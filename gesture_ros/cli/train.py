"""Train a decoder, export it, and print its held-out figures."""

import argparse
import dataclasses
import sys
import warnings
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.errors import InputError
from gesture_ros.core.outputs import MODEL
from gesture_ros.core.spec import number_list
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.labels import rest_among
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.rest import with_rest
from gesture_ros.recordings.summary import summary
from gesture_training.api import train
from gesture_training.recipe import RECIPES, Recipe, load_recipe, parse_overrides
from gesture_training.rest_check import RestWarning, check_rest
from gesture_training.scoring.evaluation import Evaluation, evaluate
from gesture_training.split import describe_split, held_out_repetitions, split


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(sorted(path.stem for path in RECIPES.glob("*.yaml")))
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument("--recipe", default="default", help=f"a YAML file, or one of {names}")
    parser.add_argument(
        "--test-reps",
        default="",
        metavar="2,5,7|none",
        help="repetitions to hold out (default: the database's standard ones, or the last third)",
    )
    parser.add_argument("--names", metavar="rest,open,...", help="class names, in order of label")
    parser.add_argument(
        "--ring",
        action="append",
        metavar="1-8|none",
        help="these EMG channels circle the arm in this order, so the decoder can follow a turned "
        "armband; repeat it for a second band (default: what the data declare)",
    )
    common.add_training_options(parser)
    common.add_read_options(parser)


def _renamed(recording: Recording, text: str) -> Recording:
    names, labels = [name.strip() for name in text.split(",")], list(recording.classes)
    if len(names) != len(labels):
        raise InputError(f"--names gives {len(names)} names for the {len(labels)} labels {labels}")
    if not all(names) or len(set(names)) < len(names):
        raise InputError("--names holds an empty or repeated name")
    class_names = dict(zip(labels, names, strict=True))
    rest = recording.rest_label
    if recording.reading.rest_source and rest is not None:
        if rest_among(class_names) not in (None, rest):
            raise InputError(
                f"--names puts rest elsewhere than at label {rest}; the labels are {labels}"
            )
        class_names[rest] = REST
    return with_rest([dataclasses.replace(recording, class_names=class_names, renamed=True)])[0]


def _with_rings(recording: Recording, texts: list[str]) -> Recording:
    if texts == ["none"]:
        return dataclasses.replace(recording, rings=())
    if "emg" not in recording.signals:
        raise InputError(f"--ring names EMG channels, and {recording.name} has none")
    try:
        rings = tuple(tuple(number_list(text, recording.layout.channels["emg"])) for text in texts)
        return dataclasses.replace(recording, rings=rings)
    except InputError as error:
        raise InputError(f"--ring: {error}") from error


def train_and_export(
    recording: Recording, held_out: tuple[int, ...], recipe: Recipe, arguments: argparse.Namespace
) -> Evaluation | None:
    """Write the model to `arguments.output`, and score it if anything was held out."""
    common.note(*check_rest(recording))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RestWarning)  # just printed as a note
        model = train(
            recording,
            recipe,
            test_repetitions=held_out,
            seed=arguments.seed,
            device=arguments.device,
        )
    common.print_model_written(arguments.output, kept=model.save(arguments.output))
    _, testing = split(recording, held_out)
    if not testing:
        return None
    evaluation = evaluate(model, recording, testing)
    common.note(*evaluation.warnings)
    print(f"held out: {evaluation.heading}")
    common.print_rows(evaluation.figure_rows())
    return evaluation


def run(arguments: argparse.Namespace) -> None:
    common.require_training()
    recipe = load_recipe(arguments.recipe, parse_overrides(arguments.set))
    MODEL.check(arguments.output, arguments.data)
    recording = common.read_data(arguments.data, arguments)
    if arguments.names is not None:
        recording = _renamed(recording, arguments.names)
    if arguments.ring:
        recording = _with_rings(recording, arguments.ring)
    held_out = held_out_repetitions(recording, arguments.test_reps)
    if not held_out and not arguments.test_reps:
        common.note("there is one repetition only, so nothing is held out")
    # Beside the progress bar, so that standard output holds only the result.
    print(summary(recording), describe_split(recording, held_out), sep="\n", file=sys.stderr)
    train_and_export(recording, held_out, recipe, arguments)
