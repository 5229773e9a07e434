"""A sequence of visits with known replies, as arithmetic on the rows' values.

"Take 1 from x, take 1 from x, add 1 to y" needs x >= 2, and moves x by -2 and y by 1. From x = 7 it can be taken
(7 - 2) // 2 + 1 = 3 times. If a turn takes 10 steps for each unit of x at its start, those are 10 * (7 + 5 + 3) steps.

Its moves are constants, so one that comes back to its trace is a proved loop. It can be taken as many times as the
values allow, and all its turns are summed at once. A turn is taken only if, in each row:

1. The value is high enough that no visit which takes from it finds zero.
2. If a visit is to find zero, the value is just the one at which it does, and the turn leaves it so.
3. If a visit is to find zero, the row gets no new unit, for that visit would then cost more.
4. The value stays within the row's limit, if it has one.

`VisitSequence.turns` tests these, and so do the kernel's `_turns` and `_take`, for values that fit a word.

A Gray code's *used* units are those that its value has ever reached. They stay when it falls, and a visit that finds
zero passes them all. Some of its steps depend only on how the row begins and ends. Those are its *potential*: the sums
here leave them out, and the skipper adds their change once, as it leaves.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from automaton.engines.leaping.counting.counters import Counter, CounterOperation
from automaton.engines.leaping.counting.sums import ones_along
from automaton.tally import Tally

Values = tuple[int, ...]  # by row


class RowVisit(NamedTuple):
    """The locomotive's way through the finite control, and then through a row if it comes to one."""

    steps: int  # in the finite control
    passed: tuple[int, ...]  # the watched cells
    row: int = -1
    operation: CounterOperation | None = None


class PopcountCost(NamedTuple):
    """`weight` steps for each 1 bit of so many `numbers`, from `start` on in steps of `stride`."""

    row: int
    weight: int
    start: int
    stride: int = 0
    numbers: int = 1


class Rows(NamedTuple):
    values: Values
    used: Values  # the units that a search for zero passes; 0 in a unary row
    limits: tuple[int | None, ...]


class Peak(NamedTuple):
    row: int
    value: int  # the greatest that it comes to


class Effect(NamedTuple):
    rows: Rows  # after it
    steps: int  # without the change in the rows' potential, which the skipper adds
    plain: int  # the same without the popcount costs, which are no polynomial
    popcounts: list[PopcountCost]
    counted: int
    awaited: int


class Bounds(NamedTuple):
    """All the numbers that decide whether some turns can be taken."""

    lows: list[int]  # each must be at least 0
    highs: list[Peak]
    others: list[int]  # they must only change as regularly as the rest
    emptied: set[int]  # the rows that are found at zero


class Loop(Protocol):
    """Turns that can be summed: those of a sequence of visits, or of a loop nest."""

    @property
    def depth(self) -> int:
        """One more than that of the loops within it."""

    @property
    def awaits(self) -> bool:
        """Whether a turn passes an awaited cell."""

    def dispatches(self, turns: int) -> int:
        """How many traces the kernel would run for these turns. It tells the scheduler what a skip has saved."""

    def effect(self, rows: Rows, turns: int) -> Effect: ...

    def bounds(self, rows: Rows, turns: int) -> Bounds: ...


class RowUpdate(NamedTuple):
    """What a sequence of visits does in one row. Amounts are from the row's value at its start."""

    row: int
    need: int  # the least value with which it can start
    exact: bool  # it finds zero, so it can start with no other
    rise: int  # to the greatest value on the way
    move: int
    slope: int  # steps for each unit of the value
    scan_cost: int  # steps for each unit used
    popcounts: tuple[tuple[int, int], ...]  # an amount, and the steps for each 1 bit of the value there
    falls: bool  # it has just the popcount costs of one unbroken way down, so those between two turns cancel
    counts_used: bool  # whether the row is a Gray code, whose steps depend on its used units


