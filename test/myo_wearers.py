"""Wearers for the pretrained `myo` model, none of whom it was trained on."""

import re

import numpy as np

from gesture_ros.decoding.model import read_info
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording

RATE = 200
_SHIFT_LABELS = {"rest": 0, "power": 1, "wrist_extension": 3, "wrist_flexion": 4, "spread": 2}
GESTURES = ("power", "wrist_extension", "wrist_flexion")


def real_wearer(data, person=0):
    """Each gesture's EMG in the first three repetitions, and in the later ones."""
    arm = load([str(data / "myo_shift" / f"person{person}" / "session1.mat")])
    emg = arm.signals["emg"]
    return [
        {name: emg[(arm.labels == label) & part] for name, label in _SHIFT_LABELS.items()}
        for part in (arm.repetitions <= 3, arm.repetitions > 3)
    ]


def generated_wearer():
    """The same from noise, with the usual amplitudes of each gesture, and one of its own."""
    info = read_info("myo")
    levels = dict(zip(info.class_names, np.exp(info.signature.means), strict=True))
    levels["spread"] = np.array([30, 5, 5, 5, 30, 30, 5, 30])
    noises = np.random.default_rng(0).normal(size=(2, 9 * RATE, 8))
    noises = 0.85 * noises + 0.5 * np.roll(noises, 1, axis=-1)  # neighbours hear the same muscles
    return [{name: np.round(level * noise) for name, level in levels.items()} for noise in noises]


def making(wearer, gestures, order=range(8)):
    """Three seconds of each gesture between rests, with the channels in this order."""
    names = ["rest", *(name for gesture in gestures for name in (gesture, "rest"))]
    known = list(wearer)
    emg = np.vstack([np.resize(wearer[name], (3 * RATE, 8)) for name in names])
    labels = np.repeat([known.index(name) for name in names], 3 * RATE)
    signals = {"emg": emg[:, list(order)].astype(np.float32)}
    return Recording("today", RATE, signals, labels, class_names=dict(enumerate(known)))


class Wearer:
    """Wears the emulated Myo, and makes each gesture that `calibrate` cues."""

    def __init__(self, emg, order=range(8)):
        (self._first, self._later), self._order = emg, list(order)
        self._playing = self._first["rest"]

    def row_at(self, number):
        emg = self._playing
        return emg[number % len(emg), self._order].clip(-128, 127)

    def follow(self, line):
        if cue := re.match(r"NOW (\w+): hold", line):
            self._playing = self._first[cue[1]]
        elif line.startswith("Relax"):
            self._playing = self._first["rest"]

    def make(self, gesture):
        """From repetitions that the calibration has not seen."""
        self._playing = self._later[gesture]
