import dataclasses
import resource
import signal

import pytest
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import PointCloud2

from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.recordings.formats.bags.storage import open_bag
from gesture_ros.recordings.formats.bags.writer import write_recording
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.prediction import decode
from graph_probe import ONE_HOP_S, PATIENT, WAIT_FOR_PROBE, Player, stamped
from support import summary, wait_until


def recorded(path, topic):
    with open_bag(path) as bag:
        return [message for _, _, message in bag.messages([topic])]


@pytest.fixture(scope="module")
def clip(wearer, tmp_path_factory):
    """Two seconds with a change of gesture, as a bag."""
    path, rows = tmp_path_factory.mktemp("clip") / "bag", slice(1000, 5000)
    signals = {name: values[rows] for name, values in wearer.signals.items()}
    truth = {name: getattr(wearer, name)[rows] for name in ("labels", "repetitions", "angles")}
    write_recording(dataclasses.replace(wearer, signals=signals, **truth), path, "mcap", 9)
    return path


def test_a_converted_bag_holds_just_what_the_sensor_node_publishes(clip, probe, run):
    heard = {f"/{topic}": probe.listen(topic) for topic in ("emg", "imu")}
    probe.report_connected()
    assert run("--source", clip, "-p", WAIT_FOR_PROBE).wait() == 0
    with Reader(clip) as reader:
        for topic, live in heard.items():
            raw = reader.messages([c for c in reader.connections if c.topic == topic])
            stored = [
                stamped(deserialize_message(bytes(data), PointCloud2), 0) for _, _, data in raw
            ]
            assert [stamped(message, 0) for message in live] == stored


def test_replaying_a_recorded_run_gives_its_decisions_again(run, tmp_path):
    assert run("--duration", 3, "--record", tmp_path / "first").wait() == 0
    assert run("--source", tmp_path / "first", "--record", tmp_path / "second").wait() == 0
    first, second = (
        [(m.axes.tolist(), m.buttons.tolist()) for m in recorded(tmp_path / name, "/gesture/joy")]
        for name in ("first", "second")
    )
    assert first == second
    assert len(first) > 100 < len(recorded(tmp_path / "first", "/hand/command"))
    assert load([str(tmp_path / "second")]).classes[0] == "rest"
    again = run("--record", tmp_path / "first")
    assert (again.wait(), "never overwritten" in again.output) == (2, True)


def test_a_killed_run_leaves_a_readable_bag(probe, run, tmp_path):
    blocks = probe.listen("emg")
    graph = run("--record", tmp_path / "bag")
    probe.await_more("emg", 600)
    graph.send(signal.SIGKILL)
    graph.wait()
    recording = load([str(tmp_path / "bag")])
    assert len(recording) >= 10 * len(blocks) - 2000
    assert "not closed" in recording.notes[-1]


def test_a_full_disk_stops_the_recording_and_not_the_hand(probe, run, tmp_path):
    probe.listen("hand/command")
    graph = run("--record", tmp_path / "bag")
    probe.await_more("hand/command", 1)  # by now DDS has made its own files
    resource.prlimit(graph.popen.pid, resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))
    probe.hears("recorder", "recording stopped")
    probe.await_more("hand/command", 200)
    graph.interrupt()
    assert summary(graph.output)["lost samples"] == "0"
    assert len(load([str(tmp_path / "bag")])) > 2000


def start_for_player(probe, run, *words):
    probe.listen("hand/command")
    run("--source", "none", *words)
    wait_until(
        lambda: probe.node.count_publishers("hand/command") and "controller" in probe.statuses
    )


@pytest.mark.parametrize("speed", [0.5, 2])
def test_an_outside_player_with_old_stamps_gives_the_same_decisions(clip, model, probe, run, speed):
    gestures = probe.listen("gesture/joy")
    start_for_player(probe, run, *PATIENT)
    player = Player(probe, recording := load([str(clip)]), loop=False)
    player.speed = speed
    # A busy machine may stall the graph, and its queues hold only 200 blocks.
    first = next(recording.blocks(10)).first_sample
    player.is_too_early = lambda block: (block.first_sample - first) // 10 > len(gestures) + 100
    expected = decode(model, recording, SmoothingSettings()).classes.tolist()
    with player:
        wait_until(lambda: len(gestures) == len(expected))
    assert [list(joy.buttons).index(1) for joy in gestures] == expected


@pytest.mark.parametrize("sim_time", [False, True])
def test_the_watchdog_under_a_player_that_pauses_slows_and_loops(clip, probe, run, sim_time):
    start_for_player(probe, run, *["--use-sim-time"] * sim_time)
    player = Player(probe, load([str(clip)]), reliable=sim_time)
    player.clock = probe.publisher("/clock") if sim_time else None
    with player:
        probe.await_more("hand/command")
        player.paused = True
        probe.hears("controller", "stale")
        probe.hears("hand", "holding")
        player.paused, player.speed = False, 0.4
        probe.await_more("hand/command")
        player.speed = 1
        probe.hears("window", "ran backwards")
        probe.await_more("hand/command")
    assert probe.assert_within_limits().max() <= ONE_HOP_S
