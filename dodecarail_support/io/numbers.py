"""Whole numbers as users write them, and as callers pass them: Python's, numpy's, or floats such as 1e8."""

import math
import operator
import re
from typing import Any

from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.io.digits import MAX_DIGITS, from_digits

_LARGEST: int = 10**MAX_DIGITS
_HIGHEST_TOWER = 10  # six 2s are past the limit already
EXACT_FLOATS = 2**53  # past this, 1e30 and its kind are not the numbers that they look like


def whole(value: Any, what: str, least: int = 0) -> int:
    """`what` names the number in an error."""
    try:
        number = operator.index(value)
    except TypeError:
        if not _has_no_fraction(value):
            raise InputError(f"{what} is not a whole number: {value!r:.60}") from None
        number = int(value)
    if number < least:
        raise InputError(f"{what} must be at least {least:,}" if least else f"{what} cannot be negative")
    return number


def bound(value: Any, what: str) -> int | None:
    """The same for a limit. None and infinity both mean that there is none."""
    if value is None or value == math.inf:
        return None
    return whole(value, what)


def register_value(value: Any, name: str) -> int:
    number = whole(value, f"the value of {name}")
    if isinstance(value, float) and value > EXACT_FLOATS:
        raise InputError(f"the value of {name} is a float too large to be exact: write it as an int, like 10**30")
    if number > _LARGEST:
        raise LimitError(f"the value of {name} has more than the limit of {MAX_DIGITS:,} digits")
    return number


def parse_count(text: str) -> int:
    """A whole number: digits, perhaps grouped with _ or commas; a power such as 10^30 or 1e9; or a product of those.

    >>> parse_count("3 * 2^10"), parse_count("1e3"), parse_count("1,024")
    (3072, 1000, 1024)
    """
    value = 1
    for factor in re.split(r"(?<!\*)\*(?!\*)", text):  # at each * that is no half of a **
        value *= _factor(factor, text)
        if value > _LARGEST:
            raise LimitError(f"{quoted(text)} has more than the limit of {MAX_DIGITS:,} digits")
    return value


def _factor(factor: str, text: str) -> int:
    plain = "".join(factor.split()).removeprefix("+").replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", plain):
        plain = plain.replace(",", "")
    if found := re.fullmatch(r"(\d+)[eE](\d+)", plain, re.ASCII):
        return _capped(found[1]) * _capped_power(10, _capped(found[2]))
    tower = re.split(r"\^|\*\*", plain)
    if not all(part.isascii() and part.isdigit() for part in tower):
        fault = "negative" if re.match(r"[-−][0-9]", plain) else "not a whole number"
        raise InputError(f"{quoted(text)} is {fault}")
    if len(tower) > _HIGHEST_TOWER:
        raise LimitError(f"{quoted(text)} is a tower of more than {_HIGHEST_TOWER} powers")
    value = 1
    for base in reversed(tower):  # 2^3^2 is 2^9
        value = _capped_power(_capped(base), value)
    return value


# The next two give just more than the limit in place of a number that is far past it.


def _capped(digits: str) -> int:
    digits = digits.lstrip("0") or "0"
    return from_digits(digits) if len(digits) <= MAX_DIGITS + 1 else _LARGEST + 1


def _capped_power(base: int, power: int) -> int:
    if base < 2:
        return base if power else 1
    if power > (MAX_DIGITS + 1) / math.log10(base):
        return _LARGEST + 1
    return int(base**power)


def _has_no_fraction(value: Any) -> bool:
    try:
        return bool(int(value) == value)
    except (TypeError, ValueError, OverflowError):
        return False
