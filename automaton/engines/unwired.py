"""Stepping with no wiring, for a run that keeps coming to new blocks of a tree.

The step engine is many times quicker, but it is wired again after each growth, which costs a pass over all the
real cells. Here a growth costs just its own cells.
"""

from itertools import islice

import numpy as np

from automaton.engines.reachability import Setting, context_at
from automaton.space import Space
from dodecarail_support.interrupts import held
from dodecarail_support.kernels.arrays import Indices, Int32s, Int64s, UInt8s, widened
from dodecarail_support.kernels.jit import i64, kernel
from navigation.indices.atlas import OUTSIDE

_FREE, _LISTED, _WATCHED = 1, 2, 4  # a cell's marks. It is free once it is known not to be guarded.


class UnwiredStepper:
    """It serves for as long as no cell is let go."""

    def __init__(self, space: Space, uses: Int64s | None = None) -> None:
        """It adds one to any `uses` for the context of each cell that it changes. The tally is not kept."""
        assert space.copies
        self._space = space
        self._copies = space.copies
        self._uses = np.zeros(space.table.context_count, np.int64) if uses is None else uses
        self._marks: UInt8s = np.zeros(0, np.uint8)
        self._owners: Int32s = np.zeros(0, np.int32)  # one more than the block or row of which each cell is an entry
        self._blocks = 0  # whose cells have their owner
        self._nodes = 0  # likewise
        self._units = [0] * len(space.rows)  # likewise
        self._new_cells()

    def advance(self, awake: Indices, most: int) -> Indices:
        """Take up to so many steps, but none that changes a cell which is not free. Returns those that change next.

        Only its first step may change a cell that it is to `stop_at`. All that may change at first must be `awake`, or
        have been made real since the last call.
        """
        space = self._space
        cells = np.unique(np.concatenate([awake, *self._new_cells()]))
        lists = np.empty((3, len(space.atlas)), np.int32)
        lists[0, : len(cells)] = cells
        with held():
            steps, count = _step_unwired(
                Setting.of(space), space.state, self._marks, lists, len(cells), most, self._uses
            )
            space.steps += int(steps)
        return lists[1, :count].astype(np.int64)

    def holding_up(self, changing: Indices) -> list[int]:
        """The blocks, rows and nodes of those that are not free. NONE stands for a cell that is no entry."""
        unfree = changing[(self._marks[changing] & _FREE) == 0]
        owners: list[int] = (np.unique(self._owners[unfree]) - 1).tolist()
        return owners

    def stop_at(self, cells: Indices) -> None:
        self._marks = widened(self._marks, self._space.atlas.capacity)
        self._marks[cells] |= _WATCHED

    def free(self, block: int) -> None:
        """Its sons must be real. A row's folds and its last unit are not freed."""
        self._marks = widened(self._marks, self._space.atlas.capacity)
        if block < self._copies.tree.first_row:
            self._marks[self._copies.cells(block)] |= _FREE
            return
        if self._copies.infinite and (path := self._copies.path_of(block)) is not None:
            self._marks[self._copies.infinite.real[path].cells] |= _FREE
            return
        row = self._space.rows[block - self._copies.tree.first_row]
        for index, cells in enumerate(row.units[:-1]):
            if index not in row.folds:
                self._marks[cells] |= _FREE

    def _new_cells(self) -> list[Int32s]:
        copies = self._copies
        self._marks = widened(self._marks, self._space.atlas.capacity)
        self._owners = widened(self._owners, self._space.atlas.capacity)
        newest = islice(reversed(copies.frames), len(copies.frames) - self._blocks)
        found = [(block, copies.cells(block)) for block in newest]
        self._blocks = len(copies.frames)
        if copies.infinite:
            nodes = copies.infinite.real
            found += [(node.block, node.cells) for node in islice(nodes.values(), self._nodes, None)]
            self._nodes = len(nodes)
        for at, row in enumerate(self._space.rows):
            if len(row.units) > self._units[at]:
                found += [(copies.tree.first_row + at, cells) for cells in row.units[self._units[at] :]]
                self._units[at] = len(row.units)
        for block, cells in found:
            self._owners[cells] = block + 1
        return [cells for _, cells in found]


@kernel
def _step_unwired(
    setting: Setting, state: UInt8s, marks: UInt8s, lists: Int32s, size: int, most: int, uses: Int64s
) -> tuple[int, int]:
    """From the `size` cells in the first of the three `lists`.

    Returns the steps, and how many cells the next one changes. Those are then in the second list.
    """
    awake = lists[0]
    changing = lists[1]
    contexts = lists[2]
    steps = 0
    while True:
        count = 0
        all_marks = _FREE
        any_marks = 0
        for cell in awake[:size]:
            marks[cell] &= _FREE | _WATCHED
            context = context_at(setting, state, i64(cell))
            if setting.changes[context]:
                changing[count] = cell
                contexts[count] = context
                all_marks &= marks[cell]
                any_marks |= marks[cell]
                count += 1
        if steps == most or not count or not all_marks or (steps and any_marks & _WATCHED):
            return steps, count
        size = 0
        for at in range(count):
            cell = changing[at]
            state[cell] = i64(state[cell]) + setting.changes[contexts[at]]
            uses[contexts[at]] += 1
            for face in range(-1, 12):
                other = cell if face < 0 else setting.links[cell, face]
                if other != OUTSIDE and not marks[other] & _LISTED:
                    marks[other] |= _LISTED
                    awake[size] = other
                    size += 1
        steps += 1
