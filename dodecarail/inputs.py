"""Registers' start values, as the command line gives them."""

from collections.abc import Iterable

from dodecarail_support.errors import InputError, located, quoted
from dodecarail_support.numbers import parse_count


def parse_settings(settings: Iterable[str], called: str = "--set") -> dict[str, int]:
    """From the `--set REG=N` options, or the like."""
    values: dict[str, int] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        with located(f"{called} {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=N, such as r1=6")
            value = parse_count(text)
            if values.setdefault(name.strip(), value) != value:
                raise InputError("this register is given two values")
    return values


def parse_ranges(settings: Iterable[str]) -> dict[str, range]:
    """From a sweep's `--set REG=A..B` options, which include B."""
    ranges: dict[str, range] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        first, dots, last = text.partition("..")
        with located(f"--set {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=A..B or REG=N, such as r1=0..9")
            values = range(parse_count(first), parse_count(last if dots else first) + 1)
            if not values:
                raise InputError("the range ends before it begins")
            if ranges.setdefault(name.strip(), values) != values:
                raise InputError("this register is given two ranges")
    return ranges
