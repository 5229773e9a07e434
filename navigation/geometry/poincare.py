"""Floating-point positions in the Poincaré disc and ball. Nothing here decides a cell's identity."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from dodecarail_support.errors import InputError
from dodecarail_support.kernels.arrays import Floats
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.tilings import PENTAGRID, Tiling
from navigation.coordinates.words import SIDES

EDGE = 1e-12  # a point so near a face, or the rim, is taken to be on it


class PoincareModel:
    """A right-angled cell centred on the origin. Each face lies on a sphere, which reflects by inversion."""

    def __init__(self, letters: str, directions: Floats, corners: list[tuple[int, ...]]) -> None:
        self.letters = letters
        # Adjacent faces are perpendicular when tanh² of the inradius is the cosine between them.
        tanh = np.sqrt(directions[corners[0][0]] @ directions[corners[0][1]])
        self.spheres: Floats = directions / tanh
        in_space = ([*sphere, 0.0][:3] for sphere in self.spheres.tolist())  # the disc lies in the plane z = 0
        self._centres = dict(zip(letters, in_space))
        self.radius2 = float(1 / tanh**2 - 1)
        self.centre: Floats = np.zeros(directions.shape[1])
        klein = np.array([np.linalg.solve(self.spheres[list(at)], np.ones(len(at))) for at in corners])
        self.vertices: Floats = klein / (1 + np.sqrt(1 - (klein**2).sum(axis=1, keepdims=True)))

        # The same reflections on the hyperboloid, time first, where they are matrices.
        self.normals: Floats = np.column_stack([np.ones(len(letters)), self.spheres]) / np.sqrt(self.radius2)
        metric = np.array([-1.0, *np.ones(len(self.centre))])
        self.mirrors: Floats = np.eye(len(metric)) - 2 * np.einsum("fi,fj->fij", self.normals, self.normals * metric)

    def carry(self, word: str, points: Floats) -> Floats:
        """Where points of the base cell go when it is moved to the cell `word`."""
        if points.ndim == 1:
            return np.array(self._carry_one(word, *points.tolist())[: len(points)])
        return np.array([self._carry_one(word, *point)[: len(point)] for point in points.tolist()])

    def _carry_one(self, word: str, x: float, y: float, z: float = 0.0) -> tuple[float, float, float]:
        """In plain floats, which for one point are far quicker than arrays."""
        for a, b, c in map(self._centres.__getitem__, reversed(word)):
            x, y, z = x - a, y - b, z - c
            scale = self.radius2 / (x * x + y * y + z * z)
            x, y, z = a + x * scale, b + y * scale, c + z * scale
        return x, y, z

    def matrix(self, word: str) -> Floats:
        """The same motion on the hyperboloid. Meant for short words."""
        motion = np.eye(len(self.centre) + 1)
        for letter in word:
            motion = motion @ self.mirrors[self.letters.index(letter)]
        return motion

    def locate(self, point: Sequence[float] | Floats) -> str:
        """A face word of the cell that holds the point."""
        here = np.array(point, dtype=np.float64)
        if here.shape != self.centre.shape or not here @ here < 1 - EDGE:
            raise InputError(f"a point has {len(self.centre)} numbers, and a squared norm below 1 - {EDGE}")
        word = ""
        while True:
            gaps = ((self.spheres - here) ** 2).sum(axis=1)
            if gaps.min() > self.radius2 - EDGE:
                return word
            word += self.letters[int(gaps.argmin())]
            here = self.carry(word[-1], here)


def _round(turns: Floats) -> Floats:
    """Unit vectors, in fifths of a turn counter-clockwise from straight down the page."""
    return np.column_stack([np.sin(turns * 2 * np.pi / 5), -np.cos(turns * 2 * np.pi / 5)])


def _ball() -> PoincareModel:
    # Face 0 is at the bottom. Seen from above, the paper's faces 1 to 5 run clockwise.
    fifths = np.arange(5.0)
    height = np.full(5, 1 / np.sqrt(5))
    lower = np.column_stack([_round(-fifths) * 2 / np.sqrt(5), -height])
    upper = np.column_stack([_round(0.5 - fifths) * 2 / np.sqrt(5), height])
    corners = [at for at in combinations(range(12), 3) if all(b in RING[a] for a, b in combinations(at, 2))]
    return PoincareModel(LETTERS, np.vstack([[0, 0, -1], lower, upper, [0, 0, 1]]), list(corners))


DISC = PoincareModel(SIDES, _round(np.arange(5.0)), [(side, (side + 1) % 5) for side in range(5)])
BALL = _ball()


def model_of(tiling: Tiling) -> PoincareModel:
    return DISC if tiling is PENTAGRID else BALL


# From the base cell's centre to the middle of its face 0, which makes Π₀ the plane z = 0 of the hyperboloid.
_COSH = np.sqrt(1 + 1 / BALL.radius2)
_SINH = np.sqrt(1 / BALL.radius2)
LIFT = np.array([[_COSH, 0, 0, _SINH], [0, 1, 0, 0], [0, 0, 1, 0], [_SINH, 0, 0, _COSH]])
