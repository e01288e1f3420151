import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

from gesture_ros.core.settings import CONTROL_PATH
from graph_probe import WAIT_FOR_PROBE
from support import ROOT, Process


def build(workspace, *flags):
    """Build a copy with colcon. Give the prefix that runs a command in the sourced workspace."""
    if not importlib.util.find_spec("colcon_ros"):
        pytest.skip("colcon is not installed")
    ignored = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "install", "log", "test"
    )
    shutil.copytree(ROOT, workspace / "src" / "gesture_ros", ignore=ignored)
    subprocess.run([sys.executable, "-m", "colcon", "build", *flags], cwd=workspace, check=True)
    return ["bash", "-c", f'source {workspace}/install/setup.bash && cd / && exec "$@"', "-"]


@pytest.mark.parametrize("flags", [[], ["--symlink-install"]], ids=["copied", "linked"])
def test_colcon_builds_nodes_that_run_as_separate_processes(probe, stack, tmp_path, flags):
    sourced, executables = build(tmp_path, *flags), tmp_path / "install/gesture_ros/lib/gesture_ros"
    script = "import gesture_training.recipe as r, gesture_ros.core.files as f; "
    script += "print(r.RECIPES / 'default.yaml', f.bundled('urdf'))"
    for found in subprocess.check_output(
        [*sourced, sys.executable, "-c", script], text=True
    ).split():
        assert found.startswith(str(tmp_path))
        assert os.access(found, os.R_OK)
    blocks = probe.listen("emg")
    probe.listen("hand/command")
    probe.report_connected()
    # At full speed a node's queue holds a second, and a busy machine may stall it for longer.
    waiting = ["--ros-args", "-p", WAIT_FOR_PROBE, "-p", "speed:=0.1", "-p", "stale_after:=5.0"]
    strict = {"ROS_PYTHON_CHECK_FIELDS": "1"}  # Humble always checks the types in a message
    nodes = [
        stack.enter_context(Process([*sourced, executables / f"{name}_node", *waiting], strict))
        for name in CONTROL_PATH
    ]
    probe.await_more("hand/command", 50)
    assert bytes(blocks[0].data[:4]) == bytes(4)
    assert probe.statuses["window"]["lost_samples"] == "0"
    for node in nodes:
        node.interrupt()


def test_doctor_names_colcons_wrong_python(tmp_path):
    sourced, executables = build(tmp_path), tmp_path / "install/gesture_ros/lib/gesture_ros"
    command = [*sourced, executables / "gesture-ros", "doctor"]
    assert "rmw_" in subprocess.check_output(command, text=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    for name in ("graph_node", "gesture-ros"):
        body = (executables / name).read_text().partition("\n")[2]
        (executables / name).write_text(f"#!{tmp_path}/bare/bin/python\n{body}")
    report = subprocess.run(command, capture_output=True, text=True)
    assert report.returncode == 1, report.stderr
    assert "python -m colcon build" in next(
        line for line in report.stdout.splitlines() if line.startswith("fault")
    )
