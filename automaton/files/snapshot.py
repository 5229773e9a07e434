"""A space in little room, for files and pickles: its rows as patterns, and its other non-blank cells as a tree."""

from typing import NamedTuple

import numpy as np

from automaton.background import Background
from automaton.blocks.folding import merged
from automaton.blocks.row import Run
from automaton.files.cuts import Cut
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.arrays import UInt8s
from navigation.atlas import Tree


class RowShot(NamedTuple):
    background: Background
    units: int  # real ones in use
    shown: list[Run] | None  # their patterns; None if the tree holds their cells
    folds: dict[int, list[Run]]


class Snapshot(NamedTuple):
    table: Table
    steps: int
    tree: Tree
    states: UInt8s  # of the tree's entries
    rows: list[RowShot]
    counted: int | None  # as in `Tally`
    cuts: tuple[Cut, ...]

    @classmethod
    def of(cls, space: Space) -> "Snapshot":
        units = space.used_units()
        state = space.cut(units)
        rows = []
        for row, count in zip(space.rows, units):
            shown = merged((row.pattern(space.state, index), 1) for index in range(count))
            rows.append(RowShot(row.background, count, shown, dict(row.folds)))
            for cells in row.units[:count]:
                state[cells] = 0
        tree, kept = space.atlas.tree(np.flatnonzero(state))
        return cls(space.table, space.steps, tree, state[kept], rows, space.tally.counted, space.cuts)

    def space(self, max_cells: int) -> Space:
        """Each row has just its units in use, and must be extended before a run."""
        space = Space(self.table, max_cells)
        space.write(space.atlas.graft(self.tree), self.states)
        space.steps = self.steps
        space.cuts = self.cuts
        space.tally.counted = self.counted
        for background, units, shown, folds in self.rows:
            row = space.add_row(background)
            space.extend(row, units, paint=False)
            patterns = (pattern for pattern, count in shown or () for _ in range(count))
            for cells, pattern in zip(row.units, patterns):
                space.write(cells, row.colours(pattern))
            row.folds = dict(folds)
        return space
