import csv
import signal

import numpy as np
import pytest
import scipy.io
from rcl_interfaces.srv import DescribeParameters
from sensor_msgs.msg import Imu, JointState, MagneticField
from std_msgs.msg import Float32MultiArray

from gesture_ros.core.settings import CONTROL_PATH
from gesture_ros.decoding.model import read_info
from graph_probe import ONE_HOP_S, PATIENT, WAIT_FOR_PROBE, node_command, stamp_of
from support import Process, summary, wait_until


def test_live_decisions_equal_predicts(cli, any_db1, probe, run, tmp_path):
    scipy.io.savemat(
        clip := tmp_path / "clip.mat",
        {"emg": scipy.io.loadmat(any_db1)["emg"][8000:12000], "frequency": 100},
    )
    cli("predict", "ninapro_db1_s1", clip, "-o", tmp_path / "p.csv")
    rows = list(csv.reader((tmp_path / "p.csv").read_text().splitlines()))[1:]
    gestures, angles = probe.listen("gesture/joy"), probe.listen("joint_angles")
    probe.report_connected()
    options = [*PATIENT, "-p", WAIT_FOR_PROBE]
    graph = run(
        "--source", clip, "--model", "ninapro_db1_s1", "--mode", "angles", "--speed", 5, *options
    )
    assert graph.wait() == 0
    assert (summary(graph.output)["samples"], summary(graph.output)["lost samples"]) == (
        "4000",
        "0",
    )
    wait_until(lambda: len(gestures) == len(angles) == len(rows) == 3999)
    assert [list(joy.buttons).index(1) for joy in gestures] == [int(row[1]) for row in rows]
    assert len({row[1] for row in rows}) > 2
    scale, offset = read_info("ninapro_db1_s1").joint_mapping
    expected = np.array([row[4:] for row in rows], float) * scale + offset
    np.testing.assert_allclose([state.position for state in angles], expected, atol=1e-6)


def test_the_simulated_wearer_moves_the_hand_and_ctrl_c_ends_it(probe, run):
    emg, names, commands = (probe.listen(topic) for topic in ("emg", "gesture", "hand/command"))
    states = probe.listen("joint_states")
    probe.report_connected()
    graph = run(*PATIENT, "-p", WAIT_FOR_PROBE)
    wait_until(lambda: len({name.data for name in names}) >= 3)
    wait_until(lambda: all("rate_hz" in probe.statuses.get(node, {}) for node in CONTROL_PATH))
    graph.interrupt()
    assert [(f.name, f.count) for f in emg[0].fields] == [("sample", 1), ("emg", 12)]
    assert {stamp_of(command) for command in commands[20:-20]} <= {stamp_of(block) for block in emg}
    assert np.ptp([state.position for state in states], axis=0).max() > 0.3
    assert probe.assert_within_limits().max() <= ONE_HOP_S
    assert summary(graph.output)["lost samples"] == "0"
    assert "simulated" in summary(graph.output)["source"]


@pytest.mark.parametrize("recipe", ["koch-stacked-convlstm", "koch2021-joint-angles", "xie-crnn"])
def test_the_papers_models_run_in_the_live_graph(cli, run, tmp_path, recipe):
    pytest.importorskip("torch")
    settings = [f"--set={pair}" for pair in ("updates=1", "batch=2", "hidden=8", "kernels=4")]
    cli(
        "train",
        "simulated",
        "-o",
        tmp_path / "m.onnx",
        "--recipe",
        recipe,
        "--test-reps",
        "none",
        *settings,
    )
    graph = run("--model", tmp_path / "m.onnx", "--duration", 2, *PATIENT)
    assert graph.wait() == 0
    rows = summary(graph.output)
    assert int(rows["commands"]) > 0
    assert rows["windows"] == rows["decisions"]
    assert "rejected messages" not in rows


