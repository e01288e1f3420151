"""The 3-D part of the page: the live hand, the target hand over it, the lights and the camera."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from gesture_ros.app.hand_skin import Mesh, Skin, load_mesh, load_skin
from gesture_ros.app.skeleton import Skeleton
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Array

_STILL_RAD = 0.002
_SKIN, _SOCKET, _COLLAR = (226, 230, 238), (66, 74, 90), (77, 159, 255)
_TARGET, _REACHED = (255, 150, 45), (70, 230, 120)
_TARGET_OPACITY = 0.6
# The target is this much thicker than the hand, so that it stays in sight when the two coincide.
_TARGET_MARGIN_M = 0.002
_NO_SHADOWS = {"cast_shadow": False, "receive_shadow": False}  # each is another pass to draw

# From between the palm's side and the thumb's, both ways of bending the wrist can be seen.
_RIGHT_CAMERA = np.array([0.45, 0.33, 0.33])
_LOOK_AT, _FIELD_OF_VIEW_RAD = (0.02, 0.0, 0.238), 0.62


def _quaternions(poses: Array) -> Array:
    return np.asarray(np.roll(Rotation.from_matrix(poses[:, :3, :3]).as_quat(), 1, axis=1))


def _tick(camera: Array) -> Mesh:
    """A tick that faces the camera, above the hand and to its left."""
    vertices, faces = load_mesh("tick")
    turn = Rotation.from_euler("z", np.arctan2(camera[0], -camera[1]))
    return Mesh(turn.apply(vertices), faces)


def _shell(skin: Skin) -> Skin:
    """The target's skin. Its faces are drawn link by link, from the thumb's side.

    A translucent face hides those behind it that are drawn later, so a mixed order would speckle.
    """
    vertices, faces = skin.mesh
    links = skin.weights.argmax(axis=1)[faces[:, 0]]
    towards_thumb = np.array([pose[1, 3] for pose in skin.bones.values()])
    towards_thumb *= np.sign(skin.bones["thumb_metacarpal"][1, 3])
    order = np.lexsort((vertices[faces[:, 0], 2], -towards_thumb[links]))
    return skin._replace(mesh=Mesh(vertices + _TARGET_MARGIN_M * skin.normals, faces[order]))


class _PosedSkin:
    """A skin in the scene. Only its bones' poses are sent, and the browser bends it."""

    def __init__(self, scene: Any, name: str, skeleton: Skeleton, skin: Skin, **looks: Any) -> None:
        self._skeleton, self._links = skeleton, list(skin.bones)
        self._sent = poses = np.array(list(skin.bones.values()))
        self.handle = scene.add_mesh_skinned(
            name,
            *skin.mesh,
            bone_wxyzs=_quaternions(poses),
            bone_positions=poses[:, :3, 3],
            skin_weights=skin.weights,
            **_NO_SHADOWS,
            **looks,
        )
        self._angles = dict(REST_POSE)
        self._send()

    def show(self, joints: Mapping[str, float]) -> None:
        moved = {
            name: radians
            for name, radians in joints.items()
            if name in self._angles and abs(radians - self._angles[name]) > _STILL_RAD
        }
        if moved:
            self._angles |= moved
            self._send()

    def _send(self) -> None:
        by_link = self._skeleton.poses(self._angles)
        poses = np.array([by_link[link] for link in self._links])
        quaternions = _quaternions(poses)
        for k in np.flatnonzero((poses != self._sent).any(axis=(1, 2))):
            bone = self.handle.bones[k]
            bone.wxyz, bone.position = quaternions[k], poses[k, :3, 3]
        self._sent = poses


class HandScene:
    """Fills a viser scene. Both hands start relaxed, and the target starts hidden."""

    def __init__(self, scene: Any, urdf: str) -> None:
        skeleton = Skeleton(urdf)
        is_left = skeleton.poses({})["thumb_base"][1, 3] < 0
        skin = load_skin().mirrored() if is_left else load_skin()
        self._mirror = np.array([1, -1 if is_left else 1, 1])
        self._light(scene)
        for name, colour in (("socket", _SOCKET), ("collar", _COLLAR)):
            scene.add_mesh_simple(f"/{name}", *load_mesh(name), color=colour, **_NO_SHADOWS)
        self._hand = _PosedSkin(scene, "/hand", skeleton, skin, color=_SKIN)
        self._target = _PosedSkin(
            scene,
            "/target",
            skeleton,
            _shell(skin),
            color=_TARGET,
            opacity=_TARGET_OPACITY,
            visible=False,
        )
        self._tick = scene.add_mesh_simple(
            "/tick",
            *_tick(self._mirror * _RIGHT_CAMERA),
            color=_REACHED,
            visible=False,
            **_NO_SHADOWS,
        )

    def _light(self, scene: Any) -> None:
        """Plain lamps, which are much cheaper without a GPU than viser's shadows and sky."""
        scene.configure_default_lights(enabled=False, cast_shadow=False)
        scene.configure_environment_map(None)
        scene.add_light_ambient("/lights/ambient", color=(190, 205, 255), intensity=0.4)
        for name, position, colour, intensity in (
            ("key", (1.0, -0.15, 0.9), (255, 246, 232), 2.3),
            ("fill", (-0.1, 1.0, -0.15), (200, 215, 255), 0.75),
            ("back", (-0.7, -0.8, 0.7), (225, 232, 255), 1.9),
        ):
            scene.add_light_directional(
                f"/lights/{name}",
                color=colour,
                intensity=intensity,
                position=tuple(self._mirror * position),
            )

    def aim(self, camera: Any) -> None:
        """Put the camera where it shows this side's hand best."""
        camera.position = self._mirror * _RIGHT_CAMERA
        camera.look_at, camera.fov = _LOOK_AT, _FIELD_OF_VIEW_RAD

    def show(self, joints: Mapping[str, float]) -> None:
        """Pose the live hand."""
        self._hand.show(joints)

    def show_target(self, joints: Mapping[str, float] | None, is_reached: bool) -> None:
        """Pose the translucent hand, or with None hide it."""
        self._target.handle.visible = joints is not None
        self._tick.visible = joints is not None and is_reached
        if joints is not None:
            self._target.show(REST_POSE | dict(joints))
            self._target.handle.color = _REACHED if is_reached else _TARGET
