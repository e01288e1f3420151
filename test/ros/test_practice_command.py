"""`practice` through the real graph. No trial here has to be won, since the machine may be busy."""

import csv
import json
import shutil
import subprocess

import pytest
from std_msgs.msg import String

import gesture_ros
from support import GESTURE_ROS, Process, wait_until

QUICK = ["--no-dashboard", "--pause", "0.1", "--dwell", "0.2", "--timeout", "1.5"]
PRACTICE = [*GESTURE_ROS, "practice", "--source", "virtual:simulated", *QUICK]


def trials_in(folder):
    with (folder / "trials.csv").open() as file:
        return list(csv.DictReader(file))


def test_it_waits_to_be_armed_and_ctrl_c_keeps_what_was_done(stack, probe, tmp_path):
    targets, folder = probe.listen("practice/target", String), tmp_path / "day"
    words = ["--trials", "1000", "--armed", "false", "-o", folder]
    practice = stack.enter_context(Process([*PRACTICE, *words]))
    wait_until(lambda: targets and "disarmed" in targets[-1].data)
    wait_until(lambda: probe.figure("sensor", "samples") > 2000)
    assert not any(json.loads(target.data)["joints"] for target in targets)
    probe.enable(True)
    wait_until(lambda: any(json.loads(target.data)["joints"] for target in list(targets)))
    wait_until(lambda: "trial 2:" in practice.output, timeout=180)
    practice.interrupt()
    assert len(trials_in(folder)) >= 2
    report = (folder / "report.html").read_text()
    assert f"ended after {len(trials_in(folder))} of 1000" in report
    assert "virtual user" in report
    assert len(gesture_ros.load(str(folder / "bag")).classes) > 1  # it answered a target


def test_it_ends_by_itself_and_never_overwrites_a_folder(stack, refused, tmp_path):
    folder = tmp_path / "day"
    words = ["--trials", "1", "--mode", "angles", "-o", folder]
    assert stack.enter_context(Process([*PRACTICE, *words])).wait(240) == 0
    [trial] = trials_in(folder)
    assert 0 < float(trial["seconds"]) <= 1.5
    assert "--earlier" in refused("practice", "--no-dashboard", "-o", folder)


def test_on_a_full_disk_the_results_come_first(stack, tmp_path):
    if (
        not shutil.which("unshare")
        or subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode
    ):
        pytest.skip("a small disk cannot be mounted here")
    (disk := tmp_path / "disk").mkdir()
    script = f'mount -t tmpfs -o size=1m tmpfs {disk} && "$@" && cp -r {disk}/day {tmp_path}'
    words = [*PRACTICE, "--trials", "2", "-o", disk / "day"]
    practice = stack.enter_context(Process(["unshare", "--mount", "sh", "-c", script, "-", *words]))
    assert practice.wait(240) == 0
    assert len(trials_in(tmp_path / "day")) == 2
    assert (tmp_path / "day" / "report.html").read_text().endswith("</html>")
    assert "a part of the bag (recording stopped" in practice.output
