"""A blueprint as JSON, in the `note` of a saved machine. What is read is checked against itself and the rows."""

from typing import Any, Literal

from msgspec import Struct

from automaton.background import Background
from automaton.blocks.tree import BlockTree
from automaton.files.pieces import isometry_to_json
from automaton.files.snapshot import Snapshot
from dodecarail_support.io.schemas import Natural, require, shaped
from layout.circuits.circuit import Circuit, FrameWord, SavedCircuit
from layout.circuits.netlist import SWITCHES, Port
from layout.machines.blueprint import Blueprint, Stamp
from layout.machines.saved_programs import SavedProgram, program_from_saved, program_to_json
from layout.machines.tree_blueprint import PortOf, TreeBlueprint
from layout.memory.blocks import ROLES, WORD
from layout.registers.blocks import IN, OUT, BitCircuit, RoutedBlock, SavedBlock
from navigation.geometry.isometry import Isometry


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


class _TreeNote(Struct):
    designs: list[tuple[str, SavedCircuit, dict[str, list[Natural]]]]
    start: tuple[Natural, Natural, Natural]
    program: SavedProgram
    jumps: list[tuple[Natural, Natural, Natural, Natural]]
    halts: list[tuple[Natural, Natural, Natural, str]]
    registers: tuple[str, ...]
    layout: Literal["spatial", "planar"]
    stamped: bool
    guest: dict[str, Natural] | None = None


def to_note(blueprint: Blueprint | TreeBlueprint) -> dict[str, Any]:
    program = blueprint.program
    note = {
        "start": blueprint.start,
        "program": program and program_to_json(program),
        "jumps": [[*port, at] for port, at in blueprint.jumps.items()],
        "layout": blueprint.layout,
        "guest": blueprint.guest,
    }
    if isinstance(blueprint, TreeBlueprint):
        designs = zip(blueprint.names, blueprint.circuits, blueprint.bits)
        return note | {
            "designs": [[name, circuit.to_json(), bits] for name, circuit, bits in designs],
            "halts": [[*port, label] for port, label in blueprint.halts.items()],
            "registers": blueprint.register_names,
            "stamped": blueprint.is_stamped,
        }
    return note | {
        "circuit": blueprint.circuit.to_json(),
        "cells": blueprint.cells,
        "gates": blueprint.gates,
        "head": blueprint.head and blueprint.head.to_json(),
        "unit": blueprint.unit and blueprint.unit.to_json(),
        "stamps": [[design, parent, *isometry_to_json(frame)] for design, parent, frame in blueprint.stamps],
    }


def from_note(data: dict[str, Any], snapshot: Snapshot) -> Blueprint | TreeBlueprint:
    if snapshot.blocks:
        return _of_tree(shaped(data, _TreeNote), snapshot.blocks.tree)
    return _of_circuit(shaped(data, _Note), [row.background for row in snapshot.rows])


def _of_tree(note: _TreeNote, tree: BlockTree) -> TreeBlueprint:
    blueprint = TreeBlueprint(
        tree=tree,
        names=tuple(name for name, _, _ in note.designs),
        circuits=tuple(Circuit.from_saved(circuit) for _, circuit, _ in note.designs),
        bits=tuple(bits for _, _, bits in note.designs),
        start=PortOf(*note.start),
        program=program_from_saved(note.program),
        jumps={PortOf(block, part, side): at for block, part, side, at in note.jumps},
        halts={PortOf(block, part, side): label for block, part, side, label in note.halts},
        register_names=note.registers,
        layout=note.layout,
        is_stamped=note.stamped,
        guest=note.guest,
    )
    _check_designs(blueprint)
    _check_tree_ports(blueprint)
    _check_memory(blueprint)
    _check_rows(blueprint)
    return blueprint


def _check_designs(blueprint: TreeBlueprint) -> None:
    designs = blueprint.tree.designs
    require(len(blueprint.circuits) == len(designs), "its designs and their circuits are not as many")
    for design, meaning in zip(designs, blueprint.bit_circuits):
        require(design.gates == meaning.circuit.gates, "a design's gates are not those of its circuit")
        meaning.require_switches()
        for bit in meaning.bits:
            require(design.entries(meaning.sensors_of(bit)[0]).min() >= 0, "a unit lacks the sensors of its bit")


