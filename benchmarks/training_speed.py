"""Times `train` and `adapt` as whole commands, and gives their peak memory.

python benchmarks/training_speed.py ninapro_db1/S1_A1_E1.mat 3dc/participant1.mat [--beside CLONE]

`train` gets a person's training repetitions with `bfloat16` off, and `adapt` one held-out
repetition. CLONE is a checkout of another version, which runs each command straight after ours.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.program import run_program
from gesture_training.scoring.summary import markdown_table
from streams import HELD_OUT, read_stream

_MAIN = "import sys; from gesture_ros.cli.main import main; sys.exit(main())"


def measure(clone: Path, *words: object) -> list[str]:
    """The seconds and the megabytes that one command takes."""
    paths = os.pathsep.join(map(str, [clone, clone / "training"]))
    began = time.monotonic()
    command = subprocess.Popen(
        [sys.executable, "-c", _MAIN, *map(str, words)],
        cwd=clone,
        env=os.environ | {"PYTHONPATH": paths},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert command.stderr is not None
    errors = command.stderr.read()
    _, status, usage = os.wait4(command.pid, 0)
    if status:
        raise InputError(f"{words[0]} failed in {clone}: {errors.strip().splitlines()[-1]}")
    return [f"{time.monotonic() - began:.1f}", f"{usage.ru_maxrss / 1024:.0f}"]


def rows_for(person: Path, clones: dict[str, Path], folder: Path) -> list[list[str]]:
    stream, trials = read_stream(person)
    held_out = HELD_OUT.get(max(trial.repetition for trial in trials), [[]])[0]
    once = next(iter(held_out), 1)
    training = stream.in_order([trial for trial in trials if trial.repetition not in held_out])
    today = stream.in_order([trial for trial in trials if trial.repetition == once])
    first, later = training.save(folder / "first.mat"), today.save(folder / "later.mat")
    rows = []
    for version, clone in clones.items():
        model, flags = folder / f"{version}.onnx", ["--test-reps=none", "--set=bfloat16=false"]
        figures = measure(clone, "train", first, "-o", model, *flags)
        figures += measure(clone, "adapt", model, later, "-o", folder / f"{version}-adapted.onnx")
        rows.append([f"{person.parent.name}/{person.stem}", version, *figures])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("people", nargs="+", type=Path, metavar="PERSON")
    parser.add_argument("--beside", type=Path, metavar="CLONE")
    arguments = parser.parse_args()
    clones = {"ours": Path(__file__).resolve().parents[1]}
    if arguments.beside:
        clones["other"] = arguments.beside.resolve()
    rows = [["Person", "Version", "train, s", "MB", "adapt, s", "MB"]]
    for person in arguments.people:
        with tempfile.TemporaryDirectory() as folder:
            rows += rows_for(person, clones, Path(folder))
    print(markdown_table(rows), end="")


if __name__ == "__main__":
    sys.exit(run_program(main))
