"""Between strings and numbers: `int`, `ord`, `chr`, `bin`, `oct` and `hex`."""

from typing import Any

from layout.python.runtime.characters import is_ascii_digit
from layout.python.runtime.integers import whole
from layout.python.runtime.primitives import END, Char, built_in, make, monus, natural, payload, specialised
from layout.python.runtime.strings import built_text, checked_string, code_at, put_code, text_length


@built_in("ord")
@specialised
def ord_of(character: Any) -> int:
    if isinstance(character, Char):
        return payload(character)
    raise TypeError


@built_in("chr")
def chr_of(code: Any) -> Any:
    number = whole(code)
    if 0 <= number < 0x110000:
        return make(Char, natural(number))
    if -0x80000000 <= number < 0x80000000:
        raise ValueError
    raise OverflowError


def put_digits(size: int, base: int, places: int, capital: bool = False, separator: Any = None) -> None:
    """At least so many digits. They come lowest first, so they wait in a number that has them backwards."""
    backwards = 0
    count = 0
    while size:
        backwards = backwards * base + size % base
        size //= base
        count += 1
    if places < count:
        places = count
    while places:
        digit = 0
        if places <= count:
            digit = backwards % base
            backwards //= base
        put_code(digit + (payload("0") if digit < 10 else 55 if capital else 87))  # 10 is A, or a
        places = monus(places, 1)
        if separator is not None and places and not places % group_length(base):
            put_code(payload(separator))


def group_length(base: int) -> int:
    return 3 if base == 10 else 4


def put_number(number: int, base: int = 10, prefix: Any = None) -> None:
    if number < 0:
        put_code(payload("-"))
    if prefix is not None:
        put_code(payload("0"))
        put_code(payload(prefix))
    put_digits(abs(number), base, 1)


@built_in("bin")
def bin_of(number: Any) -> Any:
    put_number(whole(number), 2, "b")
    return built_text()


@built_in("oct")
def oct_of(number: Any) -> Any:
    put_number(whole(number), 8, "o")
    return built_text()


@built_in("hex")
def hex_of(number: Any) -> Any:
    put_number(whole(number), 16, "x")
    return built_text()


def base_of_letter(code: int) -> int:
    """0 if the letter names none."""
    if code == payload("x") or code == payload("X"):
        return 16
    if code == payload("o") or code == payload("O"):
        return 8
    return 2 if code == payload("b") or code == payload("B") else 0


@built_in("int")
@specialised
def int_of(x: Any = 0, base: Any = END) -> int:
    if base is END:
        return x + 0 if isinstance(x, int) else parsed_number(checked_string(x), None)
    radix = whole(base)
    if radix < 0 or radix == 1 or radix > 36:
        raise ValueError
    return parsed_number(checked_string(x), natural(radix))


def code_or_end(s: Any, at: int, length: int) -> int:
    """0 past the end, which no parser here takes for anything."""
    return code_at(s, at) if at < length else 0


def is_blank(code: int) -> bool:
    return code == payload(" ") or 9 <= code <= 13


def digit_value(code: int) -> int:
    """36 if it is a digit in no base."""
    if is_ascii_digit(code):
        return monus(code, payload("0"))
    if payload("A") <= code <= payload("Z") or payload("a") <= code <= payload("z"):
        return code % 32 + 9
    if code == 0x85 or code == 0xA0 or code >= 0x660:  # two more spaces, and all from the Arabic digits on
        raise NotImplementedError("unknown-character")
    return 36


def parsed_number(s: Any, given_base: Any) -> int:
    length = text_length(s)
    at = 0
    code = code_or_end(s, at, length)
    while is_blank(code):
        at += 1
        code = code_or_end(s, at, length)
    negative = code == payload("-")
    if negative or code == payload("+"):
        at += 1

    base = 10
    only_zero = False
    may_part = False  # whether an underscore may come next
    if given_base is not None:
        base = given_base or 10
        if code_or_end(s, at, length) == payload("0"):
            named = base_of_letter(code_or_end(s, at + 1, length))
            if named and (named == given_base or not given_base):
                base = named
                at += 2
                may_part = True
            else:
                only_zero = not given_base

    size = 0
    complete = False
    while at < length:
        code = code_at(s, at)
        digit = digit_value(code)
        if digit < base:
            size = size * base + digit
        elif code != payload("_") or not may_part:
            break
        complete = may_part = digit < base
        at += 1
    while is_blank(code_or_end(s, at, length)):
        at += 1
    if at < length or not complete or (only_zero and size):
        raise ValueError
    return -size if negative else size
