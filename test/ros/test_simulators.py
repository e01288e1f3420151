"""The whole graph with a hand in Gazebo or MuJoCo."""

import contextlib
import math
import signal

import numpy as np
import psutil
import pytest

import gesture_ros
from emulators import EmgBoard
from gazebo_tools import gazebo_processes, pause
from graph_probe import PATIENT
from support import has_ended, wait_until

pytest.importorskip("xacro")

GESTURES = ("rest", "power", "open", "wrist_extension", "wrist_flexion")  # myo_shift's
HELD_OUT = 5
GAZEBO = "gazebo:gui=false"


class Wearer:
    """Repeats a real arm's held-out trial of whichever gesture it is asked for."""

    def __init__(self, data, folder):
        training = pytest.importorskip("gesture_training")
        pytest.importorskip("torch")
        arm = gesture_ros.load(data / "myo_shift" / "person0" / "session1.mat")
        emg, labels, repetitions = arm.signals["emg"], arm.labels, arm.repetitions
        named = gesture_ros.Recording.from_arrays(
            emg, rate=arm.rate, labels=labels, repetitions=repetitions, class_names=GESTURES
        )
        self.model, self.rate, self.gesture = folder / "arm.onnx", arm.rate, "rest"
        training.train(named, test_repetitions=[HELD_OUT], updates=150, quiet=True).save(self.model)
        self._trials = {
            name: emg[(labels == label) & (repetitions == HELD_OUT)]
            for label, name in enumerate(GESTURES)
        }

    def row_at(self, number):
        trial = self._trials[self.gesture]
        return trial[number % len(trial)]


@pytest.fixture(scope="module")
def real_wearer(data, tmp_path_factory):
    return Wearer(data, tmp_path_factory.mktemp("wearer"))


def joint(states, name):
    return states[-1].position[states[-1].name.index(name)]


def object_position(probe):
    """From a report that is newer than this call."""

    def newest():
        probe.hears("hand", "")
        return probe.statuses["hand"].get("object_position")

    return np.array(wait_until(newest).split(), float)


@pytest.mark.fault
@pytest.mark.parametrize(
    ("hand", "side", "actuators"),
    [
        ("mujoco:object=can,gui=false", "right", "full"),
        pytest.param(f"{GAZEBO},object=can", "right", "full", marks=pytest.mark.gazebo),
        pytest.param(f"{GAZEBO},object=ball", "left", "prosthesis", marks=pytest.mark.gazebo),
    ],
)
def test_a_real_arm_picks_up_an_object_keeps_it_and_lets_go(
    probe, run, stack, real_wearer, tmp_path, hand, side, actuators
):
    if hand.startswith("mujoco"):
        pytest.importorskip("mujoco")
    wearer, states = real_wearer, probe.listen("joint_states")

    def make(gesture, is_done):
        wearer.gesture = gesture
        wait_until(is_done)
        wearer.gesture = "rest"

    def assert_still_held():
        probe.await_state("Following")
        probe.await_more("joint_states", 100)
        assert math.dist(object_position(probe), carried) < 0.01

    wearer.gesture = "rest"
    board = stack.enter_context(contextlib.ExitStack())
    board.enter_context(EmgBoard(tmp_path / "arm", wearer.row_at, wearer.rate))
    words = ["--source", f"serial:{tmp_path}/arm", "--rate", wearer.rate, "--model", wearer.model]
    graph = run(*words, "--hand", hand, "--side", side, "--actuators", actuators)
    commands = probe.listen("hand/command")
    probe.await_state("Following")
    place = object_position(probe)

    make("power", lambda: commands and joint(commands, "thumb_rotation") > 1.44)
    probe.await_more("joint_states", 100)
    make("wrist_flexion", lambda: joint(states, "wrist_flexion") > 0.95)
    carried = object_position(probe)
    assert math.dist(carried[:2], place[:2]) > 0.06
    assert carried[2] == pytest.approx(place[2], abs=0.02)

    board.close()
    probe.await_state("Holding")
    board.enter_context(EmgBoard(tmp_path / "arm", wearer.row_at, wearer.rate))
    assert_still_held()
    probe.enable(False)
    probe.await_state("Disarmed")
    probe.enable(True)
    assert_still_held()
    if partition := probe.statuses["hand"].get("gz_partition"):
        pause(partition, True)
        probe.await_state("Lost")
        pause(partition, False)
        assert_still_held()

    make("open", lambda: joint(states, "index_mcp") < 0.1)
    wait_until(lambda: object_position(probe)[2] < 0.06)
    make("wrist_extension", lambda: joint(states, "wrist_flexion") < 0)
    wait_until(lambda: math.dist(object_position(probe), place) < 0.003)
    graph.interrupt()


@pytest.mark.gazebo
@pytest.mark.fault
@pytest.mark.parametrize("fault", ["paused", "frozen", "dead"])
def test_a_silent_gazebo_is_a_lost_hand_that_comes_back_with_no_jump(probe, run, fault):
    states = probe.listen("joint_states")
    graph = run("--hand", GAZEBO, "--mode", "angles", *PATIENT)
    probe.await_state("Following")
    (server,) = gazebo_processes(psutil.Process(graph.popen.pid), "-s")
    partition = probe.statuses["hand"]["gz_partition"]
    wait_until(lambda: states and joint(states, "index_mcp") > 0.7)
    if fault == "paused":
        pause(partition, True)
    else:
        server.send_signal(signal.SIGSTOP if fault == "frozen" else signal.SIGKILL)
    wait_until(lambda: "safety state Lost" in graph.output.rpartition("state Following")[2])
    count = len(states)
    probe.hears("hand", "has died: its server ended" if fault == "dead" else "paused or frozen")
    if fault == "paused":
        pause(partition, False)
    elif fault == "frozen":
        server.resume()
    wait_until(lambda: len(states) > count + 1)
    before, after = states[count - 1].position, states[count].position
    assert after == pytest.approx(before, abs=0.25)  # as far as one late tick may go
    probe.await_state("Following")
    wait_until(lambda: np.abs(np.subtract(states[-1].position, before)).max() > 0.3)
    graph.interrupt()


@pytest.mark.gazebo
@pytest.mark.fault
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("moment", ["starting", "frozen"])
def test_nothing_of_gazebo_outlives_the_program(probe, run, tmp_path, moment, ending):
    graph = run("--hand", GAZEBO, env={"TMPDIR": str(tmp_path)})
    program = psutil.Process(graph.popen.pid)
    if moment == "frozen":
        probe.await_state("Following")
        gazebo_processes(program, "-s")[0].suspend()
    wait_until(lambda: gazebo_processes(program, "relay"))
    children = program.children(recursive=True)
    graph.send(ending)
    assert graph.wait() in (0, 130, -signal.SIGKILL)
    assert "Traceback" not in graph.output
    wait_until(lambda: all(map(has_ended, children)))
    wait_until(lambda: not list(tmp_path.glob("gesture_ros_gazebo_*")))
