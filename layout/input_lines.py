"""The lines for Python's `input()`. They are literals of the program, so it is compiled again with them."""

from collections.abc import Iterable

from dodecarail_support.errors import InputError, LimitError
from layout.programs.program import Program
from layout.programs.starting import checked_values

MAX_CHARACTERS = 200_000  # each takes up to two start words, for a line of its own
MAX_BYTES = 1 << 20  # room for so many in any encoding


def with_input_lines(program: Program, text: str | None, set_names: Iterable[str] = ()) -> Program:
    """`set_names` are those that are given start values, as the user spells them."""
    if text is None:
        return program
    if program.notation != "python":
        raise InputError(f"{program.name} is not Python, so it has no input() to give lines to; --set gives it values")
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"the input has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
    from layout.python.programs import with_input

    return with_input(program, text, tuple(checked_values(program, dict.fromkeys(set_names, 0))))
