"""Each network against its paper's equations, written out again in NumPy."""

import dataclasses

import numpy as np
import pytest
from scipy.special import expit

pytest.importorskip("torch")

import torch

from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import trials_of
from gesture_training.fitting.adapt import adapt_model
from gesture_training.fitting.describe import describe
from gesture_training.fitting.export import export, largest_difference
from gesture_training.fitting.losses import angle_loss, gesture_loss
from gesture_training.fitting.model_file import read_weights
from gesture_training.fitting.trainer import train
from gesture_training.frames import Frames
from gesture_training.networks import build_network
from gesture_training.networks.convlstm import pad_ring
from gesture_training.recipe import RECIPES, load_recipe
from gesture_training.scoring.protocols import sequence_figures


def untrained(wearer, name, steps=6):
    recipe = load_recipe(name, {"hidden": 7, "kernels": 4})
    info = describe(wearer, trials_of(wearer)[:3], recipe, 0)
    torch.manual_seed(0)
    network = build_network(info, recipe).double().eval()
    windows = np.random.default_rng(0).normal(size=(steps, *info.input_shape))
    with torch.no_grad():
        outputs = torch.cat(network(torch.tensor(windows[None]))[:2], dim=-1)[0].numpy()
    return {key: value.numpy() for key, value in network.state_dict().items()}, windows, outputs


