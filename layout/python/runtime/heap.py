"""Objects in memory. Nothing is ever freed, since the memory has no end.

| Kind | The words from its address on |
|---|---|
| Text | its length, and then each character's code |
| tuple | its length, and then each item |
| list | its length, the address of its items, and how many there is room for |
| dict | its length, the address of its entries, how many of those are used; then its own |
| set | its length, the address of its table, how many slots that has; then its own |
| range | its start, its stop and its step, as values |
| Function | the number of its code, and the address of the variables that it has captured |
| Generator | the number of its code, where it goes on, and then its variables |

An entry of a dictionary is a key and a value, and a deleted one has the word 0 for its key. A slot of a set holds a
member, or 0, or END where one was removed. Saved machines hold these, and `layout/python/objects.py` reads them.
"""

from typing import Any

from layout.python.runtime.primitives import make, peek, poke, static_size, store

allocated = 0  # words
filling = 0  # the address of the next item of the newest tuple or list


def allocate(words: int) -> int:
    """They are all 0, and cost nothing until they are written. The address is never 0, so 0 can stand for none."""
    global allocated
    address = static_size() + allocated
    allocated += words
    return address


def new_tuple(length: int) -> Any:
    """`fill` gives it its items."""
    global filling
    address = allocate(length + 1)
    poke(address, length)
    filling = address + 1
    return make(tuple, address)


def new_list(length: int) -> Any:
    """Likewise."""
    global filling
    address = allocate(length + 3)
    filling = address + 3
    if length:
        poke(address, length)
        poke(address + 1, filling)
        poke(address + 2, length)
    return make(list, address)


def fill(item: Any) -> None:
    global filling
    store(filling, item)
    filling += 1


def copy_words(source: int, target: int, count: int) -> None:
    """From the first on, so the two may overlap if the target is the lower."""
    for offset in range(count):
        poke(target + offset, peek(source + offset))
