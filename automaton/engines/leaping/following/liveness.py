"""Which bits of a block's state a move reads, and which it only writes.

A selector remembers its last climb long after that matters, since the next climb sets it before anything reads it. If
that counted as reading, each way through a bus would be learnt again for every way that had gone before.

So a design's states are split into *variables*, one bit each: a few cells close together that have changed together,
as a switch's sensors do. A move that has been stepped in one state holds in another if each variable in which they
differ is one of these:

1. Out of reach: no cell of it is within two faces of a cell that the move changes. The rule looks no further, so the
   variable is not seen, and stays as it is.
2. Within reach, but the move has been stepped again with each combination of all such variables, and each time has
   had the same steps and the same way out. Each time the variable has ended with the same value, and so is *written*;
   or each time it has stayed as it was.

Every other bit is *read*. So is one that is no variable yet, since it may come to be one that is within reach.

Take a block with the switches a, b and c, and a move that sets a, crosses b, and keeps far from c. Stepped with a the
other way, it ends just the same, so a is written. With b the other way it leaves by another track, so b is read. And
c is out of reach. The move thus holds in four of the eight states: all that agree on b.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design, Pattern
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.moves import BlockPort, Move, States, Transducer
from dodecarail_support.kernels.arrays import Bools, Int32s
from navigation.coordinates.words import reduce
from navigation.indices.atlas import BASE

_CLOSE = 3  # faces: a memory switch's markers are so far from its sensors
_MOST_TRIED = 4  # variables in one move, whose combinations are stepped: a climb crosses few switches of one block


class FieldBits:
    """The variables of one design. A block's *field* has a bit for each, and its state is the sum of their flips."""

    def __init__(self, design: Design, states: States) -> None:
        self._design = design
        self._states = states
        self._flips: list[int] = []  # of the state, as `States` numbers it
        self.cells: list[Int32s] = []  # of each, in an isolated block

    def state(self, field: int) -> int:
        state = 0
        for place, flip in enumerate(self._flips):
            if (field >> place) & 1:
                state ^= flip
        return state

    def field(self, state: int) -> int:
        """Any cells of it that are in no variable become new ones."""
        field = 0
        for place, flip in enumerate(self._flips):
            if (state & flip) == flip:
                state ^= flip
                field |= 1 << place
        for cells in self._clusters(self._states.pattern(state)) if state else ():
            field |= 1 << len(self._flips)
            self._flips.append(self._states.number(cells))
            self.cells.append(np.array([entry + BASE for entry, _ in cells], np.int32))
        return field

    def _clusters(self, pattern: Pattern) -> list[Pattern]:
        words = dict(zip(pattern, self._design.words(np.array([entry for entry, _ in pattern]))))
        clusters: list[Pattern] = []
        for cell, word in words.items():
            close = {other for other in words if len(reduce(word[::-1] + words[other])) <= _CLOSE}
            near = [each for each in clusters if close.intersection(each)]
            clusters = [each for each in clusters if each not in near] + [sum(near, (cell,))]
        return clusters


class MoveEffect(NamedTuple):
    """A move, for all the fields that have the bits `seen` under the mask `reads`."""

    move: Move  # with a field for its state
    reads: int
    seen: int
    writes: int
    flip: int  # once the written bits have been cleared

    def after(self, field: int) -> int:
        return (field & ~self.writes) ^ self.flip


class MoveEffects:
    """Of the blocks that one transducer stands for."""

    def __init__(self, transducer: Transducer, variables: FieldBits) -> None:
        self._transducer = transducer
        self._variables = variables
        self._known: dict[BlockPort, list[MoveEffect]] = {}
        self._reach: list[Int32s] = []  # for each variable, the cells within two faces of it

    def advance(
        self, field: int, port: BlockPort, most: int | None = None, changed: list[Int32s] | None = None
    ) -> Move:
        """As a transducer's, with fields for states."""
        state = self._variables.state(field)
        move = self._transducer.advance(state, port, most, changed)
        return move._replace(state=field ^ self._variables.field(state ^ move.state))

    def at(self, field: int, port: BlockPort) -> MoveEffect:
        if len(self._reach) < len(self._variables.cells):  # what is known takes the new ones for read
            self._known = {}
        known = self._known.setdefault(port, [])
        effect = next((each for each in known if (field & each.reads) == each.seen), None)
        if not effect:
            known.append(effect := self._learn(field, port))
        return effect

    def _learn(self, field: int, port: BlockPort) -> MoveEffect:
        changed: list[Int32s] = []
        move = self.advance(field, port, None, changed)
        within_reach = self._within_reach(changed)
        reads = -1 << len(self._reach)
        unread: list[int] = []
        writes = 0
        for bit in within_reach:
            if len(unread) < _MOST_TRIED and self._gives(field ^ bit, port, move, move.state):
                unread.append(bit)
                writes |= bit
            elif len(unread) < _MOST_TRIED and self._gives(field ^ bit, port, move, move.state ^ bit):
                unread.append(bit)
            else:
                reads |= bit

        combined = (sum(bits) for count in range(2, len(unread) + 1) for bits in combinations(unread, count))
        if not all(self._gives(field ^ bits, port, move, move.state ^ (bits & ~writes)) for bits in combined):
            reads |= sum(unread)
            writes = 0
        return MoveEffect(move, reads, field & reads, writes, (field & ~writes) ^ move.state)

    def _within_reach(self, changed: list[Int32s]) -> list[int]:
        """Condition 1: the bits of those variables."""
        isolated = self._transducer.isolated
        self._reach += (isolated.around(isolated.around(cells)) for cells in self._variables.cells[len(self._reach) :])
        is_changed: Bools = np.zeros(isolated.size, np.bool_)
        for cells in changed:
            is_changed[cells] = True
        return [1 << place for place, cells in enumerate(self._reach) if is_changed[cells].any()]

    def _gives(self, field: int, port: BlockPort, move: Move, after: int) -> bool:
        """Condition 2: whether the move is the same from this field, but that it leaves the field `after`."""
        try:
            other = self._transducer.advance(self._variables.state(field), port)
        except UnfitError:
            return False
        return other == move._replace(state=self._variables.state(after))
