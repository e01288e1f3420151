"""What a graph says of itself: in its log, to `status`, and on `model_info`."""

import json

from std_msgs.msg import String

from graph_probe import PATIENT, Player, node_command
from support import Process, command, wait_until


def logged(process, text):
    return [line for line in process.lines if line.startswith("[") and text in line]


def test_the_start_each_state_and_each_parameter_are_logged_once(model, probe, stack):
    summaries = probe.listen("model_info", String)
    settings = {"start_state": "disarmed", "stale_after": 5.0, "speed": 0.25}
    graph = stack.enter_context(Process(node_command("graph", **settings)))
    probe.await_state("Disarmed")
    probe.enable(True)
    probe.await_state("Following")
    for _ in range(2):
        assert probe.set_parameter("smoothing", "stillness", 0.8).successful
    wait_until(lambda: summaries)
    code, output = command("status", "--json", "--timeout", 60)
    graph.interrupt()
    for text in (
        "source: simulated wearer (simulated data",
        "simulated.onnx",
        "hand: kinematic (not worn)",
        "mode: gesture",
        "safety state Disarmed: the hand ignores the wearer; `gesture-ros arm` arms it",
        "safety state Following",
        "set stillness=0.8 (it was 0.0)",
    ):
        assert len(logged(graph, text)) == 1, text
    summary = json.loads(summaries[0].data)
    assert summary["classes"] == list(model.classes.values())
    assert summary["joints"] == list(model.info.joint_names)
    (facts,) = json.loads(output)["graphs"]
    assert code == 0
    assert facts["nodes"]["hand"]["safety_state"] == facts["safety_state"] == "Following"


def test_a_fault_and_its_end_are_logged_and_status_names_it(probe, run, wearer):
    graph = run("--source", "none", *PATIENT)
    with Player(probe, wearer) as player:
        player.speed = 0.25
        probe.await_state("Following")
        since = len(graph.lines)
        player.paused = True
        probe.hears("window", "no input on emg")
        code, output = command("status", "--timeout", 60)
        player.paused = False
        wait_until(lambda: any("over: no input on emg" in line for line in graph.lines[since:]))
    assert code == 0
    assert "window: no input on emg or imu" in output
    assert "kinematic (not worn)" in output
    errors = logged(graph, "[window]: no input on emg or imu")
    assert all(line.startswith("[ERROR]") for line in errors)
    assert 1 <= len(errors) <= len(logged(graph, "over: no input on emg or imu")) + 1


def test_log_level_leaves_out_what_is_less(probe, run):
    graph = run("--log-level", "warn", "--namespace", "a/b", "--armed", "false", "--source", "none")
    wait_until(lambda: logged(graph, "[WARN]"))
    assert not logged(graph, "[INFO]")


def test_status_with_no_graph_fails():
    code, output = command("status", "--timeout", 1)
    assert (code, "no graph answers" in output) == (1, True)


def test_a_run_that_never_got_a_sample_fails_and_leaves_no_bag(run, tmp_path):
    source = ["--source", "topics:emg=/typo", "--rate", 100, "--model", "ninapro_db1_s1"]
    graph = run(*source, "--record", tmp_path / "bag", "--duration", 1)
    assert graph.wait() == 2
    assert "no sample ever came from topics:emg=/typo" in graph.lines[-1]
    assert not (tmp_path / "bag").exists()
    assert run("--source", "none", "--duration", 1).wait() == 2
