"""A blueprint as the note of a saved machine. What is read is held against itself, and against the rows."""

from typing import Any, Literal

from msgspec import Struct

from automaton.background import Background
from automaton.files.saved import isometry_to_json
from dodecarail_support.files import without_folders
from dodecarail_support.schemas import Natural, require, shaped
from layout.circuits.circuit import Circuit, FrameWord, SavedCircuit
from layout.circuits.netlist import Port
from layout.machines.blueprint import Blueprint, Stamp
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


def to_note(blueprint: Blueprint) -> dict[str, Any]:
    program = blueprint.program
    return {
        "circuit": blueprint.circuit.to_json(),
        "start": blueprint.start,
        "cells": blueprint.cells,
        "program": program and program_to_json(program),
        "jumps": [[*port, at] for port, at in blueprint.jumps.items()],
        "gates": blueprint.gates,
        "head": blueprint.head and blueprint.head.to_json(),
        "unit": blueprint.unit and blueprint.unit.to_json(),
        "layout": blueprint.layout,
        "guest": blueprint.guest,
        "stamps": [[design, parent, *isometry_to_json(frame)] for design, parent, frame in blueprint.stamps],
    }


def program_to_json(program: Program) -> dict[str, Any]:
    """Without its start values, which are in the cells."""
    kept = {name: getattr(program, name) for name in SavedProgram.__struct_fields__}
    return kept | {"name": without_folders(program.name)}


def from_note(data: dict[str, Any], backgrounds: list[Background]) -> Blueprint:
    note = shaped(data, _Note)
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
    head = blueprint.head
    unit = blueprint.unit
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
    require(unit, "its registers have no unit")
    assert unit
    bits = [{"parity"}, {"digit", "used"}] if head else [{"full"}]
    blocks = [head, unit] if head else [unit]
    require([block.bits.keys() for block in blocks] == bits, "its units have the wrong bits")
    lines = {parts[gate].ports for gate in outs}
    for block in (*blocks, unit):
        require(lines == {block.circuit.parts[IN].ports}, "its gates do not fit one another")
        lines = {block.circuit.parts[OUT].ports}
    require([each.background for each in blueprint.registers] == backgrounds, "its backgrounds are not its registers")
