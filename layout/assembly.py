"""A sequencer becomes a whole tree of blocks: each register, and any memory, is put behind its gate.

A block only names its design and its gate, so no cell is placed or searched for.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design
from automaton.blocks.grammar import Grammar
from automaton.blocks.tree import ROOT, BlockTree, parts_of
from automaton.blocks.window import Contents
from dodecarail_support.kernels.arrays import Int32s, UInt8s
from layout.bus.plan import PartOfBlock, PlannedBlocks
from layout.circuits.circuit import Circuit
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import Sequenced
from layout.machines.tree_blueprint import PortOf, TreeBlueprint
from layout.memory.blocks import HEAD, ROLES, SERIAL, bits_of, memory_block
from layout.memory.routines import LoweredProgram
from layout.programs.program import Program
from layout.registers import netlists as units
from layout.registers.values import KINDS, WALL_FACE
from layout.routing.routed import CrowdedError
from layout.shipped import Shipped, shipped
from navigation.indices.atlas import Tree

_ROUTED = "sequencer"  # the name of a routed circuit's design


class Made(NamedTuple):
    """A design, with what it means."""

    design: Design
    circuit: Circuit
    bits: dict[str, list[int]]


class Sequencer(NamedTuple):
    """The blocks that carry out a lowered program. The rest is as in `TreeBlueprint`."""

    blocks: PlannedBlocks
    made: dict[str, Made]  # by the names of the designs
    registers: dict[str, PartOfBlock]  # their gates, and that of the memory
    start: PortOf
    jumps: dict[PortOf, int]
    halts: dict[PortOf, str]
    layout: str
    is_stamped: bool


def routed_sequencer(source: Sequenced, circuit: Circuit, cells: tuple[Tree, UInt8s], layout: str) -> Sequencer:
    """One block, with a gate for each register."""
    assert source.netlist.start
    design = Design(*cells, circuit.gates, WALL_FACE)
    if not design.is_walled(WALL_FACE, is_root=True):
        raise CrowdedError("the circuit does not keep before the walls of its gates")
    return Sequencer(
        blocks=PlannedBlocks(_ROUTED),
        made={_ROUTED: Made(design, circuit, {})},
        registers={name: PartOfBlock(ROOT, circuit.parts[gate].name) for name, gate in source.gates.items()},
        start=PortOf(ROOT, *source.netlist.start),
        jumps={PortOf(ROOT, *port): at for port, at in source.jumps.items()},
        halts={PortOf(ROOT, at, 0): part.halt for at, part in enumerate(circuit.parts) if part.halt is not None},
        layout=layout,
        is_stamped=False,
    )


def assemble(sequencer: Sequencer, program: Program, lowered: LoweredProgram, registers: str) -> TreeBlueprint:
    """`program` is the user's. The sequencer's blocks are added to."""
    blocks = sequencer.blocks
    names = tuple(name for name in sequencer.registers if name != lowered.memory)
    chains = {name: SERIAL if name in lowered.serial else KINDS[registers] for name in names}
    if lowered.memory:
        chains[lowered.memory] = HEAD, ROLES[0][0]
    gates = dict(sequencer.registers)
    for name, (head, _) in chains.items():
        if head:
            gates[name] = blocks.add_chain([head], gates[name])
    for name, (_, endless) in chains.items():
        blocks.add(endless, gates[name])

    roles = ROLES if lowered.memory else ()
    every = dict.fromkeys([*blocks.designs, *(design for design, _ in roles)])
    made = {name: sequencer.made.get(name) or _behind_a_gate(name, sequencer.layout) for name in every}
    return TreeBlueprint(
        tree=_tree(blocks, made, len(names), _grammar(list(made)) if lowered.memory else None),
        names=tuple(made),
        circuits=tuple(each.circuit for each in made.values()),
        bits=tuple(each.bits for each in made.values()),
        start=sequencer.start,
        program=program,
        jumps={port: lowered.begins[at] for port, at in sequencer.jumps.items() if at in lowered.begins},
        halts=sequencer.halts,
        register_names=names,
        layout=sequencer.layout,
        is_stamped=sequencer.is_stamped,
    )


def at_time_zero(blueprint: TreeBlueprint) -> Contents:
    """Every block is blank, but for the locomotive."""
    rear, front = (parts_of(each)[1] for each in blueprint.leaving(blueprint.start))
    locomotive = tuple(sorted([(rear, RED), (front, BLUE)]))
    return Contents(blueprint.tree, {blueprint.start.block: locomotive}, [[] for _ in blueprint.register_names], {})


@cache
def design_of(block: Shipped) -> Design:
    return Design(*block.cells, block.circuit.gates, WALL_FACE)


@cache
def _behind_a_gate(name: str, layout: str) -> Made:
    if name in units.DESIGNS:
        block, bits = shipped(name, layout), units.DESIGNS[name]().bits
    else:
        block, bits = memory_block(name, layout), bits_of(name)
    return Made(design_of(block), block.circuit, bits)


def _grammar(designs: list[str]) -> Grammar:
    return Grammar(design=tuple(designs.index(name) for name, _ in ROLES), sons=tuple(sons for _, sons in ROLES))


def _tree(blocks: PlannedBlocks, made: dict[str, Made], rows: int, grammar: Grammar | None) -> BlockTree:
    designs = _numbered(blocks.designs, list(made))
    gate_names = list(dict.fromkeys(blocks.gates))
    circuits = (each.circuit for each in made.values())
    outs = [{circuit.parts[part].name: at for at, part in enumerate(circuit.outs)} for circuit in circuits]
    numbers = np.array([[each.get(name, 0) for name in gate_names] for each in outs], np.int32)  # by design and name
    parents = np.array(blocks.parents, np.int32)
    gates = numbers[designs[parents], _numbered(blocks.gates, gate_names)]
    return BlockTree([each.design for each in made.values()], designs, parents, gates, rows, grammar)


def _numbered(column: list[str], names: list[str]) -> Int32s:
    numbers = {name: number for number, name in enumerate(names)}
    return np.fromiter(map(numbers.__getitem__, column), np.int32, len(column))
