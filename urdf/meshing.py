"""Turns a solid, given as the signed distance to its surface, into a closed triangle mesh."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.ndimage
import scipy.sparse

from gesture_ros.app.hand_skin import Mesh
from gesture_ros.core.values import Array

# From points (n, 3) to their distances (n), which are negative inside.
Solid = Callable[[Array], Array]

_SMOOTHING_ROUNDS = 3
_COARSE = 3  # the first look at a solid takes steps this many times longer


class Cone(NamedTuple):
    """A solid that tapers from one ball to another."""

    start: Array
    end: Array
    start_radius: float
    end_radius: float

    def distance(self, points: Array) -> Array:
        """How far each point is from the surface, negative inside it."""
        axis, offsets = self.end - self.start, points - self.start
        along = np.clip(offsets @ axis / (axis @ axis), 0, 1)
        offsets -= along[:, None] * axis
        radius = self.start_radius + along * (self.end_radius - self.start_radius)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - radius)


def blend(first: Array, second: Array, width: float) -> Array:
    """The distances to two solids' union, with a fillet of about this width where they meet."""
    overlap = np.maximum(1 - np.abs(first - second) / width, 0)
    return np.asarray(np.minimum(first, second) - overlap**3 * width / 6)


def normals(solid: Solid, points: Array) -> Array:
    """The outward direction of the solid's surface at each point."""
    here = solid(points)
    slopes = np.column_stack([solid(points + nudge) - here for nudge in 1e-5 * np.eye(3)])
    return np.asarray(slopes / np.linalg.norm(slopes, axis=1, keepdims=True))


def neighbour_mean(faces: Array) -> Any:
    """The sparse matrix that gives each vertex the mean of its neighbours' values."""
    starts, ends = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    return scipy.sparse.csr_matrix((1 / np.bincount(starts)[starts], (starts, ends)))


def _inside(solid: Solid, lower: Array, upper: Array, step: float) -> Array:
    """Which points of a grid are in the solid. Only those near its surface are each measured."""
    shape = np.ceil((upper - lower) / step / _COARSE).astype(int)
    centres = lower + step * (_COARSE * np.indices(shape).reshape(3, -1).T + _COARSE // 2)
    distances = scipy.ndimage.zoom(
        solid(centres).reshape(shape), _COARSE, order=0, mode="nearest", grid_mode=True
    )
    near = np.abs(distances) < _COARSE * step
    distances[near] = solid(lower + step * np.argwhere(near))
    return np.asarray(distances < 0)


def _fill_pinches(inside: Array) -> None:
    """Where two cubes touch only along an edge, add those beside it, or the surface would fork."""
    is_changed = True
    while is_changed:
        is_changed = False
        for axis in range(3):
            grid = np.moveaxis(inside, axis, -1)
            a, b, c, d = grid[:-1, :-1], grid[1:, 1:], grid[1:, :-1], grid[:-1, 1:]
            pinched = (a == b) & (c == d) & (a != c)
            is_changed |= bool(pinched.any())
            for cubes in (a, b, c, d):
                cubes |= pinched


def _squares(inside: Array) -> Array:
    """The four corners of each square that parts a point inside from its neighbour outside."""
    squares = []
    for axis in range(3):
        ahead, across, up = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        around = np.array([0 * up, across, across + up, up])
        change = np.diff(inside.astype(np.int8), axis=axis)
        squares.append(np.argwhere(change < 0)[:, None] + ahead + around)
        squares.append(np.argwhere(change > 0)[:, None] + ahead + around[::-1])
    return np.concatenate(squares)


def mesh_of(solid: Solid, lower: Array, upper: Array, step: float) -> Mesh:
    """Build the solid from cubes of this size, then draw their corners onto its surface.

    The box from `lower` to `upper` must hold the solid with a step to spare.
    """
    inside = _inside(solid, lower, upper, step)
    _fill_pinches(inside)
    numbers = np.ravel_multi_index(tuple(_squares(inside).reshape(-1, 3).T), inside.shape)
    corners, squares = np.unique(numbers, return_inverse=True)
    vertices = lower + step * (np.column_stack(np.unravel_index(corners, inside.shape)) - 0.5)
    faces = squares.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    mean = neighbour_mean(faces)
    for _ in range(_SMOOTHING_ROUNDS):
        vertices = mean @ vertices
        vertices -= solid(vertices)[:, None] * normals(solid, vertices)
    return Mesh((vertices + mean @ vertices) / 2, faces)  # evens out the shading


def turned(profile: Array, sides: int = 48) -> Mesh:
    """A solid of revolution about z. Its (radius, z) rows rise, and begin and end on the axis."""
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    rings = [
        np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(sides, z)])
        for radius, z in profile
    ]
    here = np.arange(len(rings) * sides).reshape(-1, sides)[:-1]
    beside = np.roll(here, -1, axis=1)
    faces = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1)
    return Mesh(np.concatenate(rings), faces.reshape(-1, 3))
