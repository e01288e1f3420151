"""What one failed electrode costs, for each kind of fault, with masking and without.

python benchmarks/dead_electrodes.py RECORDING... [--models FOLDER] [--electrodes 2,7]

The faults are generated, and replace one channel of a real recording's held-out repetitions.
"""

import argparse
import dataclasses
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import NS, Array, Block
from gesture_ros.decoding.electrode_faults import visible_mains
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.export import export
from gesture_training.fitting.trainer import train
from gesture_training.recipe import load_recipe
from gesture_training.scoring.evaluation import evaluate
from gesture_training.split import held_out_repetitions, split

SETTLE_S, WATCH_S = 1.0, 2.0


def faulty_signals(recording: Recording, info: ModelInfo) -> dict[str, Array]:
    """One channel's samples for each kind of fault. The noise is one bit up or down."""
    assert info.emg is not None
    peak, count = info.peaks["emg"], len(recording)
    bit = np.diff(np.unique(recording.signals["emg"][:, 0])).min()
    noise = bit * np.random.default_rng(0).integers(-1, 2, count)
    kinds = {"railed": peak + noise}
    if info.emg.envelope:
        kinds["flat"] = 0.2 * peak + noise
        kinds["on the floor"] = bit + noise
    else:
        kinds["flat"] = noise
    if visible_mains(info.rate):
        kinds["mains hum"] = noise + 0.3 * peak * np.sin(100 * np.pi * np.arange(count) / info.rate)
    return kinds


def with_channel(recording: Recording, channel: int, values: Array) -> Recording:
    emg = recording.signals["emg"].copy()
    emg[:, channel] = values
    return dataclasses.replace(recording, signals={**recording.signals, "emg": emg})


def scores(model: Model, recording: Recording, trials: list[Trial], masked: bool) -> list[float]:
    """Macro F1, and the share of rest decided as a movement, both in %."""
    figures = evaluate(model, recording, trials, window=WindowSettings(mask_dead=masked)).figures
    return [figures["f1"], figures["rest_wrong"]]


def resting_rows(recording: Recording, trials: list[Trial]) -> Array:
    """The middle of the longest stretch of rest in the trials."""
    assert recording.labels is not None
    rows = np.concatenate([np.arange(trial.start, trial.stop) for trial in trials])
    rows = rows[recording.labels[rows] == 0]
    longest = max(np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1), key=len)
    length = round((SETTLE_S + WATCH_S) * recording.rate)
    return longest[max(0, len(longest) - length) // 2 :][:length]


def onset(model: Model, intact: Array, channel: int, fault: Array, masked: bool) -> list[float]:
    """When a fault begins at rest: ms until named, ms of wrong gesture, and radians of movement."""
    info, start = model.info, round(SETTLE_S * model.info.rate)
    faulty = intact.copy()
    faulty[start:, channel] = fault[start : len(faulty)]
    named_ms, classes, angles = np.inf, [], []
    for emg in (intact, faulty):
        pipeline = StageChain(model, SmoothingSettings(), WindowSettings(mask_dead=masked))
        outputs = []
        for row in range(0, len(emg) - info.hop, info.hop):
            end = row + info.hop
            outputs += pipeline.process(
                [Block(row, round(end * NS / info.rate), {"emg": emg[row:end]})]
            )
            if pipeline.windower.dead[channel]:
                named_ms = min(named_ms, 1000 * (end - start) / info.rate)
        classes.append(np.array([gesture.decided for gesture, _ in outputs]))
        angles.append(np.array([joints.radians if joints else [np.nan] for _, joints in outputs]))
    wrong = (classes[1] != classes[0]) & (classes[1] != (info.rest_index or 0))
    return [named_ms, 1000 * info.hop_s * wrong.sum(), np.abs(angles[1] - angles[0]).max()]


def model_for(recording: Recording, training: list[Trial], path: Path) -> Model:
    if not path.exists():
        trained = train(recording, training, load_recipe("default"), quiet=True)
        export(trained, path, recording, training)
    return Model(str(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--model", help="an existing model, for a single recording")
    parser.add_argument("--models", type=Path, help="a folder that keeps the models between runs")
    parser.add_argument("--electrodes", help="which to fail in turn, such as 2,7; default: all")
    arguments = parser.parse_args()
    costs, onsets = defaultdict(list), defaultdict(list)
    for path in arguments.recordings:
        recording = load([str(path)])
        training, testing = split(recording, held_out_repetitions(recording))
        with tempfile.TemporaryDirectory() as temporary:
            folder = arguments.models or Path(temporary)
            folder.mkdir(parents=True, exist_ok=True)
            if arguments.model:
                model = Model(arguments.model)
            else:
                model = model_for(recording, training, folder / f"{path.stem}.onnx")
        channels = list(range(model.info.emg_count))
        if arguments.electrodes:
            channels = [int(number) - 1 for number in arguments.electrodes.split(",")]
        rest = recording.signals["emg"][resting_rows(recording, testing)]
        costs["intact"].append(scores(model, recording, testing, masked=True))
        for kind, values in faulty_signals(recording, model.info).items():
            for masked, name in ((True, f"{kind}, masked"), (False, f"{kind}, unmasked")):
                for channel in channels:
                    faulty = with_channel(recording, channel, values)
                    costs[name].append(scores(model, faulty, testing, masked))
                for channel in range(model.info.emg_count):
                    onsets[name].append(onset(model, rest, channel, values, masked))
    for name, rows in costs.items():
        print("{}: F1 {:.1f}, false activations {:.1f} %".format(name, *np.mean(rows, axis=0)))
    print("When the fault begins at rest, the worst of all electrodes:")
    for name, rows in onsets.items():
        named_ms, wrong_ms, radians = np.max(rows, axis=0)
        parts = [f"named in {named_ms:.0f} ms" if np.isfinite(named_ms) else "not named"]
        parts.append(f"a wrong gesture for {wrong_ms:.0f} ms")
        if np.isfinite(radians):
            parts.append(f"angles off by {radians:.2f} rad")
        print(f"{name}: {', '.join(parts)}")


if __name__ == "__main__":
    main()
