import contextlib
import math
import signal

import numpy as np
import pytest

from emulators import AbilityEmulator, EmgBoard, InspireEmulator
from gesture_ros.recordings.loading import load
from graph_probe import PATIENT, node_command
from hand_emulators import FirmataBoard, LatchingInspire
from support import Process, wait_until


def angle(state, joint):
    return state.position[state.name.index(joint)]


def test_the_ability_hand_from_disarmed_to_moving_to_stopped(probe, run, tmp_path):
    states = probe.listen("joint_states")
    with AbilityEmulator(tmp_path / "tty", [70, 60, 50, 40, 30, -20]) as hand:
        graph = run("--hand", f"ability:{hand.path}", *PATIENT)
        probe.hears("hand", "disarmed")
        probe.await_more("joint_states")
        assert set(hand.headers) == {0xA2}
        assert angle(states[-1], "thumb_rotation") == pytest.approx(math.radians(20), abs=1e-3)
        probe.enable(True)
        wait_until(lambda: len(hand.targets) > 2 and np.ptp(hand.targets, axis=0).max() > 20)
        assert hand.targets[0] == pytest.approx([70, 60, 50, 40, 30, -20], abs=0.02)
        assert np.abs(np.diff(hand.targets, axis=0)).max() <= math.degrees(3 * 0.25)
        assert max(target[5] for target in hand.targets) <= 0
        probe.enable(False)
        # It still hears from us, and holds. If a busy machine makes it seem lost, those are reads.
        frames = len(hand.headers)
        wait_until(lambda: len(hand.headers) > frames + 20)
        count, held = len(hand.targets), hand.degrees
        wait_until(lambda: len(hand.headers) > frames + 100)
        assert all(target == held for target in [*hand.targets[count:], hand.degrees])
        graph.interrupt()
        wait_until(lambda: hand.headers[-1] == 0x7C)


def test_an_unplugged_inspire_hand_resumes_from_where_it_is(probe, run, tmp_path):
    states = probe.listen("joint_states")
    with InspireEmulator(tmp_path / "tty", [1000, 900, 800, 200, 500, 600]) as hand:
        run("--hand", f"inspire:{hand.path}", "--armed", *PATIENT)
        wait_until(lambda: hand.targets and states)
        assert hand.targets[0] == [1000, 900, 800, 200, 500, 600]
        hand.errors = bytes([0b10, 0, 0, 0, 0, 0])
        probe.hears("hand", "little_mcp: overheating")
    probe.hears("hand", "no such port")
    with InspireEmulator(tmp_path / "tty", [100] * 6) as hand:
        wait_until(lambda: len(hand.targets) > 2 and np.ptp(hand.targets, axis=0).max() > 200)
        assert hand.targets[0] == [100] * 6


def test_an_inspire_hands_errors_are_cleared_by_arming_alone(probe, run, tmp_path):
    with LatchingInspire(tmp_path / "tty", [500] * 6, stalled=True) as hand:
        run("--hand", f"inspire:{hand.path}", "--armed", *PATIENT)
        wait_until(lambda: not any(hand.errors))
        hand.stall()
        probe.hears("hand", "little_mcp: stalled; `gesture-ros arm` clears it")
        assert any(hand.errors)
        probe.enable(True)  # while it is armed
        wait_until(lambda: not any(hand.errors))


def test_servos_are_attached_open_on_arming_and_then_follow(probe, run, tmp_path):
    probe.listen("joint_states")
    with FirmataBoard(tmp_path / "tty", boot_s=FirmataBoard.MEGA_BOOT_S) as board:
        run("--hand", f"firmata:{board.path},pins=3-7", *PATIENT)
        probe.hears("hand", "disarmed")
        probe.await_more("joint_states")
        assert not board.history
        probe.enable(True)
        wait_until(lambda: board.pulses.get(4, 0) > 1300)
        assert board.history[4][:2] == [1500, 1000]  # the sketch's own, and ours right behind it
        assert np.abs(np.diff(board.history[4][1:])).max() <= 1000 / 1.57 * 2 * 0.25


def test_servos_are_not_armed_by_a_restart(probe, stack, tmp_path):
    (tmp_path / "stop.driven").touch()
    with FirmataBoard(tmp_path / "tty") as board:
        settings = {"hand": f"firmata:{board.path}", "stop_marker": str(tmp_path / "stop")}
        stack.enter_context(Process(node_command("hand", start_state="armed", **settings)))
        probe.hears("hand", "disarmed")
        assert not board.history


BLIND_HAND = """
import sys

import gesture_ros


class Blind(gesture_ros.Hand):
    knows_position = False
    default_actuators = "exoskeleton"

    def write(self, setpoints):
        pass

    def read(self, now):
        return {"index_mcp": 0.3}

    def on_arm(self):
        print("errors cleared", file=sys.stderr, flush=True)
"""


def test_a_plug_in_gets_the_safety_that_its_class_asks_for(probe, stack, tmp_path):
    (tmp_path / "blind.py").write_text(BLIND_HAND)
    (metadata := tmp_path / "blind-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: blind\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[gesture_ros.hands]\nblind = blind:Blind\n")
    (tmp_path / "stop.driven").touch()
    settings = {"hand": "blind", "stop_marker": str(tmp_path / "stop"), "start_state": "armed"}
    command = node_command("hand", **settings)
    node = stack.enter_context(Process(command, env={"PYTHONPATH": str(tmp_path)}))
    probe.hears("hand", "disarmed")
    assert "errors cleared" not in node.output
    probe.enable(True)
    wait_until(lambda: "errors cleared" in node.output)
    node.interrupt()
    assert "opening the device before the program ends" in node.output


def test_a_real_recording_on_a_serial_port_drives_a_serial_hand(db1, probe, run, tmp_path):
    emg = load([str(db1)]).signals["emg"]
    with contextlib.ExitStack() as board, AbilityEmulator(tmp_path / "hand", [0] * 6) as hand:
        board.enter_context(EmgBoard(tmp_path / "arm", emg.__getitem__, 100))
        words = ["--source", f"serial:{tmp_path}/arm", "--rate", 100, "--model", "ninapro_db1_s1"]
        run(*words, "--hand", f"ability:{hand.path}", "--armed")
        wait_until(lambda: hand.degrees[0] > 60 > 30 > hand.degrees[3])  # index flexion
        board.close()
        probe.hears("sensor", "reconnecting")
        probe.hears("hand", "holding")


def test_the_mujoco_hand_publishes_its_simulated_joints(probe, run):
    pytest.importorskip("mujoco")
    states = probe.listen("joint_states")
    graph = run("--hand", "mujoco")
    wait_until(lambda: states and angle(states[-1], "index_mcp") > 0.7)
    graph.interrupt()


def test_an_exoskeleton_opens_by_itself_when_the_controller_dies(probe, stack):
    states = probe.listen("joint_states")
    stack.enter_context(Process(node_command("hand", actuators="exoskeleton")))
    others = stack.enter_context(
        Process(
            node_command(
                "graph",
                "sensor",
                "window",
                "inference",
                "smoothing",
                "controller",
                actuators="exoskeleton",
            )
        )
    )
    wait_until(lambda: states and angle(states[-1], "index_mcp") > 0.6)
    others.send(signal.SIGKILL)
    wait_until(lambda: angle(states[-1], "index_mcp") == pytest.approx(0.1))
    assert max(angle(state, "index_mcp") for state in states) <= 0.9
