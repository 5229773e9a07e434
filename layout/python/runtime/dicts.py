"""Dictionaries: entries in the order of their insertion, and a hash table of chains through them.

The fourth word of a dictionary is a size. From the address of its entries on, it has:

| Words | |
|---|---|
| size | the entries, of two words each |
| size | at the same offset as each entry, the address of the next in its chain, or 0 |
| size + 1 | the buckets: the address of each chain's first entry, or 0 |

A *link* is the address of a word of the last two sorts.
"""

from collections.abc import Iterator
from typing import Any

from layout.python.runtime.comparisons import equal
from layout.python.runtime.hashing import equal_keys, hash_of
from layout.python.runtime.heap import allocate
from layout.python.runtime.iteration import cursor_at_start, position_of
from layout.python.runtime.primitives import (
    END,
    Items,
    Keys,
    Values,
    built_in,
    load,
    make,
    monus,
    payload,
    peek,
    poke,
    specialised,
    store,
)

# The last dictionary to be searched, so that another search need not read its header.
open_dict = 0
open_entries = 0
open_size = 0


def new_dict() -> Any:
    address = allocate(4)
    give_entries(address, 0)
    return make(dict, address)


def give_entries(address: int, length: int) -> None:
    """Blank ones, for a dictionary of that length to grow into. It is left open."""
    global open_dict, open_entries, open_size
    open_dict = address
    open_size = 16 * length + 30  # Room is free until it is written. The first tables have 31 and 271 buckets: primes.
    open_entries = allocate(3 * open_size + 1)
    poke(address + 1, open_entries)
    poke(address + 3, open_size)


def find_entry(address: int, key: Any) -> tuple[int, int]:
    """The key's entry or 0, and the link that does or would lead to it. The dictionary is left open."""
    global open_dict, open_entries, open_size
    if address != open_dict:
        open_dict = address
        open_entries = peek(address + 1)
        open_size = peek(address + 3)
    link = open_entries + 2 * open_size + hash_of(key) % (open_size + 1)
    entry = peek(link)
    while entry and not equal_keys(load(entry, "keys"), key):
        link = entry + open_size
        entry = peek(link)
    return entry, link


def entry_for(address: int, key: Any) -> tuple[int, bool]:
    """The key's entry, and whether it is new, and so still needs a value."""
    entry, link = find_entry(address, key)
    if entry:
        return entry, False
    used = peek(address + 2)
    length = peek(address)
    if 2 * used == open_size:
        move_entries(address, used, length)
        used = length
        entry, link = find_entry(address, key)
    entry = open_entries + 2 * used
    poke(link, entry)
    store(entry, key, "keys")
    poke(address, length + 1)
    poke(address + 2, used + 1)
    return entry, True


def move_entries(address: int, used: int, length: int) -> None:
    """Move the open dictionary's entries to a new table, without the deleted ones."""
    source = open_entries
    give_entries(address, length)
    target = open_entries
    for _ in range(used):
        word = peek(source)
        if word:
            _, link = find_entry(address, load(source, "keys"))
            poke(link, target)
            poke(target, word)
            poke(target + 1, peek(source + 1))
            target += 2
        source += 2


def remove_entry(address: int, key: Any) -> int:
    """Gives the entry, which still has its value, or 0 if there was none."""
    entry, link = find_entry(address, key)
    if entry:
        poke(link, peek(entry + open_size))
        poke(entry, 0)
        poke(entry + open_size, 0)  # After `popitem`, the entry is used again.
        poke(address, monus(peek(address), 1))
    return entry


def dict_state(address: int) -> tuple[int, int, int]:
    """Its entries, how many are used, and how many of those are deleted. A change of keys raises their sum."""
    used = peek(address + 2)
    return peek(address + 1), used, monus(used, peek(address))


def first_entry_cursor(address: int) -> int:
    entries, used, deleted = dict_state(address)
    return cursor_at_start(entries + used + deleted)


def next_entry(address: int, cursor: int) -> tuple[int, int]:
    """The entry, or 0 at the end, and the cursor after it."""
    entries, used, deleted = dict_state(address)
    for index in range(position_of(cursor, entries + used + deleted), used):
        cursor += 1
        if not deleted or peek(entries + 2 * index):
            return entries + 2 * index, cursor
    return 0, cursor


@specialised
def seen_through(view: Any, entry: int) -> Any:
    """What a dictionary or a view of one shows of an entry."""
    if isinstance(view, Values):
        return load(entry + 1, "values")
    if isinstance(view, Items):
        pair = allocate(3)
        poke(pair, 2)
        store(pair + 1, load(entry, "keys"))
        store(pair + 2, load(entry + 1, "values"))
        return make(tuple, pair)
    return load(entry, "keys")


