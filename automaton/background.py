"""Infinite periodic rows of cells, and the part of each that has been made real."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from automaton.rules.rule import Rule
from navigation.arrays import Ints
from navigation.atlas import Atlas
from navigation.errors import InputError
from navigation.faces import LETTERS
from navigation.isometry import Isometry


@dataclass(frozen=True)
class Background:
    """A row of equal units in the dodecagrid. Unit k is the image of `unit` under `frame @ shift ** k`.

    `unit` maps face words to states. The row must be still, and activity must enter it at its first
    unit: units are made real when it comes near the last real one.
    """

    unit: Mapping[str, str]
    shift: Isometry
    frame: Isometry = field(default_factory=Isometry)


class Row:
    """The real units of one background. Every unit has the same tree of cells, in the same order."""

    def __init__(self, background: Background, rule: Rule, atlas: Atlas) -> None:
        if not (background.shift.keeps_orientation and background.frame.keeps_orientation):
            raise InputError("a background's isometries must keep orientation")
        self.background, self._atlas = background, atlas
        self._local = Atlas(atlas.grid)
        cells = self._local.indices([atlas.grid._checked(word) for word in background.unit])
        self._tree, self._kept = self._local.tree(np.arange(1, len(self._local)))
        self.blank: Ints = np.zeros(len(self._kept), np.uint8)  # the states of an untouched unit
        self.blank[cells - 1] = [rule._state(state) for state in background.unit.values()]
        self.units: list[Ints] = []
        self._root, self._faces = atlas.index(background.frame.word), background.frame.faces

    def entries(self, words: list[str]) -> Ints:
        """Where cells of the unit stand in each array of `units`."""
        return self._local.indices(words, add=False) - 1

    def chart_next(self) -> Ints:
        """Give the next unit's cells their indices. Nothing else changes until `append`."""
        cells = self._atlas.graft(self._tree, self._root, self._faces)
        shift = self.background.shift
        across = "".join(LETTERS[self._faces[int(letter, 12)]] for letter in shift.word)
        self._next = self._atlas.index(across, self._root), tuple(self._faces[face] for face in shift.faces)
        return cells

    def append(self, cells: Ints) -> None:
        self.units.append(cells)
        self._root, self._faces = self._next

    def used(self, state: Ints) -> int:
        """How many units there are up to the last that differs from the background."""
        count = len(self.units)
        while count and np.array_equal(state[self.units[count - 1]], self.blank):
            count -= 1
        return count