def test_smoothing_changes_while_running_and_wrong_values_are_refused(probe, run):
    run("--namespace", "left")

    def change(node, name, value):
        return probe.set_parameter(f"/left/{node}", name, value)

    assert change("smoothing", "angle_filter", "median").successful
    assert change("smoothing", "median_length", 21).successful
    assert change("smoothing", "min_confidence", 1).successful
    assert "auto, median" in change("smoothing", "angle_filter", "mean").reason
    assert "read-only" in change("controller", "mode", "angles").reason
    for value in (1.5, 7, float("nan"), "high"):
        assert not change("smoothing", "min_confidence", value).successful
    wait_until(lambda: probe.figure("left/smoothing", "angle_delay_ms") == 50)
    request = DescribeParameters.Request(names=["median_length"])
    (described,) = probe.call(
        DescribeParameters, "/left/smoothing/describe_parameters", request
    ).descriptors
    assert (described.integer_range[0].to_value, "median" in described.description) == (501, True)


def test_stop_ends_the_commands_until_the_hand_is_enabled(probe, run):
    commands = probe.listen("hand/command")
    run()
    probe.await_more("hand/command")
    probe.enable(False)
    probe.hears("controller", "stopped")
    probe.hears("controller", "stopped")
    count = len(commands)
    probe.hears("hand", "disarmed")
    assert len(commands) == count
    probe.enable(True)
    probe.await_more("hand/command")


def test_a_stop_outlives_a_restart(probe, stack, tmp_path):
    with Process(node_command("hand", stop_marker=tmp_path / "stopped")) as first:
        probe.enable(False)
        first.send(signal.SIGKILL)
    stack.enter_context(Process(node_command("hand", stop_marker=tmp_path / "stopped")))
    probe.hears("hand", "disarmed")
    probe.hears("hand", "disarmed")


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--source", "missing.mat"], "no such file"),
        (
            ["--model", "ninapro_db1_s1"],
            "needs 100 Hz with 10 emg, but simulated wearer has 2000 Hz",
        ),
        (["--hand", "hook"], "unknown hand"),
        (["--namespace", "9 lives"], "no ROS namespace"),
        (["--ros-args", "-p", "min_speed:=3"], "min_speed must be 0 to 1"),
    ],
)
def test_a_refused_start_is_one_line_and_leaves_no_bag(run, tmp_path, words, reason):
    graph = run("--record", tmp_path / "bag", *words)
    assert graph.wait() == 2
    assert len(graph.lines) == 1
    assert reason in graph.output
    assert not (tmp_path / "bag").exists()


def test_other_drivers_best_effort_topics_feed_the_graph(probe, run):
    blocks, inertial = probe.listen("emg"), probe.listen("imu")
    run(
        "--source",
        "topics:emg=/myo/emg,imu=/myo/imu,mag=/myo/mag",
        "--rate",
        100,
        "--model",
        "ninapro_db1_s1",
    )
    imu, field = Imu(), MagneticField()
    imu.linear_acceleration.z, imu.angular_velocity.x, field.magnetic_field.y = 9.0, 2.0, 5.0
    messages = {"/myo/imu": imu, "/myo/mag": field, "/myo/emg": Float32MultiArray(data=[0.25] * 10)}

    def publish():
        for topic, message in messages.items():
            probe.publisher(topic, type(message), reliable=False).publish(message)
        return len(blocks) > 20 and len(inertial) > 20

    wait_until(publish)
    assert np.frombuffer(blocks[-1].data, "<f4")[1:].tolist() == [0.25] * 10
    assert np.frombuffer(inertial[-1].data, "<f4")[1:].tolist() == [0, 0, 9, 2, 0, 0, 0, 5, 0]


def test_a_command_from_anyone_is_clamped(probe, stack):
    states = probe.listen("joint_states")
    stack.enter_context(Process(node_command("hand")))

    def index_mcp():
        probe.publisher("hand/command").publish(JointState(name=["index_mcp"], position=[50.0]))
        return [state.position[state.name.index("index_mcp")] for state in states]

    wait_until(lambda: index_mcp().count(1.57) > 5)
    assert max(index_mcp()) == 1.57
