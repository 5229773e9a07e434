"""A register in a world. Its value is written into its sensors, and read from them alone."""

from dataclasses import dataclass
from itertools import accumulate
from operator import xor

import numpy as np

from automaton.background import Background, Row
from automaton.space import Space
from dodecarail_support.arrays import Int32s, Int64s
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


class Sensors:
    """The cells that hold one register's bits."""

    def __init__(self, register: Register, space: Space, row: Row) -> None:
        self.register = register
        self._space = space
        self._row = row
        self._bits = {}
        for bit in register.unit.bits:
            words, states = register.unit.signs(bit)
            self._bits[bit] = row.entries(words), np.array(states)
        if register.head:
            words, states = register.head.signs("parity")
            self._parity = space.atlas.images(register.frame, words), np.array(states)

    def cells(self) -> Int32s:
        """All of them, in the real units."""
        found = [unit[entries] for entries, _ in self._bits.values() for unit in self._row.units]
        return np.concatenate([*found, self._parity[0]] if self.register.head else found)

    def write(self, value: int, spare: int) -> None:
        needed = self.register.units_for(value)
        try:
            self._space.extend(self._row, needed + spare)
        except LimitError as error:
            advice = "" if self.register.head else "; binary registers need far fewer"
            raise LimitError(f"the value of {self.register.name} does not fit: {error}{advice}") from None
        gray = value ^ value >> 1
        for number, unit in enumerate(self._row.units):
            for bit, (entries, states) in self._bits.items():
                shown = gray >> number & 1 if bit == "digit" else int(number < needed)
                self._space.write(unit[entries], states[shown])
        if self.register.head:
            self._space.write(self._parity[0], self._parity[1][value & 1])

    def read(self) -> int | None:
        """None if the sensors show no value, as when the locomotive is half way through changing it."""
        bits = {
            bit: self._read(np.array([unit[entries] for unit in self._row.units]), states)
            for bit, (entries, states) in self._bits.items()
        }
        filled = bits["used" if self.register.head else "full"]
        if any(-1 in found for found in bits.values()) or filled != sorted(filled, reverse=True):
            return None
        if not self.register.head:
            return sum(filled)
        if any(bits["digit"][sum(filled) :]):
            return None
        value = int("".join(map(str, accumulate(reversed(bits["digit"]), xor))), 2)
        return value if self._read(self._parity[0][None], self._parity[1]) == [value & 1] else None

    def _read(self, cells: Int32s, states: Int64s) -> list[int]:
        """For each row of cells: 0, 1, or -1 if it shows neither."""
        seen = self._space.state[cells]
        bits: list[int] = np.select([(seen == states[bit]).all(axis=1) for bit in (0, 1)], [0, 1], -1).tolist()
        return bits
