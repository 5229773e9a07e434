"""Lists, and their methods but for `sort`.

To reach an item takes the list's length and the address of its items. Registers keep these for the last three lists
that were read from memory, so an item usually costs one access and not three. A merge works on three lists. The
memory is always up to date too, since a list's header changes only through `set_span` and `rehouse`.
"""

from typing import Any

from layout.python.runtime.heap import allocate, copy_words, new_list
from layout.python.runtime.primitives import END, built_in, load, monus, natural, payload, peek, poke, store
from layout.python.runtime.sequences import clamped, index_of_item, position_in, repeat_words, slice_steps, span

newest_list = 0
newest_items = 0
newest_length = 0
middle_list = 0
middle_items = 0
middle_length = 0
oldest_list = 0
oldest_items = 0
oldest_length = 0
growing_list = 0  # the last to have grown
growing_room = 0


def list_span(address: int) -> tuple[int, int]:
    """The address of its items, and their number."""
    global newest_list, newest_items, newest_length
    global middle_list, middle_items, middle_length
    global oldest_list, oldest_items, oldest_length
    if address != newest_list:
        if address == middle_list:
            return middle_items, middle_length
        if address == oldest_list:
            return oldest_items, oldest_length
        oldest_list = middle_list
        oldest_items = middle_items
        oldest_length = middle_length
        middle_list = newest_list
        middle_items = newest_items
        middle_length = newest_length
        newest_list = address
        newest_items = peek(address + 1)
        newest_length = peek(address)
    return newest_items, newest_length


def set_span(address: int, items: int, length: int) -> None:
    """The items must be where they were, or where `rehouse` has put them."""
    global newest_items, newest_length, middle_items, middle_length, oldest_items, oldest_length
    poke(address, length)
    if address == newest_list:
        newest_items = items
        newest_length = length
    elif address == middle_list:
        middle_items = items
        middle_length = length
    elif address == oldest_list:
        oldest_items = items
        oldest_length = length


def room_of(address: int) -> int:
    global growing_list, growing_room
    if address != growing_list:
        growing_list = address
        growing_room = peek(address + 2)
    return growing_room


def rehouse(address: int, items: int, room: int) -> None:
    """`set_span` must follow."""
    global growing_list, growing_room
    poke(address + 1, items)
    poke(address + 2, room)
    growing_list = address
    growing_room = room


def lengthen(address: int, added: int) -> int:
    """Gives the address for the first of the new items."""
    items, length = list_span(address)
    needed = length + added
    if needed > room_of(address):
        room = 8 * needed  # Room is free until it is written, and a move costs two accesses an item.
        moved = allocate(room)
        copy_words(items, moved, length)
        items = moved
        rehouse(address, items, room)
    set_span(address, items, needed)
    return items + length


def close_gap(address: int, start: int, size: int) -> None:
    """Take out so many items, from that index on."""
    items, length = list_span(address)
    if start:
        copy_words(items + start + size, items + start, monus(length, start + size))
    else:
        # The rest stay where they are, so a list makes a good queue.
        items += size
        rehouse(address, items, monus(room_of(address), size))
    set_span(address, items, monus(length, size))


def open_gap(address: int, start: int, size: int) -> int:
    """Make way for so many items at that index. Gives their address."""
    source = lengthen(address, size)
    items, _ = list_span(address)
    gap = items + start
    while source > gap:
        source = monus(source, 1)
        poke(source + size, peek(source))
    return gap


def list_of_words(source: int, length: int) -> Any:
    made = new_list(length)
    copy_words(source, payload(made) + 3, length)
    return made


@built_in("list")
def list_of(source: Any = END) -> Any:
    made = new_list(0)
    if source is not END:
        list_extend(made, source)
    return made


@built_in("list.copy")
def list_copy(values: Any) -> Any:
    items, length = list_span(payload(values))
    return list_of_words(items, length)


@built_in("list.append")
def list_append(values: Any, item: Any) -> None:
    store(lengthen(payload(values), 1), item)


@built_in("list.extend")
def list_extend(values: Any, source: Any) -> None:
    if isinstance(source, (list, tuple)):
        items, length = span(source)
        copy_words(items, lengthen(payload(values), length), length)
    else:
        for item in source:
            list_append(values, item)


@built_in("list.insert")
def list_insert(values: Any, index: Any, item: Any) -> None:
    store(open_gap(payload(values), clamped(len(values), index, 0), 1), item)


@built_in("list.pop")
def list_pop(values: Any, index: Any = END) -> Any:
    items, length = list_span(payload(values))
    if index is END:
        if not length:
            raise IndexError
        length = monus(length, 1)
        set_span(payload(values), items, length)
        return load(items + length)
    position = position_in(length, index)
    item = load(items + position)
    close_gap(payload(values), position, 1)
    return item


@built_in("list.remove")
def list_remove(values: Any, item: Any) -> None:
    close_gap(payload(values), index_of_item(values, item), 1)


@built_in("list.clear")
def list_clear(values: Any) -> None:
    items, _ = list_span(payload(values))
    set_span(payload(values), items, 0)


@built_in("list.reverse")
def list_reverse(values: Any) -> None:
    low, length = list_span(payload(values))
    high = monus(low + length, 1)
    while low < high:
        word = peek(low)
        poke(low, peek(high))
        poke(high, word)
        low += 1
        high = monus(high, 1)


def list_repeat(values: Any, times: int) -> None:
    """`values *= times`."""
    if times:
        items, length = list_span(payload(values))
        more = monus(times, 1)
        repeat_words(items, length, lengthen(payload(values), length * more), more)
    else:
        list_clear(values)


def list_set_slice(values: Any, start: Any, stop: Any, step: Any, source: Any) -> None:
    address = payload(values)
    first, count, stride = slice_steps(len(values), start, stop, step)
    length = len(values)
    words, added = span(source if isinstance(source, (list, tuple)) and source is not values else list_of(source))
    if len(values) != length:
        raise ValueError("list-changed")
    if step is None or stride == 1:
        if added > count:
            open_gap(address, first + count, monus(added, count))
        elif added < count:
            close_gap(address, first + added, monus(count, added))
    elif added != count:
        raise ValueError
    items, _ = list_span(address)
    target = items + first
    for offset in range(added):
        poke(natural(target), peek(words + offset))
        target += stride


def list_delete_slice(values: Any, start: Any, stop: Any, step: Any) -> None:
    first, count, stride = slice_steps(len(values), start, stop, step)
    if step is None:
        close_gap(payload(values), first, count)
        return
    items, length = list_span(payload(values))
    doomed = monus(first + abs(stride), count * abs(stride)) if stride < 0 else first  # the lowest index to go
    kept = 0
    for index in range(length):
        if count and index == doomed:
            count = monus(count, 1)
            doomed += abs(stride)
        else:
            poke(items + kept, peek(items + index))
            kept += 1
    set_span(payload(values), items, kept)
