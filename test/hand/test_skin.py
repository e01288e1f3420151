"""The hand's visual meshes."""

import functools
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from build_meshes import build
from gesture_ros.app.hand_skin import load_skin
from gesture_ros.app.skeleton import Skeleton
from gesture_ros.control.grips import load_grips
from gesture_ros.core.description import hand_urdf
from gesture_ros.core.files import bundled
from gesture_ros.core.joints import FINGERS, REST_POSE
from meshing import Cone, mesh_of, neighbour_mean

pytest.importorskip("xacro")


@functools.cache
def built(side):
    return Skeleton(hand_urdf(side)), load_skin() if side == "right" else load_skin().mirrored()


def posed(side, angles):
    """The vertices, bent as the browser bends them."""
    skeleton, skin = built(side)
    poses = skeleton.poses(REST_POSE | angles)
    moves = np.array([poses[link] @ np.linalg.inv(made) for link, made in skin.bones.items()])
    mixed = (skin.weights @ moves.reshape(-1, 16)).reshape(-1, 4, 4)
    return np.einsum("vij,vj->vi", mixed[:, :3, :3], skin.mesh.vertices) + mixed[:, :3, 3]


def volume(vertices, faces):
    return np.linalg.det(vertices[faces]).sum() / 6


def test_a_capsules_mesh_has_its_volume():
    capsule = Cone(np.zeros(3), np.array([2.0, 0, 0]), 1, 1)
    mesh = mesh_of(capsule.distance, np.full(3, -1.5), np.array([3.5, 1.5, 1.5]), 0.1)
    assert volume(*mesh) == pytest.approx(np.pi * (2 + 4 / 3), rel=0.01)


@pytest.mark.parametrize("side", ["right", "left"])
def test_the_skin_is_one_closed_surface_in_which_no_fingers_are_joined(side):
    skin = built(side)[1]
    vertices, faces = skin.mesh
    edges = list(zip(faces.ravel().tolist(), np.roll(faces, 1, 1).ravel().tolist(), strict=True))
    assert len(set(edges)) == len(edges)
    assert set(edges) == {(end, start) for start, end in edges}
    assert connected_components(neighbour_mean(faces))[0] == 1
    assert len(vertices) - len(edges) // 2 + len(faces) == 2  # Euler's number of a sphere
    assert len(faces) < 20_000
    assert np.allclose(skin.weights.sum(axis=1), 1)
    assert np.count_nonzero(skin.weights, axis=1).max() <= 4


@pytest.mark.parametrize("side", ["right", "left"])
def test_the_skins_fingertips_are_the_urdfs(side):
    skeleton, skin = built(side)
    grip = load_grips()["tripod"] | {"wrist_flexion": 0.8, "wrist_rotation": -1.0}
    vertices, poses = posed(side, grip), skeleton.poses(REST_POSE | grip)
    for link in (f"{digit}_distal" for digit in ("thumb", *FINGERS)):
        own = vertices[skin.weights[:, list(skin.bones).index(link)] > 0.5]
        reach = ((own - poses[link][:3, 3]) @ poses[link][:3, 0]).max()
        assert reach == pytest.approx(sum(skeleton.cylinder(link)), abs=0.001)


def test_no_grip_crushes_the_skin():
    skin = built("right")[1]
    for name, grip in load_grips().items():
        share = volume(posed("right", grip), skin.mesh.faces) / volume(*skin.mesh)
        assert 0.85 < share < 1.15, name


def test_the_left_hand_mirrors_the_right():
    grip = load_grips()["thumb_up"] | {"wrist_rotation": 0.7, "wrist_deviation": 0.3}
    right, left = posed("right", grip), posed("left", grip) * (1, -1, 1)
    assert np.allclose(right.min(axis=0), left.min(axis=0), atol=0.001)
    assert np.allclose(right.max(axis=0), left.max(axis=0), atol=0.001)


def obj_mesh(path):
    rows = [line.replace("//", " ").split() for line in path.read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[0] == "v"], float)
    return vertices, np.array([row[1::2] for row in rows if row[0] == "f"], int) - 1


@pytest.mark.slow
def test_the_shipped_meshes_are_those_of_todays_shapes(tmp_path):
    build(tmp_path)
    shipped = bundled("urdf", "meshes")
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in shipped.iterdir()}
    for path in tmp_path.glob("*.obj"):
        fresh, kept = obj_mesh(path), obj_mesh(shipped / path.name)
        assert volume(*fresh) == pytest.approx(volume(*kept), rel=0.002), path.name
        assert volume(*kept) > 0, f"{path.name} is inside out"
    with np.load(tmp_path / "dashboard.npz") as arrays:
        assert np.allclose(arrays["bones"], [*load_skin().bones.values()])
        fresh = volume(arrays["skin_vertices"], arrays["skin_faces"])
        assert fresh == pytest.approx(volume(*load_skin().mesh), rel=0.002)


@pytest.mark.parametrize("side", ["right", "left"])
def test_every_solid_link_has_a_shipped_mesh_and_simple_shapes_to_collide(side):
    for link in ElementTree.fromstring(hand_urdf(side)).findall("link[collision]"):
        assert not link.findall("collision/geometry/mesh")
        meshes = link.findall("visual/geometry/mesh")
        assert meshes
        for mesh in meshes:
            assert bundled(mesh.get("filename").removeprefix("package://gesture_ros/")).is_file()
