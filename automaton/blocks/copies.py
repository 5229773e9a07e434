"""The state of a tree's blocks in one space: the cells of the real ones, and the patterns of the others."""

from __future__ import annotations

from copy import copy

import numpy as np

from automaton.blocks.design import BLANK, Frame, Pattern
from automaton.blocks.infinite import InfiniteTree
from automaton.blocks.tree import NONE, BlockTree, parts_of
from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s, widened
from navigation.indices.atlas import OUTSIDE, Atlas


class Copies:
    """A real block's parent is real. A row that has begun and a real node are in `lowest`, but not in `frames`."""

    def __init__(self, tree: BlockTree) -> None:
        self.tree = tree
        self.patterns: dict[int, Pattern] = {}  # of the blocks that are neither real nor blank
        self.generation = 0  # how often cells have been let go, which gives other cells their indices
        self.let_go_at = -1  # the step of the last time, if any
        self.needed = 0  # the atlas's length after the last time, or when every block was to be kept
        self.infinite = InfiniteTree(tree) if tree.grammar else None
        self.clear()

    def clear(self) -> None:
        """Forget which blocks are real."""
        self.frames: dict[int, Frame] = {}  # of the real blocks, parents first
        self.lowest: dict[int, int] = {}  # the index of the lowest cell behind each one's wall
        self.starts: Int32s = np.full(len(self.tree), NONE, np.int32)  # where each one's cells begin in `all_cells`
        self.all_cells: Int32s = np.zeros(1, np.int32)  # of the real blocks, one after another, and then OUTSIDE
        self._end = 0  # of those cells
        self._owners: Int32s = np.zeros(0, np.int32)  # as last found
        self._owner_count = 0  # the length of `lowest` then
        if self.infinite:
            self.infinite.clear()

    def copy(self) -> Copies:
        twin = copy(self)
        twin.patterns = dict(self.patterns)
        twin.frames = dict(self.frames)
        twin.lowest = dict(self.lowest)
        twin.starts = self.starts.copy()
        twin.all_cells = self.all_cells.copy()
        twin.infinite = self.infinite.copy() if self.infinite else None
        return twin

    def path_of(self, block: int) -> str | None:
        """For a real node, or the root of the infinite tree. None for any other block."""
        if not self.infinite or block < self.tree.infinite:
            return None
        return self.infinite.paths.get(block, "")

    def add(self, block: int, frame: Frame, cells: Int32s) -> None:
        end = self._end + len(cells)
        if end > len(self.all_cells):
            self.all_cells = widened(self.all_cells, 2 * end)
        self.all_cells[self._end : end] = cells
        self.starts[block] = self._end
        self._end = end
        self.frames[block] = frame
        self.patterns.pop(block, None)

    def cells(self, block: int) -> Int32s:
        """Of a real block, by entry."""
        start = int(self.starts[block])
        return self.all_cells[start : start + len(self.tree.design_of(block).blank)]

    def pattern(self, state: UInt8s, block: int) -> Pattern:
        if block in self.frames:
            return self.tree.design_of(block).pattern(state[self.cells(block)])
        return self.patterns.get(block, BLANK)

    def all_patterns(self, state: UInt8s) -> dict[int, Pattern]:
        """Of the blocks that are not blank, real or not."""
        real = {block: self.pattern(state, block) for block in self.frames}
        return self.patterns | {block: pattern for block, pattern in real.items() if pattern}

    def colours(self, state: UInt8s, block: int) -> UInt8s:
        """By entry."""
        if block in self.frames:
            return state[self.cells(block)]
        return self.tree.design_of(block).colours(self.patterns.get(block, BLANK))

    def unreal_population(self) -> int:
        """The non-blank cells of the blocks that are not real, rows left out."""
        unreal = np.flatnonzero(self.starts[: self.tree.first_row] == NONE)
        return self.tree.population(unreal, self.patterns)

    def indices(self, addresses: Int64s) -> Int32s:
        """OUTSIDE for a cell that is not real."""
        blocks, entries = parts_of(addresses)
        starts = self.starts[blocks]
        is_real = starts != NONE
        positions = np.where(is_real, starts + entries, 0)
        return np.where(is_real, self.all_cells[positions], OUTSIDE).astype(np.int32)

    def owners(self, atlas: Atlas) -> Int32s:
        """For each cell of the atlas, the last real block, row or node that has it behind its wall."""
        if len(self._owners) != len(atlas) or self._owner_count != len(self.lowest):
            blocks = np.array([NONE, *self.lowest], np.int32)
            self._owners = blocks[atlas.regions(np.fromiter(self.lowest.values(), np.int64))]
            self._owner_count = len(self.lowest)
        return self._owners

    def frontier(self) -> list[int]:
        """The real blocks with a son that is not real, and the nodes likewise."""
        real = np.fromiter(self.frames, np.int64)
        sons = self.tree.sons[real]
        is_missing = (sons != NONE) & ~np.isin(sons, np.fromiter(self.lowest, np.int64))
        nodes = [self.infinite.real[path].block for path in self.infinite.frontier()] if self.infinite else []
        return [*real[is_missing.any(axis=1)].tolist(), *nodes]
