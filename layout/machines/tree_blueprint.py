"""What a tree of blocks means: a stamped machine, or any with memory. A port is named by its block, with no coordinate.

The sequencer's blocks come first: those of a bus, or one that is a whole routed circuit. Then come the heads, the
registers' rows, and the root of any memory.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from automaton.blocks.tree import NONE, BlockTree, address
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import Port
from layout.programs.program import Program
from layout.registers.blocks import BitCircuit
from layout.registers.values import Register, Site


class PortOf(NamedTuple):
    """A port of one block, in the circuit of the block's design."""

    block: int
    part: int
    side: int

    @property
    def port(self) -> Port:
        return Port(self.part, self.side)


@dataclass(frozen=True)
class TreeBlueprint:
    """A design's gates are its circuit's `out` parts, in order."""

    tree: BlockTree
    names: tuple[str, ...]  # of the designs
    circuits: tuple[Circuit, ...]  # likewise
    bits: tuple[dict[str, list[int]], ...]  # likewise, as in `BitCircuit`
    start: PortOf
    program: Program
    jumps: dict[PortOf, int]  # a locomotive that leaves this port is going to this instruction
    halts: dict[PortOf, str]  # ends, and lines of open gates
    register_names: tuple[str, ...]  # in the order of the rows
    layout: str
    is_stamped: bool
    guest: dict[str, int] | None = None  # as in `Blueprint`

    @cached_property
    def bit_circuits(self) -> list[BitCircuit]:
        """By design."""
        return list(map(BitCircuit, self.circuits, self.bits))

    @cached_property
    def registers(self) -> list[Register]:
        return [self._register(name, row) for name, row in zip(self.register_names, self.tree.rows)]

    def _register(self, name: str, row: int) -> Register:
        tree = self.tree
        unit = self.bit_circuits[tree.design.item(row)]
        if "full" in unit.bits:  # it is unary, and has no head
            return Register(name, Site(tree, row), None, unit)
        head = tree.parent.item(row)
        return Register(name, Site(tree, head), self.bit_circuits[tree.design.item(head)], unit)

    @property
    def register_kind(self) -> str | None:
        return self.registers[0].kind if self.registers else None

    def circuit_of(self, block: int) -> Circuit:
        return self.circuits[self.tree.design.item(block)]

    def leaving(self, port: PortOf) -> list[int]:
        """The addresses of a locomotive's rear and front, as it sets out from a port."""
        return self._addresses(port)[1:]

    def rail(self, port: PortOf) -> int:
        """The address of the cell at a port."""
        return self._addresses(port)[0]

    def _addresses(self, port: PortOf) -> list[int]:
        """Of the cell at a port, and of the two that follow it."""
        key = self.tree.design.item(port.block), port.port
        if key not in self._entries:
            circuit = self.circuit_of(port.block)
            words = [circuit.rail(port.port), *circuit.leaving(port.port, 2)]
            self._entries[key] = self.tree.design_of(port.block).entries(words).tolist()
        return [address(port.block, entry) for entry in self._entries[key]]

    @cached_property
    def _entries(self) -> dict[tuple[int, Port], list[int]]:
        """Those found so far, by design."""
        return {}

    @cached_property
    def size(self) -> dict[str, int]:
        """As `Blueprint.size`: of the sequencer alone."""
        tree = self.tree
        heads = sum(register.head is not None for register in self.registers)
        if tree.infinite != NONE:
            heads += 1  # the memory's
        counts = {
            "switches": [circuit.switches for circuit in self.circuits],
            "track_cells": [circuit.track_cells for circuit in self.circuits],
            "cells": [design.population for design in tree.designs],
        }
        size = {name: tree.total(by_design, slice(tree.first_row - heads)) for name, by_design in counts.items()}
        return size | {"cells": size["cells"] + 2}  # the locomotive's
