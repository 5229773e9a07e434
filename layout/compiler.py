"""The compiler: a program or a netlist becomes verified cells at time 0, with empty registers."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from automaton.driver import Driver
from automaton.rules.reading import railway_table
from automaton.space import MAX_CELLS, Space
from dodecarail_support.errors import InputError, LimitError, likely, quoted
from layout import cache
from layout.bus.plan import Plan, plan_for
from layout.bus.stamping import Stamping, cells_for
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import Netlist, Port, anchored
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import Sequenced, sequence
from layout.defaults import layout_for
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import Configuration, spare_units
from layout.programs.program import Program
from layout.progress import Progress, silent
from layout.registers.blocks import Block, shipped_unit
from layout.registers.values import KINDS
from layout.routing.layouts import ROUTERS, is_quick_to_route
from layout.routing.routed import CrowdedError
from layout.verifier.checks import UNITS_TO_VERIFY, faults_in

MAX_SWITCHES = 1000
_ATTEMPTS = 4  # each with more room; a fifth would need a disc that takes minutes to pack
_EARLY_CROSSINGS = 100_000  # simulated in a tenth of a second


class UnroutedError(RuntimeError):
    """No layout was found."""


class Options(NamedTuple):
    registers: str = "binary"
    layout: str | None = None  # chosen by the size of the program
    max_cells: int = MAX_CELLS
    progress: Progress = silent
    cache: bool = False


class Compiled(NamedTuple):
    configuration: Configuration
    retries: list[str]  # why each earlier layout was given up


class _Job(NamedTuple):
    source: Sequenced | Plan  # to be routed, or stamped
    program: Program | None = None
    head: Block | None = None
    unit: Block | None = None


def compile_program(program: Program, options: Options = Options()) -> Compiled:
    check_options(options)
    layout = layout_for(program, options.layout)
    routed_as = "planar" if layout == "blocks" else layout
    options = options._replace(layout=routed_as)
    names = KINDS[options.registers] if program.every_register() else (None, None)
    head, unit = (shipped_unit(name, routed_as) if name else None for name in names)
    if layout != "blocks":
        sequenced = sequence(program)
        if layout == "spatial":
            return _cached(_Job(sequenced, program, head, unit), options)
        if is_quick_to_route(anchored(sequenced.netlist)):
            with suppress(UnroutedError):
                return _cached(_Job(sequenced, program, head, unit), options)
    job = _Job(plan_for(program), program, head, unit)
    _require_room(job, options.max_cells)
    return _cached(job, options)


def compile_netlist(netlist: Netlist, options: Options = Options()) -> Compiled:
    if options.layout == "blocks":
        raise InputError("only a program can be stamped from blocks; a railway is routed, as spatial or planar")
    layout = "spatial" if options.layout is None else options.layout
    _require_known("layout", layout, ROUTERS)
    netlist.simulate(_EARLY_CROSSINGS)  # refuses a loose port, a missing locomotive, or an early passive flip-flop
    if netlist.switches > MAX_SWITCHES:
        raise LimitError(f"a railway has at most {MAX_SWITCHES:,} switches")
    return _cached(_Job(Sequenced(netlist, {}, {})), options._replace(layout=layout))


def check_options(options: Options) -> None:
    _require_known("kind of register", options.registers, KINDS)
    if options.layout is not None:
        _require_known("layout", options.layout, (*ROUTERS, "blocks"))


def _require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"unknown {what} {quoted(str(name))}{likely(str(name), known)}")


def _require_room(job: _Job, max_cells: int) -> None:
    assert isinstance(job.source, Plan)
    registers = len(job.source.registers)
    units = [(job.head, 1), (job.unit, UNITS_TO_VERIFY + spare_units(registers))]
    cells = cells_for(job.source) + registers * sum(count * block.room for block, count in units if block)
    if cells > max_cells:
        raise LimitError(
            f"stamped from blocks, this needs {cells:,} cells, and the limit is {max_cells:,}; "
            "--max-cells sets that, and the spatial layout needs fewer"
        )


def _cached(job: _Job, options: Options) -> Compiled:
    blocks = [block and block.cells for block in (job.head, job.unit)]
    entry = cache.entry_for(job.source, blocks, options.layout) if options.cache else None
    found = cache.fetch(entry, options.max_cells) if entry else None
    if found and found.blueprint:  # its program may have had other words, names and start values
        return Compiled(Configuration(found.driver, replace(found.blueprint, program=job.program)), [])
    compiled = _stamped(job, job.source, options) if isinstance(job.source, Plan) else _routed(job, job.source, options)
    if entry:
        cache.keep(entry, compiled.configuration)
    return compiled


def _stamped(job: _Job, plan: Plan, options: Options) -> Compiled:
    stamping = Stamping(plan)
    space = Space(railway_table(), options.max_cells)
    stamping.paint(space, options.progress)
    blueprint = _describe(job, space, stamping.circuit, stamping.start, stamping.jumps, stamping.gates, "planar")
    return Compiled(_completed(space, replace(blueprint, stamps=tuple(stamping.stamps)), options.progress), [])


def _routed(job: _Job, sequenced: Sequenced, options: Options) -> Compiled:
    retries: list[str] = []
    for attempt in range(_ATTEMPTS):
        try:
            return Compiled(_attempt(job, sequenced, options, attempt), retries)
        except CrowdedError as error:
            retries.append(str(error))
    raise UnroutedError(f"no layout was found; please report this program. The last try ended so: {retries[-1]}")


def _attempt(job: _Job, sequenced: Sequenced, options: Options, attempt: int) -> Configuration:
    netlist, gates, jumps = sequenced
    assert netlist.start and options.layout
    circuit, atlas, states = ROUTERS[options.layout](anchored(netlist), attempt, options.progress)
    tree, kept = atlas.tree(np.flatnonzero(states))
    states = states[kept]
    del atlas  # the largest thing that a compile holds
    space = Space(railway_table(), options.max_cells)
    space.write(space.atlas.graft(tree), states)
    blueprint = _describe(job, space, circuit, netlist.start, jumps, gates, options.layout)
    return _completed(space, blueprint, options.progress)


def _describe(
    job: _Job, space: Space, circuit: Circuit, start: Port, jumps: dict[Port, int], gates: dict[str, int], layout: str
) -> Blueprint:
    cells = space.population + 2  # the locomotive's
    return Blueprint(circuit, start, cells, job.program, jumps, gates, job.head, job.unit, layout)


def _completed(space: Space, blueprint: Blueprint, progress: Progress) -> Configuration:
    """The circuit's cells get their locomotive and registers, and are verified."""
    space.paint(blueprint.circuit.leaving(blueprint.start, 2), [RED, BLUE])
    for register in blueprint.registers:
        register.paint_head(space)
        space.extend(space.add_row(register.background), UNITS_TO_VERIFY)
    progress("verifying", 0, 1)
    if faults := faults_in(space, blueprint):
        raise CrowdedError("; ".join(faults[:3]))
    return Configuration(Driver(space), blueprint)
