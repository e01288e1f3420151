"""The examples, used as the manual says."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from sensor_msgs.msg import Joy

import gesture_ros
from emulators import Emulator
from gesture_ros.core.values import Gesture
from gesture_ros.nodes.runtime.messages import GestureCodec
from graph_probe import PATIENT, cloud
from support import GESTURE_ROS, ROOT, Process, wait_until

RATE = 200


@pytest.fixture
def with_example(tmp_path, monkeypatch):
    """Installs the example package where only this test's child processes find it."""
    source = shutil.copytree(ROOT / "examples" / "plugin", tmp_path / "source")  # pip builds in it
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *flags, source], check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)


class Band(Emulator):
    """Sends rows of EMG over and over to a free local port, at their sample rate."""

    def __init__(self, emg):
        self._emg, self._sent, self._began = emg.astype("<f4"), 0, time.monotonic()
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self.address = free.getsockname()

    def serve(self):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while self._sent < (time.monotonic() - self._began) * RATE:
                sender.sendto(self._emg[self._sent % len(self._emg)].tobytes(), self.address)
                self._sent += 1


def test_the_example_sensor_network_and_hand_run_in_the_graph(with_example, probe, run, tmp_path):
    pytest.importorskip("torch")
    is_grip = np.tile(np.repeat([False, True], [2 * RATE, RATE]), 6)
    emg = np.random.default_rng(0).normal(size=(len(is_grip), 8)) * (0.02 + is_grip[:, None])
    table, model, moves = tmp_path / "me.csv", tmp_path / "me.onnx", tmp_path / "moves.jsonl"
    rows = np.column_stack([emg.round(4), np.where(is_grip, "power", "rest")])
    header = ",".join([*(f"emg{number}" for number in range(1, 9)), "label"])
    np.savetxt(table, rows, "%s", ",", header=header, comments="")
    settings = ["--set", "network=small_gru", "--set", "updates=30", "--set", "hidden=16"]
    with Process([*GESTURE_ROS, "train", table, "--rate", RATE, *settings, "-o", model]) as train:
        assert train.wait(240) == 0
    assert gesture_ros.load_model(model).info.training["recipe"]["network"] == "small_gru"

    with Band(emg) as band:
        source = ["--source", f"udp:{band.address[1]}", "--rate", RATE]
        graph = run(*source, "--model", model, "--hand", f"logged:{moves}", *PATIENT)
        names = probe.listen("gesture")
        wait_until(lambda: "power" in [name.data for name in names])
        probe.await_state("Disarmed")
        assert not moves.read_text()  # it is taken to be worn
        probe.enable(True)

        def has_closed():
            lines = moves.read_text().split("\n")[:-1]
            return any(json.loads(line)["index_mcp"] > 0.5 for line in lines)

        wait_until(has_closed)
        graph.interrupt()


def test_a_plug_in_hand_that_raises_is_lost_and_the_graph_lives(with_example, probe, run, tmp_path):
    one_finger = tmp_path / "one_finger.yaml"  # the example's `write` needs four
    one_finger.write_text("actuators: {index_mcp: {min: 0, max: 1, speed: 1}}")
    graph = run("--hand", f"logged:{tmp_path}/moves", "--actuators", one_finger, "--armed")
    probe.hears("hand", "'logged' failed in write: KeyError: 'middle_mcp'")
    probe.await_state("Lost")
    probe.enable(False)
    graph.interrupt()


def test_the_example_node_hears_gestures_and_emg(run):
    with Process([sys.executable, ROOT / "examples" / "react_to_gestures.py"]) as example:
        run("--source", "simulated", *PATIENT)

        def heard_grips():
            heard = [line.split(" at an EMG level of ") for line in example.lines if "EMG" in line]
            return {name for name, level in heard if name != "rest" and float(level) > 0.005}

        assert wait_until(heard_grips) <= set(gesture_ros.load_model("simulated").info.class_names)
        example.interrupt()


def test_blocks_go_to_and_from_arrays_in_the_documented_layout():
    fields = {"acc": np.arange(9.0).reshape(3, 3), "gyro": -np.ones((3, 6))}
    message = gesture_ros.arrays_to_cloud(fields, first_sample=2**32 - 1, stamp_ns=5 * 10**9 + 7)
    expected = cloud(2**32 - 1, 5 * 10**9 + 7, fields)
    expected.is_dense = True
    assert message == expected
    arrays = gesture_ros.cloud_to_arrays(expected)
    assert arrays.pop("sample").tolist() == [2**32 - 1, 0, 1]
    np.testing.assert_equal(arrays, fields)


def test_decisions_go_to_and_from_arrays_as_the_nodes_send_them():
    from rclpy.serialization import deserialize_message

    decision = Gesture(7, 0.5, np.array([0.25, 0.75], np.float32), 1)
    sent = deserialize_message(GestureCodec().encode(decision), Joy)
    assert gesture_ros.arrays_to_joy([0.25, 0.75], decided=1, effort=0.5, stamp_ns=7) == sent
    np.testing.assert_equal(tuple(gesture_ros.joy_to_arrays(sent)), tuple(decision))


@pytest.mark.parametrize(
    "call",
    [
        lambda: gesture_ros.cloud_to_arrays(Joy()),
        lambda: gesture_ros.joy_to_arrays(Joy()),
        lambda: gesture_ros.joy_to_arrays(Joy(axes=[0.0, 0.5, 0.5], buttons=[1, 1])),
        lambda: gesture_ros.arrays_to_cloud({"emg": [1, 2]}, first_sample=0, stamp_ns=0),
        lambda: gesture_ros.arrays_to_cloud({}, first_sample=0, stamp_ns=0),
        lambda: gesture_ros.arrays_to_joy([1.0], decided=1, effort=0, stamp_ns=0),
        lambda: gesture_ros.arrays_to_joy([np.nan], decided=0, effort=0, stamp_ns=0),
    ],
)
def test_the_helpers_refuse_what_the_graph_would(call):
    with pytest.raises(gesture_ros.InputError):
        call()
