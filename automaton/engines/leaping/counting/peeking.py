"""How the skipper offers the peeks of `automaton.peeks`, and so goes past an ending cell without a stop.

A reader is shown the colours that it asks for. They are worked out from the same bits and runs as `write_back` would
write. So they are those of a stop, if:

1. The skipper stands at the very step of the passage. Every approach and every exit ends at an ending cell, and a run
   that watches takes no loop with one in it.
2. The locomotive is in none of the cells that are asked for, since neither the bits nor the runs show it.
3. They are a regular block, a row whose units are regular from the first, or variables of the top.

Otherwise the run stops. Each passage is read just once, from a peek or else from the space, since:

4. The notes are handed over only when the steps that they belong to have been written back.
5. If the skipper goes no further than a passage, its note is dropped, and the run stops there.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Pattern
from automaton.blocks.row import Run
from automaton.blocks.tree import address
from automaton.engines.leaping.counting.skipper import Skipper
from automaton.engines.leaping.following.bits import WORD
from automaton.engines.leaping.following.hops import ActiveSet
from automaton.engines.leaping.following.moves import STAY
from automaton.engines.leaping.following.parts import Parts, Position
from automaton.engines.leaping.following.runs import listed
from automaton.engines.leaping.following.walking import InBlock
from automaton.peeks import Reader, UnseenError


class _Passage(NamedTuple):
    colour: int  # of the ending cell
    blocks: tuple[int, ...]  # the regular ones that the locomotive is in, where a row counts as one


class Peeker:
    """It is the `Peek`, at wherever the skipper stands."""

    def __init__(self, parts: Parts, skipper: Skipper) -> None:
        self.notes: list[str] = []  # that have not been handed over
        self._parts = parts
        self._skipper = skipper
        self._passages: dict[tuple[Position, int], _Passage] = {}  # by position and ending cell

    def show(self, reader: Reader) -> bool:
        """Returns whether the run may go on."""
        with suppress(UnseenError):
            self._passage = self._find_the_passage()
            if (note := reader.read(self)) is not None:
                self.notes.append(note)
                return True
        return False

    def passed(self) -> tuple[int, int]:
        assert self._skipper.ending is not None
        return self._skipper.ending, self._passage.colour

    def runs(self, row: int) -> list[Run]:
        parts = self._parts
        copies = parts.space.copies
        if parts.firsts[row] or (copies and copies.tree.first_row + row in self._passage.blocks):
            raise UnseenError
        pattern = parts.units[row].states.pattern
        return [(pattern(state), count) for state, count in listed(self._skipper.runs(row))]

    def pattern(self, block: int) -> Pattern:
        block_walker = self._parts.block_walker
        if not block_walker or not block_walker.is_regular(block) or block in self._passage.blocks:
            raise UnseenError
        return block_walker.pattern(block, self._skipper.state.bits)

    def colours(self, cells: Sequence[int]) -> list[int]:
        top = self._parts.top
        if not top or not all(cell in top.places for cell in cells):
            raise UnseenError
        bits = self._skipper.state.bits
        places = (divmod(top.places[cell], WORD) for cell in cells)
        return [(bits[word] >> shift) & 3 for word, shift in places]

    def _find_the_passage(self) -> _Passage:
        position = self._skipper.state.position
        ending = self._skipper.ending
        assert ending is not None
        if (position, ending) not in self._passages:
            if isinstance(position, InBlock):
                self._passages[position, ending] = self._in_blocks(position, ending)
            else:
                self._passages[position, ending] = self._in_top(position, ending)
        return self._passages[position, ending]

    def _in_blocks(self, in_block: InBlock, ending: int) -> _Passage:
        assert self._parts.space.copies
        block, port = in_block
        sides = {block: port.cells}
        if port.gate != STAY:
            sides[self._parts.space.copies.tree.sons.item(block, port.gate)] = port.beyond
        colours = {address(side, entry): colour for side, cells in sides.items() for entry, colour in cells}
        if ending not in colours:
            raise UnseenError
        return _Passage(colours[ending], tuple(sides))

    def _in_top(self, active: Position, ending: int) -> _Passage:
        top = self._parts.top
        assert top and isinstance(active, ActiveSet)
        if top.reaches_a_son(active):
            raise UnseenError
        cells, colours = top.cells(active)
        colour = int(colours[cells == self._parts.space.indices(np.array([ending]))].sum())
        if not colour:
            raise UnseenError
        return _Passage(colour, ())
