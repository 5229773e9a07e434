"""The locomotive's way, one visit at a time, in rows of any kind. It can stop at any step."""

from dataclasses import dataclass

from automaton.engines import Endless, Stop, less
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.approaches import Approaches
from automaton.engines.leaping.following.bits import WorkingBits
from automaton.engines.leaping.following.moves import STAY, BlockPort
from automaton.engines.leaping.following.parts import InRow, Inside, Parts, Position
from automaton.engines.leaping.following.runs import RowTrip, Runs, linked, travel
from automaton.engines.leaping.following.trips import InNode
from automaton.tally import ENDING_WEIGHT


@dataclass
class Budget:
    """What is left of a run, where None is no limit, and what has been spent."""

    steps: int | None
    awaited: int | None
    taken: int = 0
    counted: int = 0
    ended: bool = False  # by the passage of an ending cell

    @property
    def is_reached(self) -> bool:
        return self.ended or self.awaited == 0

    @property
    def is_spent(self) -> bool:
        return self.steps == 0 or self.is_reached

    def spend(self, steps: int, counted: int = 0, awaited: int = 0) -> None:
        self.taken += steps
        self.counted += counted
        if self.steps is not None:
            self.steps -= steps
        if self.awaited is not None:
            if awaited >= ENDING_WEIGHT:
                self.ended = True
                awaited -= ENDING_WEIGHT
            self.awaited = max(0, self.awaited - awaited)


class Follower:
    """It raises `UnfitError` at what it cannot follow. The parts are then at a complete step."""

    def __init__(self, parts: Parts, approaches: Approaches) -> None:
        self.endless: Endless | None = None
        self._parts = parts
        self._approaches = approaches

    def go_on(self, budget: Budget) -> Stop | None:
        """Through the finite control and one row, or some of the way."""
        inside = self._parts.inside
        if isinstance(inside, InNode):
            return self._in_the_tree(inside, budget)
        return self._in_a_unit(inside, budget) if inside else self._visit(budget)

    def _visit(self, budget: Budget) -> Stop | None:
        parts = self._parts
        approach = self._approaches.at(parts.position, parts.bits)
        if not approach.steps:
            return Stop.STILL
        counted, awaited = parts.space.tally.passages(approach.passed)
        too_long = budget.steps is not None and approach.steps > budget.steps
        if too_long or (budget.awaited is not None and awaited >= budget.awaited):
            self._stop_in_the_finite_control(budget)
            return None
        parts.bits = approach.change.of(parts.bits)
        budget.spend(approach.steps, counted, awaited)
        return self._go_to(approach.position, budget)

    def _stop_in_the_finite_control(self, budget: Budget) -> None:
        parts = self._parts
        words = WorkingBits(parts.bits)
        try:
            while not budget.is_spent:
                parts.position, steps, passed = parts.hop(parts.position, words, budget.steps)
                budget.spend(steps, *parts.space.tally.passages(passed))
        finally:
            parts.bits = words.bits
        self._go_to(parts.position, Budget(0, None))

    def _go_to(self, position: Position, budget: Budget) -> Stop | None:
        self._parts.position = position
        if not isinstance(position, InRow):
            return None
        row, port = position
        if self._parts.trip_walker and row == self._parts.trip_walker.tree_number:
            # Unlike a port in the middle of a move, this one is worth a place in the table.
            self._parts.trip_walker.port_number(port)
            self._parts.inside = InNode("", port)
            return None if budget.is_spent else self._in_the_tree(self._parts.inside, budget)
        try:
            return self._travel(row, None, self._parts.rows[row], port, budget)
        except UnfitError:
            self._parts.arrive(row, RowTrip(None, self._parts.rows[row], port, 0))
            raise

    def _in_the_tree(self, start: InNode, budget: Budget) -> Stop | None:
        parts = self._parts
        assert parts.trip_walker
        mark = parts.trip_walker.write()
        try:
            end, steps = parts.trip_walker.travel(start, budget.steps)
            if isinstance(end, BlockPort):
                parts.position = parts.exit(len(parts.rows), end)
        except UnfitError:
            parts.trip_walker.undo(mark)
            raise
        parts.inside = None if isinstance(end, BlockPort) else end
        budget.spend(steps)
        return None if steps else Stop.STILL

    def _in_a_unit(self, inside: Inside, budget: Budget) -> Stop | None:
        row, inner, outer, state, port = inside
        unit = self._parts.units[row]
        state, port, steps, way, _ = unit.advance(state, port, budget.steps)
        if not steps:
            return Stop.STILL
        if way == STAY:
            self._parts.inside = Inside(row, inner, outer, state, port)
            budget.spend(steps)
            return None
        if port.inward:
            inner = linked([(state, 1)], inner)
        elif outer or state != unit.blank:
            outer = linked([(state, 1)], outer)
        return self._travel(row, inner, outer, port, budget, steps)

    def _travel(
        self, row: int, inner: Runs, outer: Runs, port: BlockPort, budget: Budget, taken: int = 0
    ) -> Stop | None:
        """After some steps have been `taken` in the row. Nothing is spent on a trip that has no way out."""
        trip = travel(self._parts.units[row], inner, outer, port, less(budget.steps, taken))
        self._parts.arrive(row, trip)
        budget.spend(taken + trip.steps)
        if not trip.endless:
            return None
        self.endless = Endless((row,), runaway=True)
        return Stop.ENDLESS
