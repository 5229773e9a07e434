"""Earlier states of one space, to go back to. The viewer takes them as it runs.

A `Snapshot` would do, but it makes a new space with other indices, and is ten to some hundred times slower to restore.

An atlas and its rows only ever grow at their ends. So their past is a length, and going back cuts them to it. The cells
that come later may then get other indices, which makes every later bookmark void. A tree's cells come and go, so a
bookmark of one holds its patterns, and going back to it only writes colours.
"""

from typing import NamedTuple

import numpy as np

from automaton.blocks.row import Run
from automaton.blocks.window import Contents, fill
from automaton.driver import Driver
from automaton.space import Space
from dodecarail_support.kernels.arrays import UInt8s, widened

_RUN_BYTES = 100  # a pair and its count, as Python holds them


class Bookmark(NamedTuple):
    steps: int
    counted: int | None  # as in `Tally`
    cells: int  # the atlas's length
    base: UInt8s  # states that many bookmarks share
    differs: UInt8s  # a bit for each cell: whether it has another state than in the base
    states: UInt8s  # of those that do
    rows: list[tuple[int, dict[int, list[Run]]]]  # each one's real units, and its folds
    blocks: Contents | None = None  # in place of all that, for a space with a tree

    @classmethod
    def of(cls, space: Space, base: UInt8s) -> "Bookmark":
        """`base` is any earlier copy of the states."""
        if space.copies:
            none = base[:0]
            return cls(space.steps, space.tally.counted, 0, base, none, none, [], blocks=Contents.of(space))
        state = space.state[: len(space.atlas)]
        differs = state != widened(base, len(state))
        rows = [(len(row.units), dict(row.folds)) for row in space.rows]
        return cls(space.steps, space.tally.counted, len(state), base, np.packbits(differs), state[differs], rows)

    @property
    def nbytes(self) -> int:
        """Without the base."""
        if self.blocks:
            runs = len(self.blocks.patterns) + sum(map(len, self.blocks.rows))
            nodes = len(self.blocks.nodes.codes) if self.blocks.nodes else 0
            return _RUN_BYTES * runs + nodes
        runs = sum(len(fold) for _, folds in self.rows for fold in folds.values())
        return _RUN_BYTES * runs + self.differs.nbytes + self.states.nbytes

    def restore(self, driver: Driver) -> None:
        space = driver.space
        if self.blocks:
            fill(space, self.blocks)
        else:
            self._restore_cells(space)
        space.steps = self.steps
        space.tally.counted = self.counted
        driver.endless = None

    def _restore_cells(self, space: Space) -> None:
        state = widened(self.base, self.cells).copy()
        state[np.unpackbits(self.differs, count=self.cells).view(np.bool_)] = self.states
        space.atlas.shrink(self.cells)
        for row, (units, folds) in zip(space.rows, self.rows):
            row.shorten(units)
            row.folds = dict(folds)
        space.adopt(state)
