"""What a stamped world means. Its blocks are a tree, so a part is named by its block, and nothing has a coordinate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from automaton.blocks.tree import BlockTree, address
from layout.bus.netlists import CODE_LINES
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import LEFT, Port
from layout.programs.program import Program
from layout.registers.blocks import Block
from layout.registers.values import Register, Site


class PartOf(NamedTuple):
    """A switch or a gate of one block, by its number in the circuit of the block's design."""

    block: int
    part: int


@dataclass(frozen=True)
class Stamped:
    """A design's gates are its circuit's `out` parts, in order. A register's head is a block, and its units a row."""

    layout: ClassVar[str] = "planar"
    tree: BlockTree
    names: tuple[str, ...]  # of the designs
    circuits: tuple[Circuit, ...]  # likewise
    start: PartOf  # the locomotive leaves this switch by its left
    program: Program
    jumps: dict[PartOf, int]  # one that leaves this switch by its left is going to this instruction
    halts: dict[PartOf, str]  # the open gates whose start line ends at a halt
    register_names: tuple[str, ...]  # in the order of the rows
    head: Block | None
    unit: Block | None
    guest: dict[str, int] | None = None  # as in `Blueprint`

    @cached_property
    def registers(self) -> list[Register]:
        tree = self.tree
        rows = range(tree.first_row, len(tree))
        firsts = tree.parent[tree.first_row :].tolist() if self.head else rows
        named = zip(self.register_names, firsts)
        return [Register(name, Site(tree, block), self.head, self.unit) for name, block in named if self.unit]

    def circuit_of(self, block: int) -> Circuit:
        return self.circuits[int(self.tree.design[block])]

    def leaving(self, switch: PartOf) -> list[int]:
        """The addresses of a locomotive's rear and front, as it sets out from the left of a switch."""
        key = int(self.tree.design[switch.block]), switch.part
        if key not in self._entries:
            words = self.circuit_of(switch.block).leaving(Port(switch.part, LEFT), 2)
            self._entries[key] = self.tree.design_of(switch.block).entries(words).tolist()
        return [address(switch.block, entry) for entry in self._entries[key]]

    def dead_end(self, gate: PartOf) -> int:
        """The address of the last cell of a gate's start line."""
        key = int(self.tree.design[gate.block]), gate.part
        if key not in self._entries:
            word = self.circuit_of(gate.block).rail(Port(gate.part, CODE_LINES.index("start")))
            self._entries[key] = self.tree.design_of(gate.block).entries([word]).tolist()
        return address(gate.block, self._entries[key][0])

    @cached_property
    def _entries(self) -> dict[tuple[int, int], list[int]]:
        """Those found so far, by design and part."""
        return {}

    @cached_property
    def size(self) -> dict[str, int]:
        """As `Blueprint.size`."""
        counts = {
            "switches": [circuit.switches for circuit in self.circuits],
            "track_cells": [circuit.track_cells for circuit in self.circuits],
            "cells": [design.population for design in self.tree.designs],
        }
        bus = slice(self.tree.first_row - len(self.register_names) * bool(self.head))  # the heads come after it
        size = {name: self.tree.total(by_design, bus) for name, by_design in counts.items()}
        return size | {"cells": size["cells"] + 2}  # the locomotive's
