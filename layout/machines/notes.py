"""A blueprint as the note of a saved machine. What is read is held against itself, and against the rows."""

from typing import Any, Literal

import numpy as np
from msgspec import Struct

from automaton.background import Background
from automaton.blocks.tree import BlockTree
from automaton.files.pieces import isometry_to_json
from automaton.files.snapshot import Snapshot
from dodecarail_support.files import without_folders
from dodecarail_support.schemas import Natural, require, shaped
from layout.circuits.circuit import Circuit, FrameWord, SavedCircuit
from layout.circuits.netlist import LEFT, SWITCHES, Port
from layout.machines.blueprint import Blueprint, Stamp
from layout.machines.stamped import PartOf, Stamped
from layout.programs.program import Instruction, Program
from layout.registers.blocks import IN, OUT, Block, SavedBlock
from navigation.isometry import Isometry


class SavedProgram(Struct):
    name: str
    text: str
    instructions: list[tuple[str, Natural, Literal["inc", "dec", "halt"], str, Natural, Natural]]
    registers: list[str]
    notation: str = "own"
    inputs: list[str] | None = None
    prints: tuple[tuple[Natural, str], ...] = ()


class _Note(Struct):
    circuit: SavedCircuit
    start: tuple[Natural, Natural]
    cells: Natural
    program: SavedProgram | None
    jumps: list[tuple[Natural, Natural, Natural]]
    gates: dict[str, Natural]
    head: SavedBlock | None
    unit: SavedBlock | None
    layout: Literal["spatial", "planar"] = "spatial"
    guest: dict[str, Natural] | None = None
    stamps: tuple[tuple[str, Natural, FrameWord, tuple[int, ...]], ...] = ()


class _StampedNote(Struct):
    designs: list[tuple[str, SavedCircuit]]
    start: tuple[Natural, Natural]
    program: SavedProgram
    jumps: list[tuple[Natural, Natural, Natural]]
    halts: list[tuple[Natural, Natural, str]]
    registers: tuple[str, ...]
    head: SavedBlock | None
    unit: SavedBlock | None
    guest: dict[str, Natural] | None = None


def to_note(blueprint: Blueprint | Stamped) -> dict[str, Any]:
    program = blueprint.program
    note = {
        "start": blueprint.start,
        "program": program and program_to_json(program),
        "jumps": [[*port, at] for port, at in blueprint.jumps.items()],
        "head": blueprint.head and blueprint.head.to_json(),
        "unit": blueprint.unit and blueprint.unit.to_json(),
        "layout": blueprint.layout,
        "guest": blueprint.guest,
    }
    if isinstance(blueprint, Stamped):
        return note | {
            "designs": [[name, circuit.to_json()] for name, circuit in zip(blueprint.names, blueprint.circuits)],
            "halts": [[*gate, label] for gate, label in blueprint.halts.items()],
            "registers": blueprint.register_names,
        }
    return note | {
        "circuit": blueprint.circuit.to_json(),
        "cells": blueprint.cells,
        "gates": blueprint.gates,
        "stamps": [[design, parent, *isometry_to_json(frame)] for design, parent, frame in blueprint.stamps],
    }


def program_to_json(program: Program) -> dict[str, Any]:
    """Without its start values, which are in the cells."""
    kept = {name: getattr(program, name) for name in SavedProgram.__struct_fields__}
    return kept | {"name": without_folders(program.name)}


def from_note(data: dict[str, Any], snapshot: Snapshot) -> Blueprint | Stamped:
    if snapshot.blocks:
        return _stamped(shaped(data, _StampedNote), snapshot.blocks.tree)
    return _routed(shaped(data, _Note), [row.background for row in snapshot.rows])


def _stamped(note: _StampedNote, tree: BlockTree) -> Stamped:
    stamped = Stamped(
        tree=tree,
        names=tuple(name for name, _ in note.designs),
        circuits=tuple(Circuit.from_saved(circuit) for _, circuit in note.designs),
        start=PartOf(*note.start),
        program=program_from_saved(note.program),
        jumps={PartOf(block, part): at for block, part, at in note.jumps},
        halts={PartOf(block, part): label for block, part, label in note.halts},
        register_names=note.registers,
        head=Block.from_saved(note.head) if note.head else None,
        unit=Block.from_saved(note.unit) if note.unit else None,
        guest=note.guest,
    )
    _check_parts(stamped)
    _check_rows(stamped)
    return stamped


def _check_parts(stamped: Stamped) -> None:
    tree = stamped.tree
    require(len(stamped.circuits) == len(tree.designs), "its designs and their circuits are not as many")
    for design, circuit in zip(tree.designs, stamped.circuits):
        require(design.gates == circuit.gates, "a design's gates are not those of its circuit")
    switches = [stamped.start, *stamped.jumps]
    require(all(block < tree.first_row for block, _ in (*switches, *stamped.halts)), "a part is in no block")
    for block, part in {(tree.design[each.block], each.part): each for each in switches}.values():
        circuit = stamped.circuit_of(block)
        require(circuit.has_track(Port(part, LEFT)) and circuit.parts[part].kind in SWITCHES, "a jump is at no switch")
        require(min(stamped.leaving(PartOf(block, part))) >= 0, "a jump leaves by no track")
    for gate in stamped.halts:
        require(gate.part in stamped.circuit_of(gate.block).outs, "a halt is at no gate")
        require(stamped.dead_end(gate) >= 0, "a halt is on no track")
    instructions = stamped.program.instructions
    require(all(at < len(instructions) for at in stamped.jumps.values()), "a jump leads to no instruction")


