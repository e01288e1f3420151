"""Generated EMG of an arm that makes gestures of uneven strength, or is otherwise busy."""

import functools

import numpy as np
import pytest

import gesture_training
from gesture_ros import Recording, StreamDecoder

RATE = 200
PATTERNS = {
    "rest": [0, 0, 0, 0, 0, 0],
    "power": [30, 30, 15, 6, 6, 15],
    "open": [3, 3, 6, 12, 12, 6],
    "wrist_flexion": [4, 10, 10, 3, 2, 2],
    "wrist_extension": [10, 3, 2, 3, 10, 20],
}
GESTURES = list(PATTERNS)[1:]


def _emg(amplitudes, seed):
    random = np.random.default_rng(seed)
    return (np.hypot(amplitudes, 1) * random.normal(size=amplitudes.shape)).astype(np.float32)


def held(name, seconds, strength=1.0, seed=0):
    return _emg(strength * np.tile(PATTERNS[name], (round(seconds * RATE), 1)), seed)


def rest(seconds, seed=0):
    return held("rest", seconds, seed=seed)


def busy(seconds, seed=0):
    """Weak mixtures of the gestures' muscles, which change five times a second."""
    weights = np.random.default_rng(seed).dirichlet([0.5] * len(GESTURES), round(5 * seconds))
    mixtures = 0.6 * np.sqrt(weights @ np.square([PATTERNS[name] for name in GESTURES]))
    return _emg(mixtures.repeat(RATE // 5, axis=0), seed)


def session(repetitions=4):
    names = [name for gesture in GESTURES * repetitions for name in ("rest", gesture)]
    strengths = np.repeat([1.0, 0.9, 1.1, 1.0], 2 * len(GESTURES))
    parts = [held(name, 1.5, strengths[k], seed=100 + k) for k, name in enumerate(names)]
    labels = np.repeat([list(PATTERNS).index(name) for name in names], len(parts[0]))
    return Recording.from_arrays(
        np.vstack(parts), rate=RATE, labels=labels, class_names=list(PATTERNS)
    )


@functools.cache
def trained():
    pytest.importorskip("torch")
    return gesture_training.train(session(), updates=150, hidden=32, quiet=True)


def decided(decoder, emg):
    return np.array([decision.gesture for decision in decoder.push(emg)])


def decoder_after(model, *parts, **settings):
    decoder = StreamDecoder(model, **settings)
    decoder.push(np.vstack(parts))
    return decoder
