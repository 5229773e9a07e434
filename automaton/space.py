"""The cells' states, on an atlas, with the blocks and rows that lie beyond them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from automaton.background import Background
from automaton.blocks.copies import Copies
from automaton.blocks.design import Design, Frame, Pattern
from automaton.blocks.infinite import InfiniteTree, population_of
from automaton.blocks.row import Row
from automaton.blocks.tree import BlockTree
from automaton.files.cuts import Cut
from automaton.rules.ordered import OrderedTable
from automaton.rules.table import Table
from automaton.tally import Tally
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.interrupts import held
from dodecarail_support.io.digits import brief
from dodecarail_support.kernels.arrays import Indices, Int32s, Int64s, UInt8s, widened
from navigation.coordinates.tilings import DODECAGRID
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import OUTSIDE, Atlas

MAX_CELLS = 40_000_000  # by default: about two gigabytes of links in the dodecagrid
_LEAST_GROWTH = 8  # units: each growth has the engine wired again, so a short row takes several at once


class Space:
    """What the engines, the file formats and the layout share.

    Only an engine writes to `state` directly. Everything else goes through a method that counts in `edits`,
    which tells an engine's owner that what the engine knows is out of date. `revision` counts just those that may
    change the infinite configuration, and so not a row that is lengthened, or a block that is made real.

    A space either has a tree of blocks, which all its rows belong to, or has loose cells with rows among them.
    """

    def __init__(self, table: Table, max_cells: int = MAX_CELLS) -> None:
        self.table = table
        self.atlas = Atlas(table.tiling, max_cells)
        self.rows: list[Row] = []
        self.copies: Copies | None = None  # if it has a tree
        self.cuts: tuple[Cut, ...] = ()  # where the cell list that it came from has left rows out
        self.steps = 0
        self.edits = 0
        self.revision = 0
        self.watch_edits = 0  # the edits that only chose other cells to watch
        self.tally = Tally()
        self._state: UInt8s = np.zeros(0, np.uint8)

    @property
    def state(self) -> UInt8s:
        """By atlas index, with room for the atlas's whole capacity."""
        self._state = widened(self._state, self.atlas.capacity)
        return self._state

    @property
    def infinite(self) -> InfiniteTree | None:
        return self.copies.infinite if self.copies else None

    @property
    def population(self) -> int:
        """Of all blocks, and of the listed units and nodes, real or not."""
        count = int(np.count_nonzero(self.state[: len(self.atlas)]))
        if infinite := self.infinite:
            count -= int(np.count_nonzero(self.state[infinite.all_cells()]))
            count += population_of(infinite.tree, infinite.nodes_now(self.state).packed())
        for row, listed in zip(self.rows, self.listed_units()):
            count += self._unreal_population(row, listed)
        if self.copies:
            count += self.copies.unreal_population()
        return count

    def _unreal_population(self, row: Row, listed: int) -> int:
        """What a row's listed units have beyond the cells of its real ones. It may be negative."""
        design = row.design
        # A row that has not begun lists one blank unit past its runs, and two units at least.
        blank_units = listed - len(row.units) if row.begun else max(1, 2 - row.length(self.state))
        count = blank_units * design.population
        for runs in (row.kept, *row.folds.values()):
            count += sum(design.population_of(pattern) * units for pattern, units in runs)
        for runs in row.folds.values():
            shown, _ = runs[0]  # by the fold's real cells, which are counted already
            count -= design.population_of(shown)
        return count

    @property
    def begun_rows(self) -> list[Row]:
        return [row for row in self.rows if row.begun]

    @property
    def confined(self) -> bool:
        """Whether the rule has a small full table, and can change no cell outside the atlas."""
        table = self.table
        small = isinstance(table, OrderedTable) and table.tiling is DODECAGRID and len(table.symbols) == 3
        return small and table.birth > 3  # a cell outside has at most three neighbours inside

    def copy(self) -> "Space":
        """With the same indices."""
        twin = self.with_states(self.state[: len(self.atlas)].copy())
        twin.atlas = self.atlas.copy()
        twin.tally = self.tally.copy()
        twin.copies = self.copies.copy() if self.copies else None
        twin.rows = [row.on(twin.atlas) for row in self.rows]
        return twin

    def with_states(self, state: UInt8s) -> "Space":
        """Other colours on the same atlas and rows."""
        twin = copy(self)
        twin.adopt(state)
        return twin

    def adopt(self, state: UInt8s) -> None:
        self._state = state
        self._revise()

    def write(self, cells: Indices, states: ArrayLike) -> None:
        self.state[cells] = states
        self._revise()

    def _revise(self) -> None:
        self.edits += 1
        self.revision += 1

    @contextmanager
    def rearranging(self) -> Iterator[None]:
        """For writes that only show the same configuration in other real cells."""
        revision = self.revision
        yield
        self.revision = revision

    def paint(self, words: Sequence[str], states: ArrayLike) -> Int32s:
        cells = self.atlas.indices(words)
        self.write(cells, states)
        return cells

    def change_table(self, table: Table) -> None:
        """Keep the cells, and go on under another rule."""
        require_same_states(self.table, table)
        self.table = table
        self._revise()

    def recolour(self, block: int, pattern: Pattern) -> None:
        """Give a block of the tree this pattern. Unless the block is real, it must be a regular one."""
        assert self.copies
        if block in self.copies.frames:
            self.state[self.copies.cells(block)] = self.copies.tree.design_of(block).colours(pattern)
        elif pattern:
            self.copies.patterns[block] = pattern
        else:
            self.copies.patterns.pop(block, None)
        self._revise()

    def indices(self, addresses: Indices) -> Indices:
        """OUTSIDE for a cell that is not real. In a space without a tree, a cell's `address` is just its index."""
        return self.copies.indices(addresses.astype(np.int64, copy=False)) if self.copies else addresses

    def showing(self, addresses: Indices, state: int) -> list[int]:
        """Those of them that are real, and in this non-blank state. A locomotive is always in real cells."""
        found: list[int] = addresses[self.state[self.indices(addresses)] == state].tolist()
        return found

    def watch(self, group: int, cells: Indices) -> None:
        """Choose the addresses of one of the tally's groups. They must lie outside the rows."""
        if not np.array_equal(self.tally.cells[group], cells):
            self.tally.choose(group, cells)
            self.watch_edits += 1
            self.edits += 1

    def watched(self, size: int) -> UInt8s:
        """For each cell of the atlas, a bit for each group that it is in."""
        marks = np.zeros(size, np.uint8)
        for group, addresses in enumerate(self.tally.cells):
            marks[self.indices(addresses)] |= 1 << group
        marks[OUTSIDE] = 0
        return marks

    def foreign_cells(self) -> Indices:
        """In a space with a tree, the non-blank cells that are no entry of a block, unit or node."""
        assert self.copies
        state = self.state[: len(self.atlas)].copy()
        nodes = [self.infinite.all_cells()] if self.infinite else []
        for cells in (self.copies.all_cells, *nodes, *(cells for row in self.rows for cells in row.units)):
            state[cells] = 0
        return np.flatnonzero(state)

    def live(self) -> Indices:
        return np.flatnonzero(self.state[: len(self.atlas)])

    def around(self, cells: Indices) -> Int32s:
        """(cell, neighbour) in the order of the rule's weights."""
        links = self.atlas.links
        near = links[cells]
        odd = self.atlas.depth[cells, None] % 2 == 1
        ordered = np.where(odd, near[:, self.table.tiling.mirror], near)
        if self.table.neighbours == near.shape[1]:
            return ordered
        # Across a vertex of the pentagrid. Either way round may be missing from the atlas.
        sides = np.arange(5)
        after = np.roll(sides, -1)
        one_way = links[near, after]
        other_way = links[near[:, after], sides]
        return np.hstack([ordered, one_way | other_way])

    def contexts(self, cells: Indices) -> Int64s:
        seen = self.state[np.column_stack([cells, self.around(cells)])]
        contexts: Int64s = self.table.weights[np.arange(seen.shape[1]), seen].sum(axis=1)
        return contexts

    def add_background(self, background: Background, design: Design | None = None) -> Row:
        """With no real units yet. Equal backgrounds share a design."""
        self._require_confined()
        alike = (
            row.design
            for row in self.rows
            if row.background and (row.background.shift, row.background.unit) == (background.shift, background.unit)
        )
        design = design or next(alike, None) or Design.of(background, self.table, self.atlas.limit)
        row = self.add_row(design, background.frame)
        row.background = background
        return row

    def add_row(self, design: Design, frame: Isometry) -> Row:
        self._require_confined()
        if not frame.keeps_orientation:
            raise InputError("a background's isometries must keep orientation")
        row = Row(design, self.atlas, lambda: frame)
        row.frames = [Frame().then(self.atlas, frame)]
        self.rows.append(row)
        return row

    def plant(self, tree: BlockTree) -> None:
        """Give an empty space a tree. `window.fill` must then give it its colours."""
        self._require_confined()
        self.copies = Copies(tree)
        self.rows = [Row(tree.design_of(block), self.atlas, partial(tree.frame, block)) for block in tree.rows]

    def _require_confined(self) -> None:
        if not self.confined:
            raise InputError("a background needs a dodecagrid table of 3 states with no birth below 4")

    def require_room(self, row: Row, units: int) -> None:
        if units * len(row.blank) > self.atlas.limit:
            raise LimitError(f"a row of {brief(units, 18)} units is more than the limit of {self.atlas.limit:,} cells")

    def extend(self, row: Row, units: int, paint: bool = True) -> None:
        """Make a row real up to this many units."""
        self.require_room(row, units)
        marked = row.blank != 0
        while len(row.units) < units:
            cells, following = row.add_next()
            with held():
                if paint:
                    if self.state[cells[marked]].any():
                        raise InputError(f"unit {len(row.units)} of a background runs into other cells")
                    self.state[cells[marked]] = row.blank[marked]
                row.units.append(cells)
                row.frames.append(following)
                self.edits += 1

    def guards(self) -> UInt8s:
        """Marks the folds, and whatever is real and has a son that is not. No engine steps a marked cell."""
        marks = np.zeros(self.atlas.capacity, np.uint8)
        if self.copies and (frontier := self.copies.frontier()):
            marks[: len(self.atlas)] = np.isin(self.copies.owners(self.atlas), frontier, kind="table")
        for row in self.begun_rows:
            for index in (-1, *row.folds):
                marks[row.units[index]] = 1
        return marks

    def grow(self, changing: Indices) -> None:
        """Lengthen the rows whose last unit holds one of these cells, by a share that keeps the cost linear."""
        for row in self.begun_rows:
            if np.isin(changing, row.units[-1]).any():
                had = len(row.units)
                try:
                    self.extend(row, had + max(_LEAST_GROWTH, had // 2))
                except LimitError:
                    self.extend(row, had + 1)

    def used_units(self) -> list[int]:
        return [row.used(self.state) for row in self.rows]

    def listed_units(self) -> list[int]:
        """Those in use and one more, but at least two. How many more are real depends on the engine."""
        return [max(2, used + 1) for used in self.used_units()]

    def cut(self, units: Sequence[int]) -> UInt8s:
        """A copy of the states with just this many units in each row."""
        for row, count in zip(self.rows, units):
            self.extend(row, count)
        state = self.state[: len(self.atlas)].copy()
        for row, count in zip(self.rows, units):
            for cells in row.units[count:]:
                state[cells[row.blank != 0]] = 0
        return state


def require_same_states(old: Table, new: Table) -> None:
    if new.tiling is not old.tiling or new.symbols != old.symbols:
        raise InputError(
            f"these cells are for the {old.tiling}, with the states {', '.join(old.symbols)}; "
            f"the rule {new.name} is not"
        )
