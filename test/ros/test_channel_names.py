"""The graph gives a model its channels by name."""

import dataclasses
import sys

import numpy as np
import pytest

from emulators import EmgBoard
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.formats.bags.writer import write_recording
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_training.fitting.model_file import with_weights
from support import ROOT, Process

EMG = np.random.default_rng(0).uniform(0, 1, (100, 3)).round(2).astype(np.float32)


@pytest.fixture
def named(tmp_path):
    """A model of two channels at 100 Hz, which it knows as `a` and `b`, in mV."""
    model = Model(str(ROOT / "test/fixtures/model_v1.onnx"))
    training = {"channel_names": {"emg": ["a", "b"]}, "channel_units": {"emg": ["mV", "mV"]}}
    info = dataclasses.replace(model.info, training=training)
    (path := tmp_path / "named.onnx").write_bytes(with_weights(model.content, {}, info))
    return path


@pytest.fixture
def bag(tmp_path):
    names, units = {"emg": ("b", "spare", "a")}, {"emg": ("uV",) * 3}
    clip = Recording("clip", 100.0, {"emg": 1000 * EMG}, channel_names=names, channel_units=units)
    write_recording(clip, tmp_path / "clip", "mcap", 8)
    return tmp_path / "clip"


def test_a_bag_is_played_in_the_models_order_and_unit(run, named, bag, tmp_path):
    graph = run("--source", bag, "--model", named, "--speed", 5, "--record", tmp_path / "run")
    assert graph.wait() == 0
    assert "no such channel: spare" in graph.output
    recorded = load([str(tmp_path / "run")])
    assert recorded._montage == ({"emg": ("a", "b")}, {"emg": ("mV", "mV")})
    assert recorded.signals["emg"] == pytest.approx(EMG[:, [2, 0]])


def test_a_boards_labels_name_its_channels(run, named, tmp_path):
    with EmgBoard(tmp_path / "port", lambda number: None, 100, lambda *_: b"b:2,a:1\r\n"):
        source = ["--source", f"serial:{tmp_path / 'port'}", "--rate", 100, "--duration", 1]
        assert run(*source, "--model", named, "--record", tmp_path / "run").wait() == 0
    assert np.unique(load([str(tmp_path / "run")]).signals["emg"], axis=0).tolist() == [[1, 2]]


def test_a_player_that_cannot_rearrange_is_not_resumed(named, bag):
    gate = [sys.executable, "-m", "gesture_ros.launching.replay_gate", ",", named, bag, "/emg"]
    with Process(gate) as process:
        assert process.wait() == 2
    assert "differ from the model's in order" in process.output
