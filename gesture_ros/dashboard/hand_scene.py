"""The URDF's primitive shapes as a viser scene."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from viser.transforms import SO3

from gesture_ros.core.values import Array

_STILL_RAD = 0.002


class _Hinge(NamedTuple):
    frame: Any
    axis: Array


def _numbers(element: ElementTree.Element | None, attribute: str) -> Array:
    return np.array(
        ("0 0 0" if element is None else element.get(attribute, "0 0 0")).split(), float
    )


def _pose(element: ElementTree.Element) -> dict[str, Array]:
    origin = element.find("origin")
    return {
        "position": _numbers(origin, "xyz"),
        "wxyz": SO3.from_rpy_radians(*_numbers(origin, "rpy")).wxyz,
    }


class HandScene:
    """Frames nest as the links do, so the browser works out the kinematics."""

    def __init__(self, scene: Any, urdf: str, root: str = "/hand") -> None:
        self._scene, self._robot = scene, ElementTree.fromstring(urdf)
        self._colours = {
            material.get("name"): tuple(_numbers(material.find("color"), "rgba")[:3].tolist())
            for material in self._robot.findall("material")
        }
        self._hinges: dict[str, _Hinge] = {}
        self._shown: dict[str, float] = {}
        self._root = scene.add_frame(root, show_axes=False)
        self._opacity = None if root == "/hand" else 0.35
        self._add_link("world", root)
        self._target = None if self._opacity else HandScene(scene, urdf, "/target")
        self.show_target(None, False)

    def _add_link(self, link: str, path: str) -> None:
        for number, visual in enumerate(self._robot.findall(f"link[@name='{link}']/visual")):
            self._add_shape(visual, f"{path}/shape{number}")
        for joint in self._robot.findall(f"joint/parent[@link='{link}']/.."):
            name, child = joint.attrib["name"], joint.findall("child")[0].attrib["link"]
            self._scene.add_frame(f"{path}/{name}", show_axes=False, **_pose(joint))
            frame = self._scene.add_frame(f"{path}/{name}/{child}", show_axes=False)
            self._hinges[name] = _Hinge(frame, _numbers(joint.find("axis"), "xyz"))
            self._add_link(child, f"{path}/{name}/{child}")

    def _add_shape(self, visual: ElementTree.Element, path: str) -> None:
        shape = visual.findall("geometry/*")[0]
        common = {
            "color": self._colours[visual.findall("material")[0].get("name")],
            "opacity": self._opacity,
            **_pose(visual),
        }
        radius = float(shape.get("radius", 0))
        if shape.tag == "sphere":
            self._scene.add_icosphere(path, radius, **common)
        elif shape.tag == "cylinder":
            self._scene.add_cylinder(path, radius, float(shape.attrib["length"]), **common)
        else:
            self._scene.add_box(path, dimensions=_numbers(shape, "size"), **common)

    def show(self, joints: Mapping[str, float]) -> None:
        for name, radians in joints.items():
            if name in self._hinges and abs(radians - self._shown.get(name, np.inf)) > _STILL_RAD:
                frame, axis = self._hinges[name]
                frame.wxyz, self._shown[name] = SO3.exp(axis * radians).wxyz, radians

    def show_target(self, joints: Mapping[str, float] | None, is_reached: bool) -> None:
        if self._target:
            self._target._root.visible = joints is not None
            self._target.show(joints or {})
