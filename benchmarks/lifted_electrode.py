"""How far the hand moves when one electrode gives loud noise for a second, at rest.

python benchmarks/lifted_electrode.py RECORDING... --names rest,open,power,...

The noise is generated. It replaces each channel in turn, in the held-out rest of a real recording.
Its standard deviation is a share of the largest value in training, at which it is clipped.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

import gesture_ros
import gesture_training
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_training.split import held_out_repetitions, split
from hand_runs import commands, decode_emg, hand_from, named

SHARES = (0.15, 0.3, 0.6)
SETTLE_S, NOISE_S, AFTER_S = 1.0, 1.0, 1.0
ALLOWED_DEG = 5


def held_out_rest(recording: Recording) -> Array:
    """From the longest stretch, which is repeated if it is too short."""
    assert recording.labels is not None
    _, trials = split(recording, held_out_repetitions(recording))
    rows = np.concatenate([np.arange(trial.start, trial.stop) for trial in trials])
    rows = rows[recording.labels[rows] == recording.rest_label]
    longest = max(np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1), key=len)
    length = round((SETTLE_S + NOISE_S + AFTER_S) * recording.rate)
    return recording.signals["emg"][
        np.resize(longest[max(0, len(longest) - length) // 2 :], length)
    ]


def with_noise(model: Model, rest: Array, channel: int, share: float) -> Array:
    levels, peak = model.info.emg, model.info.peaks["emg"]
    assert levels is not None
    start, length = round(SETTLE_S * model.rate), round(NOISE_S * model.rate)
    noise = np.random.default_rng(channel).normal(0, share * peak, length)
    noise = np.abs(noise) if levels.envelope else noise + levels.mean[channel]
    emg = rest.copy()
    emg[start : start + length, channel] = np.clip(noise, -peak, peak)
    return emg


def movement(model: Model, intact: Array, faulty: Array, masked: bool) -> tuple[float, bool]:
    """The most degrees by which an actuator differs, and whether a fault was named."""
    runs = [decode_emg(model, emg, masked, round(model.rate / 10)) for emg in (intact, faulty)]
    without, with_fault = (commands(hand_from(model, "relaxed"), run.gestures) for run in runs)
    return float(np.abs(with_fault - without[: len(with_fault)]).max()), bool(runs[1].faulty)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--names", help="the classes' grips, where the files do not name them")
    arguments, found = parser.parse_args(), defaultdict(list)
    for path in arguments.recordings:
        recording = gesture_ros.load(path)
        if arguments.names:
            recording = named(recording, arguments.names.split(","))
        model, rest = gesture_training.train(recording, quiet=True), held_out_rest(recording)
        for share in SHARES:
            for channel in range(model.info.emg_count):
                faulty = with_noise(model, rest, channel, share)
                for masked in (True, False):
                    found[share, masked].append(movement(model, rest, faulty, masked))
    for (share, masked), rows in found.items():
        degrees, is_named = np.array(rows).T
        caption = f"{share:g} of the peak, {'masked' if masked else 'unmasked'}"
        small = f"{np.count_nonzero(degrees < ALLOWED_DEG)} of {len(rows)} under {ALLOWED_DEG}"
        print(
            f"{caption}: at most {degrees.max():.1f} degrees, {small}, {is_named.sum():.0f} named"
        )


if __name__ == "__main__":
    main()
