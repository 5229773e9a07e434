"""A register's value is written into its sensors, and read from them alone.

A value becomes runs of equal units, so that a huge one needs few real cells. In unary, 5 is one run of five full units.
In binary it is the Gray code of 10, which is 1111: the head has the lowest 1, and the rest are one run of three.
"""

from dataclasses import dataclass
from itertools import chain, groupby, islice, repeat
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, random_access
from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.invariance import clear_from
from automaton.blocks.row import Row, Run
from automaton.blocks.tree import BlockTree, address
from automaton.blocks.walls import Wall, wall_of
from automaton.peeks import Peek
from automaton.space import Space
from dodecarail_support.errors import LimitError
from dodecarail_support.gray import from_gray, to_gray
from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s
from layout.registers.blocks import BitCircuit
from navigation.geometry.isometry import Isometry

KINDS = {"binary": ("parity", "gray"), "unary": (None, "unary")}  # the first block, and the one that repeats
WALL_FACE = 1  # of a block's frame: the one that lies in its wall
_MOST_REAL = 40  # units; a longer value is written folded
_MOST_DIGITS = 1 << 24  # that are read from a binary register: only damage fills so many units

UnitBits = tuple[int, ...]  # of one unit: its digit and whether it is used, or just whether it is full
_NEITHER = -1  # in place of a bit whose sensors show neither 0 nor 1


class Site(NamedTuple):
    """One block of a tree."""

    tree: BlockTree
    block: int


@dataclass(frozen=True)
class Register:
    """A binary one holds the Gray code of twice its value. The lowest digit is in its head, unless it is serial."""

    name: str
    site: Isometry | Site  # of its first block
    head: BitCircuit | None  # a unary one has none
    unit: BitCircuit

    @property
    def kind(self) -> str:
        return "binary" if self.head else "unary"

    @property
    def is_serial(self) -> bool:
        return self.head is not None and not self.head.bits

    @property
    def frame(self) -> Isometry:
        return self.site.tree.frame(self.site.block) if isinstance(self.site, Site) else self.site

    @property
    def wall(self) -> Wall:
        """The whole register lies behind it."""
        return wall_of(self.frame, WALL_FACE)


class Signal(NamedTuple):
    """The sensors and markers that show one bit."""

    cells: Int32s
    states: Int64s  # (2, cells) when it is 0, and when it is 1

    def read(self, state: UInt8s) -> int | None:
        """None if they show neither."""
        return self.bit_for(state[self.cells].tolist())

    def bit_for(self, colours: list[int]) -> int | None:
        shown = self.states.tolist()
        return shown.index(colours) if colours in shown else None


class _CellParity:
    """The bit of a head whose cells are in no block."""

    def __init__(self, space: Space, frame: Isometry, words: list[str], states: Int64s) -> None:
        self._space = space
        self.signal = Signal(space.atlas.images(frame, words), states)

    def read(self, peek: Peek | None = None) -> int | None:
        if peek:
            return self.signal.bit_for(peek.colours(self.signal.cells.tolist()))
        return self.signal.read(self._space.state)

    def write(self, bit: int) -> None:
        self._space.write(self.signal.cells, self.signal.states[bit])


class _BlockParity:
    """The bit of a head that is a block of a tree, real or not."""

    def __init__(self, space: Space, site: Site, words: list[str], states: Int64s) -> None:
        self._space = space
        self._block = site.block
        self._design = site.tree.design_of(site.block)
        self._by_entry = Signal(self._design.entries(words), states)
        self._bit_of: dict[Pattern, int | None] = {}

    @property
    def signal(self) -> Signal:
        entries, states = self._by_entry
        addresses = address(self._block, 0) + entries.astype(np.int64)
        return Signal(self._space.indices(addresses).astype(np.int32), states)

    def read(self, peek: Peek | None = None) -> int | None:
        if not peek:
            return self._by_entry.read(self._colours())
        pattern = peek.pattern(self._block)
        if pattern not in self._bit_of:
            self._bit_of[pattern] = self._by_entry.read(self._design.colours(pattern))
        return self._bit_of[pattern]

    def write(self, bit: int) -> None:
        colours = self._colours()
        colours[self._by_entry.cells] = self._by_entry.states[bit]
        self._space.recolour(self._block, self._design.pattern(colours))

    def _colours(self) -> UInt8s:
        assert self._space.copies
        return self._space.copies.colours(self._space.state, self._block)


def _parity_of(register: Register, space: Space) -> _CellParity | _BlockParity | None:
    if not register.head or register.is_serial:
        return None
    words, states = register.head.sensors_of("parity")
    if isinstance(register.site, Site):
        return _BlockParity(space, register.site, words, np.array(states))
    return _CellParity(space, register.site, words, np.array(states))


