"""A nest: a loop with other loops in it, proved from its last few turns. It extends the method of Marxen and Buntrock.

Turns of one *shape* take the same paths, and differ only in numbers: the rows' values, and the inner loops' turns.
Those are tied by equations of degree 1 or 2, and by the `Bounds`. A nest is proved on these conditions:

1. The last turns have one shape.
2. In them, every number is a polynomial of some degree d in the turn's number.
3. They are more than d * (depth + 1). So each equation holds for all later turns too, since a polynomial that is zero
   so often is zero. And the plain steps, whose degree is no higher, are fixed by those turns.
4. A row that is found at zero has had no new unit in them, and gets none, for that would make it cost more.
5. Each toll stands still, or cancels against one of the next turn, or moves by a constant with a constant weight.

It then holds until one of its bounds would be broken. Only a nest of degree 1 can lie within another, since only then
do its first and last turns bound all the others.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from automaton.engines.leaping.counting.kernel import LONGEST_TURN, MOST_REPEATS, SMALL
from automaton.engines.leaping.counting.paths import Bounds, Effect, Loop, Peak, Rows, Toll, price
from automaton.engines.leaping.counting.sums import Polynomial, advanced, lasting, through, total, value_at

MOST_DEGREE = 3  # of a sum of squares; each one more needs as many more turns as the nest is deep
_MOST_WRITTEN_OUT = 64  # numbers in an inner loop's toll, if they move in the outer one too


class UnprovedError(Exception):
    """It says which condition has failed."""


class IrregularError(UnprovedError):
    """Its numbers are no polynomials of the degree that was tried."""


class Event(NamedTuple):
    """A path taken once, or some turns of a loop."""

    loop: Loop
    turns: int
    before: Rows
    effect: Effect
    depth: int  # 0 for a path taken once
    events: int  # that the kernel would have taken for it


class _Numbers(NamedTuple):
    """Those whose 1 bits a toll counts, in every turn: `length` of them, from `start` on in steps of `stride`."""

    row: int
    start: Polynomial
    stride: int
    length: int

    @property
    def moves(self) -> bool:
        return len(self.start) > 1


class _Moving(NamedTuple):
    """A toll in every turn."""

    numbers: _Numbers
    weight: Polynomial
    cancels: bool  # it is paid at `start` after the turn, and given back at `start` before it


def turns_needed(degree: int, depth: int) -> int:
    return degree * (depth + 1) + 1


def has_degree(starts: Sequence[Rows], degree: int) -> bool:
    """A quick first look at condition 2, in just the values at the start of some turns."""
    columns = zip(*(rows.values for rows in starts))
    return all(column[0] == column[1] == column[-1] or len(through(column)) <= degree + 1 for column in columns)


class Nest:
    def __init__(self, turns: list[list[Event]], now: Rows, degree: int) -> None:
        """From turns that meet conditions 1 and 3."""
        self.degree = degree
        self.depth = 1 + max(event.depth for event in turns[-1])
        bounds = [_joined(event.loop.bounds(event.before, event.turns) for event in turn) for turn in turns]
        self._values = self._regular([*(turn[0].before.values for turn in turns), now.values])
        self._lows = self._regular([each.lows for each in bounds])
        self._others = self._regular([each.others for each in bounds])
        heights = self._regular([[peak.value for peak in each.highs] for each in bounds])
        self._highs = [(peak.row, height) for peak, height in zip(bounds[-1].highs, heights)]
        self._emptied = bounds[-1].emptied
        if any(turns[0][0].before.used[row] != now.used[row] for row in self._emptied):
            raise UnprovedError("a row that it empties has just got a new unit")
        effects = [[event.effect for event in turn] for turn in turns]
        self._plain = through([sum(effect.plain for effect in turn) for turn in effects])
        self._counted = through([sum(effect.counted for effect in turn) for turn in effects])
        self._awaited = through([sum(effect.awaited for effect in turn) for turn in effects])
        self._tolls, self.form = _moving([[toll for effect in turn for toll in effect.tolls] for turn in effects])
        self.most = self._most_turns(now)
        self._events = sum(event.events for event in turns[-1])  # of one turn
        steady = [event.turns for event in turns[-2]] == [event.turns for event in turns[-1]]
        easy = all(toll.cancels or not toll.numbers.moves for toll in self._tolls)
        small = max(now.values, default=0) < SMALL and self._events <= LONGEST_TURN
        self._repeatable = steady and easy and small and self.depth <= 2  # by the kernel

    @property
    def awaits(self) -> bool:
        return bool(self._awaited)

    @property
    def changed(self) -> list[int]:
        """The rows that a turn does not leave as they were."""
        return [row for row, value in enumerate(self._values) if len(value) > 1]

    def events(self, turns: int) -> int:
        return self._events * (1 + turns // MOST_REPEATS if self._repeatable else turns)

    def effect(self, rows: Rows, turns: int) -> Effect:
        used = list(rows.used)
        for row, height in self._highs:
            if used[row]:
                used[row] = max(used[row], value_at(height, turns).bit_length())
        values = tuple(value_at(value, turns) for value in self._values)
        tolls = [toll for moving in self._tolls for toll in _summed(moving, turns)]
        plain = total(self._plain, turns)
        counts = total(self._counted, turns), total(self._awaited, turns)
        return Effect(Rows(values, tuple(used), rows.limits), plain + price(tolls), plain, tolls, *counts)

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


def _moving(turns: list[list[Toll]]) -> tuple[list[_Moving], tuple[object, ...]]:
    """Condition 5. Also gives their form: nests of one shape must agree in it for their tolls to match up."""
    if len(set(map(len, turns))) > 1:
        raise UnprovedError("its inner loops have other tolls in each turn")
    weights: dict[_Numbers, list[int]] = defaultdict(lambda: [0] * len(turns))  # in each turn
    places: dict[_Numbers, int] = {}  # where each first comes in a turn
    form: list[object] = []
    for place, column in enumerate(zip(*turns)):
        first = column[0]
        if any(toll.stride != first.stride or toll.numbers != first.numbers for toll in column):
            raise UnprovedError("an inner loop's toll runs over other numbers in each turn")
        numbers = _Numbers(first.row, through([toll.start for toll in column]), first.stride, first.numbers)
        form.append(places.setdefault(numbers, place))
        weights[numbers] = [weight + toll.weight for weight, toll in zip(weights[numbers], column)]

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


def _summed(moving: _Moving, turns: int) -> list[Toll]:
    row, start, stride, length = moving.numbers
    if not moving.numbers.moves:
        return [Toll(row, total(moving.weight, turns), _now(start), stride, length)]
    (weight,) = moving.weight
    if moving.cancels:
        return [Toll(row, weight, value_at(start, turns)), Toll(row, -weight, _now(start))]
    last, rise = start
    return [Toll(row, weight, last + rise + each * stride, rise, turns) for each in range(length)]


def _joined(bounds: Iterable[Bounds]) -> Bounds:
    whole = Bounds([], [], [], set())
    for lows, highs, others, emptied in bounds:
        whole.lows.extend(lows)
        whole.highs.extend(highs)
        whole.others.extend(others)
        whole.emptied.update(emptied)
    return whole
