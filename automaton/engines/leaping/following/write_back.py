"""Putting a space's parts back as its cells. Only what has changed since the last time is written."""

from itertools import islice

import numpy as np

from automaton.blocks import folding
from automaton.blocks.row import Run
from automaton.engines.leaping.following.any_block import AnyBlock, BlockOf, NodeOf, UnitOf
from automaton.engines.leaping.following.hops import ActiveSet
from automaton.engines.leaping.following.moves import STAY, BlockPort
from automaton.engines.leaping.following.parts import Inside, Parts
from automaton.engines.leaping.following.runs import listed
from automaton.engines.leaping.following.trips import InNode
from automaton.engines.leaping.following.walking import InBlock
from automaton.engines.reachability import changing_cells
from dodecarail_support.kernels.arrays import Indices


class WriteBack:
    """It must be made while the parts are as they were taken apart."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._space = space = parts.space
        # What the space shows.
        self._sides = self._find_sides()  # what the locomotive is painted on, unless that is the top
        self._moving: Indices = parts.found_in  # the cells where it is
        self._awake: Indices = parts.found_in  # and those that have just changed
        self._rows = list(parts.rows)
        self._slots: dict[int, list[folding.Slot]] = {}  # what the real units hold, in the rows that we have written
        self._value_ids: dict[str, int] = {}  # of the real nodes that we have written
        self._edits = space.edits
        self._revision = space.revision
        self._generation = space.copies.generation if space.copies else None

    @property
    def is_current(self) -> bool:
        """Whether the space still has the configuration that was last written, and its top the same indices."""
        space = self._space
        if self._revision != space.revision:
            return False
        if space.copies and space.copies.generation != self._generation:
            if not self._parts.has_its_top_in_place:
                return False
            self._generation = space.copies.generation
        return True

    def changing(self) -> Indices:
        space = self._space
        if self._edits != space.edits:  # the locomotive may have been moved to other real cells
            return changing_cells(space)
        near = np.union1d(self._awake, space.atlas.links[self._awake])
        near = near[near != 0]
        changing: Indices = near[space.table.changes[space.contexts(near)] != 0]
        return changing

    def write(self) -> None:
        """At the limit of cells it raises, and has changed no colour."""
        trip_walker = self._parts.trip_walker
        infinite = self._space.infinite
        if self._edits != self._space.edits:
            self._slots = {}
            self._value_ids = {}
        if not trip_walker or not infinite:
            self._write()
            return
        had = len(infinite.real)
        try:
            trip_walker.write()
            self._write()
        except BaseException:
            self.abandon()
            self._write_nodes(had)  # any that has become real shows the value that is now undone
            raise
        trip_walker.keep()

    def abandon(self) -> None:
        """The parts are never to be written. The nodes are the space's own, so they go back to the last time."""
        self._revision = -1
        if self._parts.trip_walker:
            self._parts.trip_walker.undo()

    def _write(self) -> None:
        parts = self._parts
        space = self._space
        sides = self._find_sides()
        for side in sides:
            if not isinstance(side, UnitOf) or not space.rows[side.row].begun:
                side.make_real()
        changed = {row for row, (now, then) in enumerate(zip(parts.rows, self._rows)) if now is not then}
        changed |= {side.row for side in (*self._sides, *sides) if isinstance(side, UnitOf)}
        runs = {row: self._contents(row) for row in changed}
        plans = {row: folding.plan(*runs[row]) for row in changed if space.rows[row].begun}
        for row, plan in plans.items():
            folding.make_room(space, space.rows[row], parts.firsts[row], plan.slots)

        self._write_the_finite_control()
        self._write_nodes()
        for row in changed - plans.keys():
            space.rows[row].keep(runs[row][0])
        for row, plan in plans.items():
            folding.write(space, space.rows[row], parts.firsts[row], plan.slots, self._slots.get(row))
            self._slots[row] = plan.slots
        if isinstance(parts.inside, Inside):
            sides = self._find_sides(plans[parts.inside.row].focus)
        self._paint(sides)
        self._rows = list(parts.rows)
        self._edits = space.edits
        self._revision = space.revision

    def _write_the_finite_control(self) -> None:
        """With no locomotive, there or in any row."""
        parts = self._parts
        space = self._space
        if not self._sides:
            space.write(self._moving, 0)
        if parts.top:
            space.write(parts.top.variables, parts.top.colours(parts.bits))
        for side in self._sides:
            if isinstance(side, UnitOf):
                self._slots.pop(side.row, None)
            elif isinstance(side, NodeOf):
                self._value_ids.pop(side.path, None)
        if parts.block_walker:
            painted = [side.number for side in self._sides if isinstance(side, BlockOf)]
            for block in {*painted, *parts.block_walker.changes(parts.bits)}:
                space.recolour(block, parts.block_walker.pattern(block, parts.bits))

    def _write_nodes(self, first: int = 0) -> None:
        """The real ones, from the `first` on, with no locomotive."""
        if infinite := self._space.infinite:
            for path, value_id in islice(infinite.value_ids_of_the_real().items(), first, None):
                if self._value_ids.get(path) != value_id:
                    node = infinite.real[path]
                    self._space.write(node.cells, node.design.colours(infinite.nodes.values[value_id][1]))
                    self._value_ids[path] = value_id

    def _contents(self, row: int) -> tuple[list[Run], int]:
        """Of its regular units, and the one that the locomotive is in."""
        inside = self._parts.inside
        runs = list(listed(self._parts.rows[row]))
        focus = 0
        if isinstance(inside, Inside) and inside.row == row:
            inner = list(listed(inside.inner))[::-1]
            runs = [*inner, (inside.state, 1), *listed(inside.outer)]
            focus = sum(count for _, count in inner)
        states = self._parts.units[row].states
        return folding.merged((states.pattern(state), count) for state, count in runs), focus

    def _port(self) -> BlockPort | None:
        position = self._parts.inside or self._parts.position
        return None if isinstance(position, ActiveSet) else position.port

    def _find_sides(self, focus: int = 0) -> list[AnyBlock]:
        """What the locomotive's port is in, and what is beyond its gate. In a row, that is at the real unit `focus`."""
        parts = self._parts
        port = self._port()
        if not port:
            return []
        side: AnyBlock
        if isinstance(parts.inside, InNode):
            side = NodeOf(self._space, parts.inside.path)
        elif parts.inside:
            side = UnitOf(self._space, parts.inside.row, parts.firsts[parts.inside.row] + focus)
        else:
            assert isinstance(parts.position, InBlock)
            side = BlockOf(self._space, parts.position.block)
        return [side] if port.gate == STAY else [side, side.sons()[port.gate]]

    def _paint(self, sides: list[AnyBlock]) -> None:
        """The locomotive, on cells that have all their other colours."""
        parts = self._parts
        colours: Indices
        if port := self._port():
            placed = zip(sides, (port.cells, port.beyond))
            painted = [(side.cells[entry], colour) for side, cells in placed for entry, colour in cells]
            self._awake, colours = np.array(painted, np.int64).reshape(-1, 2).T
            self._moving = self._awake
        else:
            assert parts.top and isinstance(parts.position, ActiveSet)
            self._awake, colours = parts.top.cells(parts.position)
            self._moving = self._awake[colours != 0]
            colours = colours[colours != 0]
        self._space.write(self._moving, colours)
        self._sides = sides
