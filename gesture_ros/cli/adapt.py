"""Refit a model to a short recording from a later day: one repetition of each gesture."""

import argparse
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.outputs import MODEL
from gesture_ros.decoding.model import model_path
from gesture_ros.recordings.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model to start from; it is not changed")
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument("--seed", type=common.seed, default=0, help="seed of the random numbers")
    common.add_read_options(parser)


def adapt_and_report(model: str, recording: Recording, output: Path, seed: int) -> None:
    from gesture_training.fitting.adapt import adapt_file

    adaptation = adapt_file(
        model,
        recording,
        output,
        seed=seed,
        on_written=lambda kept: common.print_model_written(output, kept),
    )
    info = adaptation.network.info
    rows = []
    if refitted := [name for name in info.class_names if name not in adaptation.left_out]:
        rows.append(("refitted", ", ".join(refitted)))
    if adaptation.left_out:
        rows.append(("left out", f"{', '.join(adaptation.left_out)}: kept from the old model"))
    if adaptation.used_angles:
        rows.append(("angles", "refitted"))
    elif info.joints:
        rows.append(("angles", "kept from the old model; the data lack its joints or its unit"))
    for number, turn in enumerate(adaptation.turns, 1):
        rows.append((f"ring {number}", f"a turn of about {turn} (in electrodes) now counts as 0"))
    common.print_rows(rows)


def run(arguments: argparse.Namespace) -> None:
    common.require_training()
    MODEL.check(arguments.output, [str(model_path(arguments.model)), *arguments.data])
    recording = common.read_data(arguments.data, arguments)
    adapt_and_report(arguments.model, recording, arguments.output, arguments.seed)
