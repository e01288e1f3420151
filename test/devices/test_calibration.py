import dataclasses
import importlib.util
import json
import re
import signal

import numpy as np
import pytest

from emulators import EmgBoard, frame
from gesture_ros.decoding.electrodes import check_at_rest
from gesture_ros.recordings.labels import run_starts
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.onsets import trim_to_onsets
from gesture_ros.recordings.simulated import Wearer
from support import GESTURE_ROS, Process, summary, wait_until

needs_torch = pytest.mark.skipif(
    not importlib.util.find_spec("torch"), reason="torch is not installed"
)
QUICK = [
    "--repetitions",
    3,
    "--hold",
    2,
    "--rest",
    2,
    "--no-dashboard",
    "--set",
    "updates=100",
    "--set",
    "hidden=48",
]
NOISE = np.random.default_rng(0).normal(size=3000)
SECONDS = np.arange(3000) / 1000


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        (NOISE, ""),
        (np.round(NOISE + 512), ""),
        (np.maximum(NOISE, 0), ""),
        (np.full(3000, 3.0), "flat"),
        (np.clip(NOISE, -1, 1), "clipping"),
        (np.clip(np.round(200 * NOISE + 900), 0, 1023), "clipping"),
        (NOISE + 3 * np.sin(100 * np.pi * SECONDS), "50 Hz mains hum"),
        (NOISE + 3 * np.sin(120 * np.pi * SECONDS), "60 Hz mains hum"),
    ],
)
def test_the_electrode_check(values, fault):
    found = check_at_rest(values, 1000)
    assert (found.value.partition(":")[0] if found else "") == fault


def test_labels_that_lead_by_a_reaction_time_move_to_the_onsets(wearer):
    cued = dataclasses.replace(
        wearer, labels=np.roll(wearer.labels, -700), repetitions=np.roll(wearer.repetitions, -700)
    )
    lags = (run_starts(trim_to_onsets(cued).labels) - run_starts(wearer.labels)) / wearer.rate
    assert np.abs(lags).max() < 0.1


@needs_torch
def test_the_simulated_wearer_follows_the_cues(cli, tmp_path, monkeypatch):
    def cue(wearer, gesture):
        if gesture in to_miss:
            to_miss.remove(gesture)
        else:
            follow(wearer, gesture)

    to_miss, follow = ["power", "power"], Wearer.cue
    monkeypatch.setattr(Wearer, "cue", cue)
    output = cli(
        "calibrate",
        "--source",
        "simulated",
        "--speed",
        8,
        "--gestures",
        "open,power,pinch",
        "-o",
        tmp_path / "me.onnx",
        *QUICK,
    )
    rows = summary(output)
    assert rows["channel 12"] == "good"
    assert all(float(rows[name].split()[0]) > 80 for name in ("rest", "open", "power", "pinch"))
    assert "simulated" in output
    assert json.loads(cli("info", tmp_path / "me.onnx", "--json"))["channels"] == {"emg": 12}
    assert "cues left out: 2" in load([str(tmp_path / "me_bag")]).notes[0]
    assert "dropped" not in output
    assert "badly" not in output

    to_miss += ["power"] * 3
    words = ["--source", "simulated", "--speed", 8, "--hold", 2, "--rest", 2, "--no-dashboard"]
    output = cli("calibrate", "--from", tmp_path / "me.onnx", "-o", tmp_path / "next.onnx", *words)
    assert summary(output)["refitted"] == "rest, open, pinch"
    assert summary(output)["left out"].startswith("power")
    assert "dropped after 3 misses: power (round 1)" in output
    assert f" run --source simulated --model {tmp_path}/next.onnx\n" in output
    assert load([str(tmp_path / "next_bag")]).repetitions.max() == 1


@pytest.fixture
def emg_by_label(data_if_present):
    """Ten channels at 1 kHz, in a converter's counts, for each of 3DC's eleven labels.

    They are real if possible, and else generated: a calibration is too slow to run on both.
    """
    if data_if_present:
        arm = load([str(data_if_present / "3dc" / "participant4.mat")])
        return [arm.signals["emg"][(arm.labels == k) & (arm.repetitions <= 3)] for k in range(11)]
    random = np.random.default_rng(0)
    levels = 20 + 1000 * random.random((11, 10)) ** 2
    levels[0] = 20
    return [np.round(level * random.normal(size=(15000, 10))) for level in levels]


