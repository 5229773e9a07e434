"""The values that a program starts with: its file's, under the caller's."""

import ast
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from dodecarail_support.errors import InputError, likely, nearest, quoted
from dodecarail_support.io.numbers import register_value
from dodecarail_support.io.text import exact_lines, numbered_line, split_lines
from dodecarail_support.notices import LOGGER
from layout.programs.notations import fractran
from layout.programs.notations.registers import numbered_register
from layout.programs.program import Program, in_natural_order

_MOST_MISSING = 10  # names to warn of
_MOST_LISTED = 40  # names in a message: a few lines
_CONSTANTS = {"true": "True", "false": "False", "none": "None", "null": "None"}  # as other languages spell Python's
# In these notations every register exists, whether or not an instruction names it.
_ENDLESS = {"cutland": numbered_register, "fractran": fractran.register_named}


def with_inputs(program: Program, values: Mapping[str, object]) -> Program:
    """With a register for each input that it never uses, if its notation allows those."""
    if program.notation not in _ENDLESS:
        return program
    names = list(program.registers)
    for given, value in values.items():
        with suppress(InputError):  # `checked_values` has the better message
            if _is_a_product(program, given):
                names += fractran.exponents_of(register_value(value, given))
            else:
                names.append(_ENDLESS[program.notation](str(given).strip()))
    return replace(program, registers=in_natural_order(names)) if set(names) - set(program.registers) else program


def start_values(program: Program, values: Mapping[str, int]) -> dict[str, int]:
    start = dict(program.values) | checked_values(program, values)
    if program.notation == "fractran" and not start.keys() - {fractran.MOVES}:
        start["p2"] = 1
    return start


def warn_of_missing(program: Program, given: Iterable[str] | None) -> None:
    """Python would raise where a name has no value. Until values are `given`, just those that look mistyped count."""
    names = _Names(program)
    valued = set()
    for name in given or ():
        with suppress(InputError):
            valued.add(names.register(str(name).strip()))
    doubtful = [(name, line) for name, line in program.may_need if name not in valued and given is not None]
    for name, line in doubtful[:_MOST_MISSING]:
        doubt = "may be read before it is set. It is then 0, where Python would raise NameError"
        LOGGER.warning("%s, line %d: %s %s", program.name, line, name, doubt)
    missing = {name: line for name, line in program.needs if name not in valued}
    known = [name for name in program.registers if name not in missing]
    source = split_lines(program.text) if missing else []
    tree = cache(partial(_syntax_tree, program))  # most programs never need it
    for name, line in sorted(missing.items(), key=lambda pair: pair[1])[:_MOST_MISSING]:
        is_asked = _asks_for(name, numbered_line(source, line))
        near = None if is_asked else _meant(name, line, tree(), known)
        if near or given is not None:
            hint = f"; {near} is near" if near else f", so it is 0; give it with --set {name}=N"
            if is_asked:
                hint += ", or give input() its lines with --input FILE"
            LOGGER.warning("%s, line %d: %s was given no value%s", program.name, line, name, hint)


def _syntax_tree(program: Program) -> ast.Module:
    from layout.python.frontend.parsing import parsed

    return parsed("\n".join(exact_lines(program.text)))


def _meant(name: str, line: int, tree: ast.Module, top_level: list[str]) -> str | None:
    """What a name that has no value may be a slip for."""
    from layout.python.frontend.bindings import locals_at

    if constant := _CONSTANTS.get(name.casefold()):
        return constant
    own = locals_at(tree, line)
    return nearest(name, [*(each for each in own if each != name), *top_level])


def _asks_for(name: str, line: str) -> bool:
    """Whether this is a line like `n = int(input())`, in which the name is no slip."""
    targets, _, value = unicodedata.normalize("NFKC", line).partition("=")
    return name in re.split(r"[\s,:;()\[\]]+", targets) and re.search(r"\binput\s*\(", value) is not None


def checked_values(program: Program, values: Mapping[str, int]) -> dict[str, int]:
    """By the program's own names for its registers."""
    checked: dict[str, int] = {}
    names = _Names(program)
    for given, value in _factored(program, values):
        name = names.register(str(given).strip())
        number = register_value(value, name)
        if checked.setdefault(name, number) != number:
            raise InputError(f"the register {name} is given two values")
    return checked


def _is_a_product(program: Program, name: str) -> bool:
    return program.notation == "fractran" and fractran.is_whole_number(str(name))


def _factored(program: Program, values: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    """FRACTRAN's n gives every prime's exponent."""
    for given, value in values.items():
        if _is_a_product(program, given):
            primes = dict.fromkeys(set(program.registers) - {fractran.MOVES}, 0)
            yield from sorted((primes | fractran.exponents_of(register_value(value, given))).items())
        else:
            yield given, value


class _Names:
    """A program's registers, by the ways to spell them."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._inputs = set(program.registers if program.inputs is None else program.inputs)
        self._by_caseless = defaultdict(list)
        for name in program.registers:
            self._by_caseless[name.casefold()].append(name)

    def register(self, given: str) -> str:
        """Case matters only if it must, and 3 is r3. It must be one that can be set."""
        program = self._program
        if program.notation == "python":
            given = unicodedata.normalize("NFKC", given)  # as Python has normalised the program's own
        caseless = given.casefold()
        without_r = caseless.removeprefix("r") if given[1:].isdigit() else ""
        found = [given] if given in self._by_caseless.get(caseless, ()) else []
        for spelling in (caseless, f"r{given}", without_r):
            found = found or self._by_caseless.get(spelling, [])
        if len(found) != 1:
            hint = likely(given, program.registers) or "."
            known = _listed(program.registers)
            raise InputError(f"{program.name} has no register {quoted(given)}{hint} It has {known}.")
        if found[0] not in self._inputs:
            inputs = _listed(program.inputs or ())
            raise InputError(
                f"{program.name} sets {found[0]} before it reads it, so that is no input. Its inputs: {inputs}."
            )
        return found[0]


def _listed(names: tuple[str, ...]) -> str:
    shown = ", ".join(names[:_MOST_LISTED]) or "none"
    return shown if len(names) <= _MOST_LISTED else f"{shown} and {len(names) - _MOST_LISTED:,} more"
