"""A register in a world. Its value is written into its sensors, and read from them alone."""

from dataclasses import dataclass
from itertools import accumulate
from operator import xor
from typing import NamedTuple

import numpy as np

from automaton.background import Background, Row
from automaton.space import Space
from dodecarail_support.arrays import Int32s, Int64s, UInt8s
from dodecarail_support.errors import LimitError
from layout.registers.blocks import Block
from navigation.isometry import Isometry

KINDS = {"binary": ("parity", "gray"), "unary": (None, "unary")}  # the first block, and the one that repeats


@dataclass(frozen=True)
class Register:
    name: str
    frame: Isometry  # of its first block
    head: Block | None  # a binary register's parity unit
    unit: Block

    @property
    def background(self) -> Background:
        return Background(self.unit.cells, self.unit.shift, self.frame @ self.head.shift if self.head else self.frame)

    def units_for(self, value: int) -> int:
        return value.bit_length() if self.head else value

    def paint_head(self, space: Space) -> None:
        if self.head:
            cells = space.atlas.images(self.frame, list(self.head.cells))
            space.write(cells, [space.table.state(state) for state in self.head.cells.values()])


class Signal(NamedTuple):
    """The sensors and markers that show one bit."""

    cells: Int32s
    states: Int64s  # (2, cells) when it is 0, and when it is 1

    def read(self, state: UInt8s) -> int | None:
        """None if they show neither."""
        seen = state[self.cells].tolist()
        return next((bit for bit, shown in enumerate(self.states.tolist()) if seen == shown), None)


class Sensors:
    """The cells that hold one register's bits."""

    def __init__(self, register: Register, space: Space, row: Row) -> None:
        self.register = register
        self.row = row
        self._space = space
        self._bits = {}  # with entries of a unit in place of cells
        for bit in register.unit.bits:
            words, states = register.unit.signs(bit)
            self._bits[bit] = Signal(row.entries(words), np.array(states))
        self.parity = None
        if register.head:
            words, states = register.head.signs("parity")
            self.parity = Signal(space.atlas.images(register.frame, words), np.array(states))

    def bit(self, unit: int) -> Signal:
        """A unit's digit, or whether it is full."""
        entries, states = self._bits["digit" if self.parity else "full"]
        return Signal(self.row.units[unit][entries], states)

    def cells(self) -> Int32s:
        """All of them, in the real units."""
        found = [unit[entries] for entries, _ in self._bits.values() for unit in self.row.units]
        return np.concatenate([*found, self.parity.cells] if self.parity else found)

    def write(self, value: int, spare: int) -> None:
        needed = self.register.units_for(value)
        try:
            self._space.extend(self.row, needed + spare)
        except LimitError as error:
            advice = "" if self.parity else "; binary registers need far fewer"
            raise LimitError(f"the value of {self.register.name} does not fit: {error}{advice}") from None
        gray = value ^ value >> 1
        for number, unit in enumerate(self.row.units):
            for bit, (entries, states) in self._bits.items():
                shown = gray >> number & 1 if bit == "digit" else int(number < needed)
                self._space.write(unit[entries], states[shown])
        if self.parity:
            self._space.write(self.parity.cells, self.parity.states[value & 1])

    def read(self) -> int | None:
        """None if the sensors show no value, as when the locomotive is half way through changing it."""
        bits = {bit: self._read_row(signal) for bit, signal in self._bits.items()}
        filled = bits["used" if self.parity else "full"]
        if any(-1 in found for found in bits.values()) or filled != sorted(filled, reverse=True):
            return None
        if not self.parity:
            return sum(filled)
        if any(bits["digit"][sum(filled) :]):
            return None
        value = int("".join(map(str, accumulate(reversed(bits["digit"]), xor))), 2)
        return value if self.parity.read(self._space.state) == value & 1 else None

    def _read_row(self, signal: Signal) -> list[int]:
        """For each unit: 0, 1, or -1 if it shows neither."""
        seen = self._space.state[np.array([unit[signal.cells] for unit in self.row.units])]
        bits: list[int] = np.select([(seen == states).all(axis=1) for states in signal.states], [0, 1], -1).tolist()
        return bits
