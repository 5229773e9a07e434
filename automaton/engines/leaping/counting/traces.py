"""Traces: the visits that follow from a state of the finite control, if no row is found at zero.

As in a tracing compiler, a trace has a guard, and a side exit wherever a row might be at zero. With unary registers,
the loop of `a: dec x b c` and `b: inc y a` has this one, which begins as the locomotive comes out of x:

    guard       the switches that these two visits read
    loop        add 1 to y, take 1 from x
    side exit   if x < 1: find zero, and go on toward c

Of a state's many bits, the next visits read few, and the guard has just those. So there are as many traces as the run
has ways through its program, however its other bits are combined. The whole state is kept beside the trace: an exit
changes some bits, and a guard then tells which trace comes next.

A trace looks no further than a visit that must be walked as a trip: see `open_rows`. The start of that trip is a trace
of its own, with an exit for each reply that has come. So no sequence of visits has a trip in it, and no loop.
Nor does a trace look past an ending cell, so that a run can stop there.
"""

from collections.abc import Iterable, Sequence, Sized
from typing import NamedTuple

from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.counting.counters import Counter, CounterOperation, StateRun, counter_of
from automaton.engines.leaping.counting.open_rows import ODD, OPEN, ROW_STATES
from automaton.engines.leaping.counting.sequences import RowVisit, VisitSequence
from automaton.engines.leaping.following.approaches import Approaches, Walk
from automaton.engines.leaping.following.bits import (
    NO_BITS,
    NO_CHANGE,
    Bits,
    Change,
    Guard,
    Masks,
    Readable,
    WorkingBits,
    bit,
    union,
)
from automaton.engines.leaping.following.decision_tree import DecisionTree
from automaton.engines.leaping.following.moves import BlockPort, UnitTransducer
from automaton.engines.leaping.following.parts import InRow, Parts, Position
from automaton.engines.leaping.following.runs import listed

MOST_VISITS = 128  # that a trace looks ahead. A longer loop is still proved, as a loop nest.
_TRACE_BYTES = 3000  # about, without its visits and its masks: with its record in the cache, and its sequences
_VISIT_BYTES = 200
_REPLIES_BYTES = 1200  # with their key
_WORD_BYTES = 100  # of a mask
_TRIP_BYTES = 2000  # about, for the start of a trip, without its masks
_LINK_BYTES = 200


class ForgottenError(Exception):
    """The traces so far are gone: they filled the memory, or a new port had the counters found again."""


class ControlState(NamedTuple):
    """The locomotive's position, and the finite control's bits with the parity of each row, and whether it is open."""

    position: Position
    bits: Bits


class Outcome(NamedTuple):
    visit: RowVisit
    position: Position
    change: Change


class Outcomes(NamedTuple):
    """Of the next visit. Either is None if it cannot happen, or if the counters do not cover it."""

    reads: Masks
    usual: Outcome | None
    at_zero: Outcome | None
    may_find_zero: bool = False
    row: int = -1


_UNCOVERED = Outcomes(NO_BITS, None, None)


class SideExit(NamedTuple):
    """A way out of a trace. It is taken if the row's value is below `need`, and no earlier one is.

    After a trip, it is taken if `need` is the reply.
    """

    row: int
    need: int
    visits: tuple[RowVisit, ...] | None  # None if the follower must go on from the start
    position: Position
    change: Change


class Trace:
    """With the visits that follow if no row is at zero, up to a state that they come back to."""

    __slots__ = ("exits", "guard", "loops", "onward", "position", "sequences")

    def __init__(
        self, position: Position, guard: Guard, loops: list[tuple[VisitSequence, Guard]], exits: list[SideExit]
    ) -> None:
        self.position = position
        self.guard = guard
        self.loops = loops  # sequences that leave the state as it was, if their guards hold
        self.exits = exits  # the last has no row, and is always taken
        self.sequences: list[VisitSequence | None] = [None] * len(exits)
        self.onward: list[list[Trace]] = [[] for _ in exits]  # those that have followed each

    def after(self, number: int, bits: Bits) -> "Trace | None":
        """The one that follows an exit, with these bits at its end, if it has done so before."""
        for onward in self.onward[number]:
            if onward.guard.holds(bits):
                return onward
        return None

    def exit_taken(self, values: Sequence[int]) -> int:
        for number, side_exit in enumerate(self.exits):
            if side_exit.row < 0 or values[side_exit.row] < side_exit.need:
                return number
        raise AssertionError


