"""Where cells of the atlas lie on the hyperboloid, with Π₀ as the plane z = 0. It only guides the searches."""

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int64s
from dodecarail_support.kernels.jit import helper, inline, kernel
from navigation.geometry.poincare import BALL, LIFT
from navigation.indices.atlas import OUTSIDE, AtlasArrays

_MIRRORS = np.array([*BALL.mirrors, LIFT])  # the lift comes last on the way down
_LIFT = 12

Point = tuple[float, float, float, float]


@helper
def locate(atlas: AtlasArrays, cell: int, motion: Floats) -> None:
    """Put the cell's motion in `motion` (4, 4). Going down to the base cell each time keeps it accurate."""
    for i in range(4):
        for j in range(4):
            motion[i, j] = i == j
    while cell:
        face = 0  # that leads down
        while face < _LIFT and not OUTSIDE < atlas.links[cell, face] < cell:
            face += 1
        mirror = _MIRRORS[face]
        cell = atlas.links[cell, face] if face < _LIFT else OUTSIDE
        for j in range(4):
            t, x, y, z = motion[0, j], motion[1, j], motion[2, j], motion[3, j]
            for i in range(4):
                motion[i, j] = mirror[i, 0] * t + mirror[i, 1] * x + mirror[i, 2] * y + mirror[i, 3] * z


@kernel
def centres(atlas: AtlasArrays, cells: Int64s, motion: Floats, points: Floats) -> None:
    """Fills `points` (cells, 4). `motion` is room for one."""
    for at in range(len(cells)):
        locate(atlas, cells[at], motion)
        for i in range(4):
            points[at, i] = motion[i, 0]


@inline
def cross(motion: Floats, face: int, onward: Floats) -> None:
    """Put in `onward` the motion of the located cell's neighbour. Each step down multiplies its error."""
    mirror = _MIRRORS[face]
    for i in range(4):
        t, x, y, z = motion[i, 0], motion[i, 1], motion[i, 2], motion[i, 3]
        for j in range(4):
            onward[i, j] = t * mirror[0, j] + x * mirror[1, j] + y * mirror[2, j] + z * mirror[3, j]


@inline
def beside(motion: Floats, face: int) -> Point:
    """The centre of the located cell's neighbour."""
    centre = _MIRRORS[face, 0, 0], _MIRRORS[face, 1, 0], _MIRRORS[face, 2, 0], _MIRRORS[face, 3, 0]
    return _dot(motion[0], centre), _dot(motion[1], centre), _dot(motion[2], centre), _dot(motion[3], centre)


@inline
def _dot(row: Floats, point: Point) -> float:
    return float((row[0] * point[0] + row[1] * point[1]) + (row[2] * point[2] + row[3] * point[3]))


@inline
def separation(point: Point, target: Floats) -> tuple[float, float]:
    """Roughly the distance between two points, and their angle at the origin: its chord, which is quicker."""
    near = 1 / np.sqrt(max(1e-9, point[1] ** 2 + point[2] ** 2 + point[3] ** 2))
    far = 1 / np.sqrt(max(1e-9, target[0] ** 2 - 1))
    square = 0.0  # from differences, since the cosine of a small angle loses it
    for axis in (1, 2, 3):
        square += (point[axis] * near - target[axis] * far) ** 2
    radial = point[0] / target[0] + target[0] / point[0]
    cosh = max(1.0, (radial + square / (near * far)) / 2)
    return np.log(cosh), np.sqrt(square)
