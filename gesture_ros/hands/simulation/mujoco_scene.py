"""Builds the bundled world's models in MuJoCo, so that both simulators have the same scene."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from gesture_ros.core.values import Array
from gesture_ros.hands.simulation.world import World, numbers_in

# Two shapes touch if one's `contype` shares a bit with the other's `conaffinity`. The hand's are
# 1 and 0.
_LOOSE = {"contype": 2, "conaffinity": 3}
_FIXED = {"contype": 0, "conaffinity": 2}  # so the hand passes through a stand
_PAINT = {"contype": 0, "conaffinity": 0, "density": 1e-3}  # MuJoCo 3.3 refuses a massless body
HIDDEN_GROUP = 3  # which the viewer does not draw
_LIGHT_DISTANCE_M = 2


def _position(world: World, model: Element) -> Array:
    position = np.array(numbers_in(model, "pose")[:3])
    if parent := model.findall("pose")[0].get("relative_to"):
        position += _position(world, world.element.findall(f"model[@name='{parent}']")[0])
    return position


def _shape(geometry: Element) -> dict[str, Any]:
    import mujoco

    kind = getattr(mujoco.mjtGeom, f"mjGEOM_{geometry.tag.upper()}")
    halved = [size / 2 for size in numbers_in(geometry, "length") + numbers_in(geometry, "size")]
    return {"type": kind, "size": [*numbers_in(geometry, "radius"), *halved, 0, 0][:3]}


def _add_model(spec: Any, world: World, model: Element) -> None:
    body = spec.worldbody.add_body(name=model.get("name"), pos=_position(world, model))
    mass = numbers_in(model, "link/inertial/mass", [0.0])[0]
    if mass:
        body.add_freejoint()
    body.mocap = model.find("joint") is not None  # a stand, which the hand's driver moves
    for geometry in model.findall("link/collision/geometry/*"):
        kind = {**_LOOSE, "mass": mass} if mass else _FIXED
        body.add_geom(**_shape(geometry), **kind, group=HIDDEN_GROUP)
    for visual in model.findall("link/visual"):
        colour = numbers_in(visual, "material/diffuse")
        body.add_geom(**_shape(visual.findall("geometry/*")[0]), **_PAINT, rgba=colour)


def add_scene(spec: Any, world: World, side: str) -> None:
    """Mount the hand of this MjSpec where the world says, and add the models and the key light."""
    mount, forearm = world.mount(side), spec.body("forearm")
    upright = Rotation.from_quat(np.roll(forearm.quat, -1))
    forearm.pos = mount[:3]
    forearm.quat = np.roll((Rotation.from_euler("xyz", mount[3:]) * upright).as_quat(), 1)
    for model in world.element.findall("model"):
        _add_model(spec, world, model)
    direction = np.array(numbers_in(world.element, "light/direction"))
    spec.worldbody.add_light(pos=-_LIGHT_DISTANCE_M * direction, dir=direction)
    spec.visual.headlight.ambient = numbers_in(world.element, "scene/ambient")[:3]
