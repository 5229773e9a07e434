"""The cells in sight of one tile, wherever it is. Nothing is added to the atlas, so looking never disturbs an engine.

Every frame has the same tiles as its feet: those around the centre, each known by its word from there.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.projection import plane_motion
from dodecarail_support.kernels.arrays import Bools, Indices, Int32s
from navigation.coordinates.words import SIDES, cross, joined, risen
from navigation.indices.atlas import OUTSIDE, Atlas

_HORIZON = 250  # the cosh of the furthest tile's distance: a little past where the page stops drawing
_MOST_CELLS = 30_000  # that are reached from the centre, after which there is only the plane itself
_MOST_RISES = 200_000  # that are remembered, at about 200 bytes each
_SLIDES, _UNKNOWN = -1, -2


class Sight(NamedTuple):
    cells: Indices  # sorted
    foot: Int32s  # of each, as its place among the tiles
    rise: Int32s  # and among `rises`
    steps: Int32s  # from the centre or the focus
    rises: list[str]


class Rises:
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

    def beyond(self, rises: Indices, faces: Indices) -> Int32s:
        """The neighbours' rises, or `_SLIDES` where the foot moves instead."""
        unknown = self._table[rises, faces] == _UNKNOWN
        for rise, face in set(zip(rises[unknown].tolist(), faces[unknown].tolist())):
            word = risen(self.words[rise], self._letters[face])
            number = _SLIDES if word is None else self.number(word)  # which may replace the table
            self._table[rise, face] = number
        return self._table[rises, faces]


class Lookout:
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
        self._rises = Rises(atlas.tiling.letters)

    def sight(self, centre: str, focus: str) -> Sight:
        """`focus` is the rise of a cell over the centre. It has its neighbours in sight too, however high it is."""
        if len(self._rises.words) > _MOST_RISES:
            self._rises = Rises(self._atlas.tiling.letters)
        seeds: dict[int, list[tuple[int, int, int]]] = defaultdict(list)  # by their steps: a cell, its foot, its rise
        feet = self._atlas.indices([joined(centre, tile) for tile in self.tiles], add=False)
        for place in np.flatnonzero(feet).tolist():
            seeds[len(self.tiles[place])].append((feet[place], place, 0))
        seeds[0].append((self._atlas.indices([centre + focus], add=False)[0], 0, self._rises.number(focus)))

        seen = np.zeros(len(self._atlas), np.bool_)
        seen[OUTSIDE] = True
        rim = np.zeros((0, 3), np.int32)
        layers: list[Int32s] = []
        while len(rim) or len(layers) <= max(seeds):
            has_room = sum(map(len, layers)) + 5 * len(rim) < _MOST_CELLS  # a layer is up to 8 times the last
            sown = np.array(seeds.get(len(layers), []), np.int32).reshape(-1, 3)
            found = np.concatenate([sown, self._beyond(rim, seen)] if has_room else [sown])
            rim = found[np.unique(found[:, 0], return_index=True)[1]]
            rim = rim[~seen[rim[:, 0]]]
            seen[rim[:, 0]] = True
            layers.append(rim)

        steps = np.repeat(np.arange(len(layers), dtype=np.int32), list(map(len, layers)))
        found = np.column_stack([np.concatenate(layers), steps])
        cells, foot, rise, steps = found[np.argsort(found[:, 0])].T
        return Sight(cells, foot, rise, steps, self._rises.words)

    def _beyond(self, rim: Int32s, seen: Bools) -> Int32s:
        """The unseen neighbours whose feet are in sight."""
        around = self._atlas.links[rim[:, 0]]
        source, face = np.nonzero(~seen[around])
        foot, rise = rim[source, 1], rim[source, 2]
        onward = self._rises.beyond(rise, face)
        slides = onward == _SLIDES
        foot = np.where(slides, self.sides[foot, self._side_of[face]], foot)
        found: Int32s = np.column_stack([around[source, face], foot, np.where(slides, rise, onward)])[foot >= 0]
        return found
