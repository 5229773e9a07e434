"""The part of a background that has been made real."""

from copy import copy
from functools import cached_property

import numpy as np

from automaton.background import Background
from automaton.blocks.walls import Slabs
from automaton.rules.table import Table
from dodecarail_support.arrays import Int32s, UInt8s
from dodecarail_support.errors import InputError
from navigation.atlas import Atlas
from navigation.faces import LETTERS

Pattern = tuple[tuple[int, int], ...]  # the entries of a unit that differ from the background, with their states
Run = tuple[Pattern, int]  # so many equal units in a row
BLANK_UNIT: Pattern = ()


class Row:
    """The real units of one background. Every unit has the same tree of cells, in the same order."""

    def __init__(self, background: Background, table: Table, atlas: Atlas) -> None:
        if not (background.shift.keeps_orientation and background.frame.keeps_orientation):
            raise InputError("a background's isometries must keep orientation")
        self.background = background
        self.atlas = atlas
        self.units: list[Int32s] = []
        self.folds: dict[int, list[Run]] = {}  # the real units that stand for more than one; see `folding`
        self.local = Atlas(atlas.tiling, atlas.limit)  # of one unit; its cell i is entry i - 1 of each unit
        cells = self.local.indices([atlas.tiling.checked(word) for word in background.unit])
        self._tree, kept = self.local.tree(np.arange(1, len(self.local)))
        self.blank: UInt8s = np.zeros(len(kept), np.uint8)  # the states of an untouched unit
        self.blank[cells - 1] = table.states(background.unit.values())
        # The frame of each real unit and of the next, as a cell and its faces: its word would grow with the row.
        self._following = atlas.index(background.frame.word), background.frame.faces
        self.frames = [self._following]

    @cached_property
    def slabs(self) -> Slabs | None:
        return Slabs.of(self.background, self.local)

    @property
    def in_place(self) -> int:
        """How many units, from the first, have cells of their own at their true coordinates."""
        return min(self.folds, default=len(self.units))

    def on(self, atlas: Atlas) -> "Row":
        """A copy, for a copy of its atlas."""
        twin = copy(self)
        twin.atlas = atlas
        twin.units = list(self.units)
        twin.frames = list(self.frames)
        twin.folds = dict(self.folds)
        return twin

    def entries(self, words: list[str]) -> Int32s:
        """Where cells of the unit stand in each array of `units`."""
        return self.local.indices(words, add=False) - 1

    def pattern(self, state: UInt8s, index: int) -> Pattern:
        seen = state[self.units[index]]
        entries = np.flatnonzero(seen != self.blank)
        return tuple(zip(entries.tolist(), seen[entries].tolist()))

    def colours(self, pattern: Pattern) -> UInt8s:
        colours = self.blank.copy()
        for entry, state in pattern:
            colours[entry] = state
        return colours

    def length(self, state: UInt8s) -> int:
        """How many units are in use, the folded ones too."""
        return self.position(self.used(state))

    def position(self, index: int) -> int:
        """How many units lie before a real one, the folded ones too."""
        before = [runs for at, runs in self.folds.items() if at < index]
        return index + sum(count for runs in before for _, count in runs) - len(before)

    def chart_next(self) -> Int32s:
        """Give the next unit's cells their indices. Nothing else changes until `append`."""
        root, faces = self.frames[-1]
        shift = self.background.shift
        cells = self.atlas.graft(self._tree, root, faces)
        across = "".join(LETTERS[faces[int(letter, 12)]] for letter in shift.word)
        self._following = self.atlas.index(across, root), tuple(faces[face] for face in shift.faces)
        return cells

    def append(self, cells: Int32s) -> None:
        self.units.append(cells)
        self.frames.append(self._following)

    def shorten(self, units: int) -> None:
        """Forget the real units past this many. Their colours are the caller's to clear."""
        del self.units[units:]
        del self.frames[units + 1 :]

    def used(self, state: UInt8s) -> int:
        """How many real units there are up to the last that differs from the background, or is a fold."""
        count = len(self.units)
        while count and count - 1 not in self.folds and np.array_equal(state[self.units[count - 1]], self.blank):
            count -= 1
        return count
