"""How often a model says that it no longer fits: later, and wrongly in its own sitting.

    python benchmarks/misfit.py DATA_FOLDER

The check reads only the model's description, so no network is trained.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

from gesture_ros.decoding.background import Background
from gesture_ros.decoding.fit_monitor import FitMonitor
from gesture_ros.decoding.front_end import amplitude
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.signature import SPAN_S, span_samples
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trials_of
from gesture_training.fitting.describe import describe
from gesture_training.recipe import load_recipe
from gesture_training.split import held_out_repetitions, split

ONE_SITTING = ("ninapro_db1", "3dc", "biopatrec", "myo_signs")
SEVERAL_SITTINGS = ("myo_shift", "unibo")
SOON_S = 30


def described(recording: Recording, trials: list[Trial]) -> ModelInfo:
    return describe(recording, trials, load_recipe("default", {}), 0)


def flagged_at(info: ModelInfo, recording: Recording, trials: list[Trial]) -> float:
    """Seconds into the shuffled trials until the first warning, or infinity."""
    assert info.signature is not None
    assert info.emg is not None
    order = np.random.default_rng(0).permutation(len(trials))
    emg = np.vstack([recording.signals["emg"][trials[k].start : trials[k].stop] for k in order])
    activities = Background(info, SPAN_S).activities if info.can_ignore_activity else None
    monitor = FitMonitor(info.signature, info.emg, info.rings, activities)
    live = np.ones(info.emg_count, bool)
    length = span_samples(info.rate)
    for end in range(length, len(emg) + 1, length):
        monitor.update(amplitude(emg[end - length : end], info.emg.envelope), live)
        if monitor.is_misfit:
            return end / info.rate
    return np.inf


def own_sitting(path: Path) -> float:
    recording = load([str(path)])
    training, held_out = split(recording, held_out_repetitions(recording))
    return flagged_at(described(recording, training), recording, held_out)


def later_sittings(first: Path, rings: tuple[tuple[int, ...], ...] = ()) -> list[float]:
    recording = dataclasses.replace(load([str(first)]), rings=rings)
    info = described(recording, trials_of(recording))
    later = [load([str(path)]) for path in sorted(first.parent.glob("session*.mat"))[1:]]
    return [flagged_at(info, session, trials_of(session)) for session in later]


def report(name: str, seconds: list[float]) -> None:
    soon, ever = sum(at <= SOON_S for at in seconds), int(np.isfinite(seconds).sum())
    print(f"{name:<32}{len(seconds):>8}{soon:>14}{ever:>14}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    data = parser.parse_args().data
    firsts = {name: sorted(data.glob(f"{name}/*/session1.mat")) for name in SEVERAL_SITTINGS}
    files = {name: sorted(data.glob(f"{name}/*.mat")) for name in ONE_SITTING} | firsts
    if missing := [name for name, paths in files.items() if not paths]:
        parser.error(f"{data} lacks {', '.join(missing)}")
    print(f"{'':<32}{'streams':>8}{f'within {SOON_S} s':>14}{'at any time':>14}")
    for name, paths in files.items():
        report(f"{name}, own sitting", [own_sitting(path) for path in paths])
    for name, paths in firsts.items():
        report(f"{name}, later", [at for path in paths for at in later_sittings(path)])
    ring = (tuple(range(1, 9)),)
    turned = [at for path in firsts["myo_shift"] for at in later_sittings(path, ring)]
    report("myo_shift, later, --ring 1-8", turned)


if __name__ == "__main__":
    main()
