"""A plan becomes a tree of blocks. Each only names its design and its gate, so no cell is placed or searched for."""

from functools import cache

import numpy as np

from automaton.blocks.design import Design
from automaton.blocks.tree import BlockTree, parts_of
from automaton.blocks.window import Contents
from dodecarail_support.arrays import Int32s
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
    blocks = plan.blocks
    gates = list(plan.registers.values())
    for name in filter(None, (head, unit)):
        gates = [blocks.add_chain([name], gate) for gate in gates]

    names, designs = _numbered(blocks.designs)
    circuits = {name: block_named(name).circuit for name in names}
    parts = {name: {part.name: at for at, part in enumerate(circuits[name].parts)} for name in names}
    gate_names, named = _numbered(blocks.gates)
    outs = [{circuit.parts[part].name: at for at, part in enumerate(circuit.outs)} for circuit in circuits.values()]
    numbers = np.array([[each.get(name, 0) for name in gate_names] for each in outs], np.int32)  # by design and name
    parents = np.array(blocks.parents, np.int32)
    tree = BlockTree(
        designs=[_design_of(block_named(name)) for name in names],
        design=designs,
        parent=parents,
        gate=numbers[designs[parents], named],
        rows=len(plan.registers),
    )

    def part_of(place: Place) -> PartOf:
        return PartOf(place.block, parts[blocks.designs[place.block]][place.part])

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


def _numbered(column: list[str]) -> tuple[tuple[str, ...], Int32s]:
    """The names in it, and the number of each row's among them."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(column))}
    return tuple(numbers), np.fromiter(map(numbers.__getitem__, column), np.int32, len(column))


@cache
def _design_of(block: Shipped) -> Design:
    return Design(*block.cells, block.circuit.gates, WALL_FACE)
