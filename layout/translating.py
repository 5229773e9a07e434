"""A program as the command `translate` prints it."""

from collections.abc import Iterable

from dodecarail_support.errors import InputError
from layout.input_lines import with_input_lines
from layout.programs.powers import with_powers_printed
from layout.programs.program import Program
from layout.programs.writing import written


def translation(program: Program, powers_of: int | None, input_text: str | None, ir: bool) -> Iterable[str]:
    """Its lines: in our own notation, or in the Python compiler's IR."""
    program = with_powers_printed(with_input_lines(program, input_text), powers_of)
    if not ir:
        return written(program)
    if program.notation != "python":
        raise InputError(f"{program.name} is not Python, so it has no intermediate representation")
    from layout.python.programs import ir_text

    return ir_text(program).split("\n")
