"""Prints the microseconds that LibEMG needs for one decision. Run it where LibEMG is installed."""

import timeit

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor

extractor, classifier = FeatureExtractor(), EMGClassifier("LDA")
hudgins = extractor.get_feature_groups()["HTD"]
windows = np.random.default_rng(0).normal(size=(700, 12, 400))
training = {
    "training_features": extractor.extract_features(hudgins, windows),
    "training_labels": np.arange(700) % 7,
}
classifier.fit(training)


def decide() -> object:
    return classifier.run(extractor.extract_features(hudgins, windows[:1]))


print(round(1e6 * np.median(timeit.repeat(decide, number=40, repeat=15)) / 40))
