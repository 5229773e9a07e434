"""The cells' states, on an atlas, with the periodic rows that lie beyond them."""

from collections.abc import Sequence

import numpy as np

from automaton.background import Background, Row
from automaton.interrupts import held
from automaton.rules.rule import Rule, TableRule
from navigation.arrays import Ints
from navigation.atlas import Atlas, widened
from navigation.errors import InputError, LimitError
from navigation.grids import dodecagrid

MAX_CELLS = 40_000_000


class Space:
    """What the engines, the file formats and the layout share. `World` is its public face."""

    def __init__(self, rule: Rule, max_cells: int = MAX_CELLS) -> None:
        self.rule, self.atlas = rule, Atlas(rule.grid, max_cells)
        self.rows: list[Row] = []
        self.steps = 0
        self._state: Ints = np.zeros(0, np.uint8)

    @property
    def state(self) -> Ints:
        """By atlas index, with room for the atlas's whole capacity."""
        self._state = widened(self._state, self.atlas.capacity)
        return self._state

    @property
    def confined(self) -> bool:
        """Whether the rule has a small full table, and can change no cell outside the atlas."""
        rule = self.rule
        return isinstance(rule, TableRule) and rule.grid is dodecagrid and len(rule.symbols) == 3 < rule._birth

    def paint(self, words: Sequence[str], states: Sequence[int]) -> Ints:
        cells = self.atlas.indices(words)
        self.state[cells] = states
        return cells

    def live(self) -> Ints:
        return np.flatnonzero(self.state[: len(self.atlas)])

    def around(self, cells: Ints) -> Ints:
        """(cell, neighbour) in the order of the rule's weights."""
        links = self.atlas.links
        near = links[cells]
        near = np.where(self.atlas.depth[cells, None] % 2 == 1, near[:, self.rule.grid._mirror], near)
        if self.rule._neighbours == near.shape[1]:
            return near
        sides, after = np.arange(5), np.roll(np.arange(5), -1)
        return np.hstack([near, links[links[cells], after] | links[links[cells][:, after], sides]])

    def contexts(self, cells: Ints) -> Ints:
        seen = self.state[np.column_stack([cells, self.around(cells)])]
        contexts: Ints = self.rule._weights[np.arange(seen.shape[1]), seen].sum(axis=1)
        return contexts

    def add_row(self, background: Background) -> Row:
        """Add a background with no real units yet."""
        if not self.confined:
            raise InputError("a background needs a dodecagrid table of 3 states with no birth below 4")
        self.rows.append(Row(background, self.rule, self.atlas))
        return self.rows[-1]

    def extend(self, row: Row, units: int, paint: bool = True) -> None:
        """Make a row real up to this many units."""
        if units * len(row.blank) > self.atlas.limit:
            raise LimitError(f"a row of {units:,} units is more than the limit of {self.atlas.limit:,} cells")
        marked = row.blank != 0
        while len(row.units) < units:
            cells = row.chart_next()
            with held():
                if paint:
                    if self.state[cells[marked]].any():
                        raise InputError(f"unit {len(row.units)} of a background runs into other cells")
                    self.state[cells[marked]] = row.blank[marked]
                row.append(cells)

    def guards(self) -> Ints:
        """Marks the last real unit of each row. No engine changes a marked cell."""
        marks = np.zeros(self.atlas.capacity, np.uint8)
        for row in self.rows:
            marks[row.units[-1]] = 1
        return marks

    def grow(self, changing: Ints) -> None:
        """Lengthen the rows whose last unit holds one of these cells, by a share that keeps the cost linear."""
        for row in self.rows:
            if np.isin(changing, row.units[-1]).any():
                had = len(row.units)
                try:
                    self.extend(row, had + max(8, had // 2))
                except LimitError:
                    self.extend(row, had + 1)

    def cut(self, units: Sequence[int]) -> Ints:
        """A copy of the states with just this many units in each row."""
        for row, count in zip(self.rows, units):
            self.extend(row, count)
        state = self.state[: len(self.atlas)].copy()
        for row, count in zip(self.rows, units):
            for cells in row.units[count:]:
                state[cells[row.blank != 0]] = 0
        return state
