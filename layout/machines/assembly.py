"""A sequencer becomes a whole tree of blocks: each register, and any memory, is put behind its gate.

The sequencer is the blocks of a bus, or one block that is a whole routed circuit. A block only names its design and
its gate, so no cell is placed or searched for.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design
from automaton.blocks.grammar import Grammar
from automaton.blocks.tree import ROOT, BlockTree, parts_of
from automaton.blocks.window import Contents
from dodecarail_support.kernels.arrays import Int32s, UInt8s
from layout.bus.floorplan import PartOfBlock, PlannedBlocks
from layout.circuits.circuit import Circuit
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import SequencerNetlist
from layout.machines.tree_blueprint import PortOf, TreeBlueprint
from layout.memory.blocks import HEAD, ROLES, SERIAL, bits_of, memory_block
from layout.memory.lowering import LoweredProgram
from layout.programs.program import Program
from layout.registers import netlists as units
from layout.registers.values import KINDS, WALL_FACE
from layout.routing.routed import CongestionError
from layout.shipped import Shipped, shipped
from navigation.indices.atlas import Tree

_ROUTED = "sequencer"  # the name of a routed circuit's design


class DesignWithCircuit(NamedTuple):
    design: Design
    circuit: Circuit
    bits: dict[str, list[int]]  # as in `BitCircuit`


class SequencerBlocks(NamedTuple):
    """The blocks that carry out a lowered program. The rest is as in `TreeBlueprint`."""

    blocks: PlannedBlocks
    designs: dict[str, DesignWithCircuit]  # by name
    registers: dict[str, PartOfBlock]  # their gates, and that of the memory
    start: PortOf
    jumps: dict[PortOf, int]
    halts: dict[PortOf, str]
    layout: str
    is_stamped: bool


def routed_sequencer(
    sequencer: SequencerNetlist, circuit: Circuit, cells: tuple[Tree, UInt8s], layout: str
) -> SequencerBlocks:
    """One block, with a gate for each register."""
    assert sequencer.netlist.start
    design = Design(*cells, circuit.gates, WALL_FACE)
    if not design.is_walled(WALL_FACE, is_root=True):
        raise CongestionError("the circuit does not keep before the walls of its gates")
    return SequencerBlocks(
        blocks=PlannedBlocks(_ROUTED),
        designs={_ROUTED: DesignWithCircuit(design, circuit, {})},
        registers={name: PartOfBlock(ROOT, circuit.parts[gate].name) for name, gate in sequencer.gates.items()},
        start=PortOf(ROOT, *sequencer.netlist.start),
        jumps={PortOf(ROOT, *port): at for port, at in sequencer.jumps.items()},
        halts={PortOf(ROOT, at, 0): part.halt for at, part in enumerate(circuit.parts) if part.halt is not None},
        layout=layout,
        is_stamped=False,
    )


def assemble(sequencer: SequencerBlocks, program: Program, lowered: LoweredProgram, registers: str) -> TreeBlueprint:
    """`program` is the user's, and `registers` their kind. The new blocks are added to the sequencer's own."""
    blocks = sequencer.blocks
    names = tuple(name for name in sequencer.registers if name != lowered.memory)
    chains = {name: SERIAL if name in lowered.serial else KINDS[registers] for name in names}
    if lowered.memory:
        chains[lowered.memory] = HEAD, ROLES[0].design

    # A tree wants its endless blocks last, so all the heads are added first.
    gates = dict(sequencer.registers)
    for name, (head, _) in chains.items():
        if head:
            gates[name] = blocks.add_chain([head], gates[name])
    for name, (_, endless) in chains.items():
        blocks.add(endless, gates[name])

    roles = ROLES if lowered.memory else ()
    used = dict.fromkeys([*blocks.designs, *(role.design for role in roles)])
    designs = {name: sequencer.designs.get(name) or _shipped_design(name, sequencer.layout) for name in used}
    grammar = _memory_grammar(list(designs)) if lowered.memory else None
    return TreeBlueprint(
        tree=_tree(blocks, designs, len(names), grammar),
        names=tuple(designs),
        circuits=tuple(each.circuit for each in designs.values()),
        bits=tuple(each.bits for each in designs.values()),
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
def _shipped_design(name: str, layout: str) -> DesignWithCircuit:
    """Of a register or of the memory."""
    if name in units.DESIGNS:
        block, bits = shipped(name, layout), units.DESIGNS[name]().bits
    else:
        block, bits = memory_block(name, layout), bits_of(name)
    return DesignWithCircuit(design_of(block), block.circuit, bits)


def _memory_grammar(names: list[str]) -> Grammar:
    designs = tuple(names.index(role.design) for role in ROLES)
    return Grammar(design=designs, sons=tuple(role.sons for role in ROLES))


def _tree(
    blocks: PlannedBlocks, designs: dict[str, DesignWithCircuit], rows: int, grammar: Grammar | None
) -> BlockTree:
    """The same blocks, with numbers in place of the names of designs and gates."""
    gate_names = list(dict.fromkeys(blocks.gates))
    gate_numbers = np.array([_gate_numbers(each.circuit, gate_names) for each in designs.values()], np.int32)
    design_numbers = _numbered(blocks.designs, list(designs))
    parents = np.array(blocks.parents, np.int32)
    gates = gate_numbers[design_numbers[parents], _numbered(blocks.gates, gate_names)]
    return BlockTree([each.design for each in designs.values()], design_numbers, parents, gates, rows, grammar)


def _gate_numbers(circuit: Circuit, names: list[str]) -> list[int]:
    """0 for a name that the circuit lacks."""
    numbers = {circuit.parts[part].name: number for number, part in enumerate(circuit.outs)}
    return [numbers.get(name, 0) for name in names]


def _numbered(column: list[str], names: list[str]) -> Int32s:
    numbers = {name: number for number, name in enumerate(names)}
    return np.fromiter(map(numbers.__getitem__, column), np.int32, len(column))
