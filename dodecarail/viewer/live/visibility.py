"""The cells that are visible from one tile, wherever it is. Nothing is added to the atlas, so no engine is disturbed.

Every frame has the same tiles: those around the centre, each known by its word from there. The cells over them are
found breadth first, through the links of the atlas. Each is a row of three numbers: its index, its tile and its rise.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.projection import NEXT_TILE, RiseTable, plane_motion
from dodecarail_support.kernels.arrays import Bools, Indices, Int32s
from navigation.coordinates.words import SIDES, cross, joined
from navigation.indices.atlas import OUTSIDE, Atlas

_HORIZON = 250  # the cosh of the furthest tile's distance: a little past where the page stops drawing
_MOST_CELLS = 30_000  # that are reached from the centre, after which there is only the plane itself
_MOST_RISES = 200_000  # that are remembered, at about 200 bytes each


class VisibleCells(NamedTuple):
    cells: Indices  # sorted
    tile: Int32s  # of each, as its place among the tiles
    rise: Int32s  # and among `rises`
    steps: Int32s  # from the centre or the focus
    rises: list[str]


class Visibility:
    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self.tiles = [""]
        self._places = {"": 0}
        for word in self.tiles:
            for other in (cross(word, side) for side in SIDES):
                if other not in self._places and plane_motion(other)[0, 0] < _HORIZON:
                    self._places[other] = len(self.tiles)
                    self.tiles.append(other)
        self.sides = np.array([[self._places.get(cross(w, side), -1) for side in SIDES] for w in self.tiles], np.int32)
        self._side_of = np.array([SIDES.find(letter) for letter in atlas.tiling.letters])
        self._rises = RiseTable(atlas.tiling.letters)

    def cells_from(self, centre: str, focus: str) -> VisibleCells:
        """`focus` is the rise of a cell over the centre. Its neighbours are visible too, however high it is."""
        if len(self._rises.words) > _MOST_RISES:
            self._rises = RiseTable(self._atlas.tiling.letters)
        seeds: dict[int, list[tuple[int, int, int]]] = defaultdict(list)  # by their steps: rows to start from
        standing = self._atlas.indices([joined(centre, tile) for tile in self.tiles], add=False)
        for place in np.flatnonzero(standing).tolist():
            seeds[len(self.tiles[place])].append((standing[place], place, 0))
        (focused,) = self._atlas.indices([centre + focus], add=False)
        seeds[0].append((focused, 0, self._rises.number(focus)))

        seen = np.zeros(len(self._atlas), np.bool_)
        seen[OUTSIDE] = True
        frontier = np.zeros((0, 3), np.int32)
        layers: list[Int32s] = []
        while len(frontier) or len(layers) <= max(seeds):
            has_room = sum(map(len, layers)) + 5 * len(frontier) < _MOST_CELLS  # a layer is up to 8 times the last
            seeded = np.array(seeds.get(len(layers), []), np.int32).reshape(-1, 3)
            found = np.concatenate([seeded, self._beyond(frontier, seen)] if has_room else [seeded])
            _, firsts = np.unique(found[:, 0], return_index=True)
            frontier = found[firsts]
            frontier = frontier[~seen[frontier[:, 0]]]
            seen[frontier[:, 0]] = True
            layers.append(frontier)

        steps = np.repeat(np.arange(len(layers), dtype=np.int32), list(map(len, layers)))
        found = np.column_stack([np.concatenate(layers), steps])
        cells, tile, rise, steps = found[np.argsort(found[:, 0])].T
        return VisibleCells(cells, tile, rise, steps, self._rises.words)

    def _beyond(self, frontier: Int32s, seen: Bools) -> Int32s:
        """The unseen neighbours that are over the frame's tiles."""
        around = self._atlas.links[frontier[:, 0]]
        source, face = np.nonzero(~seen[around])
        _, tile, rise = frontier[source].T
        onward = self._rises.steps(rise, face)
        is_over_next_tile = onward == NEXT_TILE
        tile = np.where(is_over_next_tile, self.sides[tile, self._side_of[face]], tile)
        rise = np.where(is_over_next_tile, rise, onward)
        found: Int32s = np.column_stack([around[source, face], tile, rise])[tile >= 0]
        return found
