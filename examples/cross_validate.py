"""Leave-one-repetition-out cross-validation, with a process for each fold.

    python examples/cross_validate.py [DATA]

It needs joblib and pandas. With no DATA it uses the simulated wearer, whose scores say nothing of
accuracy.
"""

import argparse

import pandas
from joblib import Parallel, delayed

import gesture_ros
import gesture_training


def fold(
    recording: gesture_ros.Recording, repetition: int, updates: int
) -> gesture_training.Scores:
    """Train on all repetitions but this one, and score on it."""
    model = gesture_training.train(
        recording, test_repetitions=[repetition], updates=updates, quiet=True
    )
    return gesture_training.evaluate(model, recording, test_repetitions=[repetition])


def main(data: str, updates: int, jobs: int) -> None:
    recording = gesture_ros.load(data)
    repetitions = sorted(set(recording.to_dataframe()["repetition"]) - {0})
    folds = Parallel(n_jobs=jobs)(delayed(fold)(recording, k, updates) for k in repetitions)
    table = pandas.DataFrame([scores.figures for scores in folds], index=repetitions)
    print(table[["f1", "rest_wrong"]].rename_axis("held out").round(1))
    print(f"macro F1: {table.f1.mean():.1f} %, with a standard deviation of {table.f1.std():.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Cross-validate the default decoder.")
    parser.add_argument("data", nargs="?", default="simulated", help="a labelled recording")
    parser.add_argument("--updates", type=int, default=150, help="how long to train each fold")
    parser.add_argument("--jobs", type=int, default=2, help="how many folds to train at once")
    arguments = parser.parse_args()
    main(arguments.data, arguments.updates, arguments.jobs)
