"""A space in little room, for files and pickles: its non-blank cells as a tree, without its untouched units."""

from typing import NamedTuple

import numpy as np

from automaton.background import Background
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.arrays import UInt8s
from navigation.atlas import Tree


class Snapshot(NamedTuple):
    table: Table
    steps: int
    tree: Tree
    states: UInt8s  # of the tree's entries
    rows: list[tuple[Background, int]]  # each with the number of its units that the tree holds

    @classmethod
    def of(cls, space: Space) -> "Snapshot":
        units = space.used_units()
        state = space.cut(units)
        tree, kept = space.atlas.tree(np.flatnonzero(state))
        rows = [(row.background, count) for row, count in zip(space.rows, units)]
        return cls(space.table, space.steps, tree, state[kept], rows)

    def space(self, max_cells: int) -> Space:
        """Each row has just its units in use, and must be extended before a run."""
        space = Space(self.table, max_cells)
        space.write(space.atlas.graft(self.tree), self.states)
        space.steps = self.steps
        for background, units in self.rows:
            space.extend(space.add_row(background), units, paint=False)
        return space
