"""The balanced accuracy that one dead electrode costs, averaged over the choice of electrode.

python benchmarks/dead_electrodes.py RECORDING...
"""

import dataclasses
import sys
import tempfile
from pathlib import Path

import numpy as np

from gesture_ros.core.settings import WindowSettings
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.loading import load
from gesture_training.fitting.export import export
from gesture_training.fitting.trainer import train
from gesture_training.recipe import load_recipe
from gesture_training.scoring.evaluation import evaluate
from gesture_training.split import held_out_repetitions, split


def losses(name: str, path: Path) -> list[float]:
    """The intact figure, then the mean loss with masking and without."""
    recording = load([name])
    training, testing = split(recording, held_out_repetitions(recording))
    export(
        train(recording, training, load_recipe("default"), quiet=True), path, recording, training
    )
    model, emg = Model(str(path)), recording.signals["emg"]

    def balanced(dead: int, masked: bool) -> float:
        signals = {**recording.signals, "emg": emg * (np.arange(emg.shape[1]) != dead)}
        window = WindowSettings(mask_dead=masked)
        faulty = dataclasses.replace(recording, signals=signals)
        return evaluate(model, faulty, testing, window=window).figures["balanced_accuracy"]

    intact = balanced(-1, True)
    return [
        intact,
        *(
            intact - np.mean([balanced(k, masked) for k in range(emg.shape[1])])
            for masked in (True, False)
        ),
    ]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:]:
            rows.append(losses(name, Path(folder, "model.onnx")))
            print(Path(name).name, np.round(rows[-1], 1), flush=True)
    print(
        "intact {:.1f} %, loss {:.1f} points masked and {:.1f} unmasked".format(
            *np.mean(rows, axis=0)
        )
    )


if __name__ == "__main__":
    main()
