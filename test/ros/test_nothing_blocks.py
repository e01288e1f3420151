"""Neither a terminal nor a driver can take Stop away, and no node outlives its launch."""

import os
import pty
import signal
import subprocess
import sys
import termios
from pathlib import Path

import psutil
import pytest
from sensor_msgs.msg import JointState

from graph_probe import SLOWLY
from support import GESTURE_ROS, Process, command, has_ended, wait_until

BLOCKING_HAND = """
import pathlib, threading
from gesture_ros import Hand

class Stuck(Hand):
    worn = False
    def __init__(self, spec): self.trigger = pathlib.Path(spec)
    def read(self, now): return {"index_mcp": 0.5}
    def write(self, setpoints):
        if self.trigger.exists():
            threading.Event().wait()
"""
# The launch's own side of things, which needs no `launch` to run.
LAUNCH = """
import subprocess, sys, os, time
from gesture_ros.launching.lifeline import Lifeline
from gesture_ros.launching.plan import launch_plan
from gesture_ros.launching.supervision import Supervisor, launched_processes

# A shell starts a background job with SIGINT ignored, and a real viewer sets its own handler.
VIEWER = "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); signal.pause()"
lifeline = Lifeline()
plan = launch_plan({"actuators": "exoskeleton"}, ["stale_after=5"])
supervisor = Supervisor(plan, lifeline.folder, launched_processes(plan, composed=True))
viewer = subprocess.Popen([sys.executable, "-c", VIEWER])
lifeline.note_foreign_start(viewer.pid)

def start(name):
    script = f"import sys; from gesture_ros.launching.executables import {name}; sys.exit({name}())"
    words = [*supervisor.processes[name], "--ros-args", "--params-file", supervisor.parameter_file]
    environment = os.environ | supervisor.environment(name)
    return subprocess.Popen([sys.executable, "-c", script, *words], env=environment)

processes = {name: start(name) for name in supervisor.processes}
print("folder", lifeline.folder)
while True:
    time.sleep(0.1)
    processes = {name: p if p.poll() is None else start(name) for name, p in processes.items()}
"""


def test_ctrl_s_stops_neither_the_hand_nor_its_stop(probe, stack):
    probe.listen("hand/command")
    terminal, its_end = pty.openpty()
    stack.callback(os.close, terminal)
    stack.callback(os.close, its_end)
    termios.tcflow(its_end, termios.TCOOFF)
    graph = subprocess.Popen([*GESTURE_ROS, "run", *SLOWLY], stdout=its_end, stderr=its_end)
    stack.callback(graph.wait)
    stack.callback(graph.kill)
    probe.await_more("hand/command", 100)
    assert command("stop", "--timeout", 60)[0] == 0
    termios.tcflow(its_end, termios.TCOON)
    shown = b""
    while b"safety state Disarmed" not in shown:
        shown += os.read(terminal, 9999)
    assert b"source: simulated wearer" in shown


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_plug_in_hand_that_blocks_is_lost_and_unconfirmed(probe, run, tmp_path, ending):
    (tmp_path / "stuck.py").write_text(BLOCKING_HAND)
    (metadata := tmp_path / "stuck-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: stuck\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[gesture_ros.hands]\nstuck = stuck:Stuck\n")
    graph = run("--hand", f"stuck:{tmp_path}/block", *SLOWLY, env={"PYTHONPATH": str(tmp_path)})
    probe.await_state("Following")
    (tmp_path / "block").touch()
    probe.hears("hand", "'stuck' is blocked in write")
    probe.await_state("Lost")
    if ending == signal.SIGINT:

        def is_refused_by_the_hand():
            """On a busy machine the hand may not be found in time, which must fail too."""
            code, output = command("stop", "--timeout", 4)
            assert code == 1
            return "NOT CONFIRMED: /hand: the hand 'stuck' is blocked in write" in output

        wait_until(is_refused_by_the_hand)
    graph.send(ending)
    assert graph.wait() == 0


@pytest.fixture
def launched(stack):
    return stack.enter_context(Process([sys.executable, "-c", LAUNCH]))


def test_when_the_launch_is_killed_an_exoskeleton_opens_and_nothing_is_left(probe, launched):
    states = probe.listen("joint_states", JointState)

    def index():
        return states[-1].position[states[-1].name.index("index_mcp")]

    wait_until(lambda: states and index() > 0.5)
    children = psutil.Process(launched.popen.pid).children()
    folder = next(line.split()[1] for line in launched.lines if line.startswith("folder"))
    assert len(children) == 3
    launched.popen.kill()
    wait_until(lambda: all(map(has_ended, children)))
    # Its last report may be a tick behind its last setpoint.
    wait_until(lambda: index() == pytest.approx(0.1, abs=0.05))
    assert not Path(folder).exists()


def test_live_settings_outlast_a_restart(probe, launched):
    assert probe.set_parameter("smoothing", "stillness", 0.8).successful
    assert probe.set_parameter("controller", "ramp", 2).successful
    children = psutil.Process(launched.popen.pid).children()
    next(child for child in children if "smoothing" in child.cmdline()).kill()
    wait_until(lambda: "[smoothing]: settings: stillness=0.8" in launched.output)
    wait_until(lambda: "[controller]: settings: ramp=2.0" in launched.output)
