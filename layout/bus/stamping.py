"""A plan becomes a tree of blocks. Each only names its design and its gate, so no cell is placed or searched for."""

from functools import cache

from automaton.blocks.design import Design
from automaton.blocks.tree import NONE, BlockTree, parts_of
from automaton.blocks.window import Contents
from layout.bus.plan import Place, plan_for
from layout.circuits.pieces import BLUE, RED
from layout.machines.stamped import PartOf, Stamped
from layout.programs.program import Program
from layout.registers.blocks import shipped_unit
from layout.registers.values import KINDS, WALL_FACE
from layout.shipped import Shipped, shipped

_UNITS = {name for names in KINDS.values() for name in names}


def block_named(design: str) -> Shipped:
    return shipped(design, "planar" if design in _UNITS else "blocks")


def stamp(program: Program, registers: str) -> Stamped:
    plan = plan_for(program)
    head, unit = KINDS[registers] if plan.registers else (None, None)
    blocks = list(plan.blocks)
    gates = list(plan.registers.values())
    for name in filter(None, (head, unit)):
        first = len(blocks)
        blocks += [(name, gate) for gate in gates]
        gates = [Place(block, "out") for block in range(first, len(blocks))]

    names = tuple(dict.fromkeys(name for name, _ in blocks))
    circuits = {name: block_named(name).circuit for name in names}
    parts = {name: {part.name: at for at, part in enumerate(circuits[name].parts)} for name in names}
    outs = {name: [circuits[name].parts[at].name for at in circuits[name].outs] for name in names}
    numbers = {name: number for number, name in enumerate(names)}
    tree = BlockTree(
        designs=[_design_of(block_named(name)) for name in names],
        design=[numbers[name] for name, _ in blocks],
        parent=[gate.block if gate else NONE for _, gate in blocks],
        gate=[outs[blocks[gate.block][0]].index(gate.part) if gate else 0 for _, gate in blocks],
        rows=len(plan.registers),
    )

    def part_of(place: Place) -> PartOf:
        return PartOf(place.block, parts[blocks[place.block][0]][place.part])

    return Stamped(
        tree=tree,
        names=names,
        circuits=tuple(circuits.values()),
        start=part_of(plan.start),
        program=program,
        jumps={part_of(switch): instruction for switch, instruction in plan.jumps.items()},
        halts={part_of(gate): label for gate, label in plan.halts.items()},
        register_names=tuple(plan.registers),
        head=shipped_unit(head, "planar") if head else None,
        unit=shipped_unit(unit, "planar") if unit else None,
    )


def at_time_zero(stamped: Stamped) -> Contents:
    """Every block is blank, but for the locomotive."""
    rear, front = (parts_of(each)[1] for each in stamped.leaving(stamped.start))
    locomotive = tuple(sorted([(rear, RED), (front, BLUE)]))
    return Contents(stamped.tree, {stamped.start.block: locomotive}, [[] for _ in stamped.register_names], {})


@cache
def _design_of(block: Shipped) -> Design:
    return Design(*block.cells, block.circuit.gates, WALL_FACE)
