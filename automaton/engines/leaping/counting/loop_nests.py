"""A loop nest, proved from its last few turns. It extends the method of Marxen and Buntrock.

This skips what the kernel's repeats cannot: a loop whose inner loops grow. In `for i in range(n): total += i`, the last
turns may leave the total at 3, 6, 10 and 15. Its second differences are all 1, so k turns on it is 15 + 5k + k(k+1)/2.

Turns of one *shape* take the same sequences of visits, and differ only in numbers: the rows' values, and the inner
loops' turns. Those are tied by equations of degree 1 or 2, and by the `Bounds`. A nest is proved on these conditions:

1. The last turns have one shape.
2. In them, every number is a polynomial of some degree d in the turn's number.
3. They are more than d * (depth + 1). So each equation holds for all later turns too, since a polynomial that is zero
   so often is zero. And the plain steps, whose degree is no higher, are fixed by those turns.
4. A row that is found at zero has had no new unit in them, and gets none, for that would make it cost more.
5. Each popcount cost stands still, or cancels against one of the next turn, or moves by a constant with a constant
   weight.

It then holds until one of its bounds would be broken. Only a nest of degree 1 can lie within another, since only then
do its first and last turns bound all the others.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from automaton.engines.leaping.counting.kernel import LONGEST_TURN, MOST_REPEATS, SMALL
from automaton.engines.leaping.counting.sequences import Bounds, Effect, Loop, Peak, PopcountCost, Rows, popcount_steps
from automaton.engines.leaping.counting.sums import Polynomial, advanced, lasting, through, total, value_at

MOST_DEGREE = 3  # of a sum of squares; each one more needs as many more turns as the loop nest is deep
_MOST_WRITTEN_OUT = 64  # numbers in an inner loop's popcount cost, if they move in the outer one too


class UnprovedError(Exception):
    """It says which condition has failed."""


class IrregularError(UnprovedError):
    """Its numbers are no polynomials of the degree that was tried."""


class MacroStep(NamedTuple):
    """A sequence of visits taken once, or some turns of a loop."""

    loop: Loop
    turns: int
    before: Rows
    effect: Effect
    depth: int  # 0 for a sequence taken once
    dispatches: int  # that the kernel would have taken for it


class _Progression(NamedTuple):
    """The numbers of a popcount cost, in every turn: `length` of them, from `start` on in steps of `stride`."""

    row: int
    start: Polynomial
    stride: int
    length: int

    @property
    def moves(self) -> bool:
        return len(self.start) > 1


class _Moving(NamedTuple):
    """A popcount cost in every turn."""

    numbers: _Progression
    weight: Polynomial
    cancels: bool  # it is paid at `start` after the turn, and given back at `start` before it


def turns_needed(degree: int, depth: int) -> int:
    return degree * (depth + 1) + 1


def has_degree(starts: Sequence[Rows], degree: int) -> bool:
    """A quick first look at condition 2, in just the values at the start of some turns."""
    columns = zip(*(rows.values for rows in starts))
    return all(column[0] == column[1] == column[-1] or len(through(column)) <= degree + 1 for column in columns)


class LoopNest:
    def __init__(self, turns: list[list[MacroStep]], now: Rows, degree: int) -> None:
        """From turns that meet conditions 1 and 3."""
        self.degree = degree
        self.depth = 1 + max(macro_step.depth for macro_step in turns[-1])
        bounds = [
            _joined(macro_step.loop.bounds(macro_step.before, macro_step.turns) for macro_step in turn)
            for turn in turns
        ]
        self._values = self._regular([*(turn[0].before.values for turn in turns), now.values])
        self._lows = self._regular([each.lows for each in bounds])
        self._others = self._regular([each.others for each in bounds])
        heights = self._regular([[peak.value for peak in each.highs] for each in bounds])
        self._highs = [(peak.row, height) for peak, height in zip(bounds[-1].highs, heights)]
        self._emptied = bounds[-1].emptied
        if any(turns[0][0].before.used[row] != now.used[row] for row in self._emptied):
            raise UnprovedError("a row that it empties has just got a new unit")
        effects = [[macro_step.effect for macro_step in turn] for turn in turns]
        self._plain = through([sum(effect.plain for effect in turn) for turn in effects])
        self._counted = through([sum(effect.counted for effect in turn) for turn in effects])
        self._awaited = through([sum(effect.awaited for effect in turn) for turn in effects])
        popcounts = [[popcount for effect in turn for popcount in effect.popcounts] for turn in effects]
        self._popcounts, self.form = _moving(popcounts)
        self.most = self._most_turns(now)
        self._dispatches = sum(macro_step.dispatches for macro_step in turns[-1])  # of one turn
        steady = [macro_step.turns for macro_step in turns[-2]] == [macro_step.turns for macro_step in turns[-1]]
        easy = all(popcount.cancels or not popcount.numbers.moves for popcount in self._popcounts)
        small = max(now.values, default=0) < SMALL and self._dispatches <= LONGEST_TURN
        self._repeatable = steady and easy and small and self.depth <= 2  # by the kernel

    @property
    def awaits(self) -> bool:
        return bool(self._awaited)

    @property
    def changed(self) -> list[int]:
        """The rows that a turn does not leave as they were."""
        return [row for row, value in enumerate(self._values) if len(value) > 1]

    def dispatches(self, turns: int) -> int:
        return self._dispatches * (1 + turns // MOST_REPEATS if self._repeatable else turns)

    def effect(self, rows: Rows, turns: int) -> Effect:
        used = list(rows.used)
        for row, height in self._highs:
            if used[row]:
                used[row] = max(used[row], value_at(height, turns).bit_length())
        values = tuple(value_at(value, turns) for value in self._values)
        popcounts = [popcount for moving in self._popcounts for popcount in _summed(moving, turns)]
        plain = total(self._plain, turns)
        after = Rows(values, tuple(used), rows.limits)
        steps = plain + popcount_steps(popcounts)
        return Effect(after, steps, plain, popcounts, total(self._counted, turns), total(self._awaited, turns))

    def bounds(self, rows: Rows, turns: int) -> Bounds:
        """Of its first and last turns. With the slopes, those fix all the turns between."""
        lows = [turns - 1, *(value_at(low, turn) for low in self._lows for turn in (1, turns))]
        highs = [Peak(row, value_at(height, turn)) for row, height in self._highs for turn in (1, turns)]
        others = [value_at(other, turn) for other in (*self._others, *self._values) for turn in (1, turns)]
        numbers = (*self._lows, *(height for _, height in self._highs), *self._others, *self._values)
        slopes = [number[1] if len(number) > 1 else 0 for number in numbers]
        return Bounds(lows, highs, others + slopes, self._emptied)

    def _regular(self, numbers: Sequence[Sequence[int]]) -> list[Polynomial]:
        """Condition 2, for a list of numbers from each turn."""
        found = [through(column) for column in zip(*numbers)]
        if max(map(len, found), default=0) > self.degree + 1:
            raise IrregularError("its inner loops do not change as regularly as its values")
        return found

    def _most_turns(self, now: Rows) -> int | None:
        spares = set(self._lows)
        for row, height in self._highs:
            ceiling = now.limits[row]
            rises = min(advanced(height)[1:], default=0) >= 0  # so that the last turn has its peak
            if now.used[row] and (row in self._emptied or not rises):
                ceiling = (1 << now.used[row]) - 1
            if ceiling is not None:
                spares.add((ceiling - _now(height), *(-difference for difference in height[1:])))
        most = None
        for spare in sorted(spares, key=len):
            if len(spare) == 2 and spare[1] < 0:
                left, change = spare
                most = min(left // -change, left if most is None else most)
            elif len(spare) > 2:
                most = lasting(spare, most)
        return most


def _moving(turns: list[list[PopcountCost]]) -> tuple[list[_Moving], tuple[object, ...]]:
    """Condition 5. Also gives their form: nests of one shape must agree in it for their costs to match up."""
    if len(set(map(len, turns))) > 1:
        raise UnprovedError("its inner loops have other popcount costs in each turn")
    weights: dict[_Progression, list[int]] = defaultdict(lambda: [0] * len(turns))  # in each turn
    places: dict[_Progression, int] = {}  # where each first comes in a turn
    form: list[object] = []
    for place, column in enumerate(zip(*turns)):
        first = column[0]
        if any(popcount.stride != first.stride or popcount.numbers != first.numbers for popcount in column):
            raise UnprovedError("an inner loop's popcount cost runs over other numbers in each turn")
        numbers = _Progression(first.row, through([popcount.start for popcount in column]), first.stride, first.numbers)
        form.append(places.setdefault(numbers, place))
        weights[numbers] = [weight + popcount.weight for weight, popcount in zip(weights[numbers], column)]

    left = {numbers: through(column) for numbers, column in weights.items() if any(column)}
    moving = []
    for numbers in sorted(left, key=places.__getitem__):
        weight = left.get(numbers, ())
        if not numbers.moves or numbers.length != 1 or len(weight) != 1:
            continue
        before = numbers._replace(start=_earlier(numbers.start))
        if left.get(before) == (-weight[0],):
            moving.append(_Moving(numbers, weight, cancels=True))
            form.append((places[numbers], places[before]))
            del left[numbers], left[before]
    for numbers, weight in left.items():
        is_linear = len(numbers.start) <= 2 and len(weight) <= 1
        if numbers.moves and (not is_linear or numbers.length > _MOST_WRITTEN_OUT):
            raise UnprovedError("a binary row goes down and up, and the sum of its steps has no closed form")
        moving.append(_Moving(numbers, weight, cancels=False))
        form.append((places[numbers], -len(numbers.start[1:])))  # never above 0, and so unlike a place
    return moving, tuple(form)


def _now(polynomial: Polynomial) -> int:
    """Its value in the last turn that was seen."""
    return polynomial[0] if polynomial else 0


def _earlier(polynomial: Polynomial) -> Polynomial:
    """The same, one turn before."""
    return tuple(a - b for a, b in zip_longest(polynomial, polynomial[1:], fillvalue=0))


def _summed(moving: _Moving, turns: int) -> list[PopcountCost]:
    row, start, stride, length = moving.numbers
    if not moving.numbers.moves:
        return [PopcountCost(row, total(moving.weight, turns), _now(start), stride, length)]
    (weight,) = moving.weight
    if moving.cancels:
        return [PopcountCost(row, weight, value_at(start, turns)), PopcountCost(row, -weight, _now(start))]
    last, rise = start
    return [PopcountCost(row, weight, last + rise + each * stride, rise, turns) for each in range(length)]


def _joined(bounds: Iterable[Bounds]) -> Bounds:
    whole = Bounds([], [], [], set())
    for lows, highs, others, emptied in bounds:
        whole.lows.extend(lows)
        whole.highs.extend(highs)
        whole.others.extend(others)
        whole.emptied.update(emptied)
    return whole
