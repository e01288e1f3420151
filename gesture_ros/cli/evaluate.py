"""Score a model on held-out repetitions."""

import argparse
import inspect
from pathlib import Path
from typing import Literal

from gesture_ros.cli import common, tuning
from gesture_ros.core.errors import require
from gesture_ros.core.outputs import REPORT
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_ros.sessions.train import read_activities
from gesture_ros.terminal.printing import Printer, note
from gesture_training.api import evaluate
from gesture_training.split import held_out_repetitions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The model, the data, the repetitions to score and the smoothing."""
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("--report", type=Path, metavar="HTML", help="also write a page with plots")
    parser.add_argument(
        "--test-reps",
        default="",
        metavar="2,5,7|all",
        help="repetitions to score (default: those that the model was not trained on)",
    )
    common.add_activity(parser, "to count false activations on")
    tuning.add_arguments(parser)
    common.add_read_options(parser)


def _test_repetitions(recording: Recording, choice: str) -> tuple[int, ...] | Literal["all"] | None:
    if choice in ("all", "none"):
        return "all"
    return held_out_repetitions(recording, choice) if choice else None


def run(arguments: argparse.Namespace) -> None:
    """Print the figures, and write the report if one is asked for."""
    model, settings = Model(arguments.model), tuning.chosen_settings(arguments)
    if arguments.report:
        require("train", "matplotlib")
        REPORT.check(arguments.report, [arguments.model, *arguments.data, *arguments.activity])
    recording = common.read_data(arguments.data, arguments)
    chosen = _test_repetitions(recording, arguments.test_reps)
    activity = read_activities(arguments.activity, common.read_options(arguments), Printer())
    scores = inspect.unwrap(evaluate)(  # whose refusals then name flags, and not arguments
        model, recording, test_repetitions=chosen, activity=activity, quiet=True, **settings
    )
    note(*scores.warnings)
    print(scores)
    if arguments.report:
        scores.save_report(arguments.report)
        print(f"wrote {arguments.report}")
