"""Registers' names, and their start values."""

import re
from collections.abc import Callable

from dodecarail_support.errors import InputError, quoted
from layout.programs.listing import Listing, on_line
from layout.programs.source import StartValue

_NAME = r"\w[\w.'-]*"
_NUMBERED = re.compile(r"r?_?\{?0*(\d+)\}?", re.IGNORECASE | re.ASCII)


def numbered_register(text: str) -> str:
    number = _NUMBERED.fullmatch(text)
    if not number:
        raise InputError(f"{quoted(text)} is not a register: registers are numbered from 0")
    return f"r{number[1]}"


def any_register(text: str) -> str:
    """A number n is the register rn."""
    if _NUMBERED.fullmatch(text):
        return numbered_register(text)
    if not re.fullmatch(_NAME, text):
        raise InputError(f"{quoted(text)} is not a register: use a number from 0, or letters, digits and _")
    return text.casefold()


def give_values(listing: Listing, values: list[StartValue], named: Callable[[str], str], first: int = 0) -> None:
    """A list of values without names begins at the register numbered `first`."""
    used = set(listing.registers)
    for line, given, value in values:
        with on_line(line):
            register = named(given) if isinstance(given, str) else f"r{first + given}"
            if listing.values.setdefault(register, value) != value:
                raise InputError(f"{register} is given two start values")
        if register not in used and (isinstance(given, str) or value):
            listing.warnings.append((line, f"no instruction uses the register {quoted(register)}"))
        listing.registers.append(register)
