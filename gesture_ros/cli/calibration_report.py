"""What `calibrate` says at its end: what was dropped, what is confused, and what to run next."""

import argparse
import itertools
import shlex
import shutil
import sys
from pathlib import Path

from gesture_ros.calibration.confusion import remedy
from gesture_ros.calibration.session import MAX_TRIES, Session
from gesture_ros.cli import common
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model_info import REST
from gesture_training.scoring.evaluation import Evaluation

_CONFUSED_PERCENT = 10
_REDO_REPETITIONS = 3


def unused_path(model: Path, ending: str, suffix: str = "") -> Path:
    """A new name beside the model, such as me_bag, or me_bag2 once that is taken."""
    stem = f"{model.with_suffix('')}_{ending}"
    paths = (Path(f"{stem}{k if k > 1 else ''}{suffix}") for k in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _command(*words: str | Path) -> str:
    """A line for the shell. Under ROS, or outside its environment, ours is not on the path."""
    program = (
        ["gesture-ros"] if shutil.which("gesture-ros") else [sys.executable, "-m", "gesture_ros"]
    )
    texts = []
    for word in words:
        # These would be read as a flag, a home folder, or a bundled model or source.
        is_ambiguous = isinstance(word, Path) and (
            str(word).startswith(("-", "~")) or str(word).isalnum()
        )
        texts.append(f"./{word}" if is_ambiguous else str(word))
    return shlex.join([*program, *texts])


def _source_words(arguments: argparse.Namespace) -> list[str]:
    words = ["--source", arguments.source]
    if arguments.rate:
        words += ["--rate", f"{arguments.rate:.12g}"]
    if arguments.network:
        words.append("--network")
    return words


def report_dropped(session: Session) -> None:
    if not session.kept:
        raise InputError(
            "every cue was missed, since the EMG did not rise above rest; check that the "
            "electrodes lie on the muscles, and hold each gesture until the cue says Relax"
        )
    if session.dropped:
        print(f"dropped after {MAX_TRIES} misses: {', '.join(map(str, session.dropped))}")


def _drop_command(
    drop: list[str], keep: list[str], bag: Path, arguments: argparse.Namespace
) -> str:
    output = unused_path(arguments.output, "fewer", ".onnx")
    if arguments.old_model:  # adapting keeps every class, and one repetition is too few to train
        gestures = f"--gestures={','.join(keep)}"
        return _command("calibrate", *_source_words(arguments), gestures, "-o", output)
    words = [] if arguments.recipe == "default" else ["--recipe", arguments.recipe]
    for setting in arguments.set:
        words += ["--set", setting]
    return _command("train", bag, f"--ignore={','.join(drop)}", *words, "-o", output)


def report_confusions(evaluation: Evaluation, bag: Path, arguments: argparse.Namespace) -> None:
    info, confusions = evaluation.info, evaluation.confusions(_CONFUSED_PERCENT)
    for name, other, percent in confusions:
        print(f"confused: {name} is taken for {other} in {percent:.0f} % of its samples")
    rest = REST if info.rest_index is None else info.class_names[info.rest_index]
    redo, drop = remedy(confusions, rest)
    if not redo:
        return
    print("\nThis model confuses gestures badly, so the hand would make wrong movements.")
    print(f"Redo {', '.join(redo)}, as firmly and distinctly as is comfortable:")
    words = [f"--gestures={','.join(redo)}", "--repetitions", str(_REDO_REPETITIONS)]
    output = unused_path(arguments.output, "redone", ".onnx")
    source = _source_words(arguments)
    print(" ", _command("calibrate", *source, "--from", arguments.output, *words, "-o", output))
    if keep := [name for name in info.class_names if name not in (rest, *drop)]:
        print(f"Or drop {', '.join(drop)}:")
        print(" ", _drop_command(drop, keep, bag, arguments))


def print_next_commands(arguments: argparse.Namespace, with_page: bool) -> None:
    words = [*_source_words(arguments), "--model", arguments.output]
    folder = unused_path(arguments.output, "practice")
    practice_page, run_page = ([], ["--dashboard"]) if with_page else (["--no-dashboard"], [])
    print("\nSee how well you control the hand:")
    print(" ", _command("practice", *words, *practice_page, "-o", folder))
    print("Then use it, with --hand for a real one:")
    print(" ", _command("run", *words, *run_page), flush=True)
    if arguments.network:
        common.note("in these commands, --network also lets other hosts command the hand")
