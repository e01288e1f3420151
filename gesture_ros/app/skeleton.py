"""The URDF's kinematics: where each link is for given joint angles."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from gesture_ros.core.values import Array


class UrdfJoint(NamedTuple):
    """A joint as the URDF has it: where it sits on its parent link, and its axis."""

    name: str
    parent: str
    child: str
    origin: Array  # 4 x 4, in the parent's frame
    axis: Array  # zero for a fixed joint


class Cylinder(NamedTuple):
    """The size of a finger's link, in metres."""

    length: float
    radius: float


def _vector(joint: ElementTree.Element, tag: str, attribute: str) -> Array:
    element = joint.find(tag)
    text = "0 0 0" if element is None else element.get(attribute, "0 0 0")
    return np.array(text.split(), float)


def _read_joint(element: ElementTree.Element) -> UrdfJoint:
    origin = np.eye(4)
    origin[:3, :3] = Rotation.from_euler("xyz", _vector(element, "origin", "rpy")).as_matrix()
    origin[:3, 3] = _vector(element, "origin", "xyz")
    parent, child = (element.findall(tag)[0].attrib["link"] for tag in ("parent", "child"))
    return UrdfJoint(element.attrib["name"], parent, child, origin, _vector(element, "axis", "xyz"))


class Skeleton:
    """A URDF's joints. The file must list a link's own joint before those of its children."""

    def __init__(self, urdf: str) -> None:
        self._robot = ElementTree.fromstring(urdf)
        self.joints = [_read_joint(element) for element in self._robot.findall("joint")]

    def cylinder(self, link: str) -> Cylinder:
        """The collision shape of a finger's link."""
        shape = self._robot.findall(f"link[@name='{link}']/collision/geometry/cylinder")[0]
        return Cylinder(float(shape.attrib["length"]), float(shape.attrib["radius"]))

    def poses(self, angles: Mapping[str, float]) -> dict[str, Array]:
        """Each link's 4 x 4 pose in the world. A joint that is left out is at zero."""
        turns = np.tile(np.eye(4), (len(self.joints), 1, 1))
        vectors = [joint.axis * angles.get(joint.name, 0.0) for joint in self.joints]
        turns[:, :3, :3] = Rotation.from_rotvec(vectors).as_matrix()
        poses = {"world": np.eye(4)}
        for joint, turn in zip(self.joints, turns, strict=True):
            poses[joint.child] = poses[joint.parent] @ joint.origin @ turn
        return poses
