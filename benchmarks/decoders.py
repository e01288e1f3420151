"""Trains our decoder or LibEMG on one stream, and scores it on others."""

import contextlib
import io
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gesture_ros.cli.main import main as gesture_ros
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.prediction import decode
from streams import Stream

Figures = dict[str, float]
LIBEMG_MODELS = ("LDA", "RF")


def run_command(*words: object) -> float:
    """Run gesture-ros in this process, on one thread, and give the processor seconds it took."""
    import torch

    torch.set_num_threads(1)
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        code = gesture_ros([str(word) for word in words])
    if code:  # it has said why
        raise SystemExit(code)
    return time.process_time() - began


def score_model(path: Path, test: Stream) -> Figures:
    """Decode the signals alone, as `gesture-ros predict` does."""
    model = Model(str(path))
    with tempfile.TemporaryDirectory() as folder:
        recording = load([str(test.save(Path(folder, "test.mat"), labelled=False))])
        decisions = decode(model, recording, SmoothingSettings())
    info = model.info
    gestures = np.array(info.class_ids)[decisions.classes] if info.class_ids else None
    glove = decisions.angles if info.joints and "glove" in test.variables else None
    return test.figures(recording.rows_at(decisions.stamps_ns), gestures, glove)


def _channels(stream: Stream) -> Array:
    return np.hstack(list(stream.signals.values())).astype(float)


def score_libemg(
    python: str, tasks: Sequence[tuple[Stream, Sequence[Stream]]], glove_forest: bool = False
) -> list[dict[str, list[Figures]]]:
    """For each training stream and each of LibEMG's models, the figures on each test stream."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(number)) for number in range(len(tasks))]
        for folder, (train, tests) in zip(folders, tasks, strict=True):
            folder.mkdir()
            truth = {"labels": train.labels}
            if "glove" in train.variables:
                truth["glove"] = train.variables["glove"]
            np.savez(folder / "train.npz", signals=_channels(train), rate=train.rate, **truth)
            for number, test in enumerate(tests):
                np.savez(folder / f"test{number}.npz", signals=_channels(test))
        _run_peer(python, scratch, glove_forest)
        return [
            {name: _peer_figures(folder, name, tests) for name in LIBEMG_MODELS}
            for folder, (_, tests) in zip(folders, tasks, strict=True)
        ]


def _run_peer(python: str, folder: str, glove_forest: bool) -> None:
    command = [python, str(Path(__file__).with_name("libemg_peer.py")), folder]
    if glove_forest:
        command.append("--glove-forest")
    # Our Python's paths would bring our NumPy, which is too new for LibEMG.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    try:
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
    except OSError as error:
        raise InputError(f"--libemg {python}: {error.strerror}") from error
    if result.returncode:
        cause = result.stderr.strip().rpartition("\n")[2] or f"exit code {result.returncode}"
        raise InputError(f"LibEMG failed in {python}: {cause}")


def _peer_figures(folder: Path, model: str, tests: Sequence[Stream]) -> list[Figures]:
    figures = []
    for number, test in enumerate(tests):
        with np.load(folder / f"test{number}.{model}.npz") as outputs:
            figures.append(test.figures(outputs["rows"], outputs["gestures"], outputs.get("glove")))
    return figures
