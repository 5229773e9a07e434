"""Registers' start values and the lines for `input()`, as the command line gives them."""

import re
import sys
from collections.abc import Iterable

from dodecarail_support.errors import InputError, LimitError, located, quoted
from dodecarail_support.io.files import read_text
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.io.text import decode
from dodecarail_support.notices import LOGGER

_ODD_SPACE = re.compile(r"[0-9]\s++(?![0-9]{3}(?![0-9]))[0-9]")  # one that parts no group of three, as in 3 4
_LIST = re.compile(r"\s*[1-9][0-9]*(,(0|[1-9][0-9]*))+\s*")  # so 1,000 is none


def read_input(path: str | None) -> str | None:
    """The text of `--input FILE`, where - is standard input."""
    from layout.input_lines import MAX_BYTES

    if path is None:
        return None
    if path != "-":
        return read_text(path, MAX_BYTES).removeprefix("\ufeff")
    data = sys.stdin.buffer.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LimitError(f"standard input is larger than the limit of {MAX_BYTES >> 20} MiB")
    return decode(data, "standard input").removeprefix("\ufeff")


def parse_settings(settings: Iterable[str], called: str = "--set") -> dict[str, int]:
    """From the `--set REG=N` options, or the like."""
    values: dict[str, int] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        with located(f"{called} {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=N, such as r1=6")
            value = _number(text)
            if values.setdefault(name.strip(), value) != value:
                raise InputError("this register is given two values")
    return values


def parse_ranges(settings: Iterable[str]) -> dict[str, list[range]]:
    """From a sweep's options: `--set REG=N`, `REG=A..B`, which includes B, or a list of those in brackets."""
    ranges: dict[str, list[range]] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        with located(f"--set {quoted(setting)}"):
            if not equals:
                raise InputError("write it as REG=A..B, REG=N or REG=[N,M], such as r1=0..9")
            is_list = text.startswith("[") and text.endswith("]")
            if is_list and re.search(r"[0-9],0[0-9][0-9]|[0-9]\s++[0-9]", text):
                raise InputError("in a list, a comma parts values; group digits with _, as in 1_000")
            values = list(map(_range, text[1:-1].split(","))) if is_list else [_single_range(name, text)]
            if ranges.setdefault(name, values) != values:
                raise InputError("this register is given two ranges; put them in one list, such as r1=[0..9,100]")
    return ranges


def _single_range(name: str, text: str) -> range:
    """Outside brackets, a comma groups digits."""
    as_list = f"for a list of values, write --set {quoted(name + '=[' + text.strip('(){}') + ']')}"
    try:
        values = _range(text)
    except InputError as error:
        raise type(error)(f"{error}; {as_list}" if "," in text else str(error)) from None
    if any(map(_LIST.fullmatch, text.split(".."))):
        LOGGER.warning("--set %s is read as %s; %s", quoted(f"{name}={text}"), quoted(text.replace(",", "")), as_list)
    return values


def _number(text: str) -> int:
    """Spaces group digits too."""
    if _ODD_SPACE.search(text):
        LOGGER.warning("%s is read as one number, %s", quoted(text), quoted("".join(text.split())))
    return parse_count(text)


def _range(text: str) -> range:
    first, dots, last = text.partition("..")
    start = _number(first)
    end = _number(last) if dots else start
    values = range(start, end + 1)
    if not values:
        raise InputError("the range ends before it begins")
    return values
