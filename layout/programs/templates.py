"""What a print says, as text with fields in braces: `"{n} has {count:>3} divisors\\n"`.

A field is a register, or the difference `a - b` of two. After it, `!b` shows it as True or False, and `:` begins one of
Python's formats for whole numbers. With the format `c`, the number is a character's code.
"""

import re
import sys
from collections.abc import Callable, Iterable
from functools import lru_cache
from string import Formatter
from typing import NamedTuple

from dodecarail_support.errors import InputError, quoted
from dodecarail_support.io.digits import to_digits
from layout.programs.names import NAME

# Widths of up to three digits. Floats' formats are left out, since they fail on large numbers.
_FORMAT = re.compile(r"([^{}]?[<>=^])?[-+ ]?#?0?[0-9]{0,3}[,_]?[bcdoxX]?")
_FIELD = re.compile(rf"\s*({NAME})(?:\s+-\s+({NAME}))?\s*")


class Field(NamedTuple):
    plus: str
    minus: str = ""
    format: str = ""
    is_truth: bool = False

    def shown(self, number: int) -> str:
        if self.is_truth and not self.format:
            return str(bool(number))
        if self.format.endswith("c") and not 0 <= number <= sys.maxunicode:
            return "?"
        try:
            return format(number, self.format)
        except ValueError:  # it is past Python's own limit on digits, and so past any width
            return to_digits(number)


TemplatePart = str | Field


def checked_format(text: str) -> str:
    try:
        format(0, text if _FORMAT.fullmatch(text) else "?")
    except ValueError:
        raise InputError(f"{quoted(text)} is no format for whole numbers, such as 5, >5, 03 or b") from None
    return text


@lru_cache(1024)
def pieces_of(template: str) -> tuple[TemplatePart, ...]:
    try:
        parts = list(Formatter().parse(template))
    except ValueError:
        raise InputError(f"{quoted(template)} has a brace without its mate; write {{{{ or }}}} for one") from None
    pieces: list[TemplatePart] = []
    for text, field, form, conversion in parts:
        pieces.append(text)
        if field is not None:
            names = _FIELD.fullmatch(field)
            if not names or conversion not in (None, "b"):
                raise InputError(f"{quoted(template)} has a field that is not like {{r1}}, {{r1:>5}} or {{r1 - r2}}")
            pieces.append(Field(names[1], names[2] or "", checked_format(form or ""), conversion == "b"))
    return tuple(pieces)


def template_from(pieces: Iterable[TemplatePart]) -> str:
    return "".join(map(_spelt, pieces))


def registers_in(template: str) -> list[str]:
    fields = (piece for piece in pieces_of(template) if isinstance(piece, Field))
    return [name for field in fields for name in (field.plus, field.minus) if name]


def renamed(template: str, name: Callable[[str], str]) -> str:
    def other(field: Field) -> Field:
        return field._replace(plus=name(field.plus), minus=field.minus and name(field.minus))

    return template_from(piece if isinstance(piece, str) else other(piece) for piece in pieces_of(template))


def filled(template: str, value: Callable[[str], int | None]) -> str:
    """A register that shows no value, as damage can make it, is a question mark."""

    def shown(field: Field) -> str:
        plus = value(field.plus)
        minus = value(field.minus) if field.minus else 0
        return "?" if plus is None or minus is None else field.shown(plus - minus)

    return "".join(piece if isinstance(piece, str) else shown(piece) for piece in pieces_of(template))


def _spelt(piece: TemplatePart) -> str:
    if isinstance(piece, str):
        return piece.replace("{", "{{").replace("}", "}}")
    minus = f" - {piece.minus}" if piece.minus else ""
    conversion = "!b" if piece.is_truth else ""
    form = f":{piece.format}" if piece.format else ""
    return "{" + piece.plus + minus + conversion + form + "}"
