"""Arguments as a newcomer may first write them. One with a plain meaning is taken; any other is told what to write."""

import io
import os
import re
import textwrap
from collections.abc import Mapping
from typing import Any

from dodecarail_support.errors import InputError
from layout.programs.program import Program
from layout.programs.reading import parse_program, read_program

_NO_PATH = re.compile(r"[ (+]|^[0-9]+/[0-9]+")  # what a one-line program has, and a file's name seldom does


def values_of(values: Any, named: Mapping[str, Any]) -> dict[str, Any] | None:
    """From a mapping or its pairs, and from keywords. None if neither is given."""
    if values is None:
        return dict(named) or None
    try:
        pairs = list(values.items() if hasattr(values, "items") else values)
        if any(isinstance(each, str) for each in pairs):
            raise TypeError  # dict would take "r1" for a pair
        given = dict(pairs)
    except (TypeError, ValueError):
        raise InputError(
            f"each value needs its register's name, as in {{'r1': 6, 'r2': 7}}, not {values!r:.60}"
        ) from None
    if twice := given.keys() & named.keys():
        raise InputError(f"the register {twice.pop()} is given two values")
    return given | dict(named)


def input_of(given: Any, named: Mapping[str, Any]) -> tuple[str | None, Mapping[str, Any]]:
    """The text of `input=`, and the start values among the keywords. A register may be named input, too."""
    if given is None or isinstance(given, str):
        return given, named
    are_lines = isinstance(given, list | tuple) and any(isinstance(each, str) for each in given)
    if are_lines or isinstance(given, bytes | os.PathLike | io.IOBase):
        raise InputError(f"`input` is the text of the lines, such as '3\\n4\\n', not {given!r:.60}")
    return None, {**named, "input": given}


def program_of(source: Any, entry: str | None) -> Program:
    """From a parsed program, a file's path, or a text of several lines."""
    if isinstance(source, Program):
        return source if entry is None else parse_program(source.text, source.name, entry=entry)
    if callable(source):
        name = getattr(source, "__name__", "f").replace("<lambda>", "f")
        raise InputError(
            f"a program is a script, and not a function. Give the text of {name} with a last line such as "
            f"`answer = {name}(n)`, and the values {{'n': 5}}"
        )
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(f"a program is a file's path, or parse_program(text), not {source!r:.60}")
    path = os.fsdecode(source)
    if path.lower().endswith((".drail", ".cells")):
        raise InputError(f"{path} is no program, but is compiled already; in Python, `load` opens it")
    if isinstance(source, str) and not os.path.exists(source):
        if "\n" in source:
            return parse_program(textwrap.dedent(source), entry=entry)
        if _NO_PATH.search(source) and not os.path.splitext(source)[1]:
            raise InputError(f"there is no file {source!r:.60}; for a program's text, give parse_program(text)")
    return read_program(path, entry=entry)
