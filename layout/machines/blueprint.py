"""What a compiled world means: where its switches, registers, instructions and halts are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from automaton.background import Background
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import Port
from layout.circuits.pieces import HALF_TURN
from layout.programs.program import Program
from layout.registers.blocks import RoutedBlock
from layout.registers.values import Register
from navigation.geometry.isometry import Isometry


class PlacedBlock(NamedTuple):
    register: Register
    number: int  # from 0 at the register's gate
    block: RoutedBlock
    frame: Isometry


class Stamp(NamedTuple):
    """A block of a stamped machine. It lies behind the wall of its frame, but for the hub, which is the first."""

    design: str
    parent: int
    frame: Isometry


@dataclass(frozen=True)
class Blueprint:
    circuit: Circuit
    start: Port
    cells: int  # non-blank at time 0, register units left out
    program: Program | None  # None for a railway that was described directly
    jumps: dict[Port, int]  # a locomotive that leaves this port is going to this instruction
    gates: dict[str, int]  # of each register, in the order of the world's backgrounds
    head: RoutedBlock | None
    unit: RoutedBlock | None
    layout: str
    guest: dict[str, int] | None = None  # on the universal machine: its number for each register of the user's program
    stamps: tuple[Stamp, ...] = ()  # if its circuit is a stamped one written out, as in a file of version 2

    @cached_property
    def registers(self) -> list[Register]:
        if not self.unit:
            return []
        frames = self.circuit.frames
        return [Register(name, frames[gate] @ HALF_TURN, self.head, self.unit) for name, gate in self.gates.items()]

    @property
    def backgrounds(self) -> list[Background]:
        """Of the registers."""
        if not self.unit:
            return []
        first_units = (each.frame @ self.head.shift if self.head else each.frame for each in self.registers)
        return [Background(self.unit.cells, self.unit.shift, frame) for frame in first_units]

    @property
    def register_kind(self) -> str | None:
        return self.registers[0].kind if self.registers else None

    @property
    def is_stamped(self) -> bool:
        return bool(self.stamps)

    @cached_property
    def halts(self) -> dict[str, str]:
        """The cells where the locomotive may stop, with the halt's label or the end's name."""
        placed = zip(self.circuit.parts, self.circuit.frames)
        return {frame.word: part.halt for part, frame in placed if part.halt is not None}

    @property
    def size(self) -> dict[str, int]:
        """Its switches, track cells and non-blank cells, register units left out."""
        return {"switches": self.circuit.switches, "track_cells": self.circuit.track_cells, "cells": self.cells}

    def blocks(self, units: Sequence[int]) -> Iterator[PlacedBlock]:
        """With this many units in each register."""
        for register, count in zip(self.registers, units):
            frame = register.frame
            for number, block in enumerate(filter(None, [self.head] + [self.unit] * count)):
                yield PlacedBlock(register, number, block, frame)
                frame = frame @ block.shift
