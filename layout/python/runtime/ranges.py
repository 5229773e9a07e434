"""Ranges as values. A `for` over a `range(...)` that is written in it needs none of this."""

from typing import Any

from layout.python.runtime.heap import allocate
from layout.python.runtime.integers import whole
from layout.python.runtime.primitives import END, built_in, load, make, monus, payload, specialised, store
from layout.python.runtime.sequences import position_in, slice_bounds


@built_in("range")
def new_range(first: Any, second: Any = END, step: Any = 1) -> Any:
    address = allocate(3)
    store(address, 0 if second is END else whole(first), "ranges")
    store(address + 1, whole(first if second is END else second), "ranges")
    store(address + 2, whole(step), "ranges")
    if not step:
        raise ValueError("step-of-zero")
    return make(range, address)


def range_steps(numbers: Any) -> tuple[int, int, int]:
    """Its start, its length and its step."""
    start = load(payload(numbers), "ranges")
    stop = load(payload(numbers) + 1, "ranges")
    step = load(payload(numbers) + 2, "ranges")
    distance = monus(start, stop) if step < 0 else monus(stop, start)
    return start, monus(distance + abs(step), 1) // abs(step), step


def range_length(numbers: Any) -> int:
    _, length, _ = range_steps(numbers)
    return length


def range_item(numbers: Any, index: Any) -> int:
    start, length, step = range_steps(numbers)
    return start + position_in(length, index) * step


def range_slice(numbers: Any, start: Any, stop: Any, step: Any) -> Any:
    origin, length, unit = range_steps(numbers)
    low, high, stride = slice_bounds(length, start, stop, step)
    if stride < 0:
        return new_range(origin + (high - 1) * unit, origin + (low - 1) * unit, stride * unit)
    return new_range(origin + low * unit, origin + high * unit, stride * unit)


@specialised
def in_range(x: Any, start: Any, stop: Any, step: Any) -> bool:
    first = whole(start)
    bound = whole(stop)
    stride = whole(step)
    if not stride:
        raise ValueError("step-of-zero")
    if not isinstance(x, int):
        return False
    if stride < 0:
        return bound < x <= first and not monus(first, x) % abs(stride)
    return first <= x < bound and not monus(x, first) % abs(stride)


@specialised
def range_has(numbers: Any, x: Any) -> bool:
    address = payload(numbers)
    return in_range(x, load(address, "ranges"), load(address + 1, "ranges"), load(address + 2, "ranges"))


def equal_ranges(a: Any, b: Any) -> bool:
    """They are equal if they have the same items."""
    start, length, step = range_steps(a)
    other_start, other_length, other_step = range_steps(b)
    return length == other_length and (length < 1 or start == other_start) and (length < 2 or step == other_step)


@built_in("range.count")
def range_count(numbers: Any, x: Any) -> int:
    return 1 if range_has(numbers, x) else 0


@built_in("range.index")
def range_index(numbers: Any, x: Any) -> int:
    if not range_has(numbers, x):
        raise ValueError
    start, _, step = range_steps(numbers)
    return abs(whole(x) - start) // abs(step)
