"""Our decoder and LibEMG on held-out repetitions of the sitting that they were trained in.

python benchmarks/one_sitting.py ninapro_db1/*.mat 3dc/*.mat -o FOLDER [--libemg PYTHON]

Each PERSON is a MAT file in Ninapro's layout. The held-out trials are shuffled, cut to uneven
lengths and joined, and every sample counts. Run it twice at once to use two cores.
"""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"  # NumPy reads this when it is imported

from comparison import OURS, Rows, Task, compare, parser_for
from decoders import run_command, score_libemg, score_model
from gesture_ros.core.program import run_program
from streams import train_and_test


def ours(path: Path, arguments: argparse.Namespace) -> Rows:
    train, test = train_and_test(path, arguments.validation)
    with tempfile.TemporaryDirectory() as folder:
        data, model = train.save(Path(folder, path.name)), Path(folder, "model.onnx")
        flags = ["--test-reps", "none", *arguments.train_args]
        seconds = run_command("train", data, "-o", model, *flags)
        return {"": {OURS: {**score_model(model, test), "fit_s": seconds}}}


def libemg(path: Path, arguments: argparse.Namespace) -> Rows:
    train, test = train_and_test(path, arguments.validation)
    (models,) = score_libemg(arguments.libemg, [(train, [test])], arguments.glove_forest)
    return {"": {name: figures for name, (figures,) in models.items()}}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--validation",
        action="store_true",
        help="for tuning: leave the test repetitions out, and score some training ones",
    )
    parser.add_argument(
        "--glove-forest",
        action="store_true",
        help="LibEMG fits the glove with a forest as well as linearly: minutes a person",
    )
    arguments = parser.parse_args()
    tasks = []
    for path in arguments.people:
        if not arguments.skip_ours:
            settings = [OURS, arguments.validation, arguments.train_args]
            tasks.append(Task(path, settings, partial(ours, path, arguments)))
        if arguments.libemg:
            settings = ["LibEMG", arguments.validation, arguments.glove_forest]
            tasks.append(Task(path, settings, partial(libemg, path, arguments)))
    compare(tasks, arguments.output)


if __name__ == "__main__":
    sys.exit(run_program(main))
