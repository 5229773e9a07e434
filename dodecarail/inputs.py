"""Registers' start values, as users write them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from dodecarail_support.digits import MAX_DIGITS, from_digits
from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from dodecarail_support.numbers import whole

_LARGEST: int = 10**MAX_DIGITS
_EXACT_FLOATS = 2**53  # past this, 1e30 and its kind are not the numbers that they look like


def parse_count(text: str) -> int:
    """A whole number: digits, perhaps grouped with _ or commas, or a power such as 10^30 or 1e9."""
    plain = "".join(text.split()).removeprefix("+").replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", plain):
        plain = plain.replace(",", "")
    found = re.fullmatch(r"(\d+)(?:(\^|\*\*|[eE])(\d+))?", plain, re.ASCII)
    if not found:
        raise InputError(f"{quoted(text)} is {'negative' if re.match(r'[-−][0-9]', plain) else 'not a whole number'}")
    first = _capped(found[1])
    power = _capped(found[3] or "1")
    value = first * _capped_power(10, power) if found[2] in ("e", "E") else _capped_power(first, power)
    if value > _LARGEST:
        raise LimitError(f"{quoted(text)} has more than the limit of {MAX_DIGITS:,} digits")
    return value


# The next two give just more than the limit in place of a number that is far past it.


def _capped(digits: str) -> int:
    digits = digits.lstrip("0") or "0"
    return from_digits(digits) if len(digits) <= MAX_DIGITS + 1 else _LARGEST + 1


def _capped_power(base: int, power: int) -> int:
    if base > 1 and power > (MAX_DIGITS + 1) / math.log10(base):
        return _LARGEST + 1
    return int(base**power)


def parse_settings(settings: Iterable[str]) -> dict[str, int]:
    """From the `--set REG=N` options."""
    values: dict[str, int] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        with located(f"--set {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=N, such as r1=6")
            value = parse_count(text)
            if values.setdefault(name.strip().casefold(), value) != value:
                raise InputError("this register is given two values")
    return values


def checked_values(values: Mapping[str, int], registers: Sequence[str], source: str) -> dict[str, int]:
    checked = {}
    for given, value in values.items():
        name = given.strip().casefold()
        if name not in registers:
            hint = likely(name, registers) or "."
            raise InputError(f"{source} has no register {quoted(given)}{hint} It has {', '.join(registers) or 'none'}.")
        checked[name] = whole(value, f"the value of {name}")
        if isinstance(value, float) and value > _EXACT_FLOATS:
            raise InputError(f"the value of {name} is a float too large to be exact: write it as an int, like 10**30")
        if checked[name] > _LARGEST:
            raise LimitError(f"the value of {name} has more than the limit of {MAX_DIGITS:,} digits")
    return checked
