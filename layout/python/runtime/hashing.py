"""The hashes and the equality of keys and members.

A hash here is never negative. For a number it stands for CPython's own hash h, so that sets can keep CPython's order:
it is 2h, or -2h - 1 if h is negative. Any other hash is even, and stays small because large numbers are slow.
"""

from typing import Any

from layout.python.runtime.comparisons import equal_atoms
from layout.python.runtime.primitives import (
    Char,
    Items,
    Keys,
    Text,
    load,
    monus,
    payload,
    peek,
    specialised,
)
from layout.python.runtime.ranges import range_length
from layout.python.runtime.strings import text_hash

last_hashed = 0  # the address of the last string or tuple. A key is often used twice in a row.
last_hash = 0


@specialised
def hash_of(key: Any) -> int:
    global last_hashed, last_hash
    if not isinstance(key, (Text, tuple)):
        return atom_hash(key)
    if payload(key) != last_hashed:
        last_hash = tuple_hash(payload(key)) if isinstance(key, tuple) else atom_hash(key)
        last_hashed = payload(key)
    return last_hash


@specialised
def check_member(item: Any) -> None:
    """The fault of `item in {...}`, where the compiler makes no set."""
    if isinstance(item, (list, tuple, dict, Keys, Items)):
        hash_of(item)


@specialised
def atom_hash(key: Any) -> int:
    if isinstance(key, int):
        size = abs(key)
        if size // 0x4000_0000 >= 0x4000_0000:  # 2 ** 60 or more, asked without so large a number
            size %= 0x1FFF_FFFF_FFFF_FFFF  # CPython's modulus, 2 ** 61 - 1
        if key < 0 and size:
            return 3 if size == 1 else monus(2 * size, 1)  # CPython hashes -1 as -2.
        return 2 * size
    if isinstance(key, Char):
        return 2 * payload(key)
    if isinstance(key, Text):
        return 2 * text_hash(key)
    if isinstance(key, (list, dict, set, Keys, Items)):
        raise TypeError
    if isinstance(key, range):
        return 2 * range_length(key)
    return 0


def tuple_hash(address: int) -> int:
    mixed = 0
    for index in range(peek(address)):
        item = load(address + 1 + index)
        part = tuple_hash(payload(item)) if isinstance(item, tuple) else atom_hash(item)
        mixed = (mixed + part + 1) * 1021 % 1048573  # Two primes: pairs of numbers below 1,000 never collide.
    return 2 * mixed


@specialised
def equal_keys(a: Any, b: Any) -> bool:
    """`equal`, for what can be hashed. It never looks into a table, so a search that calls it is not recursive."""
    if isinstance(a, tuple) and isinstance(b, tuple):
        return a is b or equal_tuple_keys(payload(a), payload(b))
    return equal_atoms(a, b)


def equal_tuple_keys(left: int, right: int) -> bool:
    length = peek(left)
    if length != peek(right):
        return False
    end = left + length
    while left < end:
        left += 1
        right += 1
        if peek(left) != peek(right) and not equal_keys(load(left), load(right)):
            return False
    return True
