"""The compiler, as its passes: program → netlist → placement → routes → cells → verification."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from automaton.space import MAX_CELLS
from automaton.world import World
from layout.blueprint import Blueprint
from layout.pieces import BLUE, RED
from layout.programs.program import Program
from layout.progress import Progress, silent
from layout.railway import SWITCHES, Railway
from layout.registers.blocks import shipped
from layout.registers.values import KINDS
from layout.routing.placement import place
from layout.routing.router import CrowdedError, Routed, route
from layout.sequencer import Netlist, build_netlist
from layout.verifier.checks import verify
from navigation.errors import InputError, LimitError, likely, quoted

MAX_SWITCHES = 1000
_ATTEMPTS = 4


class Compiled(NamedTuple):
    """A world at time 0, with empty registers."""

    world: World
    blueprint: Blueprint


def compile_program(
    program: Program, registers: str = "binary", progress: Progress = silent, max_cells: int = MAX_CELLS
) -> Compiled:
    if registers not in KINDS:
        raise InputError(f"unknown kind of register {quoted(registers)}{likely(registers, KINDS)}")
    return _compile(build_netlist(program), program, registers, progress, max_cells)


def compile_railway(railway: Railway, progress: Progress = silent, max_cells: int = MAX_CELLS) -> Compiled:
    railway.simulate(100_000)  # refuses a loose port, a missing locomotive, or an early passive flip-flop
    if sum(part.kind in SWITCHES for part in railway._parts) > MAX_SWITCHES:
        raise LimitError(f"a railway has at most {MAX_SWITCHES:,} switches")
    return _compile(Netlist(deepcopy(railway), {}, {}), None, None, progress, max_cells)


def _compile(
    netlist: Netlist, program: Program | None, kind: str | None, progress: Progress, max_cells: int
) -> Compiled:
    railway = netlist.railway
    assert railway._start
    _anchor_bare_tracks(railway)
    head, unit = (shipped(name) if name and netlist.gates else None for name in KINDS.get(kind or "", (None, None)))
    faults: list[str] = []
    for attempt in range(_ATTEMPTS):  # each with more room between the switches
        try:
            routed = route(place(railway, attempt, attempt, progress), progress)
        except CrowdedError:
            continue
        cells = int(np.count_nonzero(routed.states)) + 2
        blueprint = Blueprint(routed.circuit, railway._start, cells, program, netlist.jumps, netlist.gates, head, unit)
        world = _paint(routed, blueprint, max_cells)
        del routed
        progress("verifying", 0, 1)
        faults = verify(world, blueprint).faults
        if not faults:
            return Compiled(world, blueprint)
    raise RuntimeError(f"no layout was found; please report this program. {' '.join(faults[:3])}")


def _anchor_bare_tracks(railway: Railway) -> None:
    """A track between two ends has nothing to grow from, so it is given one element to be placed."""
    for a, b in railway._tracks():
        if railway._parts[a.part].kind == railway._parts[b.part].kind == "end":
            del railway._mate[a], railway._mate[b]
            for end, port in zip((a, b), railway._add("plain", None, 2)):
                railway.track(end, port)


def _paint(routed: Routed, blueprint: Blueprint, max_cells: int) -> World:
    world = World(max_cells=max_cells)
    space = world._space
    tree, kept = routed.atlas.tree(np.flatnonzero(routed.states))
    cells = space.atlas.graft(tree)
    space.state[cells] = routed.states[kept]
    space.paint(blueprint.circuit.leaving(blueprint.start, 2), [RED, BLUE])
    for register in blueprint.registers:
        register.paint_head(space)
        space.extend(space.add_row(register.background), 3)
    return world
