"""A plan becomes a tree of the shipped blocks."""

from layout.assembly import Made, Sequencer, assemble, design_of
from layout.bus.netlists import CODE_LINES
from layout.bus.plan import PartOfBlock, plan_for
from layout.circuits.netlist import LEFT
from layout.machines.tree_blueprint import PortOf, TreeBlueprint
from layout.memory.routines import lowered
from layout.programs.program import Program
from layout.shipped import Shipped, shipped

_START = CODE_LINES.index("start")


def block_named(design: str) -> Shipped:
    return shipped(design, "blocks")


def stamp(program: Program, registers: str) -> TreeBlueprint:
    machine = lowered(program, registers)
    plan = plan_for(machine.program)
    used = {name: block_named(name) for name in dict.fromkeys(plan.blocks.designs)}
    parts = {name: {part.name: at for at, part in enumerate(block.circuit.parts)} for name, block in used.items()}

    def port_of(place: PartOfBlock, side: int) -> PortOf:
        return PortOf(place.block, parts[plan.blocks.designs[place.block]][place.part], side)

    bus = Sequencer(
        blocks=plan.blocks,
        made={name: Made(design_of(block), block.circuit, {}) for name, block in used.items()},
        registers=plan.registers,
        start=port_of(plan.start, LEFT),
        jumps={port_of(switch, LEFT): instruction for switch, instruction in plan.jumps.items()},
        halts={port_of(gate, _START): label for gate, label in plan.halts.items()},
        layout="planar",
        is_stamped=True,
    )
    return assemble(bus, program, machine, registers)
