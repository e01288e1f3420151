"""gz_ros2_control's law in an old DART, where a joint that reaches its limit sticks there.

Jazzy's and Kilted's Gazebo have such a DART. conda-forge's, which the other tests run, does not.
"""

import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from gesture_ros.control.actuators import load_actuators
from gesture_ros.core.description import hand_urdf
from gesture_ros.core.joints import REST_POSE
from gesture_ros.hands.ros2_control import controller_configuration

# Debian's dartpy belongs to this one. -I keeps our environment's NumPy away from it.
SYSTEM_PYTHON = ["/usr/bin/python3", "-I"]


def drive_in_dart(folder, actuators, poses):
    pytest.importorskip("xacro")
    if subprocess.run([*SYSTEM_PYTHON, "-c", "import dartpy"], capture_output=True).returncode:
        pytest.skip("python3-dartpy and python3-numpy are not installed")
    robot = ElementTree.fromstring(hand_urdf(controllers="controllers.yaml"))
    for link in robot.findall("link"):  # in Gazebo a model does not collide with itself
        for shape in [*link.findall("collision"), *link.findall("visual")]:
            link.remove(shape)
    ElementTree.ElementTree(robot).write(folder / "hand.urdf")
    manager = controller_configuration("ros2_control", "full")[1]["controller_manager"]
    job = {
        "urdf": str(folder / "hand.urdf"),
        "update_rate": manager["ros__parameters"]["update_rate"],
        "joints": actuators.names,
        "speeds": actuators.speed.tolist(),
        "poses": [pose.tolist() for pose in poses],
    }
    command = [*SYSTEM_PYTHON, Path(__file__).with_name("dart_hand.py")]
    printed = subprocess.check_output(command, input=json.dumps(job), text=True)
    return np.array(json.loads(printed.splitlines()[-1]))


@pytest.mark.slow
def test_no_joint_sticks_at_a_limit(tmp_path):
    full = load_actuators("full")
    poses = {"lower": full.lower, "upper": full.upper, "rest": full.targets(REST_POSE)[0]}
    reached = drive_in_dart(tmp_path, full, poses.values())
    errors = np.abs(reached - list(poses.values()))
    wrong = {
        name: (full.names[error.argmax()], round(error.max(), 3))
        for name, error in zip(poses, errors, strict=True)
        if not error.max() < 0.01
    }
    assert not wrong, f"{len(wrong)} of {len(poses)} poses"
