"""Train a decoder, export it, and print its held-out figures."""

import argparse
import contextlib
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.sessions.events import Controls
from gesture_ros.sessions.train import TrainSettings, train
from gesture_ros.terminal.printing import Printer
from gesture_training.recipe import RECIPES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The data, the output, the recipe and the split."""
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
        help="these EMG channels circle the arm in this order, so the decoder can follow a rotated "
        "armband; repeat it for a second band (default: what the data declare)",
    )
    common.add_activity(parser, "for the model to ignore")
    common.add_assign(parser)
    common.add_training_options(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> None:
    """Train with a progress bar, and print the figures."""
    settings = common.settings_from(
        arguments, TrainSettings, options=common.read_options(arguments)
    )
    with contextlib.closing(Printer()) as view:
        train(settings, view, Controls())
