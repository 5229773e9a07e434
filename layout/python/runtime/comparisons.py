"""Equality and order."""

from typing import Any

from layout.python.runtime.dicts import equal_dicts
from layout.python.runtime.primitives import Items, Keys, Text, Values, load, payload, peek, specialised
from layout.python.runtime.ranges import equal_ranges
from layout.python.runtime.sequences import span
from layout.python.runtime.strings import equal_texts, text_order


@specialised
def equal(a: Any, b: Any) -> bool:
    if isinstance(a, list) and isinstance(b, list):
        return equal_sequences(a, b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return equal_sequences(a, b)
    if isinstance(a, dict) and isinstance(b, dict):
        return equal_dicts(a, b)
    if isinstance(a, (set, Keys, Items)) and isinstance(b, (set, Keys, Items)):
        return peek(payload(a)) == peek(payload(b)) and all_within(a, b)
    if isinstance(a, Values) and a is b:
        # CPython asks whether one call of `values` made both, and a view here does not know.
        raise NotImplementedError("values-compared")
    return equal_atoms(a, b)


@specialised
def equal_atoms(a: Any, b: Any) -> bool:
    """For what holds no other values. It does not recur, so its callers need save nothing."""
    if isinstance(a, int) and isinstance(b, int):
        return a == b
    if isinstance(a, Text) and isinstance(b, Text):
        return equal_texts(a, b)
    if isinstance(a, range) and isinstance(b, range):
        return equal_ranges(a, b)
    return a is b


def equal_sequences(a: Any, b: Any) -> bool:
    left, length = span(a)
    right, other_length = span(b)
    if length != other_length:
        return False
    end = left + length
    while left < end:
        # The same word is the same value, and that spares a recursive call.
        if peek(left) != peek(right) and not equal(load(left), load(right)):
            return False
        left += 1
        right += 1
    return True


def all_within(a: Any, b: Any) -> bool:
    for item in a:
        if item not in b:
            return False
    return True


@specialised
def less(a: Any, b: Any) -> bool:
    if isinstance(a, int) and isinstance(b, int):
        return a < b
    if isinstance(a, (str, list, tuple, set, Keys, Items)) and isinstance(b, (str, list, tuple, set, Keys, Items)):
        return order_of(a, b) == 0
    raise TypeError


@specialised
def less_or_equal(a: Any, b: Any) -> bool:
    if isinstance(a, int) and isinstance(b, int):
        return a <= b
    if isinstance(a, (str, list, tuple, set, Keys, Items)) and isinstance(b, (str, list, tuple, set, Keys, Items)):
        return order_of(a, b) <= 1
    raise TypeError


def order_of(a: Any, b: Any) -> int:
    """0 if a is less, 1 if they are equal, 2 if a is greater, and 3 for sets of which neither includes the other."""
    while isinstance(a, (list, tuple)):
        a, b = first_difference(a, b)
    if isinstance(a, int) and isinstance(b, int):
        return 0 if a < b else 1 if a == b else 2
    if isinstance(a, str) and isinstance(b, str):
        return text_order(a, b)
    if isinstance(a, (set, Keys, Items)) and isinstance(b, (set, Keys, Items)):
        return inclusion_order(a, b)
    raise TypeError


def first_difference(a: Any, b: Any) -> tuple[Any, Any]:
    """The first items in which two sequences differ, or else their lengths."""
    if isinstance(a, list) != isinstance(b, list):
        raise TypeError
    left, length = span(a)
    right, other_length = span(b)
    for index in range(min(length, other_length)):
        x = load(left + index)
        y = load(right + index)
        if not equal(x, y):
            return x, y
    return length, other_length


def inclusion_order(a: Any, b: Any) -> int:
    if len(a) > len(b):
        return 2 if all_within(b, a) else 3
    if not all_within(a, b):
        return 3
    return 0 if len(a) < len(b) else 1


@specialised
def larger(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):
        # These let the compiler see that the result is not negative if either is not.
        if a < 0 and b >= 0:
            return b
        if b < 0 and a >= 0:
            return a
    return b if a < b else a


@specialised
def smaller(a: Any, b: Any) -> Any:
    return b if b < a else a
