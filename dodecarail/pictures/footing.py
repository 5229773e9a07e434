"""Cells as a foot and a rise, and their places seen from any foot.

Positions are worked out from the viewer's own foot outward, through the links of the atlas. So only
short words ever reach floating point, however far from the origin the viewer stands.
"""

from functools import cache

import numpy as np

from navigation.arrays import Floats, Ints
from navigation.atlas import BASE, Atlas
from navigation.faces import LETTERS
from navigation.grids import pentagrid
from navigation.poincare import BALL, DISC, LIFT
from navigation.words import COMMUTING, SIDES, cross

HORIZON = 8  # tiles; anything further is smaller than a pixel

# Seen from above, Π₀ has its faces 1 to 5 clockwise: the mirror image of the pentagrid's own disc.
_FLIP = np.diag([1.0, -1.0, 1.0])
SIDE_MIRRORS: Floats = _FLIP @ DISC.mirrors @ _FLIP


class Footing:
    """`foot[i]` is the atlas index of the foot of cell i, and `rises[rise[i]]` its rise, for the cells asked for."""

    def __init__(self, atlas: Atlas, cells: Ints) -> None:
        flat = atlas.grid is pentagrid
        self.sides: Ints = atlas.links if flat else atlas.links[:, 1:6]
        self.rises = [""]
        self.foot, self.rise = np.arange(len(atlas), dtype=np.int32), np.zeros(len(atlas), np.int32)
        if flat:
            return
        tree, kept = atlas.tree(cells)
        numbers, feet, rises = {"": 0}, [BASE], [0]

        @cache
        def risen(rise: int, face: int) -> int:
            """The new rise, or -1 if the foot moves instead."""
            word, letter = self.rises[rise], LETTERS[face]
            if letter in SIDES and not word.strip(COMMUTING[letter]):
                return -1
            if (word := cross(word, letter)) not in numbers:
                numbers[word] = len(self.rises)
                self.rises.append(word)
            return numbers[word]

        links = atlas.links
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            rise = risen(rises[parent], face)
            feet.append(links.item(feet[parent], face) if rise < 0 else feet[parent])
            rises.append(rises[parent] if rise < 0 else rise)
        self.foot[kept], self.rise[kept] = feet, rises

    def motions(self, centre: int) -> dict[int, Floats]:
        """For each foot in sight of the foot `centre`, the motion of the plane that carries the central tile there."""
        found, rim = {centre: np.eye(3)}, [centre]
        for _ in range(HORIZON):
            last, rim = rim, []
            for foot in last:
                for side, other in enumerate(self.sides[foot].tolist()):
                    if other and other not in found:
                        found[other] = found[foot] @ SIDE_MIRRORS[side]
                        rim.append(other)
        return found

    def shadows(self, cells: Ints, motions: dict[int, Floats]) -> tuple[Ints, Floats]:
        """Where cells fall in the disc, straight down onto Π₀, and their heights. Out of sight is NaN."""
        seen = np.flatnonzero(np.isin(self.foot[cells], list(motions)))
        points, heights = np.full(len(cells), np.nan, np.complex128), np.zeros(len(cells))
        if len(seen):
            local = np.array([_local(self.rises[rise]) for rise in self.rise[cells[seen]].tolist()])
            moved = np.einsum("nij,nj->ni", [motions[foot] for foot in self.foot[cells[seen]].tolist()], local[:, :3])
            points[seen], heights[seen] = (moved[:, 1] + 1j * moved[:, 2]) / (1 + moved[:, 0]), local[:, 3]
        return points, heights


@cache
def _local(rise: str) -> Floats:
    """A rise of more than 30 letters has its shadow, to the pixel, where its beginning has."""
    point = LIFT @ BALL.matrix(rise[:30])[:, 0]
    return np.append(point[:3] / np.hypot(1, point[3]), np.arcsinh(point[3]))


def carried(motion: Floats, points: Ints) -> list[complex]:
    """Points of the disc under a motion of the hyperboloid."""
    norms = np.abs(points) ** 2
    t, x, y = motion @ (np.stack([1 + norms, 2 * points.real, 2 * points.imag]) / (1 - norms))
    moved: list[complex] = ((x + 1j * y) / (1 + t)).tolist()
    return moved


PENTAGON: Ints = -DISC.vertices[:, 0] + 1j * DISC.vertices[:, 1]  # vertex k lies between sides k + 1 and k + 2


def plane_motion(word: str) -> Floats:
    return _FLIP @ DISC.matrix(word) @ _FLIP


@cache
def tiles(radius: int) -> list[tuple[str, Floats]]:
    """The word and the motion of each tile around the centre."""
    words = (word for depth in range(radius + 1) for word in pentagrid._layer_words(depth))
    return [(word, plane_motion(word)) for word in words]
