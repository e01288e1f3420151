import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.grips import load_grips
from gesture_ros.core.description import hand_urdf
from gesture_ros.core.files import bundled, read_yaml
from gesture_ros.core.joints import GLOVE_JOINTS, HAND_JOINTS, REST_POSE
from gesture_ros.hands.ros2_control import controller_configuration
from gesture_ros.recordings.formats.ninapro_facts import DB9_JOINTS

pytest.importorskip("xacro")


def test_joints_agree_across_urdf_code_controllers_and_gloves():
    robot = ElementTree.fromstring(hand_urdf())
    limits = {
        joint.get("name"): tuple(float(joint.find("limit").get(end)) for end in ("lower", "upper"))
        for joint in robot.findall("joint[@type='revolute']")
    }
    assert limits == {name: joint[:2] for name, joint in HAND_JOINTS.items()}
    simulated = ElementTree.fromstring(hand_urdf(controllers="controllers.yaml"))
    assert {joint.get("name") for joint in simulated.findall("ros2_control/joint")} == set(limits)
    assert (
        {*GLOVE_JOINTS[22], *DB9_JOINTS.values()}
        <= set(limits)
        == set(load_actuators("full").names)
    )
    for kind in ("forward", "trajectory"):
        shipped = read_yaml(bundled("config", "controllers.yaml"))[f"hand_{kind}"]
        assert tuple(shipped["ros__parameters"]["joints"]) == load_actuators("full").names
        name, chosen = controller_configuration(f"ros2_control:{kind}", "prosthesis")
        assert (
            tuple(chosen[name]["ros__parameters"]["joints"]) == load_actuators("prosthesis").names
        )


def tool_output(tmp_path, side, *command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (path := tmp_path / "hand.urdf").write_text(hand_urdf(side, "controllers.yaml"))
    return subprocess.run([*command, path], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("side", ["right", "left"])
def test_check_urdf_passes(tmp_path, side):
    assert "Successfully Parsed" in tool_output(tmp_path, side, "check_urdf")


@pytest.mark.parametrize("side", ["right", "left"])
def test_sdf_conversion_keeps_every_link_and_joint(tmp_path, side):
    model = ElementTree.fromstring(tool_output(tmp_path, side, "ign", "sdf", "-p")).find("model")
    links = {link.get("name") for link in ElementTree.fromstring(hand_urdf(side)).findall("link")}
    assert {link.get("name") for link in model.findall("link")} == links - {"world"}
    assert {joint.get("name") for joint in model.findall("joint[@type='revolute']")} == set(
        HAND_JOINTS
    )


@pytest.fixture(scope="module")
def mujoco():
    return pytest.importorskip("mujoco")


def posed(mujoco, grip, actuators="full", side="right"):
    from gesture_ros.hands.mujoco_hand import MujocoHand, hand_spec

    limits = load_actuators(actuators)
    targets = limits.targets(REST_POSE | load_grips()[grip])[0]
    hand = MujocoHand(hand_spec(side).compile(), dict(zip(limits.names, targets, strict=True)))
    mujoco.mj_forward(hand.model, hand.data)
    return hand


def fingertip(hand, digit):
    body = hand.model.body(f"{digit}_distal")
    last = body.geomadr[0] + body.geomnum[0] - 1
    return hand.data.geom_xpos[last], hand.model.geom_size[last, 0]


@pytest.mark.parametrize("actuators", ["full", "prosthesis"])
@pytest.mark.parametrize(
    ("grip", "finger"), [("pinch", "index"), ("tripod", "index"), ("tripod", "middle")]
)
def test_a_pinch_meets(mujoco, actuators, grip, finger):
    hand = posed(mujoco, grip, actuators)
    (thumb, thumb_radius), (tip, radius) = fingertip(hand, "thumb"), fingertip(hand, finger)
    assert abs(np.linalg.norm(thumb - tip) - thumb_radius - radius) < 0.002


@pytest.mark.parametrize("grip", ["power_sphere", "turn_screw", "cut"])
def test_the_left_hand_mirrors_the_right(mujoco, grip):
    right, left = (posed(mujoco, grip, side=side) for side in ("right", "left"))
    errors = np.abs(left.data.geom_xpos - right.data.geom_xpos * [1, -1, 1])
    assert errors[right.model.geom_contype > 0].max() < 1e-6
    assert errors.max() < 2e-4  # the meshes that both hands share are not exactly symmetric
