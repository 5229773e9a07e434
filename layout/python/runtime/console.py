"""Printing, and `input`."""

from typing import Any

from layout.python.runtime.primitives import END, built_in, input_lines, put_character, specialised
from layout.python.runtime.representations import repr_of
from layout.python.runtime.strings import checked_string, code_at, text_length

lines_taken = 0


@specialised
def shown(x: Any) -> Any:
    """What prints as x does now, whatever later becomes of x."""
    if x is None or isinstance(x, (int, str)):
        return x
    return repr_of(x)


@specialised
def write(x: Any) -> None:
    if isinstance(x, bool):  # noqa: SIM114 (each print is compiled for one kind)
        print(x, end="")
    elif isinstance(x, int):
        print(x, end="")
    elif x is None:
        print("None", end="")
    elif isinstance(x, str):
        write_text(x)
    else:
        write_text(repr_of(x))


def write_text(s: Any) -> None:
    for at in range(text_length(s)):
        put_character(code_at(s, at))


@specialised
def line_end(end: Any) -> Any:
    return "\n" if end is None else checked_string(end)


@built_in("print")
def print_as_a_value(*values: Any, sep: Any = None, end: Any = None, flush: Any = False) -> None:
    """The compiler takes a direct call apart."""
    print_all(values, sep, end)


def print_all(values: Any, sep: Any, end: Any) -> None:
    between = " " if sep is None else checked_string(sep)
    last = line_end(end)
    started = False
    for value in values:
        if started:
            write_text(between)
        write(value)
        started = True
    write_text(last)


@built_in("input")
def input_line(prompt: Any = END) -> Any:
    global lines_taken
    if prompt is not END:
        write(prompt)
    lines = input_lines()
    if lines_taken == len(lines):
        raise EOFError
    line = lines[lines_taken]
    lines_taken += 1
    return checked_string(line)
