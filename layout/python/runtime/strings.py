"""Reading strings, and building them.

A string is built a character at a time, by the `put_` functions, and `built_text` ends it. It grows in the words that
the heap will give out next, so nothing may be allocated meanwhile. Its first character waits in a register, so that a
string of one character touches no memory.
"""

from typing import Any

from layout.python.runtime.heap import allocate
from layout.python.runtime.primitives import Char, Text, make, monus, natural, payload, peek, poke, specialised

built_length = 0
first_built = 0


def put_code(code: int) -> None:
    global built_length, first_built
    built_length += 1
    if built_length == 1:
        first_built = code
    else:
        poke(allocate(0) + built_length, code)


def put_span(s: Any, start: int, stop: int) -> None:
    for at in range(start, stop):
        put_code(code_at(s, at))


def put_text(s: Any) -> None:
    put_span(s, 0, text_length(s))


def built_text() -> Any:
    global built_length
    length = built_length
    built_length = 0
    if length == 1:
        return make(Char, first_built)
    if not length:
        return ""
    address = allocate(length + 1)
    poke(address, length)
    poke(address + 1, first_built)
    return make(Text, address)


def abandon_text() -> None:
    """Before a fault that may be caught, so that the next string and the next object start clean."""
    built_text()


@specialised
def checked_string(x: Any) -> Any:
    if isinstance(x, str):
        return x
    raise TypeError


@specialised
def text_length(s: Any) -> int:
    return 1 if isinstance(s, Char) else peek(payload(s))


@specialised
def code_at(s: Any, index: int) -> int:
    return payload(s) if isinstance(s, Char) else peek(payload(s) + 1 + index)


@specialised
def character_at(s: Any, index: int) -> Any:
    return make(Char, code_at(s, natural(index)))


def substring(s: Any, start: int, stop: int) -> Any:
    put_span(s, start, stop)
    return built_text()


def text_slice(s: Any, start: int, count: int, step: int) -> Any:
    for _ in range(count):
        put_code(code_at(s, natural(start)))
        start += step
    return built_text()


def concatenated(a: Any, b: Any) -> Any:
    put_text(a)
    put_text(b)
    return built_text()


def repeated_text(s: Any, times: int) -> Any:
    # This divides by 2^63, which as one constant would slow the machine.
    if natural(times if times >= 0 else -1 - times) // 0x8000_0000 // 0x1_0000_0000:
        raise OverflowError
    length = text_length(s)
    if length:
        for _ in range(times):
            put_span(s, 0, length)
    return built_text()


def padded(s: Any, head: int, left: int, right: int, filler: int) -> Any:
    """With so many fillers on each side. The first `head` characters, such as a sign, stay in front."""
    if not left + right:
        return s
    put_span(s, 0, head)
    for _ in range(left):
        put_code(filler)
    put_span(s, head, text_length(s))
    for _ in range(right):
        put_code(filler)
    return built_text()


def text_order(a: Any, b: Any) -> int:
    """0 if a comes first, 1 if they are equal, and 2 if b comes first."""
    left = text_length(a)
    right = text_length(b)
    for at in range(left if left < right else right):
        first = code_at(a, at)
        second = code_at(b, at)
        if first != second:
            return 0 if first < second else 2
    return 0 if left < right else 1 if left == right else 2


def equal_texts(a: Any, b: Any) -> bool:
    """Neither is a Char."""
    first = payload(a)
    second = payload(b)
    if first == second:
        return True
    length = peek(first)
    if length != peek(second):
        return False
    return all(peek(first + at) == peek(second + at) for at in range(1, length + 1))


def text_hash(s: Any) -> int:
    mixed = 0
    for at in range(text_length(s)):
        mixed = (mixed * 31 + code_at(s, at)) % 1048573  # the last prime below 2^20
    return mixed


def search_text(s: Any, part: Any, start: int, stop: int, from_right: Any = None) -> tuple[bool, int]:
    """Whether the part is in s[start:stop], and where."""
    length = text_length(part)
    while start + length <= stop:
        at = start if from_right is None else monus(stop, length)
        matched = 0
        while matched < length and code_at(s, at + matched) == code_at(part, matched):
            matched += 1
        if matched == length:
            return True, at
        if from_right is None:
            start += 1
        else:
            stop = monus(stop, 1)
    return False, 0


def has_substring(s: Any, part: Any) -> bool:
    found, _ = search_text(s, checked_string(part), 0, text_length(s))
    return found
