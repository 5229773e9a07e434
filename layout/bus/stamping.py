"""Stamping: a program's floorplan becomes a tree of the shipped blocks, with no search."""

from layout.bus.floorplan import PartOfBlock, floorplan_for
from layout.bus.netlists import CODE_LINES
from layout.circuits.netlist import LEFT
from layout.machines.assembly import DesignWithCircuit, SequencerBlocks, assemble, design_of
from layout.machines.tree_blueprint import PortOf, TreeBlueprint
from layout.memory.lowering import lowered
from layout.programs.program import Program
from layout.shipped import Shipped, shipped

_START = CODE_LINES.index("start")


def block_named(design: str) -> Shipped:
    return shipped(design, "blocks")


def stamp(program: Program, registers: str) -> TreeBlueprint:
    lowered_program = lowered(program, registers)
    plan = floorplan_for(lowered_program.program)
    used = {name: block_named(name) for name in dict.fromkeys(plan.blocks.designs)}
    parts = {name: {part.name: at for at, part in enumerate(block.circuit.parts)} for name, block in used.items()}

    def port_of(part: PartOfBlock, side: int) -> PortOf:
        design = plan.blocks.designs[part.block]
        return PortOf(part.block, parts[design][part.part], side)

    bus = SequencerBlocks(
        blocks=plan.blocks,
        designs={name: DesignWithCircuit(design_of(block), block.circuit, {}) for name, block in used.items()},
        registers=plan.registers,
        start=port_of(plan.start, LEFT),
        jumps={port_of(switch, LEFT): instruction for switch, instruction in plan.jumps.items()},
        halts={port_of(gate, _START): label for gate, label in plan.halts.items()},
        layout="planar",
        is_stamped=True,
    )
    return assemble(bus, program, lowered_program, registers)
