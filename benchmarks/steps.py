"""Times one step of each network on one thread. The weights are untrained, which costs the same."""

import dataclasses
import itertools
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
import torch
from torch import nn

from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.simulated import simulated_recording
from gesture_ros.recordings.trials import trials_of
from gesture_training.fitting.export import Step, export
from gesture_training.fitting.trainer import train
from gesture_training.networks.base import Network
from gesture_training.recipe import load_recipe

# The simulated wearer has DB7's channels. Xie's networks run on DB2's twelve electrodes.
_RECIPES = {
    "default": {},
    "power-lstm": {},
    "koch2019-lstm": {},
    "koch2019-forked-rnn": {},
    "koch-stacked-convlstm": {},
    "koch2021-joint-angles": {},
    **{name: {"modalities": "emg"} for name in ("xie-lstm", "xie-crnn", "xie-conv-recurrent")},
}


def _microseconds(work: Callable[[], object]) -> float:
    return 1e6 * float(np.median(timeit.repeat(work, number=40, repeat=15))) / 40


def _exported(recording: Recording, recipe: str, path: Path, **settings: object) -> Network:
    trials = trials_of(recording)[:3]
    network = train(
        recording, trials, load_recipe(recipe, {"updates": 1, "batch": 1, **settings}), quiet=True
    )
    export(network, path, recording, trials)
    return network


def _matrix_products(step: Step, inputs: tuple[torch.Tensor, ...]) -> Callable[[], object]:
    """The products that the layers' sizes call for, with nothing around them."""
    shapes: list[tuple[int, int, int, int]] = []  # repeats, rows, inner, columns

    def note(layer: nn.Module, given: tuple[torch.Tensor, ...], output: torch.Tensor) -> None:
        if isinstance(layer, nn.LSTM):
            steps, gates = given[0].shape[1], 4 * layer.hidden_size
            shapes.extend(
                [(1, steps, layer.input_size, gates), (steps, 1, layer.hidden_size, gates)]
            )
        elif isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d):
            shapes.append(
                (1, output.numel() // len(layer.weight), layer.weight[0].numel(), len(layer.weight))
            )

    hooks = [layer.register_forward_hook(note) for layer in step.modules()]
    step(*inputs)
    for hook in hooks:
        hook.remove()
    pairs = [p for n, a, b, c in shapes for p in [(torch.ones(a, b), torch.ones(b, c))] * n]
    return lambda: [left @ right for left, right in pairs]


def _step_row(recording: Recording, recipe: str, path: Path) -> list[object]:
    step = Step(_exported(recording, recipe, path, **_RECIPES[recipe])).eval()
    model = Model(str(path))
    window, state = np.ones(model.info.input_shape, np.float32), model.initial_state()
    inputs = torch.from_numpy(window), torch.from_numpy(state)
    with torch.inference_mode():
        ours, eager = (
            _microseconds(lambda: model.step(window, state)),
            _microseconds(lambda: step(*inputs)),
        )
        return [
            recipe,
            round(ours),
            round(eager),
            eager / ours,
            round(_microseconds(_matrix_products(step, inputs))),
        ]


def step_rows(folder: Path) -> list[list[object]]:
    torch.set_num_threads(1)
    recording = simulated_recording()
    return [_step_row(recording, recipe, folder / "step.onnx") for recipe in _RECIPES]


def decision_us(folder: Path) -> int:
    """A block of samples through the window, inference and smoothing stages."""
    recording = simulated_recording()
    _exported(recording, "default", folder / "emg.onnx", modalities="emg", heads="gestures")
    pipeline, blocks = (
        StageChain(Model(str(folder / "emg.onnx")), SmoothingSettings()),
        iter(list(recording.blocks(10))),
    )
    return round(_microseconds(lambda: list(pipeline.process(itertools.islice(blocks, 1)))))


def ten_times_the_channels(folder: Path) -> tuple[str, str]:
    """A model and a recording."""
    recording, rows = simulated_recording(), slice(0, 20_000)
    signals = {name: np.tile(values[rows], 10) for name, values in recording.signals.items()}
    truth = {name: getattr(recording, name)[rows] for name in ("labels", "repetitions", "angles")}
    _exported(
        dataclasses.replace(recording, signals=signals, **truth), "default", folder / "wide.onnx"
    )
    scipy.io.savemat(
        folder / "wide.mat",
        {**{k: v[:4000] for k, v in signals.items()}, "frequency": recording.rate},
    )
    return str(folder / "wide.onnx"), str(folder / "wide.mat")
