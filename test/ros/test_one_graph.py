"""One hand node and one controller to a namespace, and a Stop that reaches every hand."""

import signal
import sys
import time

import psutil
import pytest
from std_srvs.srv import SetBool

from gesture_ros.control import requests
from gesture_ros.core.status import ERROR
from gesture_ros.nodes.runtime.enabling import ArmRequest, EnableRequest, HandLink
from graph_probe import SLOWLY, node_command
from support import GESTURE_ROS, Process, command, wait_until

WORN_MAP = "worn: true\nactuators: {index_mcp: {min: 0, max: 1.5, speed: 3}}\n"
# As on another host, whose claims we cannot see. Each has its own, since tests run side by side.
UNCLAIMED = "import os, gesture_ros.launching.claims as c; c._prefix = lambda: f'{os.getpid()}:'; "
# As if both hand nodes had been discovered at once, which a busy machine does not promise.
SEES_TWO = """
import sys
from gesture_ros.cli.main import main
from gesture_ros.nodes.runtime.enabling import HandLink
HandLink.hands_seen = 2
sys.exit(main())
"""


@pytest.fixture
def worn(tmp_path):
    (path := tmp_path / "worn.yaml").write_text(WORN_MAP)
    return path


def state(probe, node="hand"):
    return probe.statuses.get(node, {}).get("safety_state")


def test_a_second_graph_is_refused_even_while_the_first_is_frozen(probe, run, tmp_path):
    first = run(*SLOWLY)
    probe.await_state("Following")
    first.send(signal.SIGSTOP)
    for words in ([], ["--namespace", "a", "--ros-args", "-r", "__ns:=/"]):
        second = run("--record", tmp_path / "bag", *words)
        assert second.wait() == 2
        assert [" --namespace" in line for line in second.lines] == [True]
    for node in ("hand", "controller"):
        with Process(node_command(node)) as alone:
            assert (alone.wait(), "--namespace" in alone.output) == (2, True)
    assert not (tmp_path / "bag").exists()
    run("--namespace", "other", *SLOWLY)
    probe.hears("other/hand", "")


@pytest.mark.parametrize("role", ["hand", "controller"])
def test_when_two_meet_a_worn_hand_holds_until_one_has_gone(probe, run, stack, worn, role):
    graph = run("--actuators", worn, "--armed", "-p", "stale_after=1")
    probe.await_state("Following")
    words = node_command(role, actuators=worn)
    words[2] = UNCLAIMED + words[2]
    rival = stack.enter_context(Process(words))
    for process in (graph, rival):
        wait_until(lambda p=process: f"[{role}]: a second {role} node" in p.output)
    wait_until(lambda: "safety state Holding: the hand stands" in graph.output)
    assert probe.statuses[role]["level"] == ERROR
    if role == "hand":
        code, output = command("arm", "--timeout", 60)
        assert (code, "--namespace" in output) == (1, True)
    rival.interrupt()
    wait_until(lambda: f"over: a second {role} node" in graph.output)
    probe.await_state("Following")


def test_stop_is_not_confirmed_by_the_other_of_two_hand_nodes(probe, run):
    graph = run(*SLOWLY)
    probe.await_state("Following")
    words = node_command("hand")
    words[2] = UNCLAIMED + words[2]
    with Process(words) as rival:
        wait_until(lambda: "a second hand node" in rival.output)
        words = [sys.executable, "-c", SEES_TWO, "stop", "--timeout"]
        with Process([*words, 60]) as stop:
            assert (stop.wait(), stop.output) == (0, "/hand: stopped (2 hand nodes)\n")
        for process in (graph, rival):
            wait_until(lambda p=process: "safety state Disarmed" in p.output)
        graph.send(signal.SIGSTOP)
        with Process([*words, 4]) as stop:
            assert (stop.wait(), "of 2 hand nodes answer" in stop.output) == (1, True)