class Traces:
    def __init__(self, parts: Parts, approaches: Approaches, memory: int) -> None:
        self._parts = parts
        self.tally = parts.space.tally
        self._approaches = approaches
        self._parities = parts.parities
        self._memory = memory
        self._ports: list[BlockPort] = []  # that visits have come by, in any row
        self.steps = 0  # of the looks ahead that have come to no loop and no trip, and so were long
        self.rows_with_trips: set[int] = set()
        self._find_counters()
        self._row_bits = [self._bits_of(row) for row in range(len(self.counters))]

    def _forget(self) -> None:
        self._replies_after: dict[tuple[object, ...], Outcomes] = {}  # by an approach, and the bits of its row
        self._known: DecisionTree[Trace] = DecisionTree()
        self._bytes = 0
        self.sequences: dict[tuple[RowVisit, ...], VisitSequence] = {}

    def state(self, values: Sequence[int], open_rows: Iterable[int]) -> ControlState:
        """Where the locomotive is now."""
        odd = (row for row, counter in enumerate(self.counters) if counter.alternates and values[row] & 1)
        every = union(self._row_bits)
        of_rows = union([*map(self._parity, odd), *map(self._openness, open_rows)])
        return ControlState(self._parts.position, Change.by_masks(every, of_rows).of(self._parts.bits))

    def _parity(self, row: int) -> Masks:
        return bit(self._parities + row)

    def _openness(self, row: int) -> Masks:
        return bit(self._parities + len(self.counters) + row) if self._parts.trip_walker else NO_BITS

    def _bits_of(self, row: int) -> Masks:
        """The infinite tree has none."""
        return union([self._parity(row), self._openness(row)]) if row < len(self.counters) else NO_BITS

    def exit_for(self, trip: Trace, reply: int) -> int | None:
        """Its number, or None if the finite control cannot take the locomotive back."""
        replies = [side_exit.need for side_exit in trip.exits]
        if reply in replies:
            return replies.index(reply)
        assert isinstance(trip.position, InRow) and self._parts.trip_walker
        row = trip.position.row
        port, row_state = divmod(reply, ROW_STATES)
        try:
            position = self._parts.exit(row, self._parts.trip_walker.ports[port])
        except UnfitError:
            return None
        bits = {ODD: self._parity(row), OPEN: self._openness(row)}.get(row_state, NO_BITS)
        trip.exits.append(SideExit(row, reply, (), position, Change.by_masks(self._bits_of(row), bits)))
        trip.sequences.append(None)
        trip.onward.append([])
        return len(replies)

    def at(self, state: ControlState) -> Trace:
        if self._bytes > self._memory:
            self._forget()
            raise ForgottenError
        return self._known.get(*state) or self._look_ahead(state)

    def take(self, trace: Trace, number: int, bits: Bits) -> Trace | None:
        """An exit from these bits, to a trace that has not followed it before."""
        _, _, visits, position, change = trace.exits[number]
        if visits is None:
            return None
        if isinstance(position, InRow):  # it keeps what is known here, so that little need be tested after the trip
            known = union([trace.guard.reads, change.cleared])
            onward = Trace(position, Guard.of(known, change.of(bits)), [], [])
            self._bytes += _TRIP_BYTES + 2 * _WORD_BYTES * len(known)
        else:
            onward = self.at(ControlState(position, change.of(bits)))
        trace.sequences[number] = self.sequence(visits) if visits else None
        trace.onward[number].append(onward)
        self._bytes += _LINK_BYTES
        return onward

    def sequence(self, visits: tuple[RowVisit, ...]) -> VisitSequence:
        sequence = self.sequences.get(visits)
        if sequence is None:
            sequence = self.sequences[visits] = VisitSequence(visits, self.counters, self.tally)
        return sequence

    def outcomes(self, position: Position, bits: Bits) -> Outcomes:
        if isinstance(position, InRow):
            return _UNCOVERED
        try:
            end, reads, change, steps, passed = self._approaches.at(position, bits)
        except UnfitError:
            return Outcomes(_every(bits), None, None)
        replies = self._replies(Walk(end, steps, passed), bits)
        usual, at_zero = (
            each._replace(change=change.then(each.change)) if each else None
            for each in (replies.usual, replies.at_zero)
        )
        return replies._replace(reads=union([reads, replies.reads]), usual=usual, at_zero=at_zero)

    def _replies(self, approach: Walk, bits: Readable) -> Outcomes:
        """The outcomes after an approach, with just what they read and change of the rows' bits."""
        if not approach.steps:
            return _UNCOVERED
        position = approach.position
        if not isinstance(position, InRow) or position.row == len(self.counters):
            return Outcomes(NO_BITS, _arrival(approach), None)
        key = approach, *[bits[word] & mask for word, mask in self._row_bits[position.row].items()]
        replies = self._replies_after.get(key)
        if replies is None:
            replies = self._replies_after[key] = self._replies_of_a_row(approach, position, bits)
            self._bytes += _REPLIES_BYTES
        return replies

    def _replies_of_a_row(self, approach: Walk, entrance: InRow, bits: Readable) -> Outcomes:
        row, port = entrance
        if port not in self._ports:
            self._ports.append(port)
            self._find_counters()
            raise ForgottenError
        counter = self.counters[row]
        is_covered = (port, 0) in counter.operations or port in counter.at_zero
        if self._parts.trip_walker and not is_covered:
            self.rows_with_trips.add(row)
            return Outcomes(NO_BITS, _arrival(approach), None)
        if _is_set(self._openness(row), bits):
            return Outcomes(self._openness(row), _arrival(approach), None)
        parity = self._parity(row) if counter.alternates else NO_BITS
        odd = _is_set(parity, bits)

        def outcome(operation: CounterOperation | None) -> Outcome | None:
            if not operation:
                return None
            try:
                after = self._parts.exit(row, operation.reply)
            except UnfitError:
                return None
            visit = RowVisit(approach.steps, approach.passed, row, operation)
            return Outcome(visit, after, Change.by_masks(flip=parity if operation.move else NO_BITS))

        usual = counter.operations.get((port, odd))
        may_find_zero = not odd and port in counter.at_zero
        at_zero = outcome(counter.at_zero[port]) if may_find_zero else None
        return Outcomes(union([self._openness(row), parity]), outcome(usual), at_zero, may_find_zero, row)

    def _find_counters(self) -> None:
        """Each row is tried with every port, so that a row which is first used late need not start all afresh."""
        found: dict[tuple[UnitTransducer, tuple[StateRun, ...]], Counter] = {}  # most of a great many rows are alike
        self.counters: list[Counter] = []
        for unit, runs in zip(self._parts.units, self._parts.rows):
            key = unit, tuple(listed(runs))
            found[key] = found.get(key) or counter_of(unit, self._ports, runs)
            self.counters.append(found[key])
        self._forget()

    def _look_ahead(self, start: ControlState) -> Trace:
        position = start.position
        words = WorkingBits(start.bits)
        change = NO_CHANGE
        visits: list[RowVisit] = []
        exits: list[tuple[int, SideExit]] = []  # each with the number of visits before it
        seen = {(position, b""): (0, change)}  # after so many visits
        loops = []
        amounts: dict[int, int] = {}  # by which each row has moved
        needs: dict[int, int] = {}  # the least values that pass the exits so far
        while len(visits) < MOST_VISITS:
            _, usual, at_zero, may_find_zero, row = self._next_visit(position, words)
            account = words.account()
            after = account.change
            need = 1 - amounts.get(row, 0)
            if may_find_zero and need > needs.get(row, 0):
                needs[row] = need
                side_exit = SideExit(row, need, tuple(visits) or None, position, change)
                if at_zero:  # which leaves the row's parity as it was
                    undone = after.then(usual.change) if usual else after
                    side_exit = SideExit(row, need, (*visits, at_zero.visit), at_zero.position, undone)
                exits.append((len(visits), side_exit))
            if not usual:
                break
            visits.append(usual.visit)
            position = usual.position
            change = after
            if usual.visit.operation:
                amounts[row] = amounts.get(row, 0) + usual.visit.operation.move
            if isinstance(position, InRow) or self.tally.ending_in(usual.visit.passed) is not None:
                break
            if position == start.position and not account.has_changed_what_it_read:
                # The next turn is the same. It changes nothing, once the bits that it only writes have their values.
                loops.append((self.sequence(tuple(visits)), Guard.of(change.cleared, words.quick_values)))
                break
            if (state := (position, account.key)) in seen:  # a loop begins there, and is left to that trace
                length, change = seen[state]
                del visits[length:]
                exits = [(before, side_exit) for before, side_exit in exits if before < length]
                break
            seen[state] = len(visits), change
        else:
            self.steps += sum(visit.steps for visit in visits)
        reads = words.reads
        last = SideExit(-1, 0, tuple(visits) or None, position, change)
        kept = [side_exit for _, side_exit in exits]
        trace = Trace(start.position, Guard.of(reads, start.bits), loops, [*kept, last])
        self._bytes += _TRACE_BYTES + _VISIT_BYTES * len(visits) + 2 * _WORD_BYTES * len(reads)
        self._bytes += 2 * sum(side_exit.change.size for side_exit in trace.exits)  # with its copy in the cache
        return self._known.add(start.position, trace.guard, trace)

    def _next_visit(self, position: Position, words: WorkingBits) -> Outcomes:
        """The words are changed as by its usual outcome."""
        if isinstance(position, InRow):
            return _UNCOVERED
        try:
            replies = self._replies(self._approaches.take(position, words), words.quick_values)
        except UnfitError:
            replies = Outcomes(_every(words.values), None, None)
        words.note_read(replies.reads)
        if replies.usual:
            words.apply(replies.usual.change)
        return replies


def _arrival(approach: Walk) -> Outcome:
    """Of a visit that ends where its approach does."""
    return Outcome(RowVisit(approach.steps, approach.passed), approach.position, NO_CHANGE)


def _is_set(masks: Masks, bits: Readable) -> bool:
    return any(bits[word] & mask for word, mask in masks.items())


def _every(words: Sized) -> Masks:
    return dict.fromkeys(range(len(words)), -1)
