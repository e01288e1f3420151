"""How a model that was trained at one effort responds to others.

python benchmarks/graded_effort.py effort/person*

Each PERSON is a folder of four sessions: at 50, 20 and 80 % of the maximum, and ramps from 20 to
80 %. Models are trained on the first. The others are scored without their first repetition.
"""

import argparse
from pathlib import Path

import numpy as np

import gesture_ros
import gesture_training
from gesture_ros.core.values import NS, Array
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import trials_of
from hand_runs import commands, decode_emg, hand_from, named

NAMES = ("rest", "wrist_flexion", "wrist_extension", "pronation", "supination", "tripod", "open")
STILLNESS = (0.5, 0.0, -0.5, -0.75, -0.9, -1.0)
SCORED = (2, 3, 4)
RAMP = (0.2, 0.8)
WRIST = {"wrist_flexion": NAMES[1:3], "wrist_rotation": NAMES[3:5]}  # and what raises and lowers it


def holds(recording: Recording, name: str, repetitions: tuple[int, ...] = SCORED) -> list[Array]:
    """The EMG of each trial of this class."""
    assert recording.labels is not None
    return [
        recording.signals["emg"][trial.start : trial.stop]
        for trial in trials_of(recording)
        if trial.repetition in repetitions and recording.labels[trial.start] == NAMES.index(name)
    ]


def median_efforts(model: Model, trained: Recording) -> list[float]:
    emg = (np.vstack(holds(trained, name, (1, *SCORED))) for name in NAMES[1:])
    return [float(np.median([g.effort for g in decode_emg(model, one).gestures])) for one in emg]


def wrist_correlations(model: Model, ramps: Recording, rest: Array, joint: str) -> list[float]:
    """For each ramp after a rest, between the inferred angle and the effort that was asked for."""
    found = []
    for name, sign in zip(WRIST[joint], (1, -1), strict=True):
        for emg in holds(ramps, name):
            decisions = gesture_ros.StreamDecoder(model).push(np.vstack([rest, emg]))
            angles = [
                d.angles[model.joints.index(joint)] for d in decisions if d.sample >= len(rest)
            ]
            asked = sign * np.linspace(*RAMP, len(angles))
            found.append(float(np.corrcoef(angles, asked)[0, 1]) if np.ptp(angles) else 0.0)
    return found


def closing_s(model: Model, emg: Array, rest: Array) -> float:
    """From the start of a contraction until an open hand is 90 % of the way to its grip."""
    gestures = decode_emg(model, np.vstack([rest, emg])).gestures
    index = commands(hand_from(model, "open"), gestures)[:, 0]
    closed = commands(hand_from(model, "tripod"), gestures[:1])[0, 0]
    there = np.flatnonzero(index >= 0.9 * closed)
    return gestures[there[0]].stamp_ns / NS - len(rest) / model.rate if len(there) else np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", nargs="+", type=Path, metavar="PERSON")
    for person in parser.parse_args().people:
        files = (person / f"session{number}.mat" for number in range(1, 5))
        usual, gentle, strong, ramps = (named(gesture_ros.load(file), NAMES) for file in files)
        model = gesture_training.train(usual, test_repetitions=[], quiet=True)
        rest = holds(usual, "rest")[0][-round(model.rate) :]
        print(person.name)
        print("  median effort of each gesture:", np.round(median_efforts(model, usual), 2))
        for joint in WRIST:
            print(f"  r of {joint}:", np.round(wrist_correlations(model, ramps, rest, joint), 2))
        for caption, session in (("50 %, as trained", usual), ("80 %", strong)):
            times = [closing_s(model, emg, rest) for emg in holds(session, "tripod")]
            print(f"  seconds to close at {caption}:", np.round(times, 2))
        for stillness in STILLNESS:
            cells = []
            for caption, session in (("20 %", gentle), ("80 %", strong), ("ramps", ramps)):
                scores = gesture_training.evaluate(
                    model, session, test_repetitions=SCORED, stillness=stillness, quiet=True
                )
                cells.append(f"{caption} {scores.f1:.1f} / {scores.rest_wrong:.1f}")
            print(
                f"  F1 / false activations at stillness {stillness:g}:",
                ", ".join(cells),
                flush=True,
            )


if __name__ == "__main__":
    main()