def _check_rows(stamped: Stamped) -> None:
    tree = stamped.tree
    names = stamped.register_names
    require(len(set(names)) == len(names) == len(tree) - tree.first_row, "its registers and its rows are not as many")
    require(set(names) >= set(stamped.program.every_register()), "a register has no row")
    if not names:
        return
    rows = np.arange(tree.first_row, len(tree))
    for block, placed in zip(_blocks_of(stamped)[::-1], np.array([rows, tree.parent[rows]])):
        for number in np.unique(tree.design[placed]).tolist():
            signs = [word for bit in block.bits for word in block.signs(bit)[0]]
            fits = stamped.circuits[number] == block.circuit and tree.designs[number].entries(signs).min() >= 0
            require(fits, "its rows are not its registers")


def _blocks_of(blueprint: Blueprint | Stamped) -> list[Block]:
    """A register's head, if it has one, and its unit."""
    head = blueprint.head
    unit = blueprint.unit
    require(unit, "its registers have no unit")
    assert unit
    bits = [{"parity"}, {"digit", "used"}] if head else [{"full"}]
    blocks = [head, unit] if head else [unit]
    require([block.bits.keys() for block in blocks] == bits, "its units have the wrong bits")
    return blocks


def _routed(note: _Note, backgrounds: list[Background]) -> Blueprint:
    if note.circuit.halts is None:
        note.circuit.halts = _halts_from_names(note)
    blueprint = Blueprint(
        circuit=Circuit.from_saved(note.circuit),
        start=Port(*note.start),
        cells=note.cells,
        program=program_from_saved(note.program) if note.program else None,
        jumps={Port(part, side): at for part, side, at in note.jumps},
        gates=note.gates,
        head=Block.from_saved(note.head) if note.head else None,
        unit=Block.from_saved(note.unit) if note.unit else None,
        layout=note.layout,
        guest=note.guest,
        stamps=tuple(Stamp(design, parent, Isometry(word, faces)) for design, parent, word, faces in note.stamps),
    )
    require(all(each.parent < max(1, at) for at, each in enumerate(blueprint.stamps)), "its blocks are no tree")
    _check_ports(blueprint)
    _check_registers(blueprint, backgrounds)
    return blueprint


def _halts_from_names(note: _Note) -> list[tuple[int, str]]:
    """A file without `halts` names a program's halt by its label, " #" and a number."""
    ends = [(number, row[1]) for number, row in enumerate(note.circuit.parts) if row[0] == "end"]
    if not note.program:
        return ends
    return [(number, name.partition(" #")[0]) for number, name in ends if " #" in name]


def program_from_saved(saved: SavedProgram) -> Program:
    instructions = tuple(Instruction(*row) for row in saved.instructions)
    targets = [0, *(target for instruction in instructions for target in instruction.targets)]
    require(max(targets) < len(instructions), "its program jumps to no instruction")
    require(all(at < len(instructions) for at, _ in saved.prints), "its program prints at no instruction")
    inputs = None if saved.inputs is None else tuple(saved.inputs)
    name = without_folders(saved.name)
    return Program(
        name, saved.text, instructions, tuple(saved.registers), saved.notation, inputs=inputs, prints=saved.prints
    )


def _check_ports(blueprint: Blueprint) -> None:
    circuit = blueprint.circuit
    require(circuit.has_track(blueprint.start), "its locomotive starts on no track")
    require(all(map(circuit.has_track, blueprint.jumps)), "a jump leaves by no track")
    instructions = blueprint.program.instructions if blueprint.program else ()
    require(all(at < len(instructions) for at in blueprint.jumps.values()), "a jump leads to no instruction")


def _check_registers(blueprint: Blueprint, backgrounds: list[Background]) -> None:
    gates = blueprint.gates
    parts = blueprint.circuit.parts
    outs = [number for number, part in enumerate(parts) if part.kind == "out"]
    require(sorted(gates.values()) == outs, "its registers are not behind its gates")
    require(
        gates.keys() >= set(blueprint.program.every_register() if blueprint.program else ()), "a register has no gate"
    )
    require(len(backgrounds) == len(gates), "its registers and its backgrounds are not as many")
    if not gates:
        return
    blocks = _blocks_of(blueprint)
    lines = {parts[gate].ports for gate in outs}
    for block in (*blocks, blocks[-1]):
        require(lines == {block.circuit.parts[IN].ports}, "its gates do not fit one another")
        lines = {block.circuit.parts[OUT].ports}
    require([each.background for each in blueprint.registers] == backgrounds, "its backgrounds are not its registers")