def _check_tree_ports(blueprint: TreeBlueprint) -> None:
    tree = blueprint.tree
    leaving = [blueprint.start, *blueprint.jumps]
    require(all(each.block < tree.first_row for each in (*leaving, *blueprint.halts)), "a part is in no block")
    one_for_each_design = {(tree.design[each.block], each.port): each for each in leaving}
    for each in one_for_each_design.values():
        circuit = blueprint.circuit_of(each.block)
        require(circuit.has_track(each.port) and min(blueprint.leaving(each)) >= 0, "a jump leaves by no track")
        require(not blueprint.is_stamped or circuit.parts[each.part].kind in SWITCHES, "a jump is at no switch")
    for each in blueprint.halts:
        circuit = blueprint.circuit_of(each.block)
        require(circuit.has_track(each.port) and blueprint.rail(each) >= 0, "a halt is on no track")
        require(circuit.parts[each.part].kind in ("end", "out"), "a halt is at no end, and at no gate")
    instructions = blueprint.program.instructions
    require(all(at < len(instructions) for at in blueprint.jumps.values()), "a jump leads to no instruction")


def _check_rows(blueprint: TreeBlueprint) -> None:
    names = blueprint.register_names
    require(len(set(names)) == len(names) == len(blueprint.tree.rows), "its registers and its rows are not as many")
    require(set(names) >= set(blueprint.program.every_register()), "a register has no row")
    for register in blueprint.registers:
        _check_bits(register.head, register.unit, may_be_serial=blueprint.program.has_memory)


def _check_bits(head: BitCircuit | None, unit: BitCircuit, may_be_serial: bool = False) -> None:
    fits = unit.bits.keys() == ({"digit", "used"} if head else {"full"})
    if head and (head.bits or not may_be_serial):
        fits = fits and head.bits.keys() == {"parity"}
    require(fits, "its units have the wrong bits")


def _check_memory(blueprint: TreeBlueprint) -> None:
    grammar = blueprint.tree.grammar
    require(bool(grammar) == blueprint.program.has_memory, "its program and its blocks differ in having memory")
    if grammar:
        require(grammar.sons == tuple(role.sons for role in ROLES), "its infinite tree is no memory")
        require(blueprint.bits[grammar.design[WORD]].keys() == {"letter"}, "its words have the wrong bits")


def _of_circuit(note: _Note, backgrounds: list[Background]) -> Blueprint:
    if note.circuit.halts is None:
        note.circuit.halts = _halts_from_names(note)
    blueprint = Blueprint(
        circuit=Circuit.from_saved(note.circuit),
        start=Port(*note.start),
        cells=note.cells,
        program=program_from_saved(note.program) if note.program else None,
        jumps={Port(part, side): at for part, side, at in note.jumps},
        gates=note.gates,
        head=RoutedBlock.from_saved(note.head) if note.head else None,
        unit=RoutedBlock.from_saved(note.unit) if note.unit else None,
        layout=note.layout,
        guest=note.guest,
        stamps=tuple(Stamp(design, parent, Isometry(word, faces)) for design, parent, word, faces in note.stamps),
    )
    require(not (blueprint.program and blueprint.program.has_memory), "its program has memory, and its cells none")
    require(all(each.parent < max(1, at) for at, each in enumerate(blueprint.stamps)), "its blocks are no tree")
    _check_ports(blueprint)
    _check_registers(blueprint, backgrounds)
    return blueprint


def _halts_from_names(note: _Note) -> list[tuple[int, str]]:
    """A file without `halts` names a program's halt by its label, " #" and a number."""
    ends = [(number, name) for number, (kind, name, *_) in enumerate(note.circuit.parts) if kind == "end"]
    if not note.program:
        return ends
    return [(number, name.partition(" #")[0]) for number, name in ends if " #" in name]


def _check_ports(blueprint: Blueprint) -> None:
    circuit = blueprint.circuit
    require(circuit.has_track(blueprint.start), "its locomotive starts on no track")
    require(all(map(circuit.has_track, blueprint.jumps)), "a jump leaves by no track")
    instructions = blueprint.program.instructions if blueprint.program else ()
    require(all(at < len(instructions) for at in blueprint.jumps.values()), "a jump leads to no instruction")


def _check_registers(blueprint: Blueprint, backgrounds: list[Background]) -> None:
    gates = blueprint.gates
    parts = blueprint.circuit.parts
    outs = blueprint.circuit.outs
    needed = blueprint.program.every_register() if blueprint.program else ()
    require(sorted(gates.values()) == outs, "its registers are not behind its gates")
    require(gates.keys() >= set(needed), "a register has no gate")
    require(len(backgrounds) == len(gates), "its registers and its backgrounds are not as many")
    if not gates:
        return
    head = blueprint.head
    unit = blueprint.unit
    require(unit, "its registers have no unit")
    assert unit
    _check_bits(head, unit)
    lines = {parts[gate].ports for gate in outs}
    for block in filter(None, (head, unit, unit)):  # twice, since a unit must also fit itself
        require(lines == {block.circuit.parts[IN].ports}, "its gates do not fit one another")
        lines = {block.circuit.parts[OUT].ports}
    require(blueprint.backgrounds == backgrounds, "its backgrounds are not its registers")
