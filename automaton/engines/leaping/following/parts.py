"""A space taken apart into a finite part and rows of runs, and the same put back as cells."""

from typing import NamedTuple

import numpy as np

from automaton.blocks import folding
from automaton.blocks.likeness import ABOVE, FIRST, MODEL
from automaton.blocks.row import Run
from automaton.engines.changeable import changing_cells
from automaton.engines.leaping.following.hops import Node, UnfitError
from automaton.engines.leaping.following.models import NotYetError, models_of
from automaton.engines.leaping.following.runs import Runs, Trip, linked, listed, popped
from automaton.space import Space
from dodecarail_support.arrays import Indices


class Inside(NamedTuple):
    """The unit that the locomotive is in."""

    row: int
    inner: Runs  # the units before it, nearest first
    outer: Runs


class Parts:
    """The locomotive is at `node`: in the finite part or, if `inside` is set, in the model of that row."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._models = models = models_of(space)
        self.hops = models.hops
        self.units = models.units
        self.own = self.hops.mask(models.finite)
        self._finite = models.wiring.cells[models.finite]
        self.bits = self.hops.packed(models.finite, space.state[self._finite])
        self.inside: Inside | None = None
        self.state = 0  # of the unit that it is inside

        transient = models.wiring.cells[models.transient]
        self._moving: Indices = transient[space.state[transient] != 0]  # as the space shows them
        self._awake: Indices = np.union1d(self._moving, models.changing)
        self._idle = space.with_states(space.state.copy())
        self._idle.write(self._moving, 0)
        self.rows = [self._runs(index, first) for index, first in enumerate(models.firsts)]
        self.node = self._find_locomotive()
        del self._idle
        self._shown: list[object] = list(self.rows)
        if self.inside:
            self._shown[self.inside.row] = self.inside
        self._slots: dict[int, list[folding.Slot]] = {}  # what the real units hold, for the rows that we have written
        self._watched = set(models.wiring.cells[models.wiring.watched != 0].tolist())
        self._edits = space.edits
        self._revision = space.revision

    @property
    def is_current(self) -> bool:
        """Whether the space has the same configuration, and watches no cell that the hops do not end at."""
        number = self._models.number
        watched = (cell for cells in self.space.tally.cells for cell in cells.tolist())
        known = self._edits == self.space.edits or all(
            cell in self._watched or cell >= len(number) or number[cell] < 0 for cell in watched
        )
        return known and self._revision == self.space.revision

    def changing(self) -> Indices:
        space = self.space
        if self._edits != space.edits:  # a fold may have been opened, and the locomotive moved to other real cells
            return changing_cells(space)
        near = np.union1d(self._awake, space.atlas.links[self._awake])
        near = near[near != 0]
        changing: Indices = near[space.table.changes[space.contexts(near)] != 0]
        return changing

    def arrive(self, row: int, trip: Trip) -> bool:
        """Put the locomotive where a trip has ended. Returns whether that is out of the row."""
        unit = self.units[row]
        if not trip.port.inward and not trip.inner:
            self.node = unit.exit(trip.port)
            self.rows[row] = trip.outer
            self.inside = None
            return True
        self.node = unit.start(trip.port)
        self.state, rest = popped(trip.outer if trip.port.inward else trip.inner, unit.blank)
        self.inside = Inside(row, trip.inner, rest) if trip.port.inward else Inside(row, rest, trip.outer)
        return False

    def store(self) -> None:
        """Write it all to the space. At the limit of cells it raises, and has changed no colour."""
        space = self.space
        firsts = self._models.firsts
        if self._edits != space.edits:
            self._shown = [object()] * len(self.rows)
            self._slots = {}
        showing: list[object] = list(self.rows)
        if self.inside:
            showing[self.inside.row] = self.inside, self.state
        plans = {row: self._plan(row) for row, now in enumerate(showing) if now is not self._shown[row]}
        for row, plan in plans.items():
            folding.make_room(space, space.rows[row], firsts[row], plan.slots)

        space.write(self._moving, 0)
        space.write(self._finite, self.hops.unpacked(self._models.finite, self.bits))
        for row, plan in plans.items():
            folding.write(space, space.rows[row], firsts[row], plan.slots, self._slots.get(row))
            self._slots[row] = plan.slots
        items = np.array(self.node.items, np.int64)
        self._awake = self._models.wiring.cells[items >> 2]
        if self.inside:
            row = self.inside.row
            units = space.rows[row].units[firsts[row] + plans[row].focus :]
            places = self.units[row].places(self.node)
            self._awake = np.array([units[offset - MODEL][item >> 2] for offset, item in places], np.int32)
        self._moving = self._awake[items & 3 != 0]
        space.write(self._moving, items[items & 3 != 0] & 3)
        self._shown = showing
        self._edits = space.edits
        self._revision = space.revision

    def _plan(self, row: int) -> folding.Plan:
        runs = list(listed(self.rows[row]))
        focus = 0
        if self.inside and self.inside.row == row:
            inner = list(listed(self.inside.inner))[::-1]
            runs = [*inner, (self.state, 1), *listed(self.inside.outer)]
            focus = sum(count for _, count in inner)
        return folding.plan([(self.units[row].pattern(state), count) for state, count in runs], focus)

    def _states(self, row: int, runs: list[Run]) -> list[tuple[int, int]]:
        states = {pattern: self.units[row].state(pattern) for pattern in dict(runs)}
        return [(states[pattern], count) for pattern, count in runs]

    def _runs(self, row: int, first: int) -> Runs:
        """From the real unit `first` outward."""
        return linked(self._states(row, folding.contents(self._idle, self.space.rows[row], first))[::-1])

    def _find_locomotive(self) -> Node:
        space = self.space
        awake = self._awake
        states = np.where(np.isin(awake, self._moving), space.state[awake], 0)
        for index, (row, first) in enumerate(zip(space.rows, self._models.firsts)):
            regular = np.array(row.units[first:])
            units, entries = np.nonzero(np.isin(regular, awake))
            if len(units) and len(units) == len(awake):
                items = 4 * entries + states[np.searchsorted(awake, regular[units, entries])]
                return self._enter(index, first + int(units[0]), units - units[0], items)
            if (units != FIRST).any():
                raise UnfitError
        return self.hops.node(tuple(sorted((4 * self._models.number[awake] + states).tolist())))

    def _enter(self, index: int, at: int, offsets: Indices, items: Indices) -> Node:
        """The locomotive is in the real unit `at` and perhaps the next. Its items are by entry."""
        row = self.space.rows[index]
        unit = self.units[index]
        if offsets.max() > ABOVE - MODEL or at in row.folds:
            raise UnfitError
        own = unit.node(tuple(items[offsets == 0].tolist()), MODEL)
        above = unit.node(tuple(items[offsets != 0].tolist()), ABOVE)
        node = self.hops.node(tuple(sorted(own.items + above.items)))
        if node.fence:
            raise NotYetError  # it would make a port that no other passage uses
        before = folding.contents(self._idle, row, self._models.firsts[index], at)
        self.state = unit.state(row.pattern(self._idle.state, at))
        self.inside = Inside(index, linked(self._states(index, before)), self._runs(index, at + 1))
        return node
