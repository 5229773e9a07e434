"""A stable merge sort, from the bottom up.

It sorts records: an item alone, or a key and then its item. The head of each run is held in a register, so a pass
reads and writes each word once.
"""

from typing import Any

from layout.python.runtime.comparisons import order_of
from layout.python.runtime.heap import allocate, copy_words
from layout.python.runtime.integers import whole
from layout.python.runtime.lists import list_of, list_span, rehouse, set_span
from layout.python.runtime.primitives import built_in, load, monus, payload, peek, poke, store
from layout.python.runtime.sequences import gather


@built_in("sorted")
def sorted_list(source: Any, *, key: Any = None, reverse: Any = False) -> Any:
    made = list_of(source)
    list_sort(made, key=key, reverse=reverse)
    return made


@built_in("list.sort")
def list_sort(values: Any, *, key: Any = None, reverse: Any = False) -> None:
    overtaking = 2 if whole(reverse) else 0
    items, length = list_span(payload(values))
    if key is None:
        result = sorted_records(items, length, 1, overtaking)
        if result != items:
            copy_words(result, items, length)
        return
    set_items(values, items, 0)  # In CPython too, a key that looks at the list finds it empty.
    records = allocate(2 * length)
    try:
        for index in range(length):
            item = load(items + index)
            store(records + 2 * index, key(item))
            store(records + 2 * index + 1, item)
        gather(sorted_records(records, 2 * length, 2, overtaking) + 1, 2, items, length)
        if values:
            raise ValueError
    except BaseException:
        set_items(values, items, length)
        raise
    set_items(values, items, length)


def set_items(values: Any, items: int, length: int) -> None:
    """With no room to spare, so that whatever a key appends goes elsewhere."""
    rehouse(payload(values), items, length)
    set_span(payload(values), items, length)


def sorted_records(source: int, words: int, width: int, overtaking: int) -> int:
    """Gives their address. A record passes an earlier one if `order_of` the two is `overtaking`."""
    target = allocate(words)
    run = width
    while run < words:
        start = 0
        while start < words:
            middle = min(start + run, words)
            end = min(middle + run, words)
            try:
                merge_runs(source + start, source + middle, source + end, target + start, width, overtaking)
            except BaseException:
                copy_words(source, target, words)  # the target may be the list, which must lose no item
                raise
            start = end
        source, target = target, source
        run *= 2
    return source


def merge_runs(left: int, middle: int, end: int, target: int, width: int, overtaking: int) -> None:
    right = middle
    if right < end:
        a = load(left)
        b = load(right)
        while True:
            order = order_of(b, a)
            if order == 3:
                # The result would depend on just which pairs CPython compares.
                raise NotImplementedError("partial-order")
            if order == overtaking:
                target = put_record(b, right, target, width)
                right += width
                if right == end:
                    break
                b = load(right)
            else:
                target = put_record(a, left, target, width)
                left += width
                if left == middle:
                    break
                a = load(left)
    if left < middle:
        copy_words(left, target, monus(middle, left))
    else:
        copy_words(right, target, monus(end, right))


def put_record(key: Any, source: int, target: int, width: int) -> int:
    """Gives the address after it."""
    store(target, key)
    if width == 2:
        poke(target + 1, peek(source + 1))
    return target + width
