"""What a user asked to have compiled, so that it can be compiled again with a change."""

from collections.abc import Mapping
from typing import NamedTuple

from layout.machines.blueprint import Blueprint
from layout.programs.powers import printed_prime
from layout.programs.program import Program


class Recipe(NamedTuple):
    program: Program  # the user's own, as it was read
    values: Mapping[str, int] | None  # None if they are set later, or not known
    registers: str
    layout: str
    on: str | None = None
    powers_of: int | None = None
    cache: bool = True


def recipe_of(blueprint: Blueprint) -> Recipe | None:
    """As much as a saved machine tells. That leaves out the values, and a program that it runs in code."""
    if not blueprint.program:
        return None
    registers = "unary" if blueprint.unit and not blueprint.head else "binary"
    layout = "blocks" if blueprint.stamps else blueprint.layout
    return Recipe(blueprint.program, None, registers, layout, powers_of=printed_prime(blueprint.program))
