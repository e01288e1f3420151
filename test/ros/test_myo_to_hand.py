import re

import numpy as np
import pytest

from gesture_ros.decoding.model import read_info
from gesture_ros.recordings.loading import load
from graph_probe import PATIENT
from myo_emulator import MyoDongle
from support import GESTURE_ROS, Process, wait_until

GESTURES = ("rest", "close", "open")  # myo_shift's first three labels


@pytest.fixture
def trials(data_if_present):
    """Each gesture's EMG to calibrate on, and other repetitions to run on. Real if possible."""
    if data_if_present:
        arm = load([str(data_if_present / "myo_shift" / "person0" / "session1.mat")])
        return [
            {name: arm.signals["emg"][(arm.labels == k) & part] for k, name in enumerate(GESTURES)}
            for part in (arm.repetitions <= 3, arm.repetitions > 3)
        ]
    levels = {"rest": 2, "close": np.geomspace(5, 40, 8), "open": np.geomspace(40, 5, 8)}
    return [
        {name: np.round(level * noise).clip(-128, 127) for name, level in levels.items()}
        for noise in np.random.default_rng(0).normal(size=(2, 2000, 8))
    ]


def test_a_myo_goes_from_calibration_to_a_moving_hand(trials, stack, probe, run, tmp_path):
    pytest.importorskip("torch")
    first, later = trials
    playing = [first["rest"]]

    def row_at(number):
        emg = playing[-1]
        return emg[number % len(emg)]

    def follow(line):
        if cue := re.match(r"NOW (\w+): hold", line):
            playing.append(first[cue[1]])
        elif line.startswith("Relax"):
            playing.append(first["rest"])

    dongle = stack.enter_context(MyoDongle(tmp_path / "tty", row_at))
    source, model = ["--source", f"myo:{dongle.path}"], tmp_path / "me.onnx"
    cues = ["--gestures", "close,open", "--repetitions", 2, "--hold", 1.5, "--rest", 1]
    quick = ["--no-dashboard", "--set=updates=60", "--set=hidden=32", "--set=rest_bias=0"]
    command = [*GESTURE_ROS, "calibrate", *source, *cues, *quick, "-o", model]
    with Process(command, on_line=follow) as calibration:
        assert calibration.wait(240) == 0
    assert read_info(str(model)).rings == [[1, 2, 3, 4, 5, 6, 7, 8]]
    assert (dongle.linked, dongle.may_sleep) == (None, True)

    def index_finger():
        return states[-1].position[list(states[-1].name).index("index_mcp")]

    states = probe.listen("joint_states")
    graph = run(*source, "--model", model, *PATIENT)
    wait_until(lambda: states and dongle.linked)
    playing.append(later["close"])
    wait_until(lambda: index_finger() > 1.0)
    playing.append(later["open"])
    wait_until(lambda: index_finger() < 0.1)
    graph.interrupt()
    assert (dongle.linked, dongle.may_sleep) == (None, True)
