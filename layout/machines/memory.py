"""The memory of a machine. Its words are written to and read from the sensors of the word units, real or not."""

from collections.abc import Iterable, Iterator
from itertools import count, takewhile

import numpy as np

from automaton.blocks import window
from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.nodes import BACK, MARK, Nodes
from automaton.space import Space
from dodecarail_support.errors import CellLimitError
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.blocks import WORD
from layout.memory.spelling import spelling, word_path
from layout.memory.words import MemoryWords
from layout.registers.values import Signal


class MemorySensors:
    def __init__(self, blueprint: TreeBlueprint, space: Space) -> None:
        assert blueprint.tree.grammar and space.infinite
        self._space = space
        self._infinite = space.infinite
        self._kinds = blueprint.tree.node_types
        self.registers = blueprint.register_kind or "binary"  # their kind, which decides how a number is spelt
        unit = blueprint.tree.grammar.design[WORD]
        self._design = blueprint.tree.designs[unit]
        words, states = blueprint.bit_circuits[unit].sensors_of("letter")
        self._letter = Signal(self._design.entries(words), np.array(states))  # with entries in place of cells

    def words(self) -> MemoryWords:
        """As they are now: not to be kept while the machine runs."""
        nodes = self._infinite.nodes_now(self._space.state)
        return MemoryWords(nodes, [self._letter_in(kind, pattern) for kind, pattern in nodes.values], self.registers)

    def _letter_in(self, kind: int, pattern: Pattern) -> str | None:
        if self._kinds[kind].role != WORD:
            return None
        bit = self._letter.read(self._design.colours(pattern))
        return None if bit is None else "ab"[bit]

    def write(self, words: Iterable[tuple[int, int]]) -> None:
        """Make it blank, but for these words, each after its address."""
        colours = self._design.colours(BLANK).copy()
        colours[self._letter.cells] = self._letter.states[1]
        letter_b = self._design.pattern(colours)
        patterns = {number: letter_b for number, kind in enumerate(self._kinds) if kind.role == WORD}
        route = BACK.join(self._route(address, word) for address, word in words if word)
        nodes = Nodes.marked(self._kinds, route, patterns)
        limit = self._space.atlas.limit
        if len(nodes) > limit:
            raise CellLimitError(f"its start words take {len(nodes):,} blocks of memory, and the limit is {limit:,}")
        window.fill_nodes(self._space, nodes)

    def _route(self, address: int, word: int) -> str:
        """To each letter b of a word. The next unit is behind gate 0."""
        units = spelling(word, self.registers).replace("a", "0").replace("b", f"{MARK}0")
        return word_path(address, self.registers) + units.rstrip("0")

    def letters(self, address: int) -> Iterator[Signal]:
        """Of a word's real units, in order. Each shows 1 for the letter b."""
        real = self._infinite.real
        first = word_path(address, self.registers)
        for path in takewhile(real.__contains__, (first + "0" * unit for unit in count())):
            yield self._letter._replace(cells=real[path].cells[self._letter.cells])
