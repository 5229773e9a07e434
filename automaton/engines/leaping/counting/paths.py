"""A path: a series of calls with known replies, as arithmetic on the rows' values.

Its moves are constants, so one that comes back to its situation is a proved loop. It can be taken as many times as the
values allow, and all its turns are summed at once. The conditions for that are those of `Path.turns`.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from automaton.engines.leaping.counting.counters import Counter, CounterOperation
from automaton.engines.leaping.counting.sums import ones_along
from automaton.tally import Tally

Values = tuple[int, ...]  # by row


class RowCall(NamedTuple):
    """The locomotive's way through the finite part, and then through a row if it comes to one."""

    steps: int  # in the finite part
    passed: tuple[int, ...]  # the watched cells
    row: int = -1
    operation: CounterOperation | None = None


class Toll(NamedTuple):
    """`weight` steps for each 1 bit of so many `numbers`, from `start` on in steps of `stride`."""

    row: int
    weight: int
    start: int
    stride: int = 0
    numbers: int = 1


class Rows(NamedTuple):
    values: Values
    used: Values  # as in `CounterValue`
    limits: tuple[int | None, ...]


class Peak(NamedTuple):
    row: int
    value: int  # the greatest that it comes to


class Effect(NamedTuple):
    rows: Rows  # after it
    steps: int  # but for the change in the rows' worth
    plain: int  # the same without the tolls, which are no polynomial
    tolls: list[Toll]
    counted: int
    awaited: int


class Bounds(NamedTuple):
    """All the numbers that decide whether some turns can be taken."""

    lows: list[int]  # each must be at least 0
    highs: list[Peak]
    others: list[int]  # they must only change as regularly as the rest
    emptied: set[int]  # the rows that are found at zero


class Loop(Protocol):
    """Turns that can be summed: a path's, or those of a nest."""

    @property
    def depth(self) -> int:
        """One more than that of the loops within it."""

    @property
    def awaits(self) -> bool:
        """Whether a turn passes an awaited cell."""

    def events(self, turns: int) -> int:
        """How many the kernel would take for them."""

    def effect(self, rows: Rows, turns: int) -> Effect: ...

    def bounds(self, rows: Rows, turns: int) -> Bounds: ...


class Share(NamedTuple):
    """What a path does in one row. Amounts are from the row's value at its start."""

    row: int
    need: int  # the least value with which it can start
    exact: bool  # it finds zero, so it can start with no other
    rise: int  # to the greatest value on the way
    move: int
    slope: int  # steps for each unit of the value
    zero_toll: int  # steps for each unit used
    tolls: tuple[tuple[int, int], ...]  # an amount, and the steps for each 1 bit of the value there
    falls: bool  # it has just the tolls of one unbroken way down, so those between two turns cancel
    uses: bool  # whether the row counts its units used


class Path:
    __slots__ = ("awaited", "calls", "counted", "ending", "shares", "steps")
    depth = 1

    def __init__(self, calls: tuple[RowCall, ...], counters: Sequence[Counter], tally: Tally) -> None:
        self.calls = calls
        self.steps = sum(call.steps for call in calls)
        self.shares: list[Share] = []
        by_row: dict[int, list[CounterOperation]] = defaultdict(list)
        for call in calls:
            if call.operation:
                by_row[call.row].append(call.operation)
        for row, operations in by_row.items():
            share, steps = _share(row, operations, counters[row])
            self.shares.append(share)
            self.steps += steps
        self.ending = tally.ending_in(calls[-1].passed)  # the cell that its last step passes
        self.count(tally)

    def count(self, tally: Tally) -> None:
        """Again, whenever other cells are watched."""
        self.counted, self.awaited = tally.passages([cell for call in self.calls for cell in call.passed])

    @property
    def awaits(self) -> bool:
        return self.awaited > 0

    def events(self, turns: int) -> int:
        return 0  # it is part of the event that follows

    def fits(self, rows: Rows) -> bool:
        """Whether one turn keeps within the rows' limits."""
        for share in self.shares:
            limit = rows.limits[share.row]
            if limit is not None and rows.values[share.row] + share.rise > limit:
                return False
        return True

    def turns(self, rows: Rows) -> int | None:
        """How often it can be taken in a row. None stands for no end."""
        most = None
        for share in self.shares:
            value = rows.values[share.row]
            if value < share.need:  # it would find zero too soon
                return 0
            if share.exact and (value != share.need or share.move):  # it would not find zero, or only once
                return 0
            peak = value + share.rise
            if share.exact and share.uses and peak.bit_length() > rows.used[share.row]:
                return 0  # finding zero would come to cost more
            limit = rows.limits[share.row]
            if limit is not None and peak > limit:
                return 0
            if share.move < 0:
                turns = (value - share.need) // -share.move + 1
            elif share.move and limit is not None:
                turns = (limit - peak) // share.move + 1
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
        tolls: list[Toll] = []
        for row, _, _, rise, move, slope, zero_toll, amounts, falls, uses in self.shares:
            value = values[row]
            values[row] = end = value + turns * move
            if slope:
                growing += slope * (turns * (value + end - move) // 2)
            if uses:
                if rise and (bits := (max(value, end - move) + rise).bit_length()) > used[row]:
                    used = (*used[:row], bits, *used[row + 1 :])
                each += zero_toll * used[row]
                if falls:
                    (_, first_weight), (_, last_weight) = amounts
                    tolls += Toll(row, first_weight, value), Toll(row, last_weight, end)
                elif move and turns > 1:
                    tolls += [Toll(row, weight, value + amount, move, turns) for amount, weight in amounts]
                else:
                    tolls += [Toll(row, weight * turns, value + amount) for amount, weight in amounts]
        plain = turns * each + growing
        after = Rows(tuple(values), used, rows.limits)
        return Effect(after, plain + price(tolls), plain, tolls, turns * self.counted, turns * self.awaited)

    def bounds(self, rows: Rows, turns: int) -> Bounds:
        lows = [turns - 1]
        highs = []
        for share in self.shares:
            first = rows.values[share.row]
            last = first + (turns - 1) * share.move
            lowest, highest = (last, first) if share.move < 0 else (first, last)
            if share.need and not share.exact:
                lows.append(lowest - share.need)
            if share.rise and (share.uses or rows.limits[share.row] is not None):
                highs.append(Peak(share.row, highest + share.rise))
        return Bounds(lows, highs, [], {share.row for share in self.shares if share.exact})


def price(tolls: list[Toll]) -> int:
    steps = 0
    for _, weight, start, stride, count in tolls:
        steps += weight * (ones_along(start, stride, count) if stride else start.bit_count())
    return steps


def _share(row: int, operations: list[CounterOperation], counter: Counter) -> tuple[Share, int]:
    """With the steps that do not depend on the row's value."""
    amount = need = rise = slope = steps = zeros = 0
    tolls: dict[int, int] = defaultdict(int)
    for operation in operations:
        steps += operation.steps + operation.slope * amount
        slope += operation.slope
        if not operation.move:
            zeros += 1
        if operation.move < 0:
            tolls[amount] -= counter.toll
            tolls[amount - 1] += counter.toll
        amount += operation.move
        need = max(need, -amount)
        rise = max(rise, amount)
    kept = tuple(sorted(((at, weight) for at, weight in tolls.items() if weight), reverse=True))
    falls = [at for at, _ in kept] == [0, amount]
    zero_toll = zeros * counter.zero_toll
    return Share(row, need, zeros > 0, rise, amount, slope, zero_toll, kept, falls, counter.alternates), steps
