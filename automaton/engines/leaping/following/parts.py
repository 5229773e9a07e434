"""A space taken apart into a finite control, rows of runs, and any infinite tree. `write_back` puts it back as cells.

The *finite control* is the top and the regular blocks of the tree, as a Turing machine's is all but its tapes. Its
state is some words of bits: the top's variables, two bits of each row for the skipper, and the blocks' fields.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, invariance
from automaton.blocks.design import Design
from automaton.blocks.tree import parts_of
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.any_block import BlockOf, NodeOf, block_at
from automaton.engines.leaping.following.bits import WORD, Bits, WorkingBits
from automaton.engines.leaping.following.hops import ActiveSet
from automaton.engines.leaping.following.moves import BARRED, BlockPort, Moves, UnitTransducer
from automaton.engines.leaping.following.partition import Locomotive, Partition
from automaton.engines.leaping.following.runs import RowTrip, Runs, cut, linked, popped
from automaton.engines.leaping.following.top import Top
from automaton.engines.leaping.following.trips import InNode, TripWalker
from automaton.engines.leaping.following.walking import BlockWalker, InBlock
from automaton.space import Space
from automaton.tally import ENDING


class InRow(NamedTuple):
    """The locomotive has just gone into a row, or into the infinite tree, which is numbered after them."""

    row: int
    port: BlockPort


Position = ActiveSet | InBlock | InRow  # of the locomotive: in the top, in a regular block, or at the start of a row


class Inside(NamedTuple):
    """The unit that the locomotive is in."""

    row: int
    inner: Runs  # the units before it, nearest first
    outer: Runs
    state: int
    port: BlockPort


class Parts:
    """The locomotive is at `position`, unless it is `inside` a row or the infinite tree."""

    def __init__(self, space: Space, moves: Moves, room: int) -> None:
        """It adds to the `moves` that are known. The blocks' fields may take `room` bits."""
        self.space = space
        partition = Partition(space)
        found = partition.locomotive()
        self.firsts = partition.firsts
        self._watched = np.unique(np.concatenate(space.tally.cells)).astype(np.int64)
        self._ending = space.tally.cells[ENDING]
        self._moves = moves
        moves.watch(self._watched_entries())
        designs = {row.design for row in space.rows}
        units = {
            design: UnitTransducer(self._moves, invariance.isolated_unit(design, space.table)) for design in designs
        }
        self.units = [units[row.design] for row in space.rows]
        self.rows = [self._runs(partition, row) for row in range(len(space.rows))]
        self.trip_walker = TripWalker(space.infinite, space.table, moves, len(self.rows)) if space.infinite else None

        self._sons = partition.sons  # of the top
        self._first_units = {son.row: son for son in self._sons if not isinstance(son, BlockOf)}
        self.top = Top(partition.idle if found else space, self._sons) if partition.has_a_top else None
        of_top = self.top.words if self.top else np.zeros(0, np.int64)
        self.parities = len(of_top) * WORD  # where the rows' bits begin. They mean nothing outside the skipper.
        of_rows = len(self.rows) * (2 if self.trip_walker else 1)
        self.words = len(of_top) + of_rows // WORD + 1  # that all the bits can come to take
        self.block_walker = self._new_block_walker(partition, room)
        self.bits = Bits.of(np.pad(of_top, (0, self.words - len(of_top))))
        self._irregular = partition.irregular
        self._top_cells = self._cells_of_the_top() if self.top else None
        self.rows_behind: dict[Position, int] = {}  # for each position at which the locomotive has come out of one
        self._crossed: dict[ActiveSet | tuple[int, BlockPort], Position] = {}

        self.inside: Inside | InNode | None = None
        self.position: Position = self._place(partition, found)
        self.found_in = partition.moving  # its cells, as the space was taken apart
        self._watch_edits = space.watch_edits

    def _cells_of_the_top(self) -> list[bytes] | None:
        """With those of its sons. None if they are not just the entries of some real blocks."""
        copies = self.space.copies
        blocks = [*self._irregular, *(son.number for son in self._sons if isinstance(son, BlockOf))]
        if not copies or self._first_units:
            return None
        if not copies.frames.keys() >= set(blocks) or len(self.space.foreign_cells()):
            return None
        return [copies.cells(block).tobytes() for block in blocks]

    @property
    def has_its_top_in_place(self) -> bool:
        """Once cells have been let go: whether the top has the indices that it was wired with."""
        return not self.top or (self._top_cells is not None and self._top_cells == self._cells_of_the_top())

    def _watched_entries(self) -> dict[Design, set[int]]:
        entries = defaultdict(set)
        if copies := self.space.copies:
            blocks, found = parts_of(self._watched)
            for design, entry in set(zip(copies.tree.design[blocks].tolist(), found.tolist())):
                entries[copies.tree.designs[design]].add(entry)
        return entries

    def _new_block_walker(self, partition: Partition, room: int) -> BlockWalker | None:
        if not self.space.copies:
            return None
        patterns = {block: pattern for block, pattern in partition.patterns.items() if block not in partition.irregular}
        block_walker = BlockWalker(self.space.copies.tree, self.space.table, self._moves, patterns, self.words, room)
        block_walker.stop_at(np.fromiter(partition.irregular, np.int64), parts_of(self._watched)[0])
        self.words = block_walker.words
        return block_walker

    def _runs(self, partition: Partition, row: int) -> Runs:
        """From its first regular unit outward."""
        unit = self.units[row]
        runs = folding.contents(partition.idle, self.space.rows[row], self.firsts[row])
        states = {pattern: unit.states.number(pattern) for pattern in dict(runs)}
        for pattern in states:
            if not invariance.is_regular(unit.isolated, pattern):
                states[pattern] |= BARRED
        return linked(_with_neighbours_barred([(states[pattern], count) for pattern, count in runs])[::-1])

    def _place(self, partition: Partition, found: Locomotive | None) -> Position:
        if not found:
            assert self.top
            return self.top.active_set(partition.moving, self.space.state[partition.moving])
        port = self._moves.port(found.cells, found.gate, found.beyond)
        if isinstance(found.block, BlockOf):
            return InBlock(found.block.number, port)
        row = found.block.row
        if isinstance(found.block, NodeOf):
            self.inside = InNode(found.block.path, port)
            return InRow(row, port)
        # The locomotive may be about to come back into a fold, and so into the last unit that it stands for.
        before = self.space.rows[row].position(found.block.index + 1) - 1
        inner, outer = cut(self.rows[row], before - self.firsts[row])
        state, outer = popped(outer)
        if state & BARRED:
            raise UnfitError
        self.inside = Inside(row, inner, outer, state, port)
        return InRow(row, port)

    @property
    def is_full(self) -> bool:
        """Whether so many blocks have been used, or looked ahead to, that the space must be taken apart again."""
        return bool(self.block_walker and self.block_walker.is_full)

    @property
    def knows_the_watched(self) -> bool:
        """Whether the space watches no cell that it did not as it was taken apart, and the same ones are ending."""
        space = self.space
        if space.tally.cells[ENDING] is not self._ending:
            return False
        if self._watch_edits != space.watch_edits and np.isin(np.concatenate(space.tally.cells), self._watched).all():
            self._watch_edits = space.watch_edits
        return self._watch_edits == space.watch_edits

    def hop(
        self, position: Position, words: WorkingBits, most: int | None = None
    ) -> tuple[Position, int, tuple[int, ...]]:
        """Some way through the finite control, within so many steps. Only the last may pass a watched cell.

        Returns where it ends, its steps, and that cell. There are no steps if nothing changes any more. If it raises
        `UnfitError`, it has changed no bit.
        """
        if isinstance(position, ActiveSet):
            assert self.top
            flips, active, steps, passed = self.top.hops.next(position, words, most)
            end = self._gone_in(active) if active.is_in_a_son else active
            words.flip(flips)
            return end, steps, passed
        assert self.block_walker and isinstance(position, InBlock)
        before = words.values.copy() if self.top else words.values  # without a top, nothing is taken back
        in_block, steps, passed = self.block_walker.walk(position, words, most)
        try:
            return self._settled(in_block), steps, passed
        except UnfitError:  # the top cannot take it back
            words.go_back(before)
            raise

    def _gone_in(self, active: ActiveSet) -> Position:
        if active not in self._crossed:
            assert self.top
            son, cells = self.top.gone_in(active)
            port = self._moves.port(cells)
            self._crossed[active] = InBlock(son.number, port) if isinstance(son, BlockOf) else InRow(son.row, port)
        return self._crossed[active]

    def _settled(self, in_block: InBlock) -> Position:
        """A walk may have left the regular blocks."""
        assert self.space.copies
        tree = self.space.copies.tree
        block, port = in_block
        if block >= tree.first_row:
            return InRow(block - tree.first_row, port)
        if block not in self._irregular:
            return in_block
        assert self.top
        return self.top.coming_out(BlockOf(self.space, block).sons()[port.gate], port.beyond)

    def exit(self, row: int, port: BlockPort) -> Position:
        """Where the finite control's care of the locomotive begins, as it comes out of a row."""
        if (row, port) not in self._crossed:
            if self.top and row in self._first_units:
                self._crossed[row, port] = self.top.coming_out(self._first_units[row], port.beyond)
            else:
                assert self.space.copies
                parent, gate = block_at(self.space, self.space.copies.tree.first_row + row).parent()
                assert isinstance(parent, BlockOf)
                self._crossed[row, port] = InBlock(parent.number, self._moves.port((), gate, port.beyond))
            self.rows_behind[self._crossed[row, port]] = row
        return self._crossed[row, port]

    def arrive(self, row: int, trip: RowTrip) -> None:
        """Put the locomotive where a trip has ended."""
        inner, outer, port = trip.inner, trip.outer, trip.port
        if port.inward:
            state, outer = popped(outer)
        elif inner:
            state, inner = popped(inner)
        else:
            self.position = self.exit(row, port)
            self.rows[row] = outer
            self.inside = None
            return
        self.inside = Inside(row, inner, outer, state, port)


def _with_neighbours_barred(runs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """An irregular unit may show its neighbours another halo. Some of the counts may be 0."""
    is_barred = [False, *(state & BARRED for state, _ in runs), False]
    found = []
    for (state, count), before, after in zip(runs, is_barred, is_barred[2:]):
        first = min(count, before)
        last = min(count - first, after)
        found += [(state | BARRED, first), (state, count - first - last), (state | BARRED, last)]
    return [*found, (UnitTransducer.blank | BARRED, is_barred[-2])]
