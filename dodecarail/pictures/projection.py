"""Projecting cells onto Π₀, and placing them in the disc as seen from any tile.

A cell is a *tile* of Π₀ and a *rise*: the word that leads to it from the cell which stands on that tile. So the cell
`3:10010/6a` has the tile `3:10010` and the rise `6a`. A step through a face changes one or the other. From the rise
`0`, face 1 leads to the next tile and keeps the rise, since 0 and 1 commute. From `b` it leads to the rise `b1`.

Positions are worked out from the central tile outward, through the links of the atlas. So only short words ever reach
floating point, however far from the origin the view is.
"""

from functools import cache

import numpy as np

from dodecarail_support.kernels.arrays import Complexes, Floats, Indices, Int32s
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import risen
from navigation.geometry.poincare import BALL, DISC, LIFT
from navigation.indices.atlas import BASE, Atlas

ON_PLANE = ("", "0")  # the rises of cells that have a face in Π₀
HORIZON = 8  # tiles; anything further is smaller than a pixel
NEXT_TILE = -1  # a step that changes the tile, and keeps the rise
_UNKNOWN = -2

# Seen from above, Π₀ has its faces 1 to 5 clockwise: the mirror image of the pentagrid's own disc.
_FLIP = np.diag([1.0, -1.0, 1.0])
SIDE_MIRRORS: Floats = _FLIP @ DISC.mirrors @ _FLIP


class RiseTable:
    """Numbers for rises, with a table of where each face leads from each."""

    def __init__(self, letters: str) -> None:
        self.words = [""]
        self._numbers = {"": 0}
        self._letters = letters
        self._table: Int32s = np.full((1, len(letters)), _UNKNOWN, np.int32)

    def number(self, rise: str) -> int:
        if rise not in self._numbers:
            self._numbers[rise] = len(self.words)
            self.words.append(rise)
            if len(self.words) > len(self._table):
                self._table = np.concatenate([self._table, np.full_like(self._table, _UNKNOWN)])
        return self._numbers[rise]

    def step(self, rise: int, face: int) -> int:
        """The neighbour's rise, or `NEXT_TILE`."""
        word = risen(self.words[rise], self._letters[face])
        return NEXT_TILE if word is None else self.number(word)

    def steps(self, rises: Indices, faces: Indices) -> Int32s:
        """The same for many."""
        unknown = self._table[rises, faces] == _UNKNOWN
        for rise, face in set(zip(rises[unknown].tolist(), faces[unknown].tolist())):
            number = self.step(rise, face)  # which may replace the table
            self._table[rise, face] = number
        return self._table[rises, faces]


class Projection:
    """For each cell i that is asked for, `tile[i]` is its tile's atlas index, and `rises[rise[i]]` its rise."""

    def __init__(self, atlas: Atlas, cells: Indices) -> None:
        flat = atlas.tiling is PENTAGRID
        table = RiseTable(atlas.tiling.letters)
        self.sides = atlas.links if flat else atlas.links[:, 1:6]
        self.rises = table.words
        self.tile = np.arange(len(atlas), dtype=np.int32)
        self.rise = np.zeros(len(atlas), np.int32)
        if flat:
            return
        tree, kept = atlas.tree(cells)
        step = cache(table.step)
        links = atlas.links
        tile_of = [BASE]
        rise_of = [0]
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            rise = step(rise_of[parent], face)
            if rise == NEXT_TILE:
                tile_of.append(links.item(tile_of[parent], face))
                rise_of.append(rise_of[parent])
            else:
                tile_of.append(tile_of[parent])
                rise_of.append(rise)
        self.tile[kept] = tile_of
        self.rise[kept] = rise_of

    def motions(self, centre: int) -> dict[int, Floats]:
        """For each tile that is visible from `centre`, the motion of the plane that carries the central tile there."""
        found = {centre: np.eye(3)}
        frontier = [centre]
        for _ in range(HORIZON):
            last = frontier
            frontier = []
            for tile in last:
                for side, other in enumerate(self.sides[tile].tolist()):
                    if other and other not in found:
                        found[other] = found[tile] @ SIDE_MIRRORS[side]
                        frontier.append(other)
        return found

    def shadows(self, cells: Indices, motions: dict[int, Floats]) -> tuple[Complexes, Floats]:
        """Where cells fall in the disc, straight down onto Π₀, and their heights. Out of sight is NaN."""
        seen = np.flatnonzero(np.isin(self.tile[cells], list(motions)))
        points = np.full(len(cells), np.nan, np.complex128)
        heights = np.zeros(len(cells))
        if len(seen):
            local = np.array([_local(self.rises[rise]) for rise in self.rise[cells[seen]].tolist()])
            of_tiles = [motions[tile] for tile in self.tile[cells[seen]].tolist()]
            t, x, y = np.einsum("nij,nj->ni", of_tiles, local[:, :3]).T
            points[seen] = (x + 1j * y) / (1 + t)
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
