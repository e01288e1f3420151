"""From NumPy arrays to a trained model, its scores and its plots.

    python examples/train_from_arrays.py FOLDER

The arrays are made up so that this runs anywhere, and its scores say nothing of accuracy.
Replace `made_up_arrays` with your own.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import gesture_ros
import gesture_training

RATE = 200
CHANNELS = 8
GESTURES = ["rest", "fist", "open", "pinch"]


def made_up_arrays() -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """EMG of (samples, channels), and a label for each sample: six repetitions, with rests."""
    random = np.random.default_rng(0)
    labels = np.repeat(np.tile([0, 1, 0, 2, 0, 3], 6), 2 * RATE)
    loudness = random.uniform(1, 8, (len(GESTURES), CHANNELS))
    loudness[0] = 1
    return random.normal(size=(len(labels), CHANNELS)) * loudness[labels], labels


def main(folder: Path, updates: int) -> None:
    emg, labels = made_up_arrays()
    recording = gesture_ros.Recording.from_arrays(
        emg=emg, rate=RATE, labels=labels, class_names=GESTURES, name="made-up arrays"
    )
    model = gesture_training.train(recording, test_repetitions=[5, 6], updates=updates)
    folder.mkdir(parents=True, exist_ok=True)
    model.save(folder / "model.onnx")

    scores = gesture_training.evaluate(model, recording)  # on repetitions 5 and 6
    print(scores)
    scores.save_report(folder / "report.html")

    # Decode the last repetition as if it were arriving from a sensor, in blocks of 100 ms.
    emg, labels = emg[-12 * RATE :], labels[-12 * RATE :]
    decoder = gesture_ros.StreamDecoder(model)
    decisions = []
    for block in np.array_split(emg, 120):
        decisions += decoder.push(emg=block)

    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.add_subplot()
    axes.plot(np.arange(len(labels)) / RATE, labels, color="0.8", linewidth=5, label="true")
    seconds = [decision.sample / RATE for decision in decisions]
    axes.plot(seconds, np.array([decision.gesture_id for decision in decisions]), label="decided")
    axes.set_yticks(range(len(GESTURES)), GESTURES)
    axes.set(xlabel="seconds", title="A held-out repetition of made-up data")
    axes.legend()
    figure.savefig(folder / "decisions.png")
    print(f"wrote model.onnx, report.html and decisions.png to {folder}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Train a decoder from arrays.")
    parser.add_argument("folder", type=Path, help="where to write the model and the plots")
    parser.add_argument("--updates", type=int, default=150, help="how long to train")
    arguments = parser.parse_args()
    main(arguments.folder, arguments.updates)
