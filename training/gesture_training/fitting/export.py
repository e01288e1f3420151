"""Writes a trained network as a model file, and checks the file against torch."""

import copy
import logging
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import INPUTS, Model, output_names
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.model_file import WEIGHT_PREFIX, with_weights
from gesture_training.fitting.strided_graph import strided_graph
from gesture_training.fitting.weights import stored_weights, weight_arrays
from gesture_training.frames import Frames
from gesture_training.networks.base import Network
from gesture_training.networks.strided import StridedLstm

_OPSET, _IR_VERSION = 18, 8  # what ONNX Runtime has read since 1.14
_EXPORTERS = ("torch", "onnx", "onnxscript")
_CHECKED_STEPS = 200
_TOLERANCE = 2e-3


class Step(nn.Module):
    """One window in, one decision out.

    The state has a row for each phase. A step uses the first row and puts the result last, so each
    row sees every `phases`-th window, as the network did in training.
    """

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def initial_state(self) -> Tensor:
        """Zeros, with one row for each of the network's phases."""
        return torch.zeros(self.network.phases, 1, sum(self.network.state_sizes))

    def forward(self, window: Tensor, state: Tensor) -> tuple[Tensor, ...]:
        """One window's scores and angles, and the next state."""
        info = self.network.info
        logits, angles, row = self.network(window.reshape(1, 1, *info.input_shape), state[:1])
        heads = [logits.flatten().softmax(0)] if info.class_ids else []
        heads += [angles.flatten()] if info.joints else []
        return *heads, torch.cat([state[1:], row]) if self.network.phases > 1 else row


class _StepWithWeightInputs(nn.Module):
    """Takes the weights as inputs, so that the exporter can neither rename nor merge them."""

    def __init__(self, step: Step, names: list[str]) -> None:
        super().__init__()
        self.step = step
        self._names = [f"network.{name}" for name in names]

    def forward(self, window: Tensor, state: Tensor, weights: list[Tensor]) -> tuple[Tensor, ...]:
        named = dict(zip(self._names, weights, strict=True))
        outputs: tuple[Tensor, ...] = torch.func.functional_call(
            self.step, named, (window, state), tie_weights=False
        )
        return outputs


def _trace(network: Network) -> "torch.onnx.ONNXProgram":
    # A copy, because tracing can leave its placeholders behind in a layer.
    step, info = Step(copy.deepcopy(network)).eval(), network.info
    weights = stored_weights(network)
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about torch's own internals
        program = torch.onnx.export(
            _StepWithWeightInputs(step, list(weights)).eval(),
            (
                torch.zeros(info.input_shape),
                step.initial_state(),
                [values.clone() for values in weights.values()],
            ),
            input_names=[*INPUTS, *(WEIGHT_PREFIX + name for name in weights)],
            output_names=output_names(info),
            opset_version=_OPSET,
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    return program


def _exporter_works() -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layer, given = nn.Linear(1, 1).eval(), (torch.zeros(1, 1),)
            torch.onnx.export(layer, given, opset_version=_OPSET, dynamo=True, verbose=False)
    except Exception:  # whatever it is, no network is to blame for it
        return False
    return True


def _export_advice(network: Network) -> str:
    is_bundled = type(network).__module__.startswith("gesture_training.")
    if not is_bundled and _exporter_works():
        return "Use torch operations only, and no `if` or loop that depends on a tensor's values"
    installed = [f"{name} {metadata.version(name)}" for name in _EXPORTERS]
    return (
        f"The fault lies with {', '.join(installed)}, which do not work together; "
        f"run `{sys.executable} -m pip install --upgrade onnx onnxscript`"
    )


def _graph_of(network: Network) -> onnx.ModelProto:
    """The network's step, which refers to its weights by name and does not yet hold them."""
    if network.info.gives_features:
        assert isinstance(network, StridedLstm)
        return onnx.helper.make_model(
            strided_graph(network),
            ir_version=_IR_VERSION,
            producer_name="gesture_ros",
            opset_imports=[onnx.helper.make_opsetid("", _OPSET)],
        )
    try:
        program = _trace(network)
    except Exception as error:  # the exporter wraps the real cause in pages of advice
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise InputError(
            f"{type(network).__name__} cannot be exported to ONNX: {one_line(cause)}. "
            f"{_export_advice(network)}"
        ) from error
    model: onnx.ModelProto = program.model_proto
    del model.graph.input[len(INPUTS) :]
    graph = model.graph
    del graph.value_info[:]
    parts: list[Any] = [graph, *graph.node, *graph.input, *graph.output, *graph.initializer]
    for part in parts:
        del part.metadata_props[:]  # stack traces, with the paths of the training machine
    model.ir_version = _IR_VERSION
    return model


def largest_difference(network: Network, model: Model, windows: Array) -> float:
    """Between the file, step by step, and torch on whole sequences. Angles count in spreads."""
    state, steps = model.initial_state(), []
    for window in windows:
        scores, angles, state = model.step(window, state)
        steps.append(np.append(scores, angles / float(network.angle_spread)))
    worst = 0.0
    for phase in range(min(network.phases, len(windows))):
        with torch.no_grad():
            logits, predicted, _ = network(torch.tensor(windows[None, phase :: network.phases]))
        expected = torch.cat([logits.softmax(-1), predicted / network.angle_spread], dim=-1)[0]
        worst = np.maximum(worst, np.abs(expected.numpy() - steps[phase :: network.phases]).max())
    return float(worst)


def unchecked_model(network: Network, graph: bytes | None = None) -> Model:
    """Export the network, and open the result in ONNX Runtime. `graph` is as for `to_model`."""
    graph = graph or _graph_of(network).SerializeToString()
    content = with_weights(graph, weight_arrays(network), network.info)
    return Model.from_bytes(content, f"the exported {type(network).__name__}")


def to_model(
    network: Network,
    recording: Recording,
    trials: Sequence[Trial],
    graph: bytes | None = None,
) -> Model:
    """Export the network, unless the result disagrees with torch on the longest trial's start.

    `graph` is a model file of the same architecture. Reusing it saves the seconds of tracing.
    """
    info, trial = network.info, max(trials, key=lambda trial: trial.stop - trial.start)
    stop = min(trial.stop, trial.start + _CHECKED_STEPS * info.window)
    frames = Frames(recording, [trial._replace(stop=stop)], info, info.window)
    name, model = type(network).__name__, unchecked_model(network, graph)
    windows = frames.inputs(frames.trials[0]).astype(np.float32)
    difference = largest_difference(network, model, windows)
    if not difference < _TOLERANCE:
        raise InputError(
            f"the exported {name} differs from the trained one by {difference:.2g}; run one step "
            "at a time, a network must not need later steps, chance, or memory outside its state"
        )
    return model


def export(network: Network, path: Path, recording: Recording, trials: Sequence[Trial]) -> None:
    """Write what `to_model` gives to a file."""
    to_model(network, recording, trials).save(path)
