"""A space taken apart into a finite part and rows of runs, and the same put back as cells.

The *finite part* is the top and the regular blocks of the tree. Its whole state is the bits of one number: the top's
variables, room for a parity of each row, and the blocks' fields.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, likeness, reaching
from automaton.blocks.design import Design, Pattern
from automaton.blocks.row import Run
from automaton.blocks.tree import NONE, parts_of
from automaton.engines.changeable import changing_cells
from automaton.engines.leaping.following.hops import Node, UnfitError, Words
from automaton.engines.leaping.following.moves import BARRED, STAY, Moves, Port, Unit
from automaton.engines.leaping.following.partition import Found, Holder, Partition
from automaton.engines.leaping.following.runs import Runs, Trip, cut, linked, listed, popped
from automaton.engines.leaping.following.top import Top
from automaton.engines.leaping.following.walking import Spot, Walker
from automaton.space import Space
from dodecarail_support.arrays import Indices, Int32s

_WORD = 64


class Entry(NamedTuple):
    """The locomotive has just gone into a row."""

    row: int
    port: Port


Position = Node | Spot | Entry  # of the locomotive: in the top, in a regular block, or at the start of a row


class Inside(NamedTuple):
    """The unit that the locomotive is in."""

    row: int
    inner: Runs  # the units before it, nearest first
    outer: Runs
    state: int
    port: Port


class Parts:
    """The locomotive is at `position`, unless it is `inside` a row."""

    def __init__(self, space: Space, moves: Moves, room: int) -> None:
        """It adds to the `moves` that are known. The blocks' fields may take `room` bits."""
        self.space = space
        partition = Partition(space)
        found = partition.locomotive()
        self._firsts = partition.firsts
        self._watched = np.unique(np.concatenate(space.tally.cells)).astype(np.int64)
        self._moves = moves
        moves.watch(self._watched_entries())
        designs = {row.design for row in space.rows}
        units = {design: Unit(self._moves, likeness.unit_model(design, space.table)) for design in designs}
        self.units = [units[row.design] for row in space.rows]
        self.rows = [self._runs(partition, row) for row in range(len(space.rows))]

        self._sons = list(partition.sons)  # of the top
        self._son_numbers = {(holder.block, holder.row): number for number, holder in enumerate(self._sons)}
        self._top = (
            Top(partition.idle if found else space, list(partition.sons.values())) if partition.has_a_top else None
        )
        self.bits = self._top.bits if self._top else 0
        self.own = self._top.own if self._top else 0  # the mask of all but the parities
        self.parities = self.own.bit_length()  # where they begin
        self.words = (self.parities + len(self.rows)) // _WORD + 1  # that all the bits can come to take
        self._walker = self._new_walker(partition, room)
        self._irregular = partition.irregular
        self._crossed: dict[Node | tuple[int, Port], Position] = {}

        self.inside: Inside | None = None
        self.position: Position = self._place(partition, found)
        # What the space shows: the cells that may be about to change, and what the locomotive has been painted on.
        self._awake: Indices = partition.changing
        self._in_the_top: Indices = partition.moving[: 0 if found else None]
        self._painted = self._holders()
        self._shown: list[object] = list(self.rows)
        self._slots: dict[int, list[folding.Slot]] = {}  # what the real units hold, for the rows that we have written
        self._edits = space.edits
        self._revision = space.revision
        self._watchings = space.watchings
        self._generation = space.copies and space.copies.generation

    def _watched_entries(self) -> dict[Design, set[int]]:
        entries = defaultdict(set)
        if copies := self.space.copies:
            blocks, found = parts_of(self._watched)
            for design, entry in set(zip(copies.tree.design[blocks].tolist(), found.tolist())):
                entries[copies.tree.designs[design]].add(entry)
        return entries

    def _new_walker(self, partition: Partition, room: int) -> Walker | None:
        if not self.space.copies:
            return None
        patterns = {block: pattern for block, pattern in partition.patterns.items() if block not in partition.irregular}
        walker = Walker(self.space.copies.tree, self.space.table, self._moves, patterns, self.words, room)
        walker.stop_at(np.fromiter(partition.irregular, np.int64), parts_of(self._watched)[0])
        self.own |= (1 << walker.words * _WORD) - (1 << self.words * _WORD)
        self.words = walker.words
        return walker

    def _runs(self, partition: Partition, row: int) -> Runs:
        """From its first regular unit outward."""
        unit = self.units[row]
        runs = folding.contents(partition.idle, self.space.rows[row], self._firsts[row])
        states = {
            pattern: unit.states.number(pattern) | BARRED * (not likeness.is_regular(unit.model, pattern))
            for pattern in dict(runs)
        }
        return linked(_with_neighbours_barred([(states[pattern], count) for pattern, count in runs])[::-1])

    def _place(self, partition: Partition, found: Found | None) -> Position:
        if not found:
            assert self._top
            return self._top.node(partition.moving, self.space.state[partition.moving])
        block, row, at = found.holder
        port = self._moves.port(found.cells, found.gate, found.beyond)
        if block != NONE:
            return Spot(block, port)
        inner, outer = cut(self.rows[row], self.space.rows[row].position(at) - self._firsts[row], Unit.blank)
        state, outer = popped(outer, Unit.blank)
        if state & BARRED:
            raise UnfitError
        self.inside = Inside(row, inner, outer, state, port)
        return Entry(row, port)

    @property
    def width(self) -> int:
        """Of the bits in use."""
        return self._walker.width if self._walker else self.words * _WORD

    @property
    def is_full(self) -> bool:
        """Whether so many blocks have been used, or looked ahead to, that the space must be taken apart again."""
        return bool(self._walker and self._walker.is_full)

    @property
    def is_current(self) -> bool:
        """Whether the space has the same configuration and the same top, and watches no cell that is new."""
        space = self.space
        if self._watchings != space.watchings:
            if not np.isin(np.concatenate(space.tally.cells), self._watched).all():
                return False
            self._watchings = space.watchings
        has_moved = self._top and space.copies and space.copies.generation != self._generation
        return self._revision == space.revision and not has_moved

    def changing(self) -> Indices:
        space = self.space
        if self._edits != space.edits:  # the locomotive may have been moved to other real cells
            return changing_cells(space)
        near = np.union1d(self._awake, space.atlas.links[self._awake])
        near = near[near != 0]
        changing: Indices = near[space.table.changes[space.contexts(near)] != 0]
        return changing

    def hop(self, position: Position, words: Words, most: int | None = None) -> tuple[Position, int, tuple[int, ...]]:
        """Some way through the finite part, within so many steps, and past a watched cell only with the last of them.

        Returns where it ends, its steps, and that cell. There are no steps if nothing changes any more. If it raises
        `UnfitError`, it has changed no bit.
        """
        if isinstance(position, Node):
            assert self._top
            flips, node, steps, passed = self._top.hops.next(position, words, most)
            end = self._gone_in(node) if node.fence else node
            words.flip(flips)
            return end, steps, passed
        assert self._walker and isinstance(position, Spot)
        before = words.values[: None if self._top else 0].copy()
        spot, steps, passed = self._walker.walk(position, words, most)
        try:
            return self._settled(spot), steps, passed
        except UnfitError:  # the top cannot take it back
            words.values[:] = before
            raise

    def _gone_in(self, node: Node) -> Position:
        if node not in self._crossed:
            assert self._top
            son, cells = self._top.gone_in(node)
            block, row, _ = self._sons[son]
            port = self._moves.port(cells)
            self._crossed[node] = Entry(row, port) if block == NONE else Spot(block, port)
        return self._crossed[node]

    def _settled(self, spot: Spot) -> Position:
        """A walk may have left the regular blocks."""
        assert self.space.copies
        tree = self.space.copies.tree
        block, port = spot
        if block >= tree.first_row:
            return Entry(block - tree.first_row, port)
        if block not in self._irregular:
            return spot
        assert self._top
        return self._top.coming_out(self._son_numbers[int(tree.sons[block, port.gate]), NONE], port.beyond)

    def exit(self, row: int, port: Port) -> Position:
        """Where the finite part's care of the locomotive begins, as it comes out of a row."""
        if (row, port) not in self._crossed:
            son = self._son_numbers.get((NONE, row))
            if self._top and son is not None:
                self._crossed[row, port] = self._top.coming_out(son, port.beyond)
            else:
                assert self.space.copies
                tree = self.space.copies.tree
                parent, gate = int(tree.parent[tree.first_row + row]), int(tree.gate[tree.first_row + row])
                self._crossed[row, port] = Spot(parent, self._moves.port((), gate, port.beyond))
        return self._crossed[row, port]

    def arrive(self, row: int, trip: Trip) -> None:
        """Put the locomotive where a trip has ended."""
        inner, outer, port, _, _ = trip
        if port.inward:
            state, outer = popped(outer, Unit.blank)
        elif inner:
            state, inner = popped(inner, Unit.blank)
        else:
            self.position = self.exit(row, port)
            self.rows[row] = outer
            self.inside = None
            return
        self.inside = Inside(row, inner, outer, state, port)

    def store(self) -> None:
        """Write it all to the space. At the limit of cells it raises, and has changed no colour."""
        space = self.space
        if self._edits != space.edits:
            self._slots = {}
        holders = self._holders()
        for holder in holders if space.copies else ():
            assert space.copies
            if holder.block == NONE:
                reaching.make_real(space, space.copies.tree.first_row + holder.row)
            else:
                reaching.make_real_with_sons(space, holder.block)
        for holder in self._painted:
            self._slots.pop(holder.row, None)
        changed = {row for row, (now, then) in enumerate(zip(self.rows, self._shown)) if now is not then}
        changed |= {holder.row for holder in (*self._painted, *holders) if holder.block == NONE}
        runs = {row: self._contents(row) for row in changed}
        plans = {row: folding.plan(*runs[row]) for row in changed if space.rows[row].begun}
        for row, plan in plans.items():
            folding.make_room(space, space.rows[row], self._firsts[row], plan.slots)

        space.write(self._in_the_top, 0)
        if self._top:
            space.write(self._top.variables, self._top.colours(self.bits))
        if self._walker:
            blocks = [holder.block for holder in self._painted if holder.block != NONE]
            for block, pattern in self._walker.changes(Words(self.bits, self.words).values, blocks):
                space.recolour(block, pattern)
        for row in changed - plans.keys():
            space.rows[row].keep(runs[row][0])
        for row, plan in plans.items():
            folding.write(space, space.rows[row], self._firsts[row], plan.slots, self._slots.get(row))
            self._slots[row] = plan.slots
        self._paint(holders, plans[self.inside.row].focus if self.inside else 0)
        self._shown = list(self.rows)
        self._edits = space.edits
        self._revision = space.revision

    def _contents(self, row: int) -> tuple[list[Run], int]:
        """Of its regular units, and the one that the locomotive is in."""
        runs = list(listed(self.rows[row]))
        focus = 0
        if self.inside and self.inside.row == row:
            inner = list(listed(self.inside.inner))[::-1]
            runs = [*inner, (self.inside.state, 1), *listed(self.inside.outer)]
            focus = sum(count for _, count in inner)
        return folding.merged((self.units[row].states.pattern(state), count) for state, count in runs), focus

    def _holders(self) -> list[Holder]:
        """What the locomotive's port is in, and what is beyond its gate. Units count from the one that it is in."""
        if self.inside:
            return [Holder(NONE, self.inside.row, unit) for unit in (0, 1)]
        if not isinstance(self.position, Spot):
            return []
        assert self.space.copies
        tree = self.space.copies.tree
        block, port = self.position
        if port.gate == STAY:
            return [Holder(block)]
        son = int(tree.sons[block, port.gate])
        return [Holder(block), Holder(son) if son < tree.first_row else Holder(NONE, son - tree.first_row, 0)]

    def _paint(self, holders: list[Holder], focus: int) -> None:
        """The locomotive, on cells that have all their other colours."""
        space = self.space
        self._painted = holders
        self._in_the_top = np.zeros(0, np.int32)
        if not holders:
            assert self._top and isinstance(self.position, Node)
            self._awake, colours = self._top.cells(self.position)
            self._in_the_top = self._awake[colours != 0]
            space.write(self._in_the_top, colours[colours != 0])
            return
        assert not isinstance(self.position, Node) or self.inside
        port = self.inside.port if self.inside else self.position.port  # type: ignore[union-attr]
        sides: list[Pattern] = [port.cells, port.beyond]
        painted = [
            (int(self._cells(holder, focus)[entry]), colour)
            for holder, side in zip(holders, sides)
            for entry, colour in side
        ]
        self._awake, colours = np.array(painted, np.int64).reshape(-1, 2).T
        space.write(self._awake, colours)

    def _cells(self, holder: Holder, focus: int) -> Int32s:
        if holder.block == NONE:
            return self.space.rows[holder.row].units[self._firsts[holder.row] + focus + holder.unit]
        assert self.space.copies
        return self.space.copies.cells(holder.block)


def _with_neighbours_barred(runs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """An irregular unit may show its neighbours another halo. Some of the counts may be 0."""
    is_barred = [False, *(state & BARRED for state, _ in runs), False]
    found = []
    for (state, count), before, after in zip(runs, is_barred, is_barred[2:]):
        first = min(count, before)
        last = min(count - first, after)
        found += [(state | BARRED, first), (state, count - first - last), (state | BARRED, last)]
    return [*found, (Unit.blank | BARRED, is_barred[-2])]
