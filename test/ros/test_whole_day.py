"""The lock, assignments and ignored activity, in the live graph."""

import csv
import json
import signal

import numpy as np
from std_srvs.srv import SetBool

from busy_arm import RATE, busy, held, rest, trained
from graph_probe import PATIENT, SLOWLY, node_command
from support import Process, command, wait_until


def test_lock_and_unlock_exit_0_only_once_the_hand_has_confirmed(probe, run):
    run(*SLOWLY, *PATIENT)
    probe.await_state("Following")
    assert command("lock", "--timeout", 60) == (0, "locked\n")
    probe.await_state("Locked")
    assert command("unlock", "--timeout", 60) == (0, "unlocked\n")
    probe.await_state("Following")
    probe.enable(False)
    code, output = command("lock", "--timeout", 60)
    assert (code, "not locked: disarmed" in output) == (1, True)
    code, output = command("lock", "--namespace", "left", "--timeout", 1)
    assert (code, "/left/hand/lock does not answer" in output) == (1, True)


def test_a_lock_outlasts_a_restart(probe, stack, tmp_path):
    hand = node_command("hand", stop_marker=tmp_path / "stopped")
    with Process(hand) as first:
        probe.await_state("Holding")
        assert probe.call(SetBool, "hand/lock", SetBool.Request(data=True)).success
        first.send(signal.SIGKILL)
    second = stack.enter_context(Process(hand))
    wait_until(lambda: "safety state Locked" in second.output)


def test_a_gesture_locks_the_hand_once_it_is_assigned_live(probe, run, tmp_path):
    trained().save(model := tmp_path / "model.onnx")
    np.savez(data := tmp_path / "data.npz", emg=np.vstack([rest(1), held("open", 3)]))
    graph = run("--model", model, "--source", data, "--rate", RATE, "--loop", *PATIENT)
    refusal = probe.set_parameter("controller", "assign", "opne=lock")
    assert (refusal.successful, "did you mean 'open'" in refusal.reason) == (False, True)
    assert probe.set_parameter("controller", "assign", "open=lock").successful
    wait_until(lambda: "asks to unlock" in graph.output)
    assert "safety state Locked" in graph.output


def test_ignored_activity_is_told_of(probe, run, tmp_path):
    trained().save(model := tmp_path / "model.onnx")
    np.savez(data := tmp_path / "data.npz", emg=busy(60))
    graph = run("--model", model, "--source", data, "--rate", RATE, "--loop", *PATIENT)
    wait_until(lambda: "smoothing: ignoring activity" in graph.output)
    (facts,) = json.loads(command("status", "--json", "--timeout", 60)[1])["graphs"]
    assert facts["rejecting"] == "activity"
    assert probe.statuses["smoothing"]["level"] == 0


def test_nodes_in_processes_of_their_own_reject_what_predict_rejects(cli, probe, stack, tmp_path):
    trained().save(model := tmp_path / "model.onnx")
    emg = np.vstack([busy(4), rest(1), held("power", 1), rest(1), held("open", 1)])
    emg[-300:, 2] = 1000
    np.savez(data := tmp_path / "data.npz", emg=emg)
    cli("predict", model, data, "--rate", RATE, "-o", table := tmp_path / "out.csv")
    expected = list(csv.DictReader(table.read_text().splitlines()))
    decisions, angles = probe.listen("gesture/joy"), probe.listen("joint_angles")
    for name in ("window", "inference", "smoothing"):
        stack.enter_context(Process(node_command(name, model=model)))
    probe.report_connected()
    source = {"source": data, "rate": float(RATE), "wait_for": "window,inference,smoothing,probe"}
    stack.enter_context(Process(node_command("sensor", model=model, speed=4.0, **source)))
    wait_until(lambda: len(decisions) == len(angles) == len(expected))
    assert [list(joy.buttons).index(1) for joy in decisions] == [
        int(row["gesture_id"]) for row in expected
    ]
    index = [message.position[message.name.index("index_mcp")] for message in angles]
    np.testing.assert_allclose(index, [float(row["index_mcp"]) for row in expected], atol=1e-5)