class VisitSequence:
    __slots__ = ("awaited", "counted", "ending", "steps", "updates", "visits")
    depth = 1

    def __init__(self, visits: tuple[RowVisit, ...], counters: Sequence[Counter], tally: Tally) -> None:
        self.visits = visits
        self.steps = sum(visit.steps for visit in visits)
        self.updates: list[RowUpdate] = []
        by_row: dict[int, list[CounterOperation]] = defaultdict(list)
        for visit in visits:
            if visit.operation:
                by_row[visit.row].append(visit.operation)
        for row, operations in by_row.items():
            update, steps = _update(row, operations, counters[row])
            self.updates.append(update)
            self.steps += steps
        self.ending = tally.ending_in(visits[-1].passed)  # the cell that its last step passes
        self.count(tally)

    def count(self, tally: Tally) -> None:
        """Again, whenever other cells are watched."""
        self.counted, self.awaited = tally.passages([cell for visit in self.visits for cell in visit.passed])

    @property
    def awaits(self) -> bool:
        return self.awaited > 0

    def dispatches(self, turns: int) -> int:
        return 0  # the kernel takes all its turns together with the exit that follows

    def fits(self, rows: Rows) -> bool:
        """Whether one turn keeps within the rows' limits."""
        for update in self.updates:
            limit = rows.limits[update.row]
            if limit is not None and rows.values[update.row] + update.rise > limit:
                return False
        return True

    def turns(self, rows: Rows) -> int | None:
        """How often it can be taken in a row. None stands for no end."""
        most = None
        for update in self.updates:
            value = rows.values[update.row]
            if value < update.need:  # it would find zero too soon
                return 0
            if update.exact and (value != update.need or update.move):  # it would not find zero, or only once
                return 0
            peak = value + update.rise
            if update.exact and update.counts_used and peak.bit_length() > rows.used[update.row]:
                return 0  # finding zero would come to cost more
            limit = rows.limits[update.row]
            if limit is not None and peak > limit:
                return 0
            if update.move < 0:
                turns = (value - update.need) // -update.move + 1
            elif update.move and limit is not None:
                turns = (limit - peak) // update.move + 1
            else:
                continue
            if most is None or turns < most:
                most = turns
        return most

    def effect(self, rows: Rows, turns: int) -> Effect:
        values = list(rows.values)
        used = rows.used
        each = self.steps
        growing = 0
        popcounts: list[PopcountCost] = []
        for row, _, _, rise, move, slope, scan_cost, amounts, falls, counts_used in self.updates:
            value = values[row]
            values[row] = end = value + turns * move
            if slope:
                growing += slope * (turns * (value + end - move) // 2)
            if counts_used:
                if rise and (bits := (max(value, end - move) + rise).bit_length()) > used[row]:
                    used = (*used[:row], bits, *used[row + 1 :])
                each += scan_cost * used[row]
                if falls:
                    (_, first_weight), (_, last_weight) = amounts
                    popcounts += PopcountCost(row, first_weight, value), PopcountCost(row, last_weight, end)
                elif move and turns > 1:
                    popcounts += [PopcountCost(row, weight, value + amount, move, turns) for amount, weight in amounts]
                else:
                    popcounts += [PopcountCost(row, weight * turns, value + amount) for amount, weight in amounts]
        plain = turns * each + growing
        after = Rows(tuple(values), used, rows.limits)
        steps = plain + popcount_steps(popcounts)
        return Effect(after, steps, plain, popcounts, turns * self.counted, turns * self.awaited)

    def bounds(self, rows: Rows, turns: int) -> Bounds:
        lows = [turns - 1]
        highs = []
        for update in self.updates:
            first = rows.values[update.row]
            last = first + (turns - 1) * update.move
            lowest, highest = (last, first) if update.move < 0 else (first, last)
            if update.need and not update.exact:
                lows.append(lowest - update.need)
            if update.rise and (update.counts_used or rows.limits[update.row] is not None):
                highs.append(Peak(update.row, highest + update.rise))
        return Bounds(lows, highs, [], {update.row for update in self.updates if update.exact})


def popcount_steps(popcounts: list[PopcountCost]) -> int:
    steps = 0
    for _, weight, start, stride, count in popcounts:
        steps += weight * (ones_along(start, stride, count) if stride else start.bit_count())
    return steps


def _update(row: int, operations: list[CounterOperation], counter: Counter) -> tuple[RowUpdate, int]:
    """With the steps that do not depend on the row's value."""
    amount = need = rise = slope = steps = zeros = 0
    popcounts: dict[int, int] = defaultdict(int)
    for operation in operations:
        steps += operation.steps + operation.slope * amount
        slope += operation.slope
        if not operation.move:
            zeros += 1
        if operation.move < 0:
            popcounts[amount] -= counter.popcount_weight
            popcounts[amount - 1] += counter.popcount_weight
        amount += operation.move
        need = max(need, -amount)
        rise = max(rise, amount)
    kept = tuple(sorted(((at, weight) for at, weight in popcounts.items() if weight), reverse=True))
    falls = [at for at, _ in kept] == [0, amount]
    scan_cost = zeros * counter.scan_cost
    return RowUpdate(row, need, zeros > 0, rise, amount, slope, scan_cost, kept, falls, counter.alternates), steps