def dense(weights, name, inputs):
    return inputs @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def lstm(weights, name, inputs):
    matrix = np.hstack([weights[f"{name}.cell.weight_hh_l0"], weights[f"{name}.cell.weight_ih_l0"]])
    bias = weights[f"{name}.cell.bias_hh_l0"] + weights[f"{name}.cell.bias_ih_l0"]
    h = c = np.zeros(len(bias) // 4)
    outputs = []
    for x in inputs:
        i, f, candidate, o = np.split(matrix @ np.append(h, x) + bias, 4)
        c = expit(f) * c + expit(i) * np.tanh(candidate)
        h = expit(o) * np.tanh(c)
        outputs.append(h)
    return np.array(outputs)


def conv_lstm(weights, name, images):
    """Images are (time, sensors, axes)."""
    kernels, bias = weights[f"{name}.gates.weight"], weights[f"{name}.gates.bias"]
    times, sensors = images.shape[1:3]
    h = c = np.zeros((times, sensors, len(bias) // 4))
    outputs = []
    for x in images:
        padded = np.pad(np.dstack([x, h]), ((1, 1), (0, 0), (0, 0)), "symmetric")
        padded = np.pad(padded, ((0, 0), (1, 1), (0, 0)), "wrap")
        gates = bias + sum(
            padded[t : t + times, s : s + sensors] @ kernels[:, :, t, s].T
            for t in range(3)
            for s in range(3)
        )
        i, f, o, candidate = np.split(gates, 4, axis=2)
        c = expit(i) * np.tanh(candidate) + expit(f) * c
        h = expit(o) * np.tanh(c)
        outputs.append(h)
    return np.array(outputs)


@pytest.mark.parametrize("name", ["koch2019-lstm", "koch2021-joint-angles"])
def test_the_single_cell(wearer, name):
    weights, windows, outputs = untrained(wearer, name)
    assert windows.shape[1] == 10
    np.testing.assert_allclose(
        outputs, dense(weights, "heads", lstm(weights, "lstm", windows)), atol=1e-6
    )


def test_the_forked_rnn(wearer):
    weights, windows, outputs = untrained(wearer, "koch2019-forked-rnn")
    fused = np.hstack(
        [
            lstm(weights, f"branches.{k}", part)
            for k, part in enumerate(np.split(windows, 3, axis=2))
        ]
    )
    np.testing.assert_allclose(
        outputs, dense(weights, "heads", lstm(weights, "fusion", fused)), atol=1e-6
    )


def test_the_stacked_convlstm(wearer):
    weights, windows, outputs = untrained(wearer, "koch-stacked-convlstm")
    pooled = (
        conv_lstm(weights, "first", windows.reshape(6, 10, 12, 3))
        .reshape(6, 5, 2, 6, 2, 4)
        .max(axis=(2, 4))
    )
    summed = (pooled + conv_lstm(weights, "second", pooled)).transpose(0, 3, 1, 2)
    np.testing.assert_allclose(
        outputs, dense(weights, "heads", lstm(weights, "lstm", summed)), atol=1e-6
    )


def test_padding_is_cyclic_over_sensors_and_symmetric_in_time():
    assert (
        pad_ring(torch.tensor([[1, 2, 3], [4, 5, 6]])).tolist()
        == [[3, 1, 2, 3, 1]] * 2 + [[6, 4, 5, 6, 4]] * 2
    )


@pytest.mark.parametrize(
    ("name", "convolutions", "lstms"),
    [("xie-lstm", 0, 1), ("xie-crnn", 1, 1), ("xie-conv-recurrent", 3, 3)],
)
def test_xies_recurrent_networks(wearer, name, convolutions, lstms):
    weights, windows, outputs = untrained(wearer, name, steps=2)
    values = windows[1]
    for layer in range(convolutions):
        kernel, bias = (
            weights[f"convolutions.{3 * layer + 1}.{part}"] for part in ("weight", "bias")
        )
        following = np.vstack([values[1:], np.zeros_like(values[:1])])
        values = np.maximum(values @ kernel[..., 0].T + following @ kernel[..., 1].T + bias, 0)
    assert values.shape == (128, 120 * 2**convolutions)
    values = dense(weights, "dense", values) if convolutions else values
    for layer in range(lstms):
        values = lstm(weights, f"lstms.{layer}", values)
    np.testing.assert_allclose(outputs[1], dense(weights, "heads", values[-1]), atol=1e-6)


def test_xies_cnn_convolves_each_channel_by_itself(wearer):
    weights, windows, outputs = untrained(wearer, "xie-cnn", steps=1)
    features = []
    for channel, maps in enumerate(windows[0].T[:, None]):
        for layer, count in ((0, 8), (3, 16)):
            own = slice(channel * count, (channel + 1) * count)
            pairs = zip(
                weights[f"layers.{layer}.weight"][own],
                weights[f"layers.{layer}.bias"][own],
                strict=True,
            )
            maps = np.array(
                [
                    bias
                    + sum(np.correlate(*pair, "same") for pair in zip(maps, kernel, strict=True))
                    for kernel, bias in pairs
                ]
            )
            maps = np.maximum(maps.reshape(count, -1, 4).max(axis=2), 0)
        features.append(maps.ravel())
    hidden = np.maximum(dense(weights, "layers.7", np.concatenate(features)), 0)
    np.testing.assert_allclose(outputs[0], dense(weights, "heads", hidden), atol=1e-6)


def test_huber_loss_with_egr():
    predicted, true = (
        torch.tensor([[[0.0], [0.5], [3.0], [1.0]]]),
        torch.tensor([[[0.0], [0], [0], [np.nan]]]),
    )
    loss = angle_loss(predicted, true, load_recipe("koch2021-joint-angles", {"egr": 0.1}))
    assert float(loss) == pytest.approx((0.5 * 0.5**2 + (3 - 0.5) + 0.1 * (3 + 0.5)) / 4)


def test_only_the_last_window_counts_in_the_papers_loss():
    logits = torch.tensor([[[9.0, -9.0], [0.0, np.log(3)]]]).float()
    loss = gesture_loss(logits, torch.tensor([[1, 1]]), torch.ones(2), load_recipe("koch2019-lstm"))
    assert float(loss) == pytest.approx(-np.log(0.75))


@pytest.mark.parametrize("name", sorted(path.stem for path in RECIPES.glob("*.yaml")))
def test_each_recipe_trains_exports_and_equals_torch_step_by_step(wearer, tmp_path, name):
    few = dataclasses.replace(
        wearer, signals={key: values[:, :6] for key, values in wearer.signals.items()}
    )
    trials = trials_of(few)[:3]
    network = train(
        few,
        trials,
        load_recipe(name, {"updates": 2, "batch": 4, "hidden": 12, "sequence_s": 0.2}),
        quiet=True,
    )
    export(network, tmp_path / "m.onnx", few, trials)
    model = Model(str(tmp_path / "m.onnx"))
    frames = Frames(few, trials, model.info, model.info.hop)
    assert (
        largest_difference(network, model, frames.inputs(np.arange(min(1000, len(frames))))) < 1e-3
    )
    decisions = list(StageChain(model, None).process(few.blocks(10, 0, 1000)))
    assert len(decisions) == (1000 - model.info.window) // model.info.hop + 1
    rows = slice(trials[0].stop)
    one_trial = dataclasses.replace(
        few,
        signals={key: values[rows] for key, values in few.signals.items()},
        **{key: getattr(few, key)[rows] for key in ("labels", "repetitions", "angles")},
    )
    # Writing checks the file against torch, so this fails if a weight was baked into the graph.
    adapted, _ = adapt_model(model, one_trial, updates=1, seed=0)
    assert (read_weights(adapted)["heads.weight"] != read_weights(model)["heads.weight"]).any()


def test_the_last_second_is_the_movements_and_not_the_rest_after_it():
    labels = np.repeat([0, 1, 0, 0, 2, 0], [50, 300, 50, 50, 60, 50])
    emg = np.random.default_rng(0).normal(size=(len(labels), 2)).astype(np.float32)
    recording = Recording("two", 100, {"emg": emg}, labels, class_names={0: "rest", 1: "a", 2: "b"})
    recipe, trials = load_recipe("koch2019-lstm", {"modalities": "emg"}), trials_of(recording)
    network = build_network(describe(recording, trials, recipe, 0), recipe).eval()
    network.heads.bias.data[1] = 100  # it always answers `a`
    figures = sequence_figures(network, recipe, recording, trials)
    assert figures == pytest.approx({"accuracy": 100 * 300 / 560, "last_second": 100 * 100 / 160})
