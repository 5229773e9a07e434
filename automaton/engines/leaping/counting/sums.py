"""Sums over a loop's turns, in closed form.

A polynomial in the turn k is kept as its backward differences at k = 0, the last turn that was seen: its value there,
its last rise, the last rise of that, and so on. Zeros at the end are left out.

The squares 1, 4, 9 go on with 16 and 25:

>>> squares = through([1, 4, 9])
>>> squares, value_at(squares, 2), total(squares, 2)
((9, 5, 2), 25, 41)
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from dodecarail_support.interrupts import give_way

Polynomial = tuple[int, ...]


def through(values: Sequence[int]) -> Polynomial:
    """The one of least degree that has these values, up to k = 0."""
    found = []
    while any(values):
        found.append(values[-1])
        values = [b - a for a, b in pairwise(values)]
    return tuple(found)


def value_at(polynomial: Polynomial, turn: int) -> int:
    """By Newton's backward formula."""
    total = 0
    factor = 1
    for order, difference in enumerate(polynomial):
        total += difference * factor
        factor = factor * (turn + order) // (order + 1)
    return total


def total(polynomial: Polynomial, turns: int) -> int:
    """Of its values from k = 1 to `turns`."""
    return value_at((0, *polynomial), turns)


def advanced(polynomial: Polynomial) -> Polynomial:
    """The same, one turn later."""
    return tuple(accumulate(reversed(polynomial)))[::-1]


def lasting(polynomial: Polynomial, most: int | None) -> int | None:
    """For how many turns, up to `most`, it surely stays at least 0. None stands for no end.

    It also stops short where a difference changes its sign, so that each is monotone on the way.
    """
    first = advanced(polynomial)
    if most == 0 or min(first, default=0) >= 0:
        return most
    if first[0] < 0:
        return 0
    trend = 1 if first[-1] > 0 else -1
    for order in reversed(range(len(first) - 1)):
        if not order or first[order] > 0:
            sign = 1
        elif first[order] < 0:
            sign = -1
        else:
            sign = trend
        if sign != trend:  # it heads for zero, by at least 1 in all turns but a few
            falls = (0, *(trend * difference for difference in first[order + 1 :]))
            distance = abs(first[order])
            further = distance + len(first) if most is None else most - 1
            most = 1 + greatest(lambda turns: value_at(falls, turns), distance, further)  # noqa: B023
        trend = sign
    return most


def ones_along(start: int, stride: int, count: int) -> int:
    """The 1 bits of `count` numbers, from `start` on in steps of `stride`.

    A number has as many as it exceeds the sum of its halves, quarters and so on, each rounded down. So 5 has 5 - 2 - 1.

    >>> ones_along(5, stride=3, count=3)  # 101, 1000 and 1011
    6
    """
    if count == 1 or not stride:
        return count * start.bit_count()
    if stride < 0:
        start, stride = start + (count - 1) * stride, -stride
    ones = _floor_sum(start, stride, count, 1)
    for power in range(1, (start + (count - 1) * stride).bit_length()):
        give_way()
        ones -= _floor_sum(start, stride, count, 1 << power)
    return ones


def _floor_sum(start: int, stride: int, count: int, divisor: int) -> int:
    """The sum of (start + i * stride) // divisor for i below `count`.

    It counts the lattice points under a line, and swaps the axes as Euclid's algorithm does.
    """
    points = 0
    while True:
        points += stride // divisor * (count * (count - 1) // 2) + start // divisor * count
        stride %= divisor
        top = start % divisor + stride * count
        if top < divisor:
            return points
        start, count = top % divisor, top // divisor
        stride, divisor = divisor, stride


def greatest(cost: Callable[[int], int], budget: int, most: int) -> int:
    """The greatest count up to `most` whose cost is within the budget. The cost grows with the count, from 0.

    Halving alone would take a try for each bit of a count that can have thousands. So it first halves the number of
    bits, and then follows the secant, which doubles the right digits each time, for as long as that does better.
    """
    a, cost_a = 0, 0  # the last two tries
    b, cost_b = most, cost(most)
    if cost_b <= budget:
        return most
    low = 0
    high = most
    stride = most
    while high - low > 1:
        give_way()
        guess = b + (budget - cost_b) * (b - a) // (cost_b - cost_a) if cost_a != cost_b else low
        if guess == low:
            guess += 1
        if high.bit_length() - low.bit_length() > 1:
            bits = (high.bit_length() + low.bit_length()) // 2
            guess = 1 << (bits - 1)
        elif not low < guess < high or 2 * abs(guess - b) > stride:
            guess = (low + high) // 2
        guess = min(max(guess, low + 1), high - 1)
        stride = abs(guess - b)
        a, cost_a = b, cost_b
        b, cost_b = guess, cost(guess)
        if cost_b <= budget:
            low = guess
        else:
            high = guess
    return low
