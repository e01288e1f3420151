"""Score a model on held-out repetitions."""

import argparse
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.errors import require
from gesture_ros.core.files import check_output
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_training.fingerprint import trained_on
from gesture_training.scoring.evaluation import evaluate
from gesture_training.split import Trial, held_out_repetitions, split, trials_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("--report", type=Path, metavar="HTML", help="also write a page with plots")
    parser.add_argument(
        "--test-reps",
        default="",
        metavar="2,5,7|all",
        help="repetitions to score (default: those that the model was not trained on)",
    )
    common.add_read_options(parser)


def _trials(recording: Recording, info: ModelInfo, choice: str) -> list[Trial]:
    trials = trials_of(recording)
    if choice in ("all", "none"):
        return trials
    if choice:
        return split(recording, held_out_repetitions(recording, choice))[1]
    if seen := set(trained_on(info, recording, trials)):
        unseen = [trial for trial in trials if trial not in seen]
    else:  # a filtered or rescaled copy is not recognised, so the numbers it used are avoided
        unseen = [t for t in trials if t.repetition not in info.training.get("repetitions", ())]
    return unseen or trials


def run(arguments: argparse.Namespace) -> None:
    model = Model(arguments.model)
    if arguments.report:
        require("train", "matplotlib")
        check_output(arguments.report, [arguments.model, *arguments.data])
    recording = common.read_data(arguments.data, arguments)
    trials = _trials(recording, model.info, arguments.test_reps)
    evaluation = evaluate(model, recording, trials)
    common.note(*evaluation.warnings)
    print(evaluation.heading)
    common.print_rows(evaluation.figure_rows())
    if arguments.report:
        from gesture_training.scoring.report import write_report

        raw = evaluate(model, recording, trials, smoothed=False)
        write_report(arguments.report, Path(arguments.model).name, evaluation, raw)
        print(f"wrote {arguments.report}")
