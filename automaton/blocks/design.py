"""A design: cells, and the gates behind which other blocks may stand. It is all that equal blocks share.

A design whose one non-blank cell is "13" has three entries, since an atlas holds all that lies below a cell. A copy in
which "1" has turned blue differs in one of them, and that is its pattern:

>>> from automaton.rules.reading import railway_table
>>> design = Design.of(Background({"13": "B"}, shift=Isometry("1313")), railway_table())
>>> design.words(np.arange(3)), design.blank.tolist()
(['', '1', '13'], [0, 0, 1])
>>> design.pattern(np.array([0, 1, 1]))
((1, 1),)
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

import numpy as np

from automaton.background import Background
from automaton.blocks.walls import Wall, in_the_way, lowest_behind, wall_of
from automaton.rules.table import Table
from dodecarail_support.errors import InputError
from dodecarail_support.kernels.arrays import Indices, Int32s, UInt8s
from navigation.coordinates.faces import IDENTITY, LETTERS, RING, Permutation, permuted
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import COMMUTING, HeapOfPieces, cross
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import BASE, MAX_CELLS, OUTSIDE, Atlas, Tree

T = TypeVar("T")
Ts = TypeVarTuple("Ts")
Pattern = tuple[tuple[int, int], ...]  # the entries of a block that differ from its design, with their states
BLANK: Pattern = ()
_MOST_LOWER = 3  # neighbours in an atlas, of a cell that it does not hold


class Frame(NamedTuple):
    """An isometry as a cell of an atlas. Its word would grow with the distance from the base cell."""

    cell: int = BASE
    faces: Permutation = IDENTITY

    def then(self, atlas: Atlas, step: Isometry) -> Frame:
        way = permuted(step.word, self.faces)
        return Frame(atlas.index(way, self.cell), tuple(self.faces[face] for face in step.faces))


def kept_with_the_design(function: Callable[[Design, *Ts], T]) -> Callable[[Design, *Ts], T]:
    """A cache that keeps no design alive: a root's may be a whole routed circuit."""
    found: WeakKeyDictionary[Design, dict[object, T]] = WeakKeyDictionary()

    @wraps(function)
    def cached(design: Design, /, *arguments: *Ts) -> T:
        known = found.setdefault(design, {})
        if arguments not in known:
            known[arguments] = function(design, *arguments)
        return known[arguments]

    return cached


class Boundary(NamedTuple):
    """The cells of a design that touch one wall."""

    face: int  # that each of them has in the wall
    entries: dict[str, int]  # by the word, in the frame of the block behind the wall, of the cell on that side


