"""Registers' start values, as the command line gives them."""

from collections.abc import Iterable

from dodecarail_support.errors import InputError, located, quoted
from dodecarail_support.numbers import parse_count


def parse_settings(settings: Iterable[str]) -> dict[str, int]:
    """From the `--set REG=N` options."""
    values: dict[str, int] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        with located(f"--set {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=N, such as r1=6")
            value = parse_count(text)
            if values.setdefault(name.strip(), value) != value:
                raise InputError("this register is given two values")
    return values
