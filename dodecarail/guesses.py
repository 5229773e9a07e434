"""Arguments as a newcomer may first write them. One with a plain meaning is taken; any other is told what to write."""

import os
from collections.abc import Mapping
from typing import Any

from dodecarail_support.errors import InputError
from layout.programs.program import Program
from layout.programs.reading import parse_program, read_program


def values_of(values: Any, named: Mapping[str, Any]) -> dict[str, Any] | None:
    """From a mapping or its pairs, and from keywords. None if neither is given."""
    if values is None:
        return dict(named) or None
    try:
        if not isinstance(values, Mapping) and any(isinstance(each, str) for each in values):
            raise TypeError  # dict would take "r1" for a pair
        given = dict(values)
    except (TypeError, ValueError):
        raise InputError(
            f"each value needs its register's name, as in {{'r1': 6, 'r2': 7}}, not {values!r:.60}"
        ) from None
    for name in given.keys() & named.keys():
        raise InputError(f"the register {name} is given two values")
    return given | dict(named)


def program_of(source: Any, entry: str | None) -> Program:
    """From a parsed program, a file's path, or a text of several lines."""
    if isinstance(source, Program):
        return source if entry is None else parse_program(source.text, source.name, entry=entry)
    if callable(source):
        name = getattr(source, "__name__", "f")
        raise InputError(
            f"a program is a script, and not a function. Give the text of {name} with a last line such as "
            f"`answer = {name}(n)`, and the values {{'n': 5}}"
        )
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(f"a program is a file's path, or parse_program(text), not {source!r:.60}")
    path = os.fsdecode(source)
    if isinstance(source, str) and not os.path.exists(source):
        if "\n" in source:
            return parse_program(source, entry=entry)
        if " " in source and not os.path.splitext(source)[1]:
            raise InputError(f"there is no file {source!r:.60}; for a program's text, give parse_program(text)")
    return read_program(path, entry=entry)