def entries_backwards(view: Any, cursor: int) -> Iterator[Any]:
    index = peek(payload(view) + 2)
    while True:
        entries, used, deleted = dict_state(payload(view))
        position_of(cursor, entries + used + deleted)
        if not index:
            return
        index = monus(index, 1)
        if peek(entries + 2 * index):
            yield seen_through(view, entries + 2 * index)


def has_key(mapping: Any, key: Any) -> bool:
    entry, _ = find_entry(payload(mapping), key)
    return entry != 0


def has_pair(view: Any, pair: Any) -> bool:
    if not isinstance(pair, tuple) or len(pair) != 2:
        return False
    entry, _ = find_entry(payload(view), load(payload(pair) + 1))
    return entry != 0 and equal(load(entry + 1, "values"), load(payload(pair) + 2))


def equal_dicts(a: Any, b: Any) -> bool:
    if a is b:
        return True
    if len(a) != len(b):
        return False
    entry = peek(payload(a) + 1)
    end = entry + 2 * peek(payload(a) + 2)
    while entry < end:
        if peek(entry):
            other, _ = find_entry(payload(b), load(entry, "keys"))
            if not other or not equal(load(entry + 1, "values"), load(other + 1, "values")):
                return False
        entry += 2
    return True


def dict_value(mapping: Any, key: Any) -> Any:
    entry, _ = find_entry(payload(mapping), key)
    if not entry:
        raise KeyError
    return load(entry + 1, "values")


def dict_store(mapping: Any, key: Any, value: Any) -> None:
    entry, _ = entry_for(payload(mapping), key)
    store(entry + 1, value, "values")


def dict_delete(mapping: Any, key: Any) -> None:
    if not remove_entry(payload(mapping), key):
        raise KeyError


@built_in("dict", "dict.copy")
def dict_copy(source: Any = END) -> Any:
    made = new_dict()
    dict_update(made, source)
    return made


@built_in("dict.fromkeys")
def dict_from_keys(keys: Any, value: Any = None) -> Any:
    made = new_dict()
    for key in keys:
        dict_store(made, key, value)
    return made


@built_in("dict.update")
def dict_update(mapping: Any, other: Any = END) -> None:
    if isinstance(other, dict):
        entries = peek(payload(other) + 1)
        for index in range(peek(payload(other) + 2)):
            entry = entries + 2 * index
            if peek(entry):
                dict_store(mapping, load(entry, "keys"), load(entry + 1, "values"))
    elif other is not END:
        for key, value in other:
            dict_store(mapping, key, value)


@specialised
def spread_dict(mapping: Any, other: Any) -> None:
    """`**other` in a display, which takes no pairs."""
    if not isinstance(other, dict):
        raise TypeError
    dict_update(mapping, other)


@built_in("dict.get")
@specialised
def dict_get(mapping: Any, key: Any, default: Any = None) -> Any:
    entry, _ = find_entry(payload(mapping), key)
    return load(entry + 1, "values") if entry else default


@built_in("dict.setdefault")
def dict_set_default(mapping: Any, key: Any, default: Any = None) -> Any:
    entry, is_new = entry_for(payload(mapping), key)
    if is_new:
        store(entry + 1, default, "values")
        return default
    return load(entry + 1, "values")


@built_in("dict.pop")
@specialised
def dict_pop(mapping: Any, key: Any, default: Any = END) -> Any:
    entry = remove_entry(payload(mapping), key) if mapping else 0  # For an empty one, CPython hashes nothing.
    if entry:
        return load(entry + 1, "values")
    if default is END:
        raise KeyError
    return default


@built_in("dict.popitem")
def dict_pop_item(mapping: Any) -> Any:
    address = payload(mapping)
    if not peek(address):
        raise KeyError
    entries = peek(address + 1)
    index = monus(peek(address + 2), 1)
    while not peek(entries + 2 * index):
        index = monus(index, 1)
    entry = entries + 2 * index
    pair = seen_through(dict_items(mapping), entry)
    remove_entry(address, load(entry, "keys"))
    poke(address + 2, index)
    return pair


@built_in("dict.clear")
def dict_clear(mapping: Any) -> None:
    address = payload(mapping)
    if peek(address):
        poke(address, 0)
        poke(address + 2, 0)
        give_entries(address, 0)


@built_in("dict.keys")
def dict_keys(mapping: Any) -> Any:
    return make(Keys, payload(mapping))


@built_in("dict.values")
def dict_values(mapping: Any) -> Any:
    return make(Values, payload(mapping))


@built_in("dict.items")
def dict_items(mapping: Any) -> Any:
    return make(Items, payload(mapping))