class Sensors:
    """The cells that hold one register's bits."""

    def __init__(self, register: Register, space: Space, row: Row) -> None:
        self.register = register
        self.row = row
        self._space = space
        self._number = space.rows.index(row)
        self._bits = []  # with entries of a unit in place of cells
        for bit in ("digit", "used") if register.head else ("full",):
            words, states = register.unit.sensors_of(bit)
            self._bits.append(Signal(row.design.entries(words), np.array(states)))
        self._entries = np.concatenate([signal.cells for signal in self._bits])
        self._patterns_by_bits: dict[UnitBits, Pattern] = {}
        self._bits_by_pattern: dict[Pattern, UnitBits] = {}
        self._bits_by_colours: dict[bytes, UnitBits] = {}
        self._parity = _parity_of(register, space)

    @property
    def parity(self) -> Signal | None:
        """The bit in its head, if that has one. Its cells are OUTSIDE while they are not real."""
        return self._parity.signal if self._parity else None

    def read_parity(self) -> int | None:
        assert self._parity
        return self._parity.read()

    def bit(self, unit: int) -> Signal:
        """A unit's digit, or whether it is full."""
        entries, states = self._bits[0]
        return Signal(self.row.units[unit][entries], states)

    def cells(self) -> Int32s:
        """All of them, in the real units."""
        found = [unit[self._entries] for unit in self.row.units]
        return np.concatenate([self._entries[:0], *found, *([self.parity.cells] if self.parity else [])])

    def write(self, value: int, spare: int) -> None:
        runs = [(self._pattern(bits), count) for bits, count in self._runs_for(value)]
        try:
            if not self.row.begun and self._is_undamaged():
                self.row.keep(runs)
                self._space.write(self._entries[:0], 0)  # which counts as an edit
            elif sum(count for _, count in runs) > _MOST_REAL and self._may_fold():
                folding.write(self._space, self.row, 0, folding.plan(runs).slots)
            else:
                self._write_each_unit(runs, spare)
        except LimitError as error:
            raise type(error)(f"the value of {self.register.name} does not fit: {error}") from None
        if self._parity:
            self._parity.write(value & 1)

    def read(self, peek: Peek | None = None) -> int | None:
        """None if the sensors show no value, as when the locomotive is half way through changing it."""
        runs = self._runs_of(peek.runs(self._number)) if peek else self._read_runs()
        while runs and not any(runs[-1][0]):  # the blank units at the end
            runs.pop()
        if any(_NEITHER in bits or not bits[-1] for bits, _ in runs):  # each of the others must be used, or full
            return None
        units = sum(count for _, count in runs)
        if not self.register.head:
            return units
        if units > _MOST_DIGITS:
            return None
        gray = int("".join(str(bits[0]) * count for bits, count in reversed(runs)) or "0", 2)
        if self._parity:
            if (lowest := self._parity.read(peek)) is None:
                return None
            gray = 2 * gray + lowest
        value, is_odd = divmod(from_gray(gray), 2)
        return None if is_odd else value

    def digits(self, count: int, start: int = 0) -> list[int | None]:
        """The `bit` of so many units from `start` on, whether they are real or not."""
        shown = []
        for bits, units in self._read_runs():
            shown += [bits[0]] * min(max(0, units - start), count)
            start = max(0, start - units)
        return [None if digit == _NEITHER else digit for digit in islice(chain(shown, repeat(0)), count)]

    def _runs_for(self, value: int) -> list[tuple[UnitBits, int]]:
        if not value:
            return []
        if not self.register.head:
            return [((1,), value)]
        gray = f"{to_gray(value if self._parity else 2 * value):b}"[::-1]
        return [((int(digit), 1), len(list(equal))) for digit, equal in groupby(gray)]

    def _pattern(self, bits: UnitBits) -> Pattern:
        if bits not in self._patterns_by_bits:
            states = np.concatenate([signal.states[bit] for signal, bit in zip(self._bits, bits)])
            shown = zip(self._entries.tolist(), states.tolist())
            changed = ((entry, state) for entry, state in shown if state != self.row.blank[entry])
            self._patterns_by_bits[bits] = tuple(sorted(changed))
        return self._patterns_by_bits[bits]

    def _is_undamaged(self) -> bool:
        sensors = set(self._entries.tolist())
        patterns = {pattern for pattern, _ in folding.contents(self._space, self.row)}
        return all(entry in sensors for pattern in patterns for entry, _ in pattern)

    def _may_fold(self) -> bool:
        """Not if the row has been damaged, since a new value must leave the damage where it is."""
        if not self._is_undamaged():
            return False
        firsts = clear_from(self._space)
        return firsts is not None and firsts[self._number] == 0

    def _write_each_unit(self, runs: list[Run], spare: int) -> None:
        space = self._space
        if space.copies:
            random_access.make_real(space, space.copies.tree.first_row + self._number)
        if self.row.folds and self._may_fold():
            folding.write(space, self.row, 0, [])
        folding.unfold_row(space, self.row)
        space.extend(self.row, sum(count for _, count in runs) + spare)
        patterns = chain((pattern for pattern, count in runs for _ in range(count)), repeat(BLANK))
        for unit, pattern in zip(self.row.units, patterns):
            space.write(unit[self._entries], self.row.design.colours(pattern)[self._entries])

    def _read_runs(self) -> list[tuple[UnitBits, int]]:
        row = self.row
        if not row.begun:
            return self._runs_of(row.kept)
        seen = self._space.state[np.array([unit[self._entries] for unit in row.units])]
        runs = [(self._decoded(colours.tobytes()), 1) for colours in seen]
        for index in sorted(row.folds, reverse=True):
            runs[index : index + 1] = self._runs_of(row.folds[index])
        return runs

    def _runs_of(self, runs: list[Run]) -> list[tuple[UnitBits, int]]:
        return [(self._bits_by_pattern.get(pattern) or self._learn(pattern), count) for pattern, count in runs]

    def _learn(self, pattern: Pattern) -> UnitBits:
        colours = self.row.design.colours(pattern)[self._entries]
        self._bits_by_pattern[pattern] = self._decoded(colours.tobytes())
        return self._bits_by_pattern[pattern]

    def _decoded(self, colours: bytes) -> UnitBits:
        """From those of one unit's sensors."""
        if colours not in self._bits_by_colours:
            rest = iter(colours)
            bits = (signal.bit_for(list(islice(rest, len(signal.cells)))) for signal in self._bits)
            self._bits_by_colours[colours] = tuple(_NEITHER if bit is None else bit for bit in bits)
        return self._bits_by_colours[colours]
