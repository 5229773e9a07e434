"""What a compiled world means: where its switches, registers, instructions and halts are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from layout.circuit import Circuit
from layout.pieces import HALF_TURN
from layout.programs.program import Instruction, Program
from layout.railway import SWITCHES, Port, Railway
from layout.registers.blocks import IN, OUT, Block
from layout.registers.values import Register
from navigation.isometry import Isometry


@dataclass(frozen=True)
class Blueprint:
    circuit: Circuit
    start: Port
    cells: int  # non-blank at time 0, register units left out
    program: Program | None  # None for a railway that was described directly
    jumps: dict[Port, int]  # a locomotive that leaves this port is going to this instruction
    gates: dict[str, int]  # of each register, in the order of the world's backgrounds
    head: Block | None
    unit: Block | None

    @cached_property
    def registers(self) -> list[Register]:
        frames = self.circuit.frames
        return [
            Register(name, frames[gate] @ HALF_TURN, self.head, self.unit)
            for name, gate in self.gates.items()
            if self.unit
        ]

    @cached_property
    def halts(self) -> dict[str, str]:
        """The cells where the locomotive may stop, with the halt's label or the end's name."""
        ends = [
            (frame.word, part.name)
            for part, frame in zip(self.circuit.parts, self.circuit.frames)
            if part.kind == "end"
        ]
        if not self.program:
            return dict(ends)
        return {word: name.partition(" #")[0] for word, name in ends if " #" in name}

    def blocks(self, units: Sequence[int]) -> Iterator[tuple[int, int, Block, Isometry]]:
        """With this many units in each register: the register's number, a place in it, its block and its frame."""
        for number, (register, count) in enumerate(zip(self.registers, units)):
            frame = register.frame
            for place, block in enumerate([register.head] * bool(register.head) + [register.unit] * count):
                assert block
                yield number, place, block, frame
                frame = frame @ block.shift

    def railway(self, units: Sequence[int]) -> tuple[Railway, dict[int, Isometry]]:
        """The whole netlist of switches and ends, with blank registers, and the frame of each switch and named end."""
        railway, frames = Railway(), {}
        mate: dict[Port, Port] = {}
        through: dict[Port, Port] = {}  # gates and plain elements, which are only pieces of track
        real: dict[Port, Port] = {}

        def add(circuit: Circuit, frame: Isometry, prefix: str, offset: int) -> int:
            for number, part in enumerate(circuit.parts):
                if part.kind == "plain":
                    through.update({Port(offset + number, side): Port(offset + number, 1 - side) for side in (0, 1)})
                elif part.kind in (*SWITCHES, "end"):
                    ports = railway._add(
                        part.kind, prefix + part.name, part.ports, ("left", "right")[part.selected - 1]
                    )
                    real.update({Port(offset + number, port.side): port for port in ports})
                    frames[ports[0].part] = frame @ circuit.frames[number]
            for a, b, _ in circuit.tracks:
                a, b = Port(offset + a.part, a.side), Port(offset + b.part, b.side)
                mate[a], mate[b] = b, a
            return offset + len(circuit.parts)

        offset, gate = add(self.circuit, Isometry(), "", 0), 0
        for number, place, block, frame in self.blocks(units):
            gate = gate if place else self.gates[self.registers[number].name]
            for line in range(block.circuit.parts[IN].ports):
                near, far = Port(gate, line), Port(offset + IN, line)
                through[near], through[far] = far, near
            gate, offset = offset + OUT, add(block.circuit, frame, f"{self.registers[number].name}[{place}] ", offset)

        def follow(port: Port) -> Port | None:
            """The real port at the far end of the track that leaves this one."""
            far = mate.get(port)
            while far in through and far not in real:
                far = mate.get(through[far])
            return real.get(far) if far else None

        for port, own in real.items():
            if own not in railway._mate:
                railway.track(own, follow(port) or railway.end())
        ahead = follow(self.start)
        railway.start(railway._mate[ahead] if ahead else real[self.start])
        return railway, frames

    def to_json(self) -> dict[str, Any]:
        return {
            "circuit": self.circuit.to_json(),
            "start": self.start,
            "cells": self.cells,
            "program": self.program and asdict(self.program),
            "jumps": [[*port, at] for port, at in self.jumps.items()],
            "gates": self.gates,
            "head": self.head and self.head.to_json(),
            "unit": self.unit and self.unit.to_json(),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Blueprint:
        program = data["program"]
        if program:
            instructions = tuple(Instruction(*row) for row in program["instructions"])
            program = Program(program["name"], program["text"], instructions, tuple(program["registers"]))
        head, unit = (data[name] and Block.from_json(data[name]) for name in ("head", "unit"))
        jumps = {Port(part, side): at for part, side, at in data["jumps"]}
        circuit = Circuit.from_json(data["circuit"])
        return cls(circuit, Port(*data["start"]), data["cells"], program, jumps, data["gates"], head, unit)
