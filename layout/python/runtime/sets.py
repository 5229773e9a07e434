"""Sets: open addressing, with the table sizes and the order of probes that CPython has.

So a set that has only ever held whole numbers and truths gives its members in CPython's order, whichever methods and
operators made it, and `pop` takes the same one. A set with any other member has an order of its own, the same in each
run. CPython's changes from run to run for strings, and for tuples it comes from a hash of 64 bits. There
is one exception: where two displays in a file have the same constants, CPython gives both the order of the first.

The fourth word of a set counts its removed slots, and the fifth is where `pop` looks first. After the table's slots
comes a *mark* for each: 0 if it is blank, 1 if its member was removed, and otherwise the member's hash plus 2.
"""

from typing import Any

from layout.python.runtime.hashing import equal_keys, hash_of
from layout.python.runtime.heap import allocate, copy_words
from layout.python.runtime.iteration import position_of
from layout.python.runtime.primitives import END, built_in, load, make, monus, payload, peek, poke, store

# The last set to be searched, so that another search need not read its header.
open_set = 0
open_table = 0
open_slots = 0


def new_set() -> Any:
    address = allocate(5)
    give_table(address, 8)
    return make(set, address)


def give_table(address: int, slots: int) -> None:
    """A blank one. The set is left open."""
    global open_set, open_table, open_slots
    open_set = address
    open_table = allocate(2 * slots)
    open_slots = slots
    poke(address + 1, open_table)
    poke(address + 2, slots)


def open_up(address: int) -> None:
    global open_set, open_table, open_slots
    if address != open_set:
        open_set = address
        open_table = peek(address + 1)
        open_slots = peek(address + 2)


def find_slot(address: int, item: Any, hashed: int) -> tuple[int, int]:
    """The slot that has the item or would take it, and that slot's mark. The set is left open.

    It tries ten slots in a row where the table has them, and then jumps by five more bits of the hash. The bits of a
    negative hash are kept inverted, until so few are left of the 64 that they make a small number.
    """
    open_up(address)
    bits = hashed // 2
    is_inverted = hashed % 2
    index = 0
    jumps = 0
    vacated = 0
    while True:
        offset = monus(open_slots, 1 + bits % open_slots) if is_inverted else bits
        index = (index + offset) % open_slots
        first = open_table + index
        for slot in range(first, first + (10 if index + 9 < open_slots else 1)):
            mark = peek(slot + open_slots)
            if not mark:
                return vacated or slot, 1 if vacated else 0
            if mark == 1:
                vacated = slot
            elif mark == hashed + 2 and equal_keys(load(slot, "members"), item):
                return slot, mark
        index = 5 * index + 1
        bits //= 32
        jumps += 1
        if is_inverted and jumps == 7:
            bits = monus(0x1FFF_FFFF, bits)  # the 29 bits that are left
            is_inverted = 0


def add_hashed(address: int, item: Any, hashed: int) -> None:
    slot, mark = find_slot(address, item, hashed)
    if mark > 1:
        return
    store(slot, item, "members")
    poke(slot + open_slots, hashed + 2)
    length = peek(address) + 1
    poke(address, length)
    removed = peek(address + 3)
    if mark:
        poke(address + 3, monus(removed, 1))
    elif is_crowded(length + removed):
        regrow(address, length)


def is_crowded(filled: int) -> bool:
    """Whether so many slots would be three fifths of the open table."""
    return 5 * filled + 3 >= 3 * open_slots


def regrow(address: int, length: int) -> None:
    resize(address, 2 * length if length > 50000 else 4 * length)


def resize(address: int, exceeded: int) -> None:
    """Move its members to the smallest table that has more slots than that."""
    open_up(address)
    table = open_table
    old_slots = open_slots
    slots = 8
    while slots <= exceeded:
        slots *= 2
    give_table(address, slots)
    poke(address + 3, 0)
    for source in range(table, table + old_slots):
        mark = peek(source + old_slots)
        if mark > 1:
            item = load(source, "members")
            slot, _ = find_slot(address, item, monus(mark, 2))
            store(slot, item, "members")
            poke(slot + slots, mark)


def vacate(address: int, slot: int) -> None:
    """The set must be open."""
    store(slot, END, "removed")  # a region of its own, as nothing loads it
    poke(slot + open_slots, 1)
    poke(address, monus(peek(address), 1))
    poke(address + 3, peek(address + 3) + 1)


def next_member(address: int, cursor: int) -> tuple[Any, int]:
    open_up(address)
    for slot in range(open_table + position_of(cursor, peek(address)), open_table + open_slots):
        cursor += 1
        if peek(slot + open_slots) > 1:
            return load(slot, "members"), cursor
    return END, cursor


def has_member(members: Any, item: Any) -> bool:
    _, mark = find_slot(payload(members), item, hash_of(item))
    return mark > 1


def take_out(members: Any, item: Any) -> bool:
    """Whether it was there."""
    slot, mark = find_slot(payload(members), item, hash_of(item))
    if mark > 1:
        vacate(payload(members), slot)
    return mark > 1


def add_all(members: Any, source: Any) -> Any:
    """Gives the set."""
    address = payload(members)
    if isinstance(source, (set, dict)):
        if isinstance(source, set) and (source is members or not source):
            return members
        open_up(address)
        length = peek(address) + len(source)
        if is_crowded(length + peek(address + 3)):
            resize(address, 2 * length)
        if isinstance(source, set) and copy_table(address, payload(source)):
            return members
    for item in source:
        set_add(members, item)
    return members


def copy_table(address: int, source: int) -> bool:
    """If the open set is blank, and the source has as many slots and none removed, each member keeps its place."""
    if peek(address) or peek(address + 3) or peek(source + 3) or peek(source + 2) != open_slots:
        return False
    copy_words(peek(source + 1), open_table, 2 * open_slots)
    poke(address, peek(source))
    return True


def take_over(address: int, source: int) -> None:
    """The set gets the source's table, which nothing else may use."""
    global open_set
    copy_words(source, address, 4)
    open_set = 0


@built_in("set", "set.copy")
def set_of(source: Any = END) -> Any:
    return new_set() if source is END else add_all(new_set(), source)


def frozen_constants(constants: Any) -> Any:
    """The frozenset that CPython's compiler makes of a display. It builds it twice, the second time from the first."""
    members = new_set()
    for item in set_of(constants):
        set_add(members, item)
    return members


def set_of_constants(constants: Any) -> Any:
    """A display of three or more constants."""
    return set_of(frozen_constants(constants))


@built_in("set.add")
def set_add(members: Any, item: Any) -> None:
    add_hashed(payload(members), item, hash_of(item))


@built_in("set.discard")
def set_discard(members: Any, item: Any) -> None:
    if not isinstance(item, set):
        take_out(members, item)


@built_in("set.remove")
def set_remove(members: Any, item: Any) -> None:
    if isinstance(item, set) or not take_out(members, item):
        raise KeyError


@built_in("set.pop")
def set_pop(members: Any) -> Any:
    address = payload(members)
    if not peek(address):
        raise KeyError
    open_up(address)
    index = peek(address + 4) % open_slots
    while peek(open_table + open_slots + index) < 2:
        index = (index + 1) % open_slots
    poke(address + 4, index + 1)
    item = load(open_table + index, "members")
    vacate(address, open_table + index)
    return item


@built_in("set.clear")
def set_clear(members: Any) -> None:
    address = payload(members)
    poke(address, 0)
    poke(address + 3, 0)
    give_table(address, 8)
