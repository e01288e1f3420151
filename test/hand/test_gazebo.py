"""The Gazebo hand by itself, and what gazebo.launch.py makes of its arguments."""

import contextlib
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest

from gazebo_tools import gazebo_processes, pause
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips
from gesture_ros.core.description import hand_urdf
from gesture_ros.core.errors import InputError
from gesture_ros.core.files import bundled
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import NETWORK_VARIABLE, HandSettings
from gesture_ros.hands.choice import open_hand
from gesture_ros.hands.ros2_control import Ros2ControlHand, controller_configuration
from gesture_ros.hands.simulation.world import World
from gesture_ros.launching.gazebo_route import ARGUMENTS, choose_hand
from gesture_ros.launching.plan import launch_plan
from support import wait_until

pytest.importorskip("xacro")

FULL = load_actuators("full")
ROS_GZ = ("ros_gz_sim", "ros_gz_bridge", "gz_ros2_control", "controller_manager")


def opened(spec="gui=false", side="right", actuators=FULL, namespace="/alone"):
    settings = HandSettings(hand=f"gazebo:{spec}", side=side)
    return contextlib.closing(open_hand(settings, actuators, namespace))


def tick(hand, setpoints):
    measured = hand.read(time.monotonic())
    hand.write(setpoints)
    return measured


def reach(hand, pose, actuators=FULL):
    wanted = dict(
        zip(actuators.names, actuators.targets(REST_POSE | pose)[0].tolist(), strict=True)
    )

    def is_there():
        measured = tick(hand, wanted)
        return measured and measured == pytest.approx(REST_POSE | wanted, abs=0.035)

    wait_until(is_there)


@pytest.mark.gazebo
def test_no_joint_sticks_at_a_limit_in_any_grip():
    limits = [dict(zip(FULL.names, ends, strict=True)) for ends in (FULL.lower, FULL.upper)]
    with opened() as hand:
        for pose in (*limits, *load_grips().values()):
            reach(hand, pose)


@pytest.mark.gazebo
def test_two_arms_each_follow_their_own_commands_on_this_host_alone(monkeypatch):
    monkeypatch.delenv(NETWORK_VARIABLE, raising=False)
    monkeypatch.setenv("GZ_IP", "0.0.0.0")
    glove, grips = load_actuators("exoskeleton"), load_grips()
    with (
        opened("gui=false", "left", glove, "/left") as left,
        opened("gui=false", namespace="/right") as right,
    ):
        reach(left, grips["power"], glove)
        reach(right, grips["open"])
        assert wait_until(lambda: tick(left, None))["index_mcp"] > 0.8
        connections = [
            connection
            for process in gazebo_processes(psutil.Process())
            for connection in process.net_connections("tcp")
        ]
        assert {connection.laddr.ip for connection in connections} == {"127.0.0.1"}


@pytest.mark.gazebo
def test_setpoints_that_run_on_during_a_pause_move_nothing_after_it():
    with opened() as hand:
        partition = hand.figures()["gz_partition"]
        pause(partition, True)
        silences = []  # the pause takes effect some time after it is confirmed
        wait_until(lambda: silences.append(tick(hand, None) is None) or sum(silences[-50:]) == 50)
        assert hand.problems() == ["Gazebo is paused or frozen; press play in its window"]
        for _ in range(100):
            assert tick(hand, load_grips()["fist"]) is None
        pause(partition, False)
        for _ in range(30):
            assert wait_until(lambda: tick(hand, None)) == pytest.approx(REST_POSE, abs=0.04)
            time.sleep(0.01)  # lets a jump show; it cannot fail the test


@pytest.mark.gazebo
def test_a_world_that_gazebo_cannot_load_is_refused_with_its_reason(tmp_path):
    text = bundled("worlds", "grasp.sdf").read_text()
    (world := tmp_path / "a.sdf").write_text(
        text.replace('relative_to="ball"', 'relative_to="egg"')
    )
    with pytest.raises(InputError, match=r"Gazebo did not start: .*egg"):
        opened(f"gui=false,camera=false,world={world}")
    assert not gazebo_processes(psutil.Process())


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("object=cna", "unknown object 'cna'; .*can"),
        ("object=can_stand", "unknown object"),
        ("gui=no", "gui must be true or false"),
        ("objet=can", "did you mean 'object'"),
        ("world=missing.sdf", "no such world file"),
        ("", r"`gz` is not on the PATH; run `make demo-gazebo`"),
    ],
)
def test_refusals(monkeypatch, tmp_path, spec, cause):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=cause):
        opened(spec)


def test_a_gazebo_with_no_bindings_is_named_by_doctor(monkeypatch, tmp_path, capsys):
    from gesture_ros.cli.main import main

    (tmp_path / "gz").touch(0o755)
    (tmp_path / "python3").write_text(f'#!/bin/sh\nexec {sys.executable} -I -S "$@"\n')
    (tmp_path / "python3").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    main(["doctor"])
    assert "missing: no Python on the PATH has the transport bindings" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<sdf", "not valid SDF"),
        ("<sdf><model name='can'/></sdf>", "holds no <world>"),
        ("<sdf><world name='a'/></sdf>", "no loose <model>"),
    ],
)
def test_a_bad_world_is_refused(tmp_path, text, cause):
    (path := tmp_path / "a.sdf").write_text(text)
    with pytest.raises(InputError, match=cause):
        World(str(path), "can")


def route(packages, **given):
    arguments = {name: default for name, (default, _) in ARGUMENTS.items()}
    arguments |= {"hand": "auto", "namespace": ""} | given
    choose_hand(plan := launch_plan(arguments), arguments, packages)
    assert plan["controller"]["hand"] == plan["hand"]["hand"]
    return plan["hand"]["hand"]


def test_the_launch_file_keeps_ros2_control_where_it_can():
    assert route(ROS_GZ) == "ros2_control"
    assert route(ROS_GZ, hand="ros2_control:trajectory") == "ros2_control:trajectory"
    assert route(ROS_GZ[:2]) == route(ROS_GZ, namespace="/left") == "gazebo:gui=true,object=can"
    assert route((), hand="gazebo:object=ball", gui="false") == "gazebo:object=ball,gui=false"
    assert route((), world="mine.sdf") == "gazebo:gui=true,world=mine.sdf,object=none"
    with pytest.raises(InputError, match="needs gz_ros2_control, controller_manager;"):
        route(ROS_GZ[:2], hand="ros2_control")
    with pytest.raises(InputError, match="not 'mujoco'"):
        route(ROS_GZ, hand="mujoco")


@pytest.mark.parametrize("actuators", ["full", "prosthesis", "exoskeleton"])
@pytest.mark.parametrize("kind", ["forward", "trajectory"])
def test_the_controller_claims_just_what_the_hand_sends_and_the_urdf_offers(kind, actuators):
    name, configuration = controller_configuration(f"ros2_control:{kind}", actuators)
    claims, joints = configuration[name]["ros__parameters"], load_actuators(actuators).names
    assert claims["joints"] == list(joints)
    assert Ros2ControlHand(kind, joints).topic.startswith(f"{name}/")
    assert name in configuration["controller_manager"]["ros__parameters"]
    robot = ElementTree.fromstring(hand_urdf(controllers="controllers.yaml"))
    for joint in joints:
        offered = robot.find(f"ros2_control/joint[@name='{joint}']")
        for side, usual in (("command", ["position"]), ("state", [])):
            names = {found.get("name") for found in offered.findall(f"{side}_interface")}
            assert set(claims.get(f"{side}_interfaces", usual)) <= names
