"""Networks written against the documented interface alone."""

import numpy as np
import pytest

pytest.importorskip("torch")

from torch import nn

from gesture_ros import InputError, Recording, StreamDecoder, load_model
from gesture_ros.core.plugins import NETWORKS
from gesture_training import Network, adapt, evaluate, train

QUICK = {"hidden": 16, "batch": 8, "sequence_s": 0.3, "window_ms": 50, "hop_ms": 25, "quiet": True}


class Mlp(Network):
    def build(self):
        self.layers = nn.Sequential(nn.Linear(self.channels, self.hidden), nn.ReLU())
        return self.hidden

    def encode(self, windows, state):
        return self.layers(self.standardise(windows).abs().mean(2)), state


class Gru(Network):
    def build(self):
        self.gru = nn.GRU(self.window * self.channels, self.hidden, batch_first=True)
        self.state_sizes = [self.hidden]
        return self.hidden

    def encode(self, windows, state):
        inputs = self.standardise(windows).abs().flatten(2)
        features, last = self.gru(inputs, state[0].transpose(0, 1))
        return features, [last.transpose(0, 1)]


class Branching(Mlp):
    def encode(self, windows, state):
        return super().encode(windows if windows.sum() > 0 else -windows, state)


class Clairvoyant(Mlp):
    def encode(self, windows, state):
        return super().encode(windows.flip(1), state)


class LastStepOnly(Mlp):
    def encode(self, windows, state):
        return super().encode(windows, state)[0][:, -1], state


class Forgetful(Mlp):
    def build(self):
        super().build()


class Buggy(Mlp):
    def encode(self, windows, state):
        return self.missing(windows), state


@pytest.fixture(autouse=True)
def no_classes_known(monkeypatch):
    monkeypatch.setattr(NETWORKS, "registered", {})


@pytest.fixture(scope="module")
def recording():
    labels = np.repeat(np.tile([0, 1, 0, 2], 3), 200)
    loudness = np.array([[1, 1, 1], [6, 1, 3], [1, 6, 3]])[labels]
    emg = np.random.default_rng(0).normal(size=loudness.shape) * loudness
    return Recording.from_arrays(emg=emg, rate=200, labels=labels)


@pytest.mark.parametrize("network", [Mlp, Gru])
def test_it_learns_and_runs_without_its_class(recording, network, tmp_path):
    settings = {"updates": 80, "learning_rate": 0.03, "rest_bias": 0, "steadiness": 0, **QUICK}
    trained = train(recording, network=network, **settings)
    trained.save(tmp_path / "own.onnx")
    assert adapt(trained, recording, updates=2).content != trained.content

    NETWORKS.registered.clear()  # as in another process
    model = load_model(tmp_path / "own.onnx")
    scores = evaluate(model, recording)
    assert (scores.held_out, scores.repetitions) == (True, [3])
    assert scores.f1 > 70
    assert StreamDecoder(model).push(emg=recording.signals["emg"])[-1].gesture_id == 2
    with pytest.raises(InputError, match="network=TheClass"):
        adapt(model, recording)
    adapted = adapt(model, recording, network=network, updates=2)
    with pytest.warns(UserWarning, match="not held out"):
        assert not evaluate(adapted, recording).held_out


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (Branching, "Branching cannot be exported to ONNX"),
        (Clairvoyant, "must not need later steps"),
        (LastStepOnly, r"features of \(batch, steps, size\)"),
        (Forgetful, "Forgetful.build returns must be a whole number"),
        (Buggy, "Buggy cannot be trained: AttributeError"),
        (Network, "must implement build"),
        (nn.Linear, "must be a subclass"),
        ("power_lsmt", "did you mean 'power_lstm'"),
    ],
)
def test_a_faulty_network_is_named_before_the_long_training(recording, network, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        train(recording, network=network, updates=10**7, **QUICK)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("choice", [{"recipe": "power-lstm"}, {"network": Branching}])
def test_libraries_that_cannot_export_are_named_before_the_training(recording, choice, monkeypatch):
    def fail(*_, **__):
        raise AttributeError("module 'onnxscript' has no attribute 'later'")

    monkeypatch.setattr("torch.onnx.export", fail)
    with pytest.raises(InputError, match=r"fault lies with torch \S+, onnx \S+, onnxscript"):
        train(recording, **choice, **QUICK, updates=10**6)  # which would never end
