"""Cells as a foot and a rise, and their places seen from any foot.

Positions are worked out from the viewer's own foot outward, through the links of the atlas. So only
short words ever reach floating point, however far from the origin the viewer stands.
"""

from functools import cache

import numpy as np

from dodecarail_support.kernels.arrays import Complexes, Floats, Indices
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import risen
from navigation.geometry.poincare import BALL, DISC, LIFT
from navigation.indices.atlas import BASE, Atlas

ON_PLANE = ("", "0")  # the rises of cells that have a face in Π₀
HORIZON = 8  # tiles; anything further is smaller than a pixel

# Seen from above, Π₀ has its faces 1 to 5 clockwise: the mirror image of the pentagrid's own disc.
_FLIP = np.diag([1.0, -1.0, 1.0])
SIDE_MIRRORS: Floats = _FLIP @ DISC.mirrors @ _FLIP


class Footing:
    """`foot[i]` is the atlas index of the foot of cell i, and `rises[rise[i]]` its rise, for the cells asked for."""

    def __init__(self, atlas: Atlas, cells: Indices) -> None:
        flat = atlas.tiling is PENTAGRID
        self.sides = atlas.links if flat else atlas.links[:, 1:6]
        self.rises = [""]
        self.foot = np.arange(len(atlas), dtype=np.int32)
        self.rise = np.zeros(len(atlas), np.int32)
        if flat:
            return
        tree, kept = atlas.tree(cells)
        numbers = {"": 0}
        feet = [BASE]
        rises = [0]

        @cache
        def beyond(rise: int, face: int) -> int:
            """The new rise, or -1 if the foot moves instead."""
            word = risen(self.rises[rise], LETTERS[face])
            if word is None:
                return -1
            if word not in numbers:
                numbers[word] = len(self.rises)
                self.rises.append(word)
            return numbers[word]

        links = atlas.links
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            rise = beyond(rises[parent], face)
            feet.append(links.item(feet[parent], face) if rise < 0 else feet[parent])
            rises.append(rises[parent] if rise < 0 else rise)
        self.foot[kept] = feet
        self.rise[kept] = rises

    def motions(self, centre: int) -> dict[int, Floats]:
        """For each foot in sight of the foot `centre`, the motion of the plane that carries the central tile there."""
        found = {centre: np.eye(3)}
        rim = [centre]
        for _ in range(HORIZON):
            last, rim = rim, []
            for foot in last:
                for side, other in enumerate(self.sides[foot].tolist()):
                    if other and other not in found:
                        found[other] = found[foot] @ SIDE_MIRRORS[side]
                        rim.append(other)
        return found

    def shadows(self, cells: Indices, motions: dict[int, Floats]) -> tuple[Complexes, Floats]:
        """Where cells fall in the disc, straight down onto Π₀, and their heights. Out of sight is NaN."""
        seen = np.flatnonzero(np.isin(self.foot[cells], list(motions)))
        points = np.full(len(cells), np.nan, np.complex128)
        heights = np.zeros(len(cells))
        if len(seen):
            local = np.array([_local(self.rises[rise]) for rise in self.rise[cells[seen]].tolist()])
            moved = np.einsum("nij,nj->ni", [motions[foot] for foot in self.foot[cells[seen]].tolist()], local[:, :3])
            points[seen] = (moved[:, 1] + 1j * moved[:, 2]) / (1 + moved[:, 0])
            heights[seen] = local[:, 3]
        return points, heights


@cache
def _local(rise: str) -> Floats:
    """A rise of more than 30 letters has its shadow, to the pixel, where its beginning has."""
    point = LIFT @ BALL.matrix(rise[:30])[:, 0]
    return np.append(point[:3] / np.hypot(1, point[3]), np.arcsinh(point[3]))


def carried(motion: Floats, points: Complexes) -> list[complex]:
    """Points of the disc under a motion of the hyperboloid."""
    norms = np.abs(points) ** 2
    t, x, y = motion @ (np.stack([1 + norms, 2 * points.real, 2 * points.imag]) / (1 - norms))
    moved: list[complex] = ((x + 1j * y) / (1 + t)).tolist()
    return moved


PENTAGON: Complexes = -DISC.vertices[:, 0] + 1j * DISC.vertices[:, 1]  # vertex k lies between sides k + 1 and k + 2


def plane_motion(word: str) -> Floats:
    return _FLIP @ DISC.matrix(word) @ _FLIP


@cache
def tiles(radius: int) -> list[tuple[str, Floats]]:
    """The word and the motion of each tile around the centre."""
    return [(word, plane_motion(word)) for word in PENTAGRID.ball_words(radius)]
