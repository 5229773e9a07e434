"""Which blocks and units of a space are regular, as `likeness` has it, and where among them the locomotive is."""

from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, likeness, reaching
from automaton.blocks.design import BLANK, Frame, Pattern
from automaton.blocks.models import OWN_WALL, Model
from automaton.blocks.tree import NONE
from automaton.engines.changeable import changing_cells
from automaton.engines.leaping.following.hops import NotYetError, UnfitError
from automaton.engines.leaping.following.moves import STAY
from automaton.engines.leaping.following.top import Son
from automaton.space import Space
from dodecarail_support.arrays import Indices, Int32s
from navigation.atlas import OUTSIDE

_LOCOMOTIVE = 2  # cells
_NEAR = 2  # blank units before an irregular one: the locomotive turns in the first, and must keep out of the second


class Holder(NamedTuple):
    """A real block of the tree or, if that is NONE, a real unit of a row."""

    block: int
    row: int = NONE
    unit: int = NONE


class Found(NamedTuple):
    """The locomotive, as a port has it."""

    holder: Holder
    cells: Pattern
    gate: int
    beyond: Pattern


class Partition:
    """It may make more cells real. Its `idle` space has the same ones, without the locomotive."""

    def __init__(self, space: Space) -> None:
        self.space = space
        edits = None
        while edits != space.edits:
            edits = space.edits
            self._lift_the_locomotive()
            self.firsts: list[int] = self._regular_from()  # each row's first regular unit
            self.patterns = space.copies.all_patterns(self.idle.state) if space.copies else {}
            self.irregular = self._irregular_blocks()
            self.sons = self._sons_of_the_top()

    @property
    def has_a_top(self) -> bool:
        return bool(self.irregular) or not self.space.copies

    def _lift_the_locomotive(self) -> None:
        space = self.space
        self.changing = changing_cells(space)
        self.moving = self.changing[space.state[self.changing] != 0]
        self.idle = space.with_states(space.state[: len(space.atlas)].copy())
        self.idle.write(self.moving, 0)
        near = np.setdiff1d(np.union1d(self.changing, space.atlas.links[self.moving]), [OUTSIDE])
        if not 0 < len(self.moving) <= _LOCOMOTIVE or space.table.changes[self.idle.contexts(near)].any():
            raise NotYetError

    def _regular_from(self) -> list[int]:
        """Irregular units that the locomotive can soon come to join the top. Any others stay in their row."""
        firsts = likeness.clear_from(self.space)
        if firsts is None:
            raise UnfitError
        for number, row in enumerate(self.space.rows):
            model = likeness.unit_model(row.design, self.space.table)
            if not likeness.is_regular(model, BLANK):
                raise UnfitError
            end = firsts[number]
            is_near = True
            for pattern, count in folding.contents(self.idle, row, end):
                end += count
                if is_near and end <= row.in_place and not likeness.is_regular(model, pattern):
                    firsts[number] = end
                is_near = is_near and (pattern != BLANK or count <= _NEAR)
        return firsts

    def _irregular_blocks(self) -> set[int]:
        """With all on the way to them. A row is left out, but not its parent."""
        copies = self.space.copies
        if not copies:
            return set()
        tree = copies.tree
        found = likeness.restless_blocks(tree, self.space.table, self.patterns)
        found += [tree.first_row + row for row, first in enumerate(self.firsts) if first]
        if len(foreign := self.space.foreign_cells()):
            found += copies.owners(self.space.atlas)[foreign].tolist()
        return {block for last in set(found) for block in tree.way_to(last) if block < tree.first_row}

    def _sons_of_the_top(self) -> dict[Holder, Son]:
        """One that sees a damaged wall joins the top, and its own sons are tried."""
        space = self.space
        todo = [self._first_unit(row) for row in range(len(space.rows))] if not space.copies else []
        todo += [son for block in sorted(self.irregular) for son in self._sons_of(Holder(block))]
        edits = space.edits
        sons = {}
        for holder in todo:
            if holder.block in self.irregular:
                continue
            if holder.block == NONE:
                folding.make_real(space, space.rows[holder.row], holder.unit + 2)  # the last one is guarded
            son = Son(self.model(holder), self.cells(holder), self._frame(holder))
            if edits != space.edits or self._is_regular(son):
                sons[holder] = son
                continue
            if holder.block == NONE:
                self.firsts[holder.row] += 1
            else:
                self.irregular.add(holder.block)
            todo += self._sons_of(holder)
        return sons

    def _is_regular(self, son: Son) -> bool:
        state = self.idle.state
        pattern = son.model.design.pattern(state[son.cells])
        sees_the_halo = likeness.sees_the_halo(son.model, self.space.atlas, state, son.cells, son.frame)
        return sees_the_halo and likeness.is_regular(son.model, pattern)

    def _sons_of(self, holder: Holder) -> list[Holder]:
        """Of one in the top. For a row, that is its first regular unit."""
        if holder.block == NONE:
            return [self._first_unit(holder.row)]
        assert self.space.copies
        tree = self.space.copies.tree
        reaching.make_real_with_sons(self.space, holder.block)
        sons = tree.sons_of(holder.block)
        return [Holder(son) if son < tree.first_row else self._first_unit(son - tree.first_row) for son in sons]

    def _first_unit(self, row: int) -> Holder:
        return Holder(NONE, row, self.firsts[row])

    def model(self, holder: Holder) -> Model:
        space = self.space
        if holder.block == NONE:
            return likeness.unit_model(space.rows[holder.row].design, space.table)
        assert space.copies
        every, kinds = space.copies.tree.surroundings
        return likeness.model_in(space.copies.tree, space.table, every[kinds[holder.block]])

    def cells(self, holder: Holder) -> Int32s:
        if holder.block == NONE:
            return self.space.rows[holder.row].units[holder.unit]
        assert self.space.copies
        return self.space.copies.cells(holder.block)

    def _frame(self, holder: Holder) -> Frame:
        if holder.block == NONE:
            return self.space.rows[holder.row].frames[holder.unit]
        assert self.space.copies
        return self.space.copies.frames[holder.block]

    def locomotive(self) -> Found | None:
        """None if it is in the top's care."""
        sides: dict[Holder, Pattern] = {}
        for cell in self.moving.tolist():
            holder = self._holder_of(cell)
            if holder is None:
                return None
            entry = int(np.flatnonzero(self.cells(holder) == cell)[0])
            sides[holder] = tuple(sorted((*sides.get(holder, ()), (entry, int(self.space.state[cell])))))
        for holder, cells in sides.items():
            if OWN_WALL in self.model(holder).walls_touched(cells):
                return None if holder in self.sons else self._crossing(holder, sides)
        (holder, cells), *others = sides.items()
        walls = self.model(holder).walls_touched(cells)
        if others or len(walls) > 1:
            raise UnfitError
        return Found(holder, cells, min(walls, default=STAY), ())

    def _crossing(self, son: Holder, sides: dict[Holder, Pattern]) -> Found:
        parent, gate = son._replace(unit=son.unit - 1), 0
        if son.unit <= 0:
            assert self.space.copies
            tree = self.space.copies.tree
            block = tree.first_row + son.row if son.block == NONE else son.block
            parent, gate = Holder(int(tree.parent[block])), int(tree.gate[block])
        if sides.keys() - {parent, son}:
            raise UnfitError
        return Found(parent, sides.get(parent, ()), gate, sides[son])

    def _holder_of(self, cell: int) -> Holder | None:
        """None unless it is regular."""
        space = self.space
        rows: Indices | range = range(len(space.rows))
        if copies := space.copies:
            block = int(copies.owners(space.atlas)[cell])
            if block < copies.tree.first_row:
                return None if block in self.irregular else Holder(block)
            rows = np.array([block - copies.tree.first_row])
        for number in map(int, rows):
            row = space.rows[number]
            for unit in range(self.firsts[number], len(row.units)):
                if cell in row.units[unit]:
                    if unit in row.folds:
                        raise UnfitError
                    return Holder(NONE, number, unit)
        return None
