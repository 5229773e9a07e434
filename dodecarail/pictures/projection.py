"""Projecting cells onto Π₀, and placing them in the disc as seen from any tile.

A cell is a *tile* of Π₀ and an *offset*: the word that leads to it from the cell which stands on that tile. So the cell
`3:10010/6a` has the tile `3:10010` and the offset `6a`. A step through a face changes one or the other. From the offset
`0`, face 1 leads to the next tile and keeps the offset, since 0 and 1 commute. From `b` it leads to the offset `b1`.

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

ON_PLANE = ("", "0")  # the offsets of cells that have a face in Π₀
HORIZON = 8  # tiles; anything further is smaller than a pixel
NEXT_TILE = -1  # a step that changes the tile, and keeps the offset
_UNKNOWN = -2

# Seen from above, Π₀ has its faces 1 to 5 clockwise: the mirror image of the pentagrid's own disc.
_FLIP = np.diag([1.0, -1.0, 1.0])
SIDE_MIRRORS: Floats = _FLIP @ DISC.mirrors @ _FLIP


class OffsetTable:
    """Numbers for offsets, with a table of where each face leads from each."""

    def __init__(self, letters: str) -> None:
        self.words = [""]
        self._numbers = {"": 0}
        self._letters = letters
        self._table: Int32s = np.full((1, len(letters)), _UNKNOWN, np.int32)

    def number(self, offset: str) -> int:
        if offset not in self._numbers:
            self._numbers[offset] = len(self.words)
            self.words.append(offset)
            if len(self.words) > len(self._table):
                self._table = np.concatenate([self._table, np.full_like(self._table, _UNKNOWN)])
        return self._numbers[offset]

    def step(self, offset: int, face: int) -> int:
        """The neighbour's offset, or `NEXT_TILE`."""
        word = risen(self.words[offset], self._letters[face])
        return NEXT_TILE if word is None else self.number(word)

    def steps(self, offsets: Indices, faces: Indices) -> Int32s:
        """The same for many."""
        unknown = self._table[offsets, faces] == _UNKNOWN
        for offset, face in set(zip(offsets[unknown].tolist(), faces[unknown].tolist())):
            number = self.step(offset, face)  # which may replace the table
            self._table[offset, face] = number
        return self._table[offsets, faces]


class Projection:
    """For each cell i that is asked for, `tile[i]` is its tile's atlas index, and `offsets[offset[i]]` its offset."""

    def __init__(self, atlas: Atlas, cells: Indices) -> None:
        flat = atlas.tiling is PENTAGRID
        table = OffsetTable(atlas.tiling.letters)
        self.sides = atlas.links if flat else atlas.links[:, 1:6]
        self.offsets = table.words
        self.tile = np.arange(len(atlas), dtype=np.int32)
        self.offset = np.zeros(len(atlas), np.int32)
        if flat:
            return
        tree, kept = atlas.tree(cells)
        step = cache(table.step)
        links = atlas.links
        tile_of = [BASE]
        offset_of = [0]
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            offset = step(offset_of[parent], face)
            if offset == NEXT_TILE:
                tile_of.append(links.item(tile_of[parent], face))
                offset_of.append(offset_of[parent])
            else:
                tile_of.append(tile_of[parent])
                offset_of.append(offset)
        self.tile[kept] = tile_of
        self.offset[kept] = offset_of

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
            local = np.array([_local(self.offsets[offset]) for offset in self.offset[cells[seen]].tolist()])
            of_tiles = [motions[tile] for tile in self.tile[cells[seen]].tolist()]
            t, x, y = np.einsum("nij,nj->ni", of_tiles, local[:, :3]).T
            points[seen] = (x + 1j * y) / (1 + t)
            heights[seen] = local[:, 3]
        return points, heights


@cache
def _local(offset: str) -> Floats:
    """An offset of more than 30 letters has its shadow, to the pixel, where its beginning has."""
    point = LIFT @ BALL.matrix(offset[:30])[:, 0]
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