def test_stop_stops_every_hand_and_arm_only_the_named_one(probe, run):
    run("--namespace", "left", "--source", "none")
    right = run("--namespace", "robot/right", "--source", "none")
    hands = ("left/hand", "robot/right/hand")
    wait_until(lambda: all(state(probe, hand) == "Holding" for hand in hands))
    assert command("stop", "--timeout", 60) == (0, "".join(f"/{h}: stopped\n" for h in hands))
    wait_until(lambda: all(state(probe, hand) == "Disarmed" for hand in hands))
    code, output = command("arm", "--timeout", 1)
    assert (code, "--namespace /left and --namespace /robot/right" in output) == (1, True)
    assert command("arm", "--namespace", "left", "--timeout", 60)[0] == 0
    wait_until(lambda: state(probe, "left/hand") == "Holding")
    assert state(probe, "robot/right/hand") == "Disarmed"
    right.send(signal.SIGSTOP)  # ROS cannot discover it now
    code, output = command("stop", "--timeout", 3)
    assert (code, "NOT CONFIRMED: /robot/right/hand" in output) == (1, True)


@pytest.mark.parametrize("graph_is", ["starting", "stalled"])
def test_an_arm_never_overrides_a_later_stop(probe, run, stack, worn, graph_is):
    words = ["--actuators", worn, "--source", "none"]
    if graph_is == "stalled":
        graph = run(*words)
        probe.await_state("Disarmed")
        graph.send(signal.SIGSTOP)
    arm = stack.enter_context(Process([*GESTURE_ROS, "arm", "--timeout", 100]))
    wait_until(lambda: f"gesture_ros_{arm.popen.pid}" in probe.node.get_node_names())
    # Frozen, it cannot hear the Stop itself, and comes back to a hand that has confirmed one.
    psutil.Process(arm.popen.pid).suspend()
    stop = stack.enter_context(Process([*GESTURE_ROS, "stop", "--timeout", 100]))
    if graph_is == "stalled":
        graph.send(signal.SIGCONT)
    else:
        graph = run(*words)
    assert stop.wait() == 0
    arm.send(signal.SIGCONT)
    assert (arm.wait(), requests.OVERTAKEN in arm.output) == (1, True)
    probe.hears("hand", "disarmed")
    assert command("arm", "--timeout", 60)[0] == 0
    probe.await_state("Holding")


def test_a_stop_that_finds_no_hand_still_ends_a_waiting_arm(stack):
    arm = stack.enter_context(Process([*GESTURE_ROS, "arm", "--timeout", 200]))
    stack.enter_context(Process([*GESTURE_ROS, "stop", "--timeout", 200]))
    assert (arm.wait(), requests.OVERTAKEN in arm.output) == (1, True)


def answer(request):
    wait_until(lambda: request.poll(time.monotonic()) or request.outcome)
    return request.outcome


def test_a_stop_from_before_a_restart_still_beats_an_earlier_arm(probe, stack, tmp_path):
    asked_at, link = time.monotonic() - 1, HandLink(probe.node)
    (tmp_path / "stopped").touch()
    stack.enter_context(Process(node_command("hand", stop_marker=tmp_path / "stopped")))
    assert answer(ArmRequest(link, asked_at)) == (False, requests.OVERTAKEN)
    assert answer(ArmRequest(link, time.monotonic())) == (True, "armed")


def test_a_worn_hand_refuses_any_pages_resume(probe, stack, worn):
    hand = stack.enter_context(Process(node_command("hand", actuators=worn)))
    probe.await_state("Disarmed")
    (resume := EnableRequest(probe.node)).ask(True)
    wait_until(lambda: resume.poll(time.monotonic()) or resume.wanted is None)
    probe.hears("hand", "disarmed")
    assert hand.output.count("safety state") == 1


def test_a_node_that_only_serves_hand_enable_is_stopped_and_armed(probe):
    calls = []

    def serve(request, response):
        calls.append(request.data)
        response.success, response.message = True, "done"
        return response

    probe.node.create_service(SetBool, "hand/enable", serve)
    assert command("stop", "--timeout", 60) == (0, "/hand: done\n")
    assert set(calls) == {False}
    assert command("arm", "--timeout", 60) == (0, "done\n")
    assert calls[-1] is True
