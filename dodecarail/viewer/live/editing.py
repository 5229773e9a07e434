"""The program's text and its inputs, as the page's editor has them."""

import re

from dodecarail.inputs import parse_settings
from dodecarail.viewer.header import Header
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.text import exact_lines, lines
from dodecarail_support.notices import LOGGER, silenced
from layout.building import build
from layout.machines.configuration import Configuration
from layout.programs.program import Program
from layout.programs.reading import MAX_BYTES, parse_program
from layout.progress import Progress

_BEFORE_A_NAME = re.compile(r"(?<![\s,;])[\s,;]++(?=[^\s,;=]++\s*+=)")  # as in `a=1, b=2`, but not in `a=1,000`


def source_of(configuration: Configuration) -> Header | None:
    recipe = configuration.recipe
    if not recipe:
        return None
    text = "\n".join(exact_lines(recipe.program.text))
    typed = "\n".join(exact_lines(recipe.input or ""))
    if recipe.values is None:
        return source_as_typed(text, "", typed) | {"inputsKnown": False}
    values = dict.fromkeys(dict(recipe.program.needs), 0) | dict(recipe.values)
    inputs = "\n".join(f"{name}={to_digits(int(value))}" for name, value in values.items())
    return source_as_typed(text, inputs, typed)


def source_as_typed(text: str, inputs: str, typed: str) -> Header:
    """`inputs` are the start values, and `typed` has the lines for Python's input()."""
    return {"text": text, "inputs": inputs, "typed": typed, "inputsKnown": True}


def compared(source: Header, first: Header | None) -> Header:
    """With whether its text is still that of the user's file."""
    return source | {"isFromFile": first is not None and source["text"] == first["text"]}


def rebuilt(
    configuration: Configuration, text: str, inputs: str, progress: Progress, typed: str | None = None
) -> Configuration:
    """A new machine, compiled as this one was, under the same rule. Without `typed`, input() has the same lines."""
    recipe = configuration.recipe
    if not recipe:
        raise InputError("these cells have no program")
    if len(text.encode(errors="replace")) > MAX_BYTES:
        raise LimitError(f"a program has at most {MAX_BYTES >> 20} MiB")
    settings = (setting for _, line, _ in lines(inputs) for setting in _BEFORE_A_NAME.split(line))
    values = parse_settings(filter(None, settings), "the input")
    if recipe.values is None and not values:
        LOGGER.warning("the saved machine's inputs are unknown, so this run has none, and may give another answer")
    program = parse_program(text, recipe.program.name, entry=_entry_of(recipe.program))
    recipe = recipe._replace(program=program, values=values)
    if typed is not None:
        recipe = recipe._replace(input=typed or None)
    fresh = build(recipe, configuration.space.atlas.limit, progress)
    if configuration.space.table.text != fresh.space.table.text:
        fresh.driver.change_table(configuration.space.table)
    return fresh


def fault_of(error: Exception, configuration: Configuration) -> Header:
    """With its line, if the message begins with one."""
    name = configuration.recipe.program.name if configuration.recipe else ""
    found = re.fullmatch(rf"{re.escape(name)}, line (\d+): (.*)", str(error), re.DOTALL)
    return {"line": int(found[1]), "message": found[2]} if found else {"message": str(error)}


def _entry_of(program: Program) -> str | None:
    """The label that it was told to start at, if that is not where its text starts."""
    first = program.instructions[0].label
    if program.notation == "python":
        return None
    with silenced():
        return None if parse_program(program.text, program.name).instructions[0].label == first else first
