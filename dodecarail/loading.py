"""Machines from programs, railways and files."""

from collections.abc import Mapping

from automaton.driver import Driver
from automaton.files import cell_lists
from automaton.rules.reading import load_table
from automaton.rules.rule import Rule
from automaton.rules.table import Table
from automaton.space import MAX_CELLS
from automaton.world import cell_limit
from dodecarail.arguments import input_of, program_of, values_of
from dodecarail.file_kinds import kind_of
from dodecarail.machine import Machine
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.facade import facade_on, inside
from dodecarail_support.io.files import StrPath
from layout.machines.configuration import Configuration
from layout.machines.recipe import Recipe
from layout.programs.program import Program
from layout.programs.starting import start_values, with_inputs
from layout.progress import Progress, silent
from layout.railway import Railway
from layout.translating import translation
from layout.universal import cambridge
from navigation.coordinates.tilings import tiling_named


def compile(
    source: StrPath | Program | Railway,
    values: Mapping[str, int] | None = None,
    *,
    registers: str | None = None,
    layout: str | None = None,
    on: str | None = None,
    entry: str | None = None,
    powers_of: int | None = None,
    input: str | None = None,
    cache: bool = True,
    max_cells: int = MAX_CELLS,
    progress: Progress | None = None,
    **named: int,
) -> Machine:
    """A verified machine at time 0, from a program's file or text, a parsed program or a railway.

    Start values are a mapping, or keywords: `compile(path, {"r1": 6})`, or `compile(path, r1=6)`.
    `registers` is "binary" or "unary". `layout` is "spatial", which is compact, or "planar", which is the paper's.
    That routes a narrow program and stamps any other from blocks; "blocks" always stamps. `Machine.layout` says which.
    Without a `layout`, a railway or a program of up to 100 instructions is spatial, and a larger program is stamped.
    With `on="cambridge"` it is that universal machine, with the program's code and arguments in its registers.
    The registers are binary by default, but unary there, where that leaps faster.
    `entry` is the label to start at. With `cache`, a layout is kept in the user's cache folder, and not routed again.
    `powers_of` makes FRACTRAN print the exponent whenever a move leaves a power of that number.
    `input` is the text whose lines a Python program's `input()` reads.
    `progress` is given each pass's name, its work done, and its work in all.
    """
    from layout.building import build
    from layout.compiler import Options, compile_netlist

    if isinstance(registers, Mapping):
        raise InputError("`registers` is their kind, 'binary' or 'unary'; give start values as the second argument")
    input, keywords = input_of(input, named)
    values = values_of(values, keywords)
    if registers is None:
        registers = "unary" if on else "binary"
    options = Options(registers, layout, cell_limit(max_cells), progress or silent, cache)
    if on not in (None, "cambridge"):
        raise InputError(f"unknown universal machine {quoted(str(on))}; there is only 'cambridge'")
    if isinstance(source, Railway):
        if on:
            raise InputError("only a program can run on a universal machine")
        if input is not None:
            raise InputError("only a Python program reads lines of input")
        if values or entry is not None or powers_of is not None:
            raise InputError("a railway has no registers to set, and no label to start at")
        return facade_on(Machine, compile_netlist(inside(source).freeze(), options).configuration)
    recipe = Recipe(program_of(source, entry), values, registers, layout, on, powers_of, cache, input)
    return facade_on(Machine, build(recipe, options.max_cells, options.progress))


def translate(
    source: StrPath | Program,
    *,
    entry: str | None = None,
    powers_of: int | None = None,
    input: str | None = None,
    ir: bool = False,
) -> str:
    """A program as it was read, in our own notation. With `ir`, Python is in the compiler's own intermediate form."""
    text, others = input_of(input, {})
    if others:
        raise InputError(f"`input` is the text of the lines, not {input!r:.60}")
    program = program_of(source, entry)
    return "".join(f"{line}\n" for line in translation(program, powers_of, text, ir))


def encode(
    source: StrPath | Program, values: Mapping[str, int] | None = None, *, entry: str | None = None, **named: int
) -> dict[str, int]:
    """The start values with which the Cambridge universal machine runs a program: its code r1, and its arguments r2.

    If the program's first register has a start value, that is r0.
    """
    values = values_of(values, named) or {}
    program = with_inputs(program_of(source, entry), values)
    return cambridge.encode(program, start_values(program, values))


def load(
    path: StrPath, *, rule: Rule | StrPath | None = None, grid: str | None = None, max_cells: int = MAX_CELLS
) -> Machine:
    """A saved machine or a cell list. Without a `rule`, the first keeps its own and the second has the railway's."""
    if kind_of(path) == "cells":
        space = cell_lists.read(path, _table_on(rule or "railway", grid), cell_limit(max_cells))
        return facade_on(Machine, Configuration(Driver(space)))
    configuration = Configuration.load(path, cell_limit(max_cells))
    tiling = configuration.space.table.tiling
    if grid is not None and tiling_named(grid) is not tiling:
        raise InputError(f"{path} is in the {tiling}, not the {grid}")
    if rule:
        configuration.driver.change_table(_table_on(rule, tiling.name))
    return facade_on(Machine, configuration)


def _table_on(rule: Rule | StrPath, grid: str | None) -> Table:
    return inside(rule) if isinstance(rule, Rule) else load_table(rule, grid)
