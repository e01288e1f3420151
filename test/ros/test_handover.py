"""Nodes in one process hand values over directly. From outside, the topics must look as ever."""

import threading
import time

import pytest
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, Joy

import gesture_ros
from graph_probe import PATIENT, WAIT_FOR_PROBE, stamp_of, stamped
from support import summary, wait_until

STREAMS = (
    *("emg", "imu", "windows", "gesture/raw", "gesture/joy"),
    *("joint_angles/raw", "joint_angles", "hand/command"),
)


def test_every_topic_can_be_heard_and_nothing_is_handled_twice(probe, run):
    heard = {topic: probe.listen(topic) for topic in STREAMS}
    probe.report_connected()
    graph = run("--mode", "angles", *PATIENT, "-p", WAIT_FOR_PROBE)
    for topic in STREAMS:
        probe.await_more(topic, 100)
    graph.interrupt()
    rows = summary(graph.output)
    assert rows["windows"] == rows["decisions"]
    assert int(rows["commands"]) <= int(rows["decisions"])
    assert not any("doubled" in message for message in probe.said["window"])
    for messages in heard.values():
        stamps = [stamp_of(message) for message in messages]
        assert stamps == sorted(set(stamps))


def test_a_message_from_outside_is_handled_once_among_the_echoes(probe, run):
    raw, smoothed = probe.listen("gesture/raw"), probe.listen("gesture/joy")
    run(*PATIENT)
    probe.await_more("gesture/raw")
    probe.await_more("gesture/joy")
    publisher = probe.publisher("gesture/raw")
    wait_until(lambda: publisher.get_subscription_count() == 2)
    for stamp_ns in range(1, 51):
        scores = raw[-1].axes[1:]
        publisher.publish(gesture_ros.arrays_to_joy(scores, decided=0, effort=0, stamp_ns=stamp_ns))
    wait_until(lambda: any(stamp_of(message) == 50 for message in list(smoothed)))
    probe.await_more("gesture/joy")
    assert [stamp for stamp in map(stamp_of, list(smoothed)) if stamp <= 50] == [*range(1, 51)]


def test_a_remapped_output_no_longer_reaches_its_neighbour(probe, run):
    diverted = probe.listen("diverted", JointState)
    run(*PATIENT, "--ros-args", "-r", "controller:hand/command:=diverted")
    probe.await_more("diverted", 400)
    probe.hears("hand", "")
    assert probe.statuses["hand"]["latency_ms"] == ""
    probe.publisher("hand/command").publish(diverted[-1])
    wait_until(lambda: probe.statuses["hand"]["latency_ms"])


def test_a_remapping_that_makes_a_loop_is_named(probe, run):
    graph = run("--ros-args", "-r", "smoothing:gesture/joy:=gesture/raw")
    probe.hears("smoothing", "check the remappings")
    graph.interrupt()


@pytest.fixture
def clock(probe, stack):
    """Publishes /clock while its event is set."""
    running, closing = threading.Event(), threading.Event()
    publisher = probe.node.create_publisher(Clock, "/clock", 10)

    def tick():
        while not closing.wait(0.01):
            if running.is_set():
                publisher.publish(Clock(clock=stamped(Joy(), time.monotonic_ns()).header.stamp))

    thread = threading.Thread(target=tick)
    thread.start()
    stack.callback(thread.join)
    stack.callback(closing.set)
    return running


def test_a_missing_or_stopped_clock_holds_the_hand_and_is_named(probe, run, clock):
    commands = probe.listen("hand/command")
    run("--use-sim-time")
    wait_until(lambda: "streaming" in probe.statuses.get("sensor", {}).get("state", ""))
    probe.hears("sensor", "nothing comes on /clock")
    assert probe.figure("sensor", "samples") == 0
    assert not commands
    clock.set()
    probe.await_more("hand/command")
    probe.await_state("Following")
    clock.clear()
    probe.hears("hand", "/clock has stopped")
    probe.await_state("Holding")
    clock.set()
    probe.await_state("Following")
