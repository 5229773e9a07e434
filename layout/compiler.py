"""The compiler: a program or a netlist becomes verified cells at time 0, with empty registers."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from automaton.blocks import window
from automaton.driver import Driver
from automaton.rules.reading import railway_table
from automaton.space import MAX_CELLS, Space
from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from layout import cache
from layout.assembly import assemble, at_time_zero, routed_sequencer
from layout.bus.stamping import stamp
from layout.circuits.netlist import Netlist, anchored
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import Sequenced, sequence
from layout.defaults import layout_for
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import Configuration
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.routines import LoweredProgram, lowered
from layout.programs.program import Program
from layout.programs.start_words import require_few_words
from layout.progress import Progress, silent
from layout.registers.blocks import RoutedBlock, shipped_unit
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
    source: Sequenced
    program: Program | None = None
    head: RoutedBlock | None = None
    unit: RoutedBlock | None = None
    lowered: LoweredProgram | None = None  # if it has memory


def compile_program(program: Program, options: Options = Options()) -> Compiled:
    """Its memory has its start words."""
    check_options(options)
    with located(program.name):
        require_few_words(program.words)
    compiled = _blank(program, options)
    if program.words:
        assert compiled.configuration.memory_sensors
        compiled.configuration.memory_sensors.write(program.words)
    return compiled


def _blank(program: Program, options: Options) -> Compiled:
    layout = layout_for(program, options.layout, options.registers)
    if layout != "blocks":
        options = options._replace(layout=layout)
        job = _job_for(program, options.registers, layout)
        if layout == "spatial":
            return _cached(job, options)
        if is_quick_to_route(anchored(job.source.netlist)):
            with suppress(UnroutedError):
                return _cached(job, options)
    return _stamped(program, options)


def _job_for(program: Program, registers: str, layout: str) -> _Job:
    if program.has_memory:
        machine = lowered(program, registers)
        return _Job(sequence(machine.program), program, lowered=machine)
    names = KINDS[registers] if program.every_register() else (None, None)
    head, unit = (shipped_unit(name, layout) if name else None for name in names)
    return _Job(sequence(program), program, head, unit)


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


def _cached(job: _Job, options: Options) -> Compiled:
    blocks = [block and block.cells for block in (job.head, job.unit)]
    memory = job.lowered and (options.registers, job.lowered.begins, sorted(job.lowered.serial), job.lowered.memory)
    entry = cache.entry_for(job.source, blocks, memory, options.layout) if options.cache else None
    found = cache.fetch(entry, options.max_cells) if entry else None
    if found and found.blueprint:  # its program may have had other words, names and start values
        blueprint = replace(found.blueprint, program=job.program) if job.program else found.blueprint
        return Compiled(Configuration(found.driver, blueprint), [])
    compiled = _routed(job, options)
    if entry:
        cache.keep(entry, compiled.configuration)
    return compiled


def _stamped(program: Program, options: Options) -> Compiled:
    """It is quicker than the cache."""
    options.progress("stamping", 0, 1)
    blueprint = stamp(program, options.registers)
    try:
        return Compiled(_verified(_planted(blueprint, options.max_cells), blueprint, options.progress), [])
    except CrowdedError as error:
        raise UnroutedError(f"the stamped machine is unsound; please report this program. {error}") from None


def _routed(job: _Job, options: Options) -> Compiled:
    retries: list[str] = []
    for attempt in range(_ATTEMPTS):
        try:
            return Compiled(_attempt(job, options, attempt), retries)
        except CrowdedError as error:
            retries.append(str(error))
    raise UnroutedError(f"no layout was found; please report this program. The last try ended so: {retries[-1]}")


def _attempt(job: _Job, options: Options, attempt: int) -> Configuration:
    netlist, gates, jumps = job.source
    assert netlist.start and options.layout
    circuit, atlas, states = ROUTERS[options.layout](anchored(netlist), attempt, options.progress)
    cells, kept = atlas.tree(np.flatnonzero(states))
    states = states[kept]
    del atlas  # the largest thing that a compile holds
    if job.program and job.lowered:
        sequencer = routed_sequencer(job.source, circuit, (cells, states), options.layout)
        tree = assemble(sequencer, job.program, job.lowered, options.registers)
        return _verified(_planted(tree, options.max_cells), tree, options.progress)
    space = Space(railway_table(), options.max_cells)
    space.write(space.atlas.graft(cells), states)
    size = space.population + 2  # the locomotive's
    blueprint = Blueprint(circuit, netlist.start, size, job.program, jumps, gates, job.head, job.unit, options.layout)
    _complete(space, blueprint)
    return _verified(space, blueprint, options.progress)


def _planted(blueprint: TreeBlueprint, max_cells: int) -> Space:
    space = Space(railway_table(), max_cells)
    space.plant(blueprint.tree)
    window.fill(space, at_time_zero(blueprint))
    return space


def _complete(space: Space, blueprint: Blueprint) -> None:
    """The circuit's cells get their locomotive and registers."""
    space.paint(blueprint.circuit.leaving(blueprint.start, 2), [RED, BLUE])
    for register, background in zip(blueprint.registers, blueprint.backgrounds):
        if head := blueprint.head:
            space.write(space.atlas.images(register.frame, list(head.cells)), space.table.states(head.cells.values()))
        space.extend(space.add_background(background), UNITS_TO_VERIFY)


def _verified(space: Space, blueprint: Blueprint | TreeBlueprint, progress: Progress) -> Configuration:
    progress("verifying", 0, 1)
    if faults := faults_in(space, blueprint):
        raise CrowdedError("; ".join(faults[:3]))
    return Configuration(Driver(space), blueprint)
