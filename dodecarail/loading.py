"""Machines from programs, railways and files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from automaton import saved
from automaton.cell_lists import read_cells
from automaton.files import StrPath
from automaton.rules.reading import load_rule
from automaton.rules.rule import Rule
from automaton.space import MAX_CELLS
from dodecarail.inputs import checked_values
from dodecarail.machine import Machine, spare_units
from layout.blueprint import Blueprint
from layout.programs.program import Program
from layout.programs.reading import read_program
from layout.progress import Progress, silent
from layout.railway import Railway
from layout.registers.blocks import shipped
from navigation.errors import InputError, LimitError
from navigation.text import decode, lines


def compile(
    source: StrPath | Program | Railway,
    values: Mapping[str, int] | None = None,
    *,
    registers: str = "binary",
    max_cells: int = MAX_CELLS,
    progress: Progress | None = None,
) -> Machine:
    """A verified machine at time 0, from a program's file, a parsed program or a railway.

    `registers` is "binary" or "unary". `progress` is given each pass's name, its work done, and its work in all.
    """
    from layout.compiler import compile_program, compile_railway

    if isinstance(source, Railway):
        checked_values(values or {}, (), "a railway")
        return Machine(*compile_railway(source, progress or silent, max_cells))
    program = source if isinstance(source, Program) else read_program(source)
    values = checked_values(values or {}, program.registers, program.name)
    if registers == "unary" and sum(values.values()) * len(shipped("unary").cells) > max_cells:
        raise LimitError(
            f"these values need more than the limit of {max_cells:,} cells in unary registers; use binary ones"
        )
    machine = Machine(*compile_program(program, registers, progress or silent, max_cells))
    machine.set(dict.fromkeys(program.registers, 0) | values)
    return machine


def load(
    path: StrPath, *, rule: Rule | StrPath | None = None, grid: str | None = None, max_cells: int = MAX_CELLS
) -> Machine:
    """A saved machine or a cell list. Without a `rule`, the first keeps its own and the second has the railway's."""
    if kind_of(path) == "cells":
        return Machine(read_cells(path, _rule_on(rule or "railway", grid), max_cells=max_cells))
    world, note = saved.load(path, max_cells)
    if grid not in (None, world.rule.grid.name):
        raise InputError(f"{path} is in the {world.rule.grid}, not the {grid}")
    if rule:
        world._change_rule(_rule_on(rule, world.rule.grid.name))
    try:
        blueprint = note and Blueprint.from_json(note)
        for row in world._space.rows:
            world._space.extend(row, len(row.units) + spare_units(blueprint))
        return Machine(world, blueprint)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is corrupt: {error}") from None


def _rule_on(rule: Rule | StrPath, grid: str | None) -> Rule:
    return rule if isinstance(rule, Rule) else load_rule(rule, grid)


def kind_of(path: StrPath) -> Literal["drail", "cells", "rule", "program"]:
    """By its ending if that is one of ours, and otherwise by its first lines."""
    suffix = Path(path).suffix.lower()
    if suffix in (".drail", ".cells"):
        return "drail" if suffix == ".drail" else "cells"
    if suffix in (".rule", ".table"):
        return "rule"
    if suffix == ".rm" or not Path(path).is_file():
        return "program"
    try:
        with open(path, "rb") as file:
            start = file.read(1 << 16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if start.startswith(saved.MAGIC):
        return "drail"
    first = next((line for _, line, _ in lines(decode(start, str(path)))), "")
    if re.fullmatch(r"(-|[0-9ab]+)\s+([wbr]|\d+)", first, re.IGNORECASE):
        return "cells"
    row = r"@.*|n_states.*|-1\s+0\s.*|(\(\w[\w-]*\))?\s*(\w\s+(\w{5}|\w{12})\s+\w|(\w\s+){6}\w|(\w\s+){13}\w)"
    return "rule" if re.fullmatch(row, first, re.IGNORECASE) else "program"
