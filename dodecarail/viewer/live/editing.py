"""The program's text and its inputs, as the page's editor has them."""

import re

from dodecarail.inputs import parse_settings
from dodecarail.viewer.header import Header
from dodecarail_support.digits import to_digits
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.notices import silenced
from dodecarail_support.text import lines, split_lines
from layout.building import build
from layout.machines.configuration import Configuration
from layout.machines.recipe import Recipe
from layout.programs.program import Program
from layout.programs.reading import MAX_BYTES, parse_program
from layout.progress import Progress


def source_of(configuration: Configuration) -> Header | None:
    recipe = configuration.recipe
    if not recipe:
        return None
    program = recipe.program
    values = dict.fromkeys(dict(program.needs), 0) | dict(_values(configuration, recipe))
    inputs = "\n".join(f"{name}={to_digits(int(value))}" for name, value in values.items())
    return {"text": "\n".join(split_lines(program.text)), "inputs": inputs}


def _values(configuration: Configuration, recipe: Recipe) -> list[tuple[str, int]]:
    """Those that were given or, if they are not known, those that differ at time 0 from the text's own."""
    if recipe.values is not None:
        return list(recipe.values.items())
    own = dict(recipe.program.values)
    shown = {} if configuration.space.steps else configuration.results
    return [(name, value) for name, value in shown.items() if value != own.get(name, 0)]


def rebuilt(configuration: Configuration, text: str, inputs: str, progress: Progress) -> Configuration:
    """A new machine, compiled in the same way as this one, and under the same rule."""
    recipe = configuration.recipe
    if not recipe:
        raise InputError("these cells have no program")
    if len(text.encode(errors="replace")) > MAX_BYTES:
        raise LimitError(f"a program has at most {MAX_BYTES >> 20} MiB")
    values = parse_settings((line for _, line, _ in lines(inputs)), "the input")
    program = parse_program(text, recipe.program.name, entry=_entry_of(recipe.program))
    fresh = build(recipe._replace(program=program, values=values), configuration.space.atlas.limit, progress)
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
