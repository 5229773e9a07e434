"""A Python `Program`, compiled again: with lines for `input()`, or to be looked into."""

from collections.abc import Collection

from layout.programs.program import Program
from layout.programs.reading import parse_python
from layout.python.compiler import Input, typed
from layout.python.ir.printing import lines_of


def with_input(program: Program, text: str, set_names: Collection[str]) -> Program:
    """The lines are literals of the program. An `n = int(input())` for one of the `set_names` takes none."""
    return parse_python(program.text, program.name, Input(text, set_names))


def input_of(program: Program) -> Input | None:
    """That it was compiled with."""
    return None if program.input is None else Input(program.input, program.inputs or ())


def ir_text(program: Program) -> str:
    return "\n".join(lines_of(typed(program.text, input_of(program)).functions))
