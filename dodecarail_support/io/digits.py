"""Whole numbers to and from text, past Python's own limit of 4,300 digits. That limit is the host program's to set."""

from decimal import Decimal
from functools import cache

MAX_DIGITS = 100_000  # in a number that a user gives
_PIECE = 600  # digits; no limit may be set below 640
_DIGITS_A_BIT = 0.30102999566  # log10(2), rounded down


def to_digits(number: int) -> str:
    return str(Decimal(number))


def from_digits(digits: str) -> int:
    """By halves, which is far quicker than digit by digit."""
    if len(digits) <= _PIECE:
        return int(digits)
    low = 1 << ((len(digits) - 1).bit_length() - 1)  # a power of two, so that few powers of ten are needed
    return from_digits(digits[:-low]) * _power(low) + from_digits(digits[-low:])


def brief(number: int, longest: int = 60) -> str:
    """Like 1,234 or, if that is too long, 1.234e56."""
    if number < 0:
        return f"-{brief(-number, longest)}"
    if number < 10**longest:
        return f"{number:,}"
    exponent = int((number.bit_length() - 1) * _DIGITS_A_BIT) - 4  # too low by 4 or 5
    leading = str(number // 10**exponent)
    return f"{leading[0]}.{leading[1:4]}e{exponent + len(leading) - 1}"


def plain(number: int, longest: int = 60) -> str:
    """The same without commas."""
    return brief(number, longest).replace(",", "")


@cache
def _power(exponent: int) -> int:
    return int(10**exponent)