class Design:
    """Its *entries* are the cells that an atlas holds for it: the non-blank ones, and all below them.

    A gate is the frame of the block behind it. The plane of a frame's `face` is that block's *wall*.
    """

    def __init__(
        self, cells: Tree, states: UInt8s, gates: Sequence[Isometry], face: int | None, limit: int = MAX_CELLS
    ) -> None:
        if not all(gate.keeps_orientation for gate in gates):
            raise InputError("a background's isometries must keep orientation")
        self.gates = tuple(gates)
        self.face = face
        self.local = Atlas(DODECAGRID, limit)  # its cell i is entry i - 1
        placed = self.local.graft(cells)
        self.tree, _ = self.local.tree(np.arange(BASE, len(self.local)))
        self.blank: UInt8s = np.zeros(len(self.local) - BASE, np.uint8)  # the states of an untouched copy
        self.blank[placed - BASE] = states
        self.population = int(np.count_nonzero(self.blank))

    @classmethod
    def of(cls, background: Background, table: Table, limit: int = MAX_CELLS) -> Design:
        """It has a `face` if one of its first cell's has all of it behind, up to the next wall."""
        atlas = Atlas(DODECAGRID, limit)
        cells = atlas.indices([DODECAGRID.checked(word) for word in background.unit])
        states = np.zeros(len(atlas), np.uint8)
        states[cells] = table.states(background.unit.values())
        tree, kept = atlas.tree(np.arange(BASE, len(atlas)))
        design = cls(tree, states[kept], [background.shift], None, limit)
        design.face = next((face for face in range(len(LETTERS)) if design.is_walled(face)), None)
        return design

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.tree, self.blank, self.gates, self.face)

    def entries(self, words: Sequence[str]) -> Int32s:
        """-1 for a cell that is none of them."""
        return self.local.indices(words, add=False) - BASE

    def words(self, entries: Indices) -> list[str]:
        return self.local.words(entries + BASE)

    def pattern(self, colours: UInt8s) -> Pattern:
        entries = np.flatnonzero(colours != self.blank)
        return tuple(zip(entries.tolist(), colours[entries].tolist()))

    def colours(self, pattern: Pattern) -> UInt8s:
        colours = self.blank.copy()
        for entry, state in pattern:
            colours[entry] = state
        return colours

    def extra_cells(self, pattern: Pattern) -> int:
        """How many more non-blank cells a copy with this pattern has than a blank one. It may be negative."""
        return sum(bool(state) - bool(self.blank[entry]) for entry, state in pattern)

    def population_of(self, pattern: Pattern) -> int:
        return self.population + self.extra_cells(pattern)

    def recoloured(self, pattern: Pattern, cells: Pattern) -> Pattern:
        """The pattern after these cells are painted."""
        painted = dict(pattern) | dict(cells)
        return tuple(sorted((entry, state) for entry, state in painted.items() if state != self.blank[entry]))

    def add_to(self, atlas: Atlas, frame: Frame) -> Int32s:
        """The index of each entry of a copy."""
        return atlas.graft(self.tree, *frame)

    def lowest_behind(self, atlas: Atlas, frame: Frame) -> int:
        """The lowest cell behind the wall of the block that has this frame."""
        return lowest_behind(atlas, frame.cell, frame.faces[self.face or 0])

    def is_walled(self, face: int, is_root: bool = False) -> bool:
        """Whether all its cells lie behind its own wall and before those of its gates, and none of these meet.

        A root has no wall of its own.
        """
        own = Wall("", face)
        walls = [wall_of(gate, face) for gate in self.gates]
        is_behind_own = self.local.links[BASE, face] == OUTSIDE
        if not is_root and not (is_behind_own and all(map(own.encloses, walls))):
            return False
        if any(wall.has_behind("") for wall in walls) or any(in_the_way(walls)):
            return False
        # An atlas that lacks the lowest cell behind a wall has none there.
        return not self.local.indices([wall.lowest() for wall in walls], add=False).any()

    @cached_property
    def boundaries(self) -> list[Boundary]:
        """Of each gate's wall, and last of its own. It must be walled."""
        assert self.face is not None
        boundaries = []
        for gate in self.gates:
            wall = wall_of(gate, self.face)
            lowest = wall.lowest()
            before = int(self.local.indices([cross(lowest, LETTERS[wall.face])], add=False)[0])
            boundaries.append(self._boundary(before, gate.inverse()(lowest), gate))
        return [*boundaries, self._boundary(BASE, "", Isometry())]

    def _boundary(self, lowest: int, name: str, frame: Isometry) -> Boundary:
        """An atlas is closed downward, so all of its cells on a wall can be reached along it from the lowest."""
        assert self.face is not None
        ring = [(LETTERS[face], frame.faces[face]) for face in RING[self.face]]
        names = {lowest: name} if lowest else {}
        todo = list(names)
        for cell in todo:
            links = self.local.links[cell].tolist()
            for letter, face in ring:
                if links[face] and links[face] not in names:
                    names[links[face]] = cross(names[cell], letter)
                    todo.append(links[face])
        return Boundary(frame.faces[self.face], {name: cell - BASE for cell, name in names.items()})

    @cached_property
    def most_neighbours(self) -> int:
        """In a row of it, the most neighbours among the entries that any other cell has."""
        two = self.local.copy()
        first = np.arange(BASE, len(two))
        second = self.add_to(two, Frame().then(two, self.gates[0]))
        inside = np.zeros(len(two), np.bool_)
        inside[first] = inside[second] = True
        return int(inside[two.links[~inside]].sum(axis=1).max(initial=_MOST_LOWER))

    @cached_property
    def is_thin(self) -> bool:
        """Whether some cell touches both its own wall and that of its first gate."""
        assert self.face is not None
        way = HeapOfPieces(wall_of(self.gates[0], self.face).lowest())
        while any(map(way.take, COMMUTING[LETTERS[self.face]])):  # these lead along the first wall
            pass
        any(map(way.take, LETTERS))  # one step more, which is all that a thin design takes to pass the second wall
        return not way.firsts()
