"""Trains LibEMG and decodes streams with it. The other scripts run this in LibEMG's own Python.

python libemg_peer.py FOLDER [--glove-forest]

Each subfolder holds train.npz and any number of test*.npz. Beside each test file, this writes the
outputs of LDA and of the forest, as test*.LDA.npz and test*.RF.npz.
"""

import sys
from pathlib import Path

import numpy as np
from libemg.emg_predictor import EMGClassifier, EMGRegressor
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression

WINDOW_S, HOP_S, VOTES, TREES = 0.2, 0.02, 5, 100
WINDOWS_PER_CHUNK = 1000


def hudgins_features(signals: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The last row of each window, and its features."""
    length, hop = round(WINDOW_S * rate), round(HOP_S * rate)
    extractor = FeatureExtractor()
    names = extractor.get_feature_groups()["HTD"]
    ends = np.arange(length - 1, len(signals), hop)
    chunks = []
    for part in np.array_split(ends, len(ends) // WINDOWS_PER_CHUNK + 1):
        windows = get_windows(signals[part[0] + 1 - length : part[-1] + 1], length, hop)
        chunks.append(extractor.extract_features(names, windows, array=True))
    return ends, np.vstack(chunks)


def majority_vote(decisions: np.ndarray) -> np.ndarray:
    """Equal to LibEMG's own vote, whose call to SciPy for each window takes most of a run."""
    totals = np.cumsum(np.eye(decisions.max() + 1, dtype=int)[decisions], axis=0)
    totals[VOTES:] = totals[VOTES:] - totals[:-VOTES]
    return totals.argmax(axis=1)


def train_and_decode(folder: Path, glove_forest: bool) -> None:
    train = np.load(folder / "train.npz")
    rate = float(train["rate"])
    ends, features = hudgins_features(train["signals"], rate)
    tests = {
        path: hudgins_features(np.load(path)["signals"], rate) for path in folder.glob("test*.npz")
    }
    # LibEMG answers with a class's position, which is not its label where rest is missing.
    labels, positions = np.unique(train["labels"][ends], return_inverse=True)
    regressors = {}
    if "glove" in train:
        regressors["LDA"] = EMGRegressor(LinearRegression())
        if glove_forest:
            regressors["RF"] = EMGRegressor(RandomForestRegressor(TREES, random_state=0))
    for regressor in regressors.values():
        regressor.fit({"training_features": features, "training_labels": train["glove"][ends]})
    for name, parameters in (("LDA", None), ("RF", {"n_estimators": TREES})):
        classifier = EMGClassifier(name, parameters)
        classifier.fit({"training_features": features, "training_labels": positions})
        for path, (rows, test_features) in tests.items():
            voted = majority_vote(classifier.run(test_features)[0])
            outputs = {"rows": rows, "gestures": labels[voted]}
            if name in regressors:
                outputs["glove"] = regressors[name].run(test_features)
            np.savez(path.with_suffix(f".{name}.npz"), **outputs)


if __name__ == "__main__":
    for subfolder in sorted(Path(sys.argv[1]).iterdir()):
        train_and_decode(subfolder, "--glove-forest" in sys.argv[2:])
