"""Registers' start values, as users write them."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence

from navigation.errors import InputError, LimitError, likely, quoted

MAX_DIGITS = 1000


def parse_count(text: str) -> int:
    """A whole number: digits, perhaps grouped with _ or commas, or a power such as 10^30 or 1e9."""
    plain = "".join(text.split()).removeprefix("+").replace("_", "")
    if re.fullmatch(r"\d{1,3}(,\d{3})+", plain):
        plain = plain.replace(",", "")
    found = re.fullmatch(r"(\d+)(?:(\^|\*\*|[eE])(\d+))?", plain, re.ASCII)
    if not found:
        raise InputError(f"{quoted(text)} is {'negative' if re.match(r'[-−][0-9]', plain) else 'not a whole number'}")
    if len(plain) > MAX_DIGITS + 1 or (found[3] and (len(found[1]) - 1 or 0.25) * int(found[3][:9]) > MAX_DIGITS):
        raise LimitError(f"{quoted(text)} has more than the limit of {MAX_DIGITS:,} digits")
    base, power = int(found[1]), int(found[3] or 1)
    return int(base * 10**power if found[2] in ("e", "E") else base**power)


def parse_settings(settings: Iterable[str]) -> dict[str, int]:
    """From the `--set REG=N` options."""
    values: dict[str, int] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        try:
            if not equals:
                raise InputError("write it as REG=N, such as r1=6")
            value = parse_count(text)
            if values.setdefault(name.strip().casefold(), value) != value:
                raise InputError("this register is given two values")
        except InputError as error:
            raise type(error)(f"--set {quoted(setting)}: {error}") from None
    return values


def checked_values(values: Mapping[str, int], registers: Sequence[str], source: str) -> dict[str, int]:
    checked = {}
    for given, value in values.items():
        name = given.strip().casefold()
        if name not in registers:
            hint = likely(name, registers) or "."
            raise InputError(f"{source} has no register {quoted(given)}{hint} It has {', '.join(registers) or 'none'}.")
        try:
            checked[name] = operator.index(value)
        except TypeError:
            raise InputError(f"the value of {name} is not a whole number: {value!r}") from None
        if value < 0:
            raise InputError(f"the value of {name} is negative")
        if value > 10**MAX_DIGITS:
            raise LimitError(f"the value of {name} has more than the limit of {MAX_DIGITS:,} digits")
    return checked
