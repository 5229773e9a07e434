"""What a `for` does, and the built-ins that give iterators.

A loop keeps its source and a *cursor*, which is a number, so it makes no object. For a sequence the cursor is the next
index. For a dictionary or a set it also holds a stamp, which tells whether that has changed since the loop began.
"""

from collections.abc import Iterator
from typing import Any

from layout.python.runtime.dicts import entries_backwards, first_entry_cursor, next_entry, seen_through
from layout.python.runtime.heap import allocate
from layout.python.runtime.integers import whole
from layout.python.runtime.primitives import (
    END,
    Function,
    Generator,
    Items,
    Keys,
    Values,
    built_in,
    load,
    monus,
    payload,
    peek,
    poke,
    resume,
    specialised,
)
from layout.python.runtime.ranges import range_steps
from layout.python.runtime.sequences import span
from layout.python.runtime.sets import next_member
from layout.python.runtime.strings import character_at, text_length


def cursor_at_start(stamp: int) -> int:
    return stamp * 0x1000_0000  # No host could hold a table of 2 ** 28 slots.


def position_of(cursor: int, stamp: int) -> int:
    if cursor // 0x1000_0000 != stamp:
        raise RuntimeError
    return cursor % 0x1000_0000


@specialised
def first_cursor(source: Any) -> int:
    if isinstance(source, (list, tuple, str, range, Generator)):
        return 0
    if isinstance(source, (dict, Keys, Values, Items)):
        return first_entry_cursor(payload(source))
    if isinstance(source, set):
        return cursor_at_start(peek(payload(source)))
    raise TypeError


@specialised
def next_item(source: Any, cursor: int) -> tuple[Any, int]:
    """The item, or END, and the cursor after it."""
    if isinstance(source, (list, tuple)):
        items, length = span(source)
        if cursor < length:
            return load(items + cursor), cursor + 1
    elif isinstance(source, str):
        if cursor < text_length(source):
            return character_at(source, cursor), cursor + 1
    elif isinstance(source, Generator):
        return resume(source), cursor
    elif isinstance(source, range):
        start, length, step = range_steps(source)
        if cursor < length:
            return start + cursor * step, cursor + 1
    elif isinstance(source, (dict, Keys, Values, Items)):
        entry, cursor = next_entry(payload(source), cursor)
        if entry:
            return seen_through(source, entry), cursor
    elif isinstance(source, set):
        item, cursor = next_member(payload(source), cursor)
        return item, cursor
    return END, cursor


@specialised
def stored_cursor(source: Any) -> int:
    """The address of its first cursor.

    A generator saves its variables only at a `yield`. One that runs the user's code before that must save its cursor at
    once, or it would take the same item again after an exception.
    """
    address = allocate(1)
    poke(address, first_cursor(source))
    return address


@specialised
def take_item(source: Any, address: int) -> Any:
    """The item, or END, at a stored cursor, which it advances."""
    item, cursor = next_item(source, peek(address))
    poke(address, cursor)
    return item


# Each built-in takes its first cursors at once, as CPython does, and leaves the rest to a generator.


@built_in("iter")
@specialised
def iterator_of(source: Any, sentinel: Any = END) -> Any:
    if sentinel is not END:
        if not isinstance(source, Function):
            raise TypeError
        return calls_until(source, sentinel)
    if isinstance(source, Generator):
        return source
    return items_from(source, first_cursor(source))


def items_from(source: Any, cursor: int) -> Iterator[Any]:
    while True:
        item, cursor = next_item(source, cursor)
        if item is END:
            return
        yield item


def calls_until(function: Any, sentinel: Any) -> Iterator[Any]:
    while True:
        item = function()
        if item == sentinel:
            return
        yield item


@built_in("next")
@specialised
def next_of(iterator: Any, default: Any = END) -> Any:
    if not isinstance(iterator, Generator):
        raise TypeError
    item = resume(iterator)
    if item is not END:
        return item
    if default is END:
        raise StopIteration
    return default


@built_in("enumerate")
@specialised
def enumeration(iterable: Any, start: Any = 0) -> Any:
    return numbered_items(iterable, first_cursor(iterable), whole(start))


def numbered_items(source: Any, cursor: int, number: int) -> Iterator[Any]:
    while True:
        item, cursor = next_item(source, cursor)
        if item is END:
            return
        yield number, item
        number += 1


@built_in("zip")
def zipped(first: Any = END, second: Any = END, third: Any = END, *rest: Any, strict: Any = END) -> Any:
    """Two sources are by far the most usual, and they need no list of iterators."""
    if second is not END and third is END and strict is END:
        return pairs_from(first, stored_cursor(first), second, first_cursor(second))
    iterators = []
    if first is not END:
        iterators.append(iterator_of(first))
    if second is not END:
        iterators.append(iterator_of(second))
    if third is not END:
        iterators.append(iterator_of(third))
    for source in rest:
        iterators.append(iterator_of(source))
    return rows_from(iterators, strict is not END and bool(strict))


def pairs_from(first: Any, address: int, second: Any, cursor: int) -> Iterator[Any]:
    while True:
        a = take_item(first, address)
        if a is END:
            return
        b, cursor = next_item(second, cursor)
        if b is END:
            return
        yield a, b


def rows_from(iterators: list[Any], is_strict: bool) -> Iterator[Any]:
    while iterators:
        row: list[Any] = []
        for iterator in iterators:
            item = resume(iterator) if isinstance(iterator, Generator) else END
            if item is END:
                if is_strict and (row or any_goes_on(iterators)):
                    raise ValueError
                return
            row.append(item)
        yield tuple(row)


def any_goes_on(iterators: list[Any]) -> bool:
    for iterator in iterators:
        if isinstance(iterator, Generator) and resume(iterator) is not END:
            return True
    return False


@built_in("map")
def mapped(function: Any, first: Any, second: Any = END, third: Any = END, *rest: Any) -> Any:
    if second is END:
        return results_from(function, first, stored_cursor(first))
    if third is END:
        return results_of_pairs(function, pairs_from(first, stored_cursor(first), second, first_cursor(second)))
    return results_of_rows(function, zipped(first, second, third, *rest))


def results_from(function: Any, source: Any, address: int) -> Iterator[Any]:
    while True:
        item = take_item(source, address)
        if item is END:
            return
        yield function(item)


def results_of_pairs(function: Any, pairs: Any) -> Iterator[Any]:
    for a, b in pairs:
        yield function(a, b)


def results_of_rows(function: Any, rows: Any) -> Iterator[Any]:
    for row in rows:
        yield function(*row)


@built_in("filter")
@specialised
def filtered(function: Any, source: Any) -> Any:
    return items_that_pass(function, source, stored_cursor(source))


def items_that_pass(function: Any, source: Any, address: int) -> Iterator[Any]:
    while True:
        item = take_item(source, address)
        if item is END:
            return
        if item if function is None else function(item):
            yield item


@built_in("reversed")
@specialised
def reversal(source: Any) -> Any:
    if isinstance(source, (list, tuple, str, range)):
        return items_backwards(source, len(source))
    if isinstance(source, (dict, Keys, Values, Items)):
        return entries_backwards(source, first_entry_cursor(payload(source)))
    raise TypeError


def items_backwards(sequence: Any, index: int) -> Iterator[Any]:
    """It ends early if a list has shrunk below the index."""
    while index:
        index = monus(index, 1)
        item, _ = next_item(sequence, index)
        if item is END:
            return
        yield item