@needs_torch
def test_cued_trials_through_the_serial_emulator(emg_by_label, tmp_path):
    classes = {"rest": 0, "wrist_flexion": 2, "open": 8, "pinch": 10}
    trials = {name: emg_by_label[label] for name, label in classes.items()}
    changes = [(0, "rest", 0)]  # from this sample on, this trial is played from this row

    def row_at(number):
        since, name, row = next(change for change in reversed(changes) if number >= change[0])
        return trials[name][(row + number - since) % len(trials[name])]

    def react(line):
        since = board.sent + 250
        if cue := re.match(r"NOW (\w+): hold for 2 \(round (\d)", line):
            # In the held-out round, the wearer flexes the wrist instead of pinching. Two gestures
            # that are always alike would not do: chance may get both of their trials right.
            made = "wrist_flexion" if cue.groups() == ("pinch", "3") else cue[1]
            changes.append((since, made, (int(cue[2]) - 1) * len(trials[made]) // 3))
        elif line.startswith("Relax"):
            changes.append((since, "rest", since))

    words = [
        "--source",
        f"serial:{tmp_path}/tty",
        "--rate",
        1000,
        "--gestures",
        ",".join(classes),
        "-o",
        tmp_path / "me.onnx",
    ]
    with (
        # Its frames state 1000 Hz, and come three times as fast.
        EmgBoard(tmp_path / "tty", row_at, 3000, frame) as board,
        Process([*GESTURE_ROS, "calibrate", *words, *QUICK], on_line=react) as process,
    ):
        assert process.wait(240) == 0
    rows = summary(process.output)
    assert all(float(rows[name].split()[0]) > 60 for name in ("rest", "wrist_flexion", "open"))
    assert "confused: pinch is taken for wrist_flexion" in process.output
    assert re.search(r"Or drop pinch:\n.* train .*me_bag --ignore=", process.output)
    assert f" run --source serial:{tmp_path}/tty --rate 1000 --model " in process.output


@needs_torch
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interruption_loses_no_recording(tmp_path, how):
    with Process(
        [
            *GESTURE_ROS,
            "calibrate",
            "--source",
            "simulated",
            "--speed",
            4,
            "-o",
            tmp_path / "me.onnx",
            *QUICK,
        ]
    ) as process:
        wait_until(lambda: process.output.count("hold for 2") >= 4)
        if how == signal.SIGKILL:  # only what is flushed can outlive it, and a busy writer trails
            stored = tmp_path / "me_bag" / "me_bag.mcap"
            wait_until(lambda: stored.stat().st_size > 14e6)  # 12 s, or three cues
        process.send(how)
        process.wait()
    assert "Traceback" not in process.output
    assert len(load([str(tmp_path / "me_bag")]).classes) >= 3


@needs_torch
def test_a_pair_and_some_activity_are_cued_and_then_activity_alone(cli, tmp_path):
    first, second = tmp_path / "me.onnx", tmp_path / "still.onnx"
    source = ["--source", "simulated", "--speed", 20]
    gestures = ["--gestures", "power,snap,power+pronation", "--assign", "snap=lock"]
    output = cli("calibrate", *source, *QUICK, *gestures, "--activity", 6, "-o", first)
    assert "--activity-only" not in output
    cli(
        "calibrate",
        *source,
        "--no-dashboard",
        "--from",
        first,
        "--activity-only",
        "--activity",
        5,
        "-o",
        second,
    )
    facts = json.loads(cli("info", second, "--json"))
    assert facts["training"]["activity"] == ["me_bag_activity", "still_activity"]
    assert "power+pronation" in facts["classes"].values()
    assert (facts["assign"], "wrist_rotation" in facts["joints"]) == ({"snap": "lock"}, True)
    assert len(load([str(tmp_path / "still_activity")])) == 5 * 2000


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--activity-only"], "give it with --from"),
        (["--activity", 1], "must be 5 to 600 seconds"),
        (["--from", "simulated", "--activity-only", "--gestures", "open"], "leave out --gestures"),
        (["--from", "simulated", "--assign", "opn=lock"], "did you mean 'open'"),
    ],
)
def test_wrong_activity_or_assignments_are_refused_before_any_cue(refused, tmp_path, words, reason):
    assert reason in refused(
        "calibrate", "--source", "simulated", *words, "-o", tmp_path / "m.onnx"
    )
    assert not list(tmp_path.iterdir())


@needs_torch
def test_a_wrongly_stated_rate_is_refused_before_any_cue(refused, tmp_path):
    with EmgBoard(tmp_path / "port", lambda number: NOISE[number % 2998 :][:2], 160):
        source = ["--source", f"serial:{tmp_path / 'port'},format=text", "--rate", 200]
        line = refused("calibrate", *source, "--no-dashboard", "-o", tmp_path / "me.onnx")
    assert float(re.search(r"give --rate (\d+)$", line)[1]) == pytest.approx(160, rel=0.1)
    assert not (tmp_path / "me.onnx").exists()
