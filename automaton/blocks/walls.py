"""Planes of the tiling that part one block from another. A block's *wall* is the plane before it.

The plane between the base cell and the cell "1" also parts "2" from "12", since faces 1 and 2 share an edge. Either
pair names the same wall, and "1" is the lowest cell behind it:

>>> wall = Wall("12", 1)
>>> wall.has_behind("13"), wall.has_behind("3"), wall.lowest()
(True, False, '1')
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, starmap
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Indices
from navigation.coordinates.faces import LETTERS, RING
from navigation.coordinates.words import COMMUTING, cross, reduce
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import OUTSIDE, Atlas

_PAST_THE_PARTING = (4, 8, 12, 20)  # letters; any number is exact, and one of these nearly always decides


class Wall(NamedTuple):
    """The plane of a cell's face. The cell is behind it."""

    word: str
    face: int

    def has_behind(self, word: str) -> bool:
        way = reduce(self.word[::-1] + word)
        return len(way) < len(reduce(LETTERS[self.face] + way))

    def reflection(self) -> str:
        """In its plane, as a word."""
        return self.word + LETTERS[self.face] + self.word[::-1]

    def is_apart_from(self, other: Wall) -> bool:
        """Two planes of the tiling meet just when their reflections commute."""
        first = self.reflection()
        second = other.reflection()
        return reduce(first + second) != reduce(second + first)

    def encloses(self, other: Wall) -> bool:
        return self.is_apart_from(other) and self.has_behind(other.word) and not other.has_behind(self.word)

    def keeps_clear_of(self, other: Wall) -> bool:
        return self.is_apart_from(other) and not self.has_behind(other.word) and not other.has_behind(self.word)

    def lowest(self) -> str:
        """If the base cell is in front, every cell behind lies above this one."""
        word = self.word
        while True:
            beside = (cross(word, letter) for letter in COMMUTING[LETTERS[self.face]])
            lowest = min(beside, key=len)
            if len(lowest) > len(word):
                return word
            word = lowest

    def cells_behind(self, atlas: Atlas) -> Indices:
        return atlas.above(int(atlas.indices([self.lowest()], add=False)[0]))


def lowest_behind(atlas: Atlas, cell: int, face: int) -> int:
    """As `Wall.lowest`, for the wall at this face of a cell of the atlas."""
    while lower := [other for other in atlas.links[cell, RING[face]].tolist() if OUTSIDE < other < cell]:
        cell = lower[0]
    return cell


def along(atlas: Atlas, cells: Indices, face: int) -> Indices:
    """All cells of the atlas that stand against the wall at this face of these, and on their side."""
    while len(wider := np.union1d(cells, atlas.links[cells][:, RING[face]])) > len(cells):
        cells = wider
    return np.setdiff1d(cells, [OUTSIDE])


def wall_of(frame: Isometry, face: int) -> Wall:
    return Wall(frame.word, frame.faces[face])


def in_the_way(walls: Sequence[Wall]) -> Iterator[Wall]:
    """Those that do not keep clear of a later one.

    With the base cell in front, all that is behind a wall is behind each plane on the way to its lowest cell. So it
    is enough that two of those keep clear, a little past the place where two ways part. Their words are short.
    """
    ways = [_way_to(wall) for wall in walls]
    for (a, way_a), (b, way_b) in combinations(zip(walls, ways), 2):
        parting = len(commonprefix([way_a, way_b]))  # noqa: RUF071  # they are words, not paths
        ahead = ((way_a[parting : parting + length], way_b[parting : parting + length]) for length in _PAST_THE_PARTING)
        if not any(starmap(_lead_apart, ahead)) and not a.keeps_clear_of(b):
            yield a


def _way_to(wall: Wall) -> str:
    """The word of its lowest cell, or nothing if the base cell is behind it."""
    way = wall.lowest()
    base_is_in_front = len(cross(way, LETTERS[wall.face])) < len(way)
    return way if base_is_in_front else ""


@lru_cache(1 << 14)  # about two megabytes of short words
def _lead_apart(a: str, b: str) -> bool:
    return bool(a and b) and Wall(a, LETTERS.index(a[-1])).keeps_clear_of(Wall(b, LETTERS.index(b[-1])))


class RowWalls:
    """The walls of one row, each an image of the first. One unit lies between each wall and the next.

    A unit is found by doubling the shift, and then halving it, so a far one takes few products. Here each unit is two
    cells long, and the cell "13131" is the cell "1" of unit 2:

    >>> RowWalls(Isometry(), Isometry("13"), face=3).locate("13131")
    (2, '1')
    """

    def __init__(self, first: Isometry, shift: Isometry, face: int) -> None:
        self._first = first
        self.face = face  # of a unit's frame: the one in its wall
        self._shifts = [[shift, shift.inverse()]]
        self._walls: dict[int, Wall] = {}

    def frame(self, unit: int) -> Isometry:
        frame = self._first
        for power in range(unit.bit_length()):
            if (unit >> power) & 1:
                frame = frame @ self._shift(power)
        return frame

    def wall(self, unit: int) -> Wall:
        if unit not in self._walls:
            self._walls[unit] = wall_of(self.frame(unit), self.face)
        return self._walls[unit]

    def locate(self, word: str) -> tuple[int, str]:
        """The unit between whose walls a cell lies, or -1 before them all, and its word in that unit's frame."""
        if not self.wall(0).has_behind(word):
            return -1, ""
        word = self._first.inverse()(word)
        bits = 0
        while wall_of(self._shift(bits), self.face).has_behind(word):
            bits += 1
        unit = 0
        for power in reversed(range(bits)):
            further = self._shift(power, back=True)(word)
            if Wall("", self.face).has_behind(further):
                word = further
                unit += 1 << power
        return unit, word

    def _shift(self, power: int, back: bool = False) -> Isometry:
        """By 2 ** power units."""
        while len(self._shifts) <= power:
            self._shifts.append([each @ each for each in self._shifts[-1]])
        return self._shifts[power][back]
