"""A space in little room, for files and pickles: its rows as patterns, and its other non-blank cells as a tree."""

from typing import NamedTuple

import numpy as np

from automaton.background import Background
from automaton.blocks.design import Design
from automaton.blocks.folding import merged
from automaton.blocks.row import Run
from automaton.blocks.window import Contents, fill
from automaton.files.cuts import Cut
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.kernels.arrays import UInt8s
from navigation.indices.atlas import Tree


class RowShot(NamedTuple):
    """A snapshot of one row."""

    background: Background
    design: Design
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
    blocks: Contents | None = None  # of a space with a tree, which has all its cells and rows

    @classmethod
    def of(cls, space: Space) -> "Snapshot":
        if space.copies:
            return cls(
                table=space.table,
                steps=space.steps,
                tree=Tree(np.zeros(1, np.int32), np.zeros(1, np.uint8)),  # just the base cell, which is blank
                states=np.zeros(1, np.uint8),
                rows=[],
                counted=space.tally.counted,
                cuts=space.cuts,
                blocks=Contents.of(space),
            )
        units = space.used_units()
        state = space.cut(units)
        rows = []
        for row, count in zip(space.rows, units):
            shown = merged((row.pattern(space.state, index), 1) for index in range(count))
            assert row.background
            rows.append(RowShot(row.background, row.design, count, shown, dict(row.folds)))
            for cells in row.units[:count]:
                state[cells] = 0
        tree, kept = space.atlas.tree(np.flatnonzero(state))
        return cls(space.table, space.steps, tree, state[kept], rows, space.tally.counted, space.cuts)

    def space(self, max_cells: int) -> Space:
        """Each background has just its units in use, and must be extended before a run."""
        space = Space(self.table, max_cells)
        space.write(space.atlas.graft(self.tree), self.states)
        space.steps = self.steps
        space.cuts = self.cuts
        space.tally.counted = self.counted
        for background, design, units, shown, folds in self.rows:
            row = space.add_background(background, design)
            space.extend(row, units, paint=False)
            patterns = (pattern for pattern, count in shown or () for _ in range(count))
            for cells, pattern in zip(row.units, patterns):
                space.write(cells, row.design.colours(pattern))
            row.folds = dict(folds)
        if self.blocks:
            space.plant(self.blocks.tree)
            fill(space, self.blocks)
        return space
