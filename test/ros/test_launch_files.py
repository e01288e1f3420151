"""The launch files' own processes, and the files themselves where `ros2 launch` is there."""

import shutil
import signal
import subprocess
import sys

import psutil
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from sensor_msgs.msg import JointState, PointCloud2

from gesture_ros.core.settings import CONTROL_PATH
from gesture_ros.launching.parameter_files import write_parameter_file
from support import Process, has_ended, wait_until


def test_text_that_looks_like_a_number_stays_text_for_ros(tmp_path):
    texts = ["08", "1e3", "inf", "y", "N", "0x1p3", "1", "true", "a: b", 'é "#', ""]
    values = {f"text{index}": text for index, text in enumerate(texts)} | {"on": True, "x": 1e-7}
    write_parameter_file(file := tmp_path / "p.yaml", {"/**/a": {"ros__parameters": values}})
    rclpy.init(
        args=["--ros-args", "--params-file", str(file)], context=(context := rclpy.Context())
    )
    node = rclpy.create_node(
        "a", context=context, automatically_declare_parameters_from_overrides=True
    )
    read = {name: node.get_parameter(name).value for name in values}
    node.destroy_node()
    context.shutdown()
    assert read == values


def test_replay_waits_for_the_nodes_of_its_own_namespace(probe, stack):
    command = [sys.executable, "-m", "gesture_ros.launching.replay_gate", "window,hand"]
    gate = stack.enter_context(Process([*command, "--ros-args", "-r", "__ns:=/arm"]))
    probe.node.create_publisher(PointCloud2, "/arm/emg", 1)
    reports = probe.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    connected = ["/arm/window", "/other/hand"]

    def report():
        values = [KeyValue(key="connected", value="True")]
        for name in list(connected):
            status = DiagnosticStatus(name=name, hardware_id="gesture_ros", values=values)
            reports.publish(DiagnosticArray(status=[status]))

    probe.node.create_timer(0.1, report)
    wait_until(lambda: "waiting for hand\n" in gate.output)
    assert gate.popen.poll() is None
    connected.append("/arm/hand")
    assert gate.wait() == 0


def test_a_hand_that_refuses_in_its_own_process_leaves_no_bag(run, tmp_path):
    hand = f"firmata:{tmp_path}/missing,pins=3-7"
    graph = run("--record", tmp_path / "bag", "--actuators", "exoskeleton", "--hand", hand)
    assert graph.wait() == 2
    assert "the hand node refused to start" in graph.output
    assert "run.py" not in graph.output
    assert not (tmp_path / "bag").exists()


@pytest.fixture(scope="module")
def launch():
    found = ["ros2", "pkg", "prefix", "gesture_ros"]
    if not shutil.which("ros2") or subprocess.run(found, capture_output=True).returncode:
        pytest.skip("this needs ros2 launch, and a sourced workspace that holds gesture_ros")
    return ["ros2", "launch", "gesture_ros", "prosthesis.launch.py"]


@pytest.mark.parametrize(
    ("composed", "victim"), [("true", "graph_node"), ("false", "inference_node")]
)
def test_the_launch_file_runs_the_graph_and_restarts_a_dead_node(
    launch, probe, stack, composed, victim
):
    probe.listen("/arm/hand/command", JointState)
    graph = stack.enter_context(
        Process([*launch, f"composed:={composed}", "namespace:=arm", "mode:=angles"])
    )
    probe.await_more("/arm/hand/command")
    children = psutil.Process(graph.popen.pid).children()
    assert len(children) == (1 if composed == "true" else len(CONTROL_PATH))
    wait_until(lambda: probe.statuses.get("arm/controller", {}).get("mode") == "angles")
    next(child for child in children if victim in " ".join(child.cmdline())).send_signal(
        signal.SIGKILL
    )
    wait_until(lambda: "process has died" in graph.output)
    probe.await_more("/arm/hand/command", 400)
    graph.interrupt()


def test_a_refused_launch_fails_once_and_leaves_no_bag(launch, stack, tmp_path):
    graph = stack.enter_context(Process([*launch, "source:=missing.mat", f"record:={tmp_path}/a"]))
    assert graph.wait() == 1
    assert graph.output.count("no such file") == 1
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_node_outlives_its_launch(launch, stack, tmp_path, ending):
    (scratch := tmp_path / "scratch").mkdir()
    graph = stack.enter_context(
        Process([*launch, "actuators:=exoskeleton"], {"TMPDIR": str(scratch)})
    )
    wait_until(lambda: "safety state Following" in graph.output)
    nodes = psutil.Process(graph.popen.pid).children()
    assert len(nodes) == 2
    graph.popen.send_signal(ending)
    wait_until(lambda: all(map(has_ended, nodes)))
    assert not list(scratch.glob("gesture_ros_*"))


def test_launch_shows_real_defaults_and_refuses_a_near_miss(launch, stack):
    shown = subprocess.check_output([*launch, "-s"], text=True)
    assert "(default: 'kinematic')" in shown
    typo = stack.enter_context(Process([*launch, "modle:=me.onnx"]))
    assert typo.wait() == 1
    assert "process started" not in typo.output


@pytest.mark.gazebo
def test_two_arms_run_in_gazebo_and_end_with_their_launches(launch, stack):
    command = [*launch[:-1], "gazebo.launch.py", "hand:=gazebo", "gui:=false"]
    arms = [
        stack.enter_context(Process([*command, f"namespace:={side}", f"side:={side}"]))
        for side in ("left", "right")
    ]
    wait_until(lambda: all("safety state Following" in arm.output for arm in arms))
    for arm in arms:
        children = psutil.Process(arm.popen.pid).children(recursive=True)
        arm.popen.kill()
        wait_until(lambda children=children: all(map(has_ended, children)))
