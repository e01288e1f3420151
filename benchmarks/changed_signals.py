"""What it costs when the signal differs from the one that the model was trained on.

python benchmarks/changed_signals.py 3dc/*.mat biopatrec/*.mat [--train-args 'FLAGS']

Each change is generated, and applied to the test stream of one_sitting.py. It needs raw EMG.
"""

import argparse
import os
import shlex
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"  # NumPy reads this when it is imported

import numpy as np

from comparison import mean_figures
from decoders import Figures, run_command, score_model
from gesture_ros.core.program import run_program
from gesture_ros.core.values import Array
from gesture_training.scoring.summary import markdown_table
from streams import Stream, train_and_test

_ELECTRODES = (0, 2)  # those whose gain changes, in turn
_OFFSET = 10  # in spreads of the whole signal
_HUM = 2  # its RMS, in that of the resting signal


def with_emg(stream: Stream, emg: Array) -> Stream:
    return Stream(stream.variables | {"emg": emg}, stream.rate)


def with_hum(stream: Stream, hz: float, resting: Array) -> Stream:
    """Mains hum, at a phase of its own on each channel."""
    emg = stream.variables["emg"]
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, emg.shape[1])
    wave = np.sin(2 * np.pi * hz * np.arange(len(emg))[:, None] / stream.rate + phases)
    return with_emg(stream, emg + _HUM * np.sqrt(2) * resting * wave)


def changes(emg: Array, resting: Array) -> Iterator[tuple[str, Array]]:
    channels = np.arange(emg.shape[1])
    yield "None", emg
    yield "One lead reversed", emg * np.where(channels == _ELECTRODES[0], -1, 1)
    yield "Every second lead reversed", emg * (-1) ** channels
    for name, gain in (("halved", 0.5), ("doubled", 2)):
        for electrode in _ELECTRODES:
            yield f"One electrode's gain {name}", emg * np.where(channels == electrode, gain, 1)
    noise = np.random.default_rng(0).normal(size=emg.shape)
    yield "White noise that doubles the resting RMS", emg + np.sqrt(3) * resting * noise
    yield "An offset on every channel", emg + _OFFSET * emg.std()


def trained(stream: Stream, folder: Path, name: str, flags: list[str]) -> Path:
    data, model = stream.save(folder / f"{name}.mat"), folder / f"{name}.onnx"
    run_command("train", data, "-o", model, "--test-reps", "none", *flags)
    return model


def score_person(path: Path, flags: list[str], folder: Path) -> Iterator[tuple[str, Figures]]:
    train, test = train_and_test(path, validation=False)
    # The median of sizes, scaled to an RMS, since rest holds the ends of movements too.
    at_rest = train.variables["emg"][train.labels == 0].astype(float)
    resting = 1.48 * np.median(np.abs(at_rest - at_rest.mean(axis=0)), axis=0)
    model = trained(train, folder, "plain", flags)
    for name, emg in changes(test.variables["emg"].astype(float), resting):
        yield name, score_model(model, with_emg(test, emg))
    model = trained(with_hum(train, 50, resting), folder, "hum", flags)
    for hz in (50, 60):
        yield f"Hum of {hz} Hz, trained with 50 Hz", score_model(model, with_hum(test, hz, resting))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("people", nargs="+", type=Path, metavar="PERSON")
    parser.add_argument("--train-args", type=shlex.split, default=[], metavar="'FLAGS'")
    arguments = parser.parse_args()
    results: dict[str, dict[str, list[Figures]]] = defaultdict(lambda: defaultdict(list))
    for path in arguments.people:
        with tempfile.TemporaryDirectory() as folder:
            for change, figures in score_person(path, arguments.train_args, Path(folder)):
                results[change][path.resolve().parent.name].append(figures)
    rows = [["F1 / false activations, %", *results["None"]]]
    for change, by_data in results.items():
        means = map(mean_figures, by_data.values())
        rows.append([change, *(f"{mean['f1']:.1f} / {mean['rest_wrong']:.1f}" for mean in means)])
    print(markdown_table(rows), end="")


if __name__ == "__main__":
    sys.exit(run_program(main))
