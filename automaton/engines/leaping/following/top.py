"""The *top*: all the cells that are in no regular block. It is a design of its own, and is learnt by hops.

That is a routed circuit, or the painted blocks of a tree with those on the way to them. The walls of its regular sons
are in its care, so it is wired together with the cells by which the locomotive crosses into them.

Its wiring names cells by their indices. So it outlasts a letting go of cells only if the top and its sons are just the
entries of blocks, with no unit and no foreign cell, and each of those entries has the same index again.
"""

import numpy as np

from automaton.blocks import invariance
from automaton.blocks.design import Pattern
from automaton.blocks.isolated import OWN_WALL
from automaton.engines.leaping import NotYetError, UnfitError
from automaton.engines.leaping.following.any_block import AnyBlock
from automaton.engines.leaping.following.bits import Bits
from automaton.engines.leaping.following.hops import DEEP, PAST, ActiveSet, Hops
from automaton.engines.reachability import reachable_cells
from automaton.engines.wiring import GUARD, wiring_of
from automaton.space import Space
from dodecarail_support.interrupts import give_way
from dodecarail_support.kernels.arrays import Indices, Int32s
from navigation.indices.atlas import BASE


def crossing_cells(son: AnyBlock) -> Int32s:
    """Where the locomotive may be as it crosses the son's own wall, as cells of the atlas."""
    return son.cells[son.isolated.collars[OWN_WALL].crossing - BASE]


class Top:
    def __init__(self, space: Space, sons: list[AnyBlock]) -> None:
        """Nothing may be moving in the space but a locomotive in the top's care."""
        nothing = np.zeros(0, np.int32)
        near = [son.cells[son.isolated.around(son.isolated.collars[OWN_WALL].crossing) - BASE] for son in sons]
        beyond = np.zeros(len(space.atlas), np.bool_)
        for son, cells in zip(sons, near):
            beyond[son.cells] = True
            beyond[cells] = False
        found = reachable_cells(space, True, np.concatenate([nothing, *map(crossing_cells, sons)]), beyond)
        if not found.lone:
            raise NotYetError
        give_way()  # for a large circuit, each stage takes some tenths of a second
        self._wiring = wiring = wiring_of(space, found)
        wiring.token[:] &= ~GUARD  # a son is guarded for the sake of its own sons, but the top comes nowhere near those
        self._number = np.full(len(space.atlas), -1, np.int32)  # the wiring's, for each cell of the atlas
        self._number[wiring.cells] = np.arange(len(wiring.cells))
        resting = np.flatnonzero(~found.transient)
        self.variables = wiring.cells[resting]
        self._entries: dict[int, tuple[AnyBlock, int]] = {}  # by the wiring's number: a son, and the entry there

        son_marks = np.zeros(len(wiring.cells), np.uint8)
        is_variable = np.zeros(len(space.atlas), np.bool_)
        is_variable[self.variables] = True
        for son in sons:
            closed = invariance.closed_boundary(son.isolated, space.atlas, son.cells, son.frame, is_variable)
            if closed is None:
                raise UnfitError
            wiring.token[self._numbers(closed)] |= GUARD
            entries = np.flatnonzero(self._number[son.cells] >= 0)
            self._entries |= {int(self._number[son.cells[entry]]): (son, entry) for entry in entries.tolist()}
            son_marks[self._numbers(son.cells)] = PAST
            son_marks[self._numbers(crossing_cells(son))] = DEEP
            at_a_wall = son.cells[np.array(list(son.isolated.wall_at)) - BASE]
            son_marks[self._numbers(np.intersect1d(crossing_cells(son), at_a_wall))] = 0

        watched = np.concatenate([nothing, *space.tally.cells])
        addresses = dict(zip(space.indices(watched).tolist(), watched.tolist()))
        self.hops = Hops(wiring, resting, son_marks, addresses)
        self.places = dict(zip(self.variables.tolist(), self.hops.places.tolist()))  # among the bits
        self.words = self.hops.packed(space.state[self.variables])

    def _numbers(self, cells: Indices) -> Int32s:
        """Of those that can change."""
        numbers = self._number[cells]
        return numbers[numbers >= 0]

    def colours(self, bits: Bits) -> Indices:
        """Of the `variables`."""
        return self.hops.unpacked(bits)

    def active_set(self, cells: Indices, colours: Indices) -> ActiveSet:
        """For a locomotive in these cells of the atlas, which the wiring's proof must allow for."""
        numbers = self._number[cells]
        is_transient = self._wiring.token[numbers] % GUARD != 0
        is_possible = ((self._wiring.possible[numbers] >> colours) & 1) == 1
        if not ((numbers >= 0) & is_transient & is_possible).all():
            raise UnfitError
        return self.hops.active_set(tuple(sorted((4 * numbers + colours).tolist())))

    def cells(self, active: ActiveSet) -> tuple[Int32s, Indices]:
        """All of its items, as cells of the atlas and their colours. An awake variable's is 0."""
        items = np.array(active.items, np.int64)
        return self._wiring.cells[items >> 2], items & 3

    def reaches_a_son(self, active: ActiveSet) -> bool:
        return any((item >> 2) in self._entries for item in active.items)

    def coming_out(self, son: AnyBlock, cells: Pattern) -> ActiveSet:
        """For a locomotive in these entries of a son, which has just touched its wall."""
        entries, colours = np.array(cells, np.int64).reshape(-1, 2).T
        active = self.active_set(son.cells[entries], colours)
        if active.is_in_a_son or any((item >> 2) not in self._entries for item in active.items):
            raise UnfitError
        return active

    def gone_in(self, active: ActiveSet) -> tuple[AnyBlock, Pattern]:
        """For an active set that is in a son: that son, and the locomotive's entries there."""
        if any((item >> 2) not in self._entries for item in active.items):
            raise UnfitError
        found = [self._entries[item >> 2] for item in active.items]
        son, _ = found[0]
        cells = tuple(sorted((entry, item & 3) for (_, entry), item in zip(found, active.items) if item & 3))
        if any(other != son for other, _ in found) or son.isolated.walls_touched(cells):
            raise UnfitError
        return son, cells
