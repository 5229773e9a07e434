"""What a user asked to have compiled, so that it can be compiled again with a change."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from msgspec import Struct

from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.io.schemas import shaped
from layout.machines.blueprint import Blueprint
from layout.machines.layout_choice import default_layout
from layout.machines.saved_programs import SavedProgram, program_from_saved, program_to_json
from layout.machines.tree_blueprint import TreeBlueprint
from layout.programs.powers import printed_base
from layout.programs.program import Program


class _SavedRecipe(Struct):
    start_values: dict[str, str] | None = None
    guest_program: SavedProgram | None = None


class Recipe(NamedTuple):
    program: Program  # the user's own, as it was read; after a compile, with its input
    values: Mapping[str, int] | None  # None if they are not known or, before a compile, if they are to be set later
    registers: str
    layout: str | None  # None leaves it to the size of the program
    on: str | None = None
    powers_of: int | None = None
    cache: bool = True
    input: str | None = None  # the lines for Python's input()

    def to_note(self) -> dict[str, Any]:
        """What the blueprint does not tell."""
        note: dict[str, Any] = {}
        if self.values is not None:
            note["start_values"] = {str(name): to_digits(int(value)) for name, value in self.values.items()}
        if self.on:
            note["guest_program"] = program_to_json(self.program)
        return note


def layout_of(blueprint: Blueprint | TreeBlueprint) -> str:
    """As an option names it."""
    return "blocks" if blueprint.is_stamped else blueprint.layout


def recipe_of(blueprint: Blueprint | TreeBlueprint, note: dict[str, Any] | None = None) -> Recipe | None:
    """Without a saved machine's `note`, it lacks the values, and a program that the machine runs in code."""
    if not blueprint.program:
        return None
    registers = blueprint.register_kind or "binary"
    built_as = layout_of(blueprint)
    is_default = built_as == default_layout(blueprint.program, registers)
    layout = None if is_default else built_as  # so that an edit may outgrow it
    saved = shaped(note or {}, _SavedRecipe)
    values = None
    if saved.start_values is not None:
        values = {name: parse_count(digits) for name, digits in saved.start_values.items()}
    if saved.guest_program:
        return Recipe(program_from_saved(saved.guest_program), values, registers, layout, on="cambridge")
    program = blueprint.program
    return Recipe(program, values, registers, layout, powers_of=printed_base(program), input=program.input)
