"""Which blocks, units and nodes of a space are regular, as `invariance` has it, and where the locomotive is."""

from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, invariance, random_access
from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.isolated import OWN_WALL
from automaton.engines.leaping import NotYetError, UnfitError
from automaton.engines.leaping.following.any_block import AnyBlock, BlockOf, NodeOf, UnitOf, block_containing
from automaton.engines.leaping.following.moves import STAY
from automaton.engines.leaping.following.top import crossing_cells
from automaton.engines.reachability import changing_cells
from automaton.space import Space
from navigation.indices.atlas import OUTSIDE

_LOCOMOTIVE = 2  # cells
_NEAR = 2  # blank units before an irregular one: the locomotive turns in the first, and must keep out of the second


class Locomotive(NamedTuple):
    """The locomotive, as a port has it."""

    block: AnyBlock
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
            self._require_regular_nodes()
            self.firsts: list[int] = self._regular_from()  # each row's first unit that is not in the top
            self.patterns = space.copies.all_patterns(self.idle.state) if space.copies else {}
            self.irregular: set[int] = self._irregular_blocks()  # those in the top
            self.sons = self._sons_of_the_top()

    @property
    def has_a_top(self) -> bool:
        return bool(self.irregular) or not self.space.copies

    def _is_in_the_top(self, block: AnyBlock) -> bool:
        if isinstance(block, BlockOf):
            return block.number in self.irregular
        return isinstance(block, UnitOf) and block.index < self.firsts[block.row]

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
        firsts = invariance.clear_from(self.space)
        if firsts is None:
            raise UnfitError
        for number, row in enumerate(self.space.rows):
            isolated = invariance.isolated_unit(row.design, self.space.table)
            if not invariance.is_regular(isolated, BLANK):
                raise UnfitError
            end = firsts[number]
            for pattern, count in folding.contents(self.idle, row, end):
                start, end = end, end + count
                if pattern == BLANK and count > _NEAR:
                    break
                if invariance.is_regular(isolated, pattern):
                    continue
                if end <= row.in_place:
                    firsts[number] = end
                elif start == firsts[number]:  # what is left of the row must begin with a regular unit
                    raise UnfitError
        return firsts

    def _require_regular_nodes(self) -> None:
        """Those that are not real are. The patterns of the others are noted, without the locomotive."""
        space = self.space
        if not space.copies or not space.infinite:
            return
        infinite = space.infinite
        foreign = space.foreign_cells()
        if len(foreign) and (space.copies.owners(space.atlas)[foreign] >= infinite.tree.infinite).any():
            raise UnfitError
        patterns = {path: node.pattern(self.idle.state) for path, node in infinite.real.items()}
        if not all(invariance.is_regular(NodeOf(space, path).isolated, pattern) for path, pattern in patterns.items()):
            raise UnfitError
        for path, pattern in patterns.items():
            infinite.nodes.put(path, pattern)

    def _irregular_blocks(self) -> set[int]:
        """With all on the way to them. A row is left out, but not its parent."""
        copies = self.space.copies
        if not copies:
            return set()
        tree = copies.tree
        found = invariance.blocks_to_keep_real(tree, self.space.table, self.patterns)
        found += [tree.first_row + row for row, first in enumerate(self.firsts) if first]
        if len(foreign := self.space.foreign_cells()):
            found += copies.owners(self.space.atlas)[foreign].tolist()
        return {block for last in set(found) for block in tree.way_to(last) if block < tree.first_row}

    def _sons_of_the_top(self) -> list[AnyBlock]:
        """One that sees a damaged wall joins the top, and its own sons are tried."""
        space = self.space
        edits = space.edits
        todo: list[AnyBlock] = [BlockOf(space, 0)] if self.irregular else []
        if not space.copies:
            todo += (UnitOf(space, row, first) for row, first in enumerate(self.firsts))
        sons = []
        for block in todo:
            if isinstance(block, BlockOf):  # its own sons are nothing to the top, and may be long rows
                random_access.make_real(space, block.number)
            else:
                block.make_real()
            # Once more is real, `idle` is out of date, and all this is done again.
            if not self._is_in_the_top(block) and (edits != space.edits or self._is_regular(block)):
                sons.append(block)
                continue
            if isinstance(block, BlockOf):
                self.irregular.add(block.number)
            elif isinstance(block, NodeOf):
                raise UnfitError
            else:
                self.firsts[block.row] = max(self.firsts[block.row], block.index + 1)
            todo += block.sons().values()
        return sons

    def _is_regular(self, son: AnyBlock) -> bool:
        state = self.idle.state
        sees_the_halo = invariance.sees_the_halo(son.isolated, self.space.atlas, state, son.cells, son.frame)
        return sees_the_halo and invariance.is_regular(son.isolated, son.isolated.design.pattern(state[son.cells]))

    def locomotive(self) -> Locomotive | None:
        """None if it is in the top's care."""
        sides: dict[AnyBlock, Pattern] = {}
        for cell in self.moving.tolist():
            block = block_containing(self.space, cell)
            if block and not self._is_in_the_top(block):
                if isinstance(block, UnitOf) and block.index in self.space.rows[block.row].folds:
                    raise UnfitError
                item = int(np.flatnonzero(block.cells == cell)[0]), int(self.space.state[cell])
                sides[block] = tuple(sorted((*sides.get(block, ()), item)))
        son = next((each for each, cells in sides.items() if OWN_WALL in each.isolated.walls_touched(cells)), None)
        if son in self.sons or sum(map(len, sides.values())) < len(self.moving):
            for block, cells in sides.items():
                if block not in self.sons or not np.isin(block.cells[list(dict(cells))], crossing_cells(block)).all():
                    raise NotYetError
            return None
        if son:
            parent, gate = son.parent()
            if sides.keys() - {parent, son}:
                raise UnfitError
            return Locomotive(parent, sides.get(parent, ()), gate, sides[son])
        (block, cells), *others = sides.items()
        walls = block.isolated.walls_touched(cells)
        if others or len(walls) > 1:
            raise UnfitError
        return Locomotive(block, cells, min(walls, default=STAY), ())
