"""What lists and tuples share, and the arithmetic of indices and slices, which strings and ranges share too."""

from typing import Any

from layout.python.runtime.comparisons import equal
from layout.python.runtime.heap import allocate, copy_words, new_list, new_tuple
from layout.python.runtime.integers import whole
from layout.python.runtime.lists import list_of, list_of_words, list_span
from layout.python.runtime.primitives import (
    END,
    built_in,
    load,
    monus,
    natural,
    payload,
    peek,
    poke,
    specialised,
    store,
)


@specialised
def span(sequence: Any) -> tuple[int, int]:
    """The address of its items, and their number."""
    if isinstance(sequence, list):
        items, length = list_span(payload(sequence))
        return items, length
    if isinstance(sequence, tuple):
        return payload(sequence) + 1, peek(payload(sequence))
    raise TypeError


@specialised
def new_like(sequence: Any, length: int) -> tuple[Any, int]:
    """A new sequence of the same kind, and the address for its items."""
    if isinstance(sequence, list):
        made = new_list(length)
        return made, payload(made) + 3
    made = new_tuple(length)
    return made, payload(made) + 1


@specialised
def position_in(length: int, index: Any) -> int:
    if not isinstance(index, int):
        raise TypeError
    if index < 0:
        if abs(index) > length:
            raise IndexError
        return monus(length, abs(index))
    if index >= length:
        raise IndexError
    return abs(index)


def clamped(length: int, bound: Any, shift: int) -> int:
    """A slice's bound plus the shift, from 0 to the length."""
    index = whole(bound)
    if index < 0:
        return monus(length + shift, abs(index))
    return min(abs(index) + shift, length)


def slice_bounds(length: int, start: Any, stop: Any, step: Any) -> tuple[int, int, int]:
    """(low, high, step). The slice lies in range(low, high), and starts at the top of that if the step is negative."""
    stride = 1 if step is None else whole(step)
    if stride < 0:
        high = length if start is None else clamped(length, start, 1)
        low = 0 if stop is None else clamped(length, stop, 1)
        return low, high, stride
    if step is not None and not stride:
        raise ValueError
    low = 0 if start is None else clamped(length, start, 0)
    high = length if stop is None else clamped(length, stop, 0)
    return low, high, stride


def slice_steps(length: int, start: Any, stop: Any, step: Any) -> tuple[int, int, int]:
    """A slice's first index, the number of its items, and its step."""
    low, high, stride = slice_bounds(length, start, stop, step)
    count = monus(high, low)
    if step is not None:
        count = monus(count + abs(stride), 1) // abs(stride)
    return monus(high, 1) if stride < 0 else low, count, stride


def gather(source: int, stride: int, target: int, count: int) -> None:
    """Copy words that stand a stride apart."""
    for offset in range(count):
        poke(target + offset, peek(natural(source)))
        source += stride


@specialised
def sliced_items(sequence: Any, start: Any, stop: Any, step: Any) -> Any:
    items, length = span(sequence)
    first, count, stride = slice_steps(length, start, stop, step)
    made, target = new_like(sequence, count)
    gather(items + first, stride, target, count)
    return made


@specialised
def chained(a: Any, b: Any) -> Any:
    left, length = span(a)
    right, other_length = span(b)
    made, target = new_like(a, length + other_length)
    copy_words(left, target, length)
    copy_words(right, target + length, other_length)
    return made


@specialised
def repeated_items(sequence: Any, times: int) -> Any:
    items, length = span(sequence)
    made, target = new_like(sequence, length * times)
    repeat_words(items, length, target, times)
    return made


def repeat_words(source: int, count: int, target: int, times: int) -> None:
    """Each word is read only once."""
    for offset in range(count):
        word = peek(source + offset)
        address = target + offset
        for _ in range(times):
            poke(address, word)
            address += count


def find_item(items: int, start: int, stop: int, item: Any) -> int:
    """The first index that has it, or else one that is not below the stop."""
    while start < stop and not equal(load(items + start), item):
        start += 1
    return start


@built_in("list.index", "tuple.index")
def index_of_item(sequence: Any, item: Any, start: Any = END, stop: Any = END) -> int:
    items, length = span(sequence)
    low = 0 if start is END else clamped(length, start, 0)
    high = length if stop is END else clamped(length, stop, 0)
    index = find_item(items, low, high, item)
    if index >= high:
        raise ValueError
    return index


@built_in("list.count", "tuple.count")
def count_of_item(sequence: Any, item: Any) -> int:
    items, length = span(sequence)
    count = 0
    for index in range(length):
        if equal(load(items + index), item):
            count += 1
    return count


@built_in("tuple")
def tuple_of(source: Any = END) -> Any:
    if source is END:
        return new_tuple(0)
    if isinstance(source, tuple):
        return source
    items, length = span(source if isinstance(source, list) else list_of(source))
    made = new_tuple(length)
    copy_words(items, payload(made) + 1, length)
    return made


@specialised
def unpacked(source: Any, count: int) -> int:
    """The address of its items, which must be so many."""
    if isinstance(source, (list, tuple)):
        items, length = span(source)
        if length != count:
            raise ValueError
        return items
    return drawn_from(source, count)


def drawn_from(source: Any, count: int) -> int:
    """It takes at most one item too many, as the source may have no end."""
    items = allocate(count)
    length = 0
    for item in source:
        if length == count:
            raise ValueError
        store(items + length, item)
        length += 1
    if length != count:
        raise ValueError
    return items


def unpacked_around(source: Any, before: int, after: int) -> int:
    """Likewise for `a, *rest, b`, with the list in its place."""
    items, length = span(source if isinstance(source, (list, tuple)) else list_of(source))
    if length < before + after:
        raise ValueError
    between = monus(length, before + after)
    target = allocate(before + 1 + after)
    copy_words(items, target, before)
    store(target + before, list_of_words(items + before, between))
    copy_words(items + before + between, target + before + 1, after)
    return target
