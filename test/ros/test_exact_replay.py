"""A played recording gives `predict`'s decisions, and a bag its own, at any speed and load."""

import json
import shutil
import signal

import numpy as np
import pytest

from gesture_ros.core.settings import CONTROL_PATH, SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.formats.bags.storage import open_bag
from gesture_ros.recordings.formats.bags.writer import write_recording
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.prediction import decode
from gesture_ros.recordings.recording import Recording
from graph_probe import node_command, stamp_of
from support import ROOT, Process

MODEL = ROOT / "test/fixtures/model_v1.onnx"


def recorded(path, topic):
    with open_bag(path) as bag:
        return [message for _, _, message in bag.messages([topic])]


def decisions(path):
    gestures = [(m.axes.tolist(), m.buttons.tolist()) for m in recorded(path, "/gesture/joy")]
    return gestures, [message.position.tolist() for message in recorded(path, "/joint_angles")]


def clip_of(path, copies, jumps=None):
    """A short recording of two channels at 100 Hz, over and over."""
    once = load([str(ROOT / "test/fixtures/bag_v1")]).signals["emg"]
    clip = Recording("clip", 100.0, {"emg": np.tile(once, (copies, 1))}, jumps=jumps or {})
    write_recording(clip, path, "mcap", 8)
    return path


def assert_as_predicted(clip, bag):
    model = Model(str(MODEL))
    expected = decode(model, load([str(clip)]), SmoothingSettings())
    gestures, angles = decisions(bag)
    assert [buttons.index(1) for _, buttons in gestures] == expected.classes.tolist()
    np.testing.assert_array_equal([axes[1:] for axes, _ in gestures], expected.scores)
    np.testing.assert_array_equal(model.from_radians(np.array(angles)), expected.angles)


def test_at_full_speed_and_through_gaps_it_gives_predicts_decisions(run, tmp_path):
    clip = clip_of(tmp_path / "clip", 8, {400: 402, 800: 850, 810: 9000, 1200: 0})
    words = ["--source", clip, "--model", MODEL, "--speed", 50, "--record", tmp_path / "bag"]
    assert run(*words).wait() == 0
    assert_as_predicted(clip, tmp_path / "bag")


@pytest.mark.fault
def test_it_waits_for_a_frozen_node_and_the_hand_ignores_what_is_late(probe, stack, tmp_path):
    clip = clip_of(tmp_path / "clip", 4)
    commands, gestures = probe.listen("hand/command"), probe.listen("gesture/joy")
    awaited = ",".join([*CONTROL_PATH[1:], "recorder"])
    groups = {
        "graph": ["graph", "sensor", "window", "smoothing", "controller", "hand"],
        "inference": ["inference"],
        "recorder": ["recorder"],
    }
    settings = {"source": clip, "model": MODEL, "wait_for": awaited, "bag": tmp_path / "bag"}
    nodes = {
        name: stack.enter_context(Process(node_command(*words, **settings)))
        for name, words in groups.items()
    }
    for name in ("inference", "recorder"):
        probe.await_more("gesture/joy", 120)
        nodes[name].send(signal.SIGSTOP)
        probe.hears("sensor", f"the recording waits for the {name} node")
        nodes[name].send(signal.SIGCONT)
    assert nodes["graph"].wait() == 0
    nodes["recorder"].interrupt()
    assert_as_predicted(clip, tmp_path / "bag")
    # The windows that queued up were decoded over a second late, and must have moved nothing.
    unused = {stamp_of(gesture) for gesture in gestures} - {stamp_of(c) for c in commands}
    assert len(unused) >= 50


def test_a_bag_replays_to_its_own_decisions_through_a_retuning(cli, probe, run, tmp_path):
    clip, first, second = clip_of(tmp_path / "clip", 1), tmp_path / "a", tmp_path / "b"
    model = shutil.copy(MODEL, tmp_path / "mine.onnx")
    probe.listen("gesture/joy")
    words = ["--source", clip, "--loop", "--model", model, "-p", "gesture_span=0.1"]
    graph = run(*words, "--record", first, "--armed", "false")
    for name, value in (("stillness", 0.8), ("angle_filter", "median"), ("gesture_span", 0.05)):
        probe.await_more("gesture/joy", 50)
        assert probe.set_parameter("smoothing", name, value).successful
    probe.await_more("gesture/joy", 50)
    graph.interrupt()
    model.unlink()

    replay = run("--source", first, "--speed", 20, "--record", second)
    assert replay.wait() == 0
    assert decisions(second) == decisions(first)
    assert "set stillness=0.8" in replay.output
    runs = [json.loads(cli("info", bag, "--json"))["run"] for bag in (first, second)]
    places = [[(c["after_sample"], c["values"]) for c in run["changes"]] for run in runs]
    assert len(places[0]) == 3
    assert places[0] == places[1]
    assert runs[0]["safety_states"] == ["Disarmed"]
    assert runs[1]["parameters"]["hand"]["start_state"] == "auto"
    assert runs[0]["parameters"].keys() == {*CONTROL_PATH, "recorder"}
    assert len(recorded(first, "/parameter_events")) == 3
    assert recorded(first, "/diagnostics")

    cli("convert", second, "-o", tmp_path / "c")
    assert decisions(tmp_path / "c") == decisions(first)
    cli("convert", tmp_path / "c", "-o", table := tmp_path / "c.csv")
    cli("predict", first / "model.onnx", first, "-p", "gesture_span=0.1", "-o", tmp_path / "p.csv")
    converted, predicted = (
        [line.split(",")[:4] for line in path.read_text().splitlines()]
        for path in (table, tmp_path / "p.csv")
    )
    assert converted[:50] == predicted[:50]  # until the first retuning
    assert converted != predicted
    assert len(converted) == len(predicted)
