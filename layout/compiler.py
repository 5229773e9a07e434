"""The compiler: a program or a netlist becomes verified cells at time 0, with empty registers.

There are two ways, and `_with_blank_memory` chooses one:

- `_routed` places and routes the program's own netlist. That is a search, so its result is cached.
- `_stamped` joins blocks that are already routed.

Both end in `_verified`.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from automaton.blocks import window
from automaton.driver import Driver
from automaton.files.snapshot import Snapshot
from automaton.rules.reading import railway_table
from automaton.space import MAX_CELLS, Space
from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from layout import cache
from layout.bus.stamping import stamp
from layout.circuits.netlist import Netlist, anchored
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import SequencerNetlist, sequence
from layout.machines.assembly import assemble, at_time_zero, routed_sequencer
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import Configuration, restored_space
from layout.machines.layout_choice import layout_for
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.lowering import LoweredProgram, lowered
from layout.programs.program import Program
from layout.programs.start_words import require_few_words
from layout.progress import Progress, silent
from layout.registers.blocks import RoutedBlock, shipped_unit
from layout.registers.values import KINDS
from layout.routing.layouts import ROUTERS, is_quick_to_route
from layout.routing.routed import CongestionError
from layout.verifier.checks import UNITS_TO_VERIFY, faults_in

MAX_SWITCHES = 1000  # of a railway, which is always routed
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


class _RoutingJob(NamedTuple):
    sequencer: SequencerNetlist
    program: Program | None = None  # a railway has none
    head: RoutedBlock | None = None  # the first block of each register, if that differs from the rest
    unit: RoutedBlock | None = None  # the block that repeats
    lowered: LoweredProgram | None = None  # if it has memory


def compile_program(program: Program, options: Options = Options()) -> Compiled:
    """Its registers are empty, but its memory has the words that the program starts it with."""
    check_options(options)
    with located(program.name):
        require_few_words(program.words)
    compiled = _with_blank_memory(program, options)
    if program.words:
        assert compiled.configuration.memory_sensors
        compiled.configuration.memory_sensors.write(program.words)
    return compiled


def compile_netlist(netlist: Netlist, options: Options = Options()) -> Compiled:
    if options.layout == "blocks":
        raise InputError("only a program can be stamped from blocks; a railway is routed, as spatial or planar")
    layout = "spatial" if options.layout is None else options.layout
    _require_known("layout", layout, ROUTERS)
    netlist.simulate(_EARLY_CROSSINGS)  # refuses a loose port, a missing locomotive, or an early passive flip-flop
    if netlist.switches > MAX_SWITCHES:
        raise LimitError(f"a railway has at most {MAX_SWITCHES:,} switches")
    return _routed_or_cached(_RoutingJob(SequencerNetlist(netlist, {}, {})), options._replace(layout=layout))


def check_options(options: Options) -> None:
    _require_known("kind of register", options.registers, KINDS)
    if options.layout is not None:
        _require_known("layout", options.layout, (*ROUTERS, "blocks"))


def _require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"unknown {what} {quoted(str(name))}{likely(str(name), known)}")


def _with_blank_memory(program: Program, options: Options) -> Compiled:
    layout = layout_for(program, options.layout, options.registers)
    if layout == "blocks":
        return _stamped(program, options)
    options = options._replace(layout=layout)
    job = _job_for(program, options.registers, layout)
    if layout == "spatial":
        return _routed_or_cached(job, options)
    # Stamped blocks are planar too, so they stand in for a planar layout that is slow to find, or is not found.
    if is_quick_to_route(anchored(job.sequencer.netlist)):
        with suppress(UnroutedError):
            return _routed_or_cached(job, options)
    return _stamped(program, options)


def _job_for(program: Program, registers: str, layout: str) -> _RoutingJob:
    if program.has_memory:
        lowered_program = lowered(program, registers)
        return _RoutingJob(sequence(lowered_program.program), program, lowered=lowered_program)
    names = KINDS[registers] if program.every_register() else (None, None)
    head, unit = (shipped_unit(name, layout) if name else None for name in names)
    return _RoutingJob(sequence(program), program, head, unit)


def _routed_or_cached(job: _RoutingJob, options: Options) -> Compiled:
    blocks = [block and block.cells for block in (job.head, job.unit)]
    memory = job.lowered and (options.registers, job.lowered.begins, sorted(job.lowered.serial), job.lowered.memory)
    entry = cache.entry_for(job.sequencer, blocks, memory, options.layout) if options.cache else None
    found = cache.fetch(entry, options.max_cells) if entry else None
    if found and found.blueprint:  # its program may have had other words, names and start values
        blueprint = replace(found.blueprint, program=job.program) if job.program else found.blueprint
        return Compiled(Configuration(found.driver, blueprint), [])
    routed, retries = _routed(job, options)
    new_blueprint = routed.blueprint
    assert new_blueprint
    snapshot = Snapshot.of(routed.space)
    if entry:
        cache.keep(entry, snapshot, new_blueprint)
    if isinstance(new_blueprint, TreeBlueprint):  # its cells take their order from its designs
        return Compiled(routed, retries)
    del routed  # so that a large program's cells are not held twice
    # Pictures and reports list cells in the order of the atlas, so that must be the one which the cache gives.
    space = restored_space(snapshot, options.max_cells, is_compiled=True)
    return Compiled(Configuration(Driver(space), new_blueprint), retries)


def _routed(job: _RoutingJob, options: Options) -> Compiled:
    retries: list[str] = []
    for attempt in range(_ATTEMPTS):
        try:
            return Compiled(_attempt(job, options, attempt), retries)
        except CongestionError as error:
            retries.append(str(error))
    raise UnroutedError(f"no layout was found; please report this program. The last try ended so: {retries[-1]}")


def _attempt(job: _RoutingJob, options: Options, attempt: int) -> Configuration:
    netlist, gates, jumps = job.sequencer
    assert netlist.start and options.layout
    circuit, atlas, states = ROUTERS[options.layout](anchored(netlist), attempt, options.progress)
    cells, kept = atlas.tree(np.flatnonzero(states))
    states = states[kept]
    del atlas  # the largest thing that a compile holds

    if job.program and job.lowered:  # memory needs a tree of blocks, so the whole circuit becomes its root
        root = routed_sequencer(job.sequencer, circuit, (cells, states), options.layout)
        return _verified_tree(assemble(root, job.program, job.lowered, options.registers), options)

    space = Space(railway_table(), options.max_cells)
    space.write(space.atlas.graft(cells), states)
    size = space.population + 2  # the locomotive's
    blueprint = Blueprint(circuit, netlist.start, size, job.program, jumps, gates, job.head, job.unit, options.layout)
    _add_locomotive_and_registers(space, blueprint)
    return _verified(space, blueprint, options.progress)


def _add_locomotive_and_registers(space: Space, blueprint: Blueprint) -> None:
    space.paint(blueprint.circuit.leaving(blueprint.start, 2), [RED, BLUE])
    for register, background in zip(blueprint.registers, blueprint.backgrounds):
        if head := blueprint.head:
            cells = space.atlas.images(register.frame, list(head.cells))
            space.write(cells, space.table.states(head.cells.values()))
        space.extend(space.add_background(background), UNITS_TO_VERIFY)


def _stamped(program: Program, options: Options) -> Compiled:
    """It is not cached, since to stamp is quicker than to read a file."""
    options.progress("stamping", 0, 1)
    blueprint = stamp(program, options.registers)
    try:
        return Compiled(_verified_tree(blueprint, options), [])
    except CongestionError as error:
        raise UnroutedError(f"the stamped machine is unsound; please report this program. {error}") from None


def _verified_tree(blueprint: TreeBlueprint, options: Options) -> Configuration:
    space = Space(railway_table(), options.max_cells)
    space.plant(blueprint.tree)
    window.fill(space, at_time_zero(blueprint))
    return _verified(space, blueprint, options.progress)


def _verified(space: Space, blueprint: Blueprint | TreeBlueprint, progress: Progress) -> Configuration:
    progress("verifying", 0, 1)
    if faults := faults_in(space, blueprint):
        raise CongestionError("; ".join(faults[:3]))
    return Configuration(Driver(space), blueprint)
