"""Approaches: the locomotive's way through the finite control, from one row to the next, or to an ending cell."""

from typing import NamedTuple

from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.bits import Bits, Change, Guard, Masks, WorkingBits
from automaton.engines.leaping.following.decision_tree import DecisionTree
from automaton.engines.leaping.following.parts import InRow, Parts, Position

_MOST_HOPS = 20_000  # in an approach, so that a way which never enters a row is cut too
_MOST_STEPS = 1 << 28  # likewise, where one hop is a long walk through blocks
_APPROACH_BYTES = 1500  # about, with its leaf of the decision tree, but without its masks
_WORD_BYTES = 150  # likewise, for each word of those


class Walk(NamedTuple):
    """An approach, without what it does to the bits."""

    position: Position
    steps: int
    passed: tuple[int, ...]


class Approach(NamedTuple):
    position: Position  # at its end
    reads: Masks
    change: Change
    steps: int  # 0 if nothing changes any more
    passed: tuple[int, ...]  # the watched cells


class Approaches:
    def __init__(self, parts: Parts, memory: int) -> None:
        self._parts = parts
        self.steps = 0  # of all that have been learnt
        self._memory = memory
        self._bytes = 0
        self._known: DecisionTree[Approach] = DecisionTree()

    def at(self, position: Position, bits: Bits) -> Approach:
        """Raises `UnfitError` if its very first hop cannot be followed."""
        return self._known.get(position, bits) or self._learn(position, bits)

    def take(self, position: Position, words: WorkingBits) -> Walk:
        """As `at`, but it changes the words. A kernel walks a tree of blocks sooner than its way could be looked up."""
        if not self._parts.top:
            return self._walk(position, words)
        approach = self._known.get(position, words.quick_values) or self._learn(position, words.bits)
        words.note_read(approach.reads)
        words.apply(approach.change)
        return Walk(approach.position, approach.steps, approach.passed)

    def _walk(self, start: Position, words: WorkingBits) -> Walk:
        position = start
        steps = 0
        passed: tuple[int, ...] = ()
        for _ in range(_MOST_HOPS):
            try:
                position, more, seen = self._parts.hop(position, words)
            except UnfitError:
                if not steps:
                    raise
                break
            steps += more
            passed += seen
            has_come_round = position == start and words.is_as_at_first
            if not more or isinstance(position, InRow) or has_come_round or steps > _MOST_STEPS:
                break
            if self._parts.space.tally.ending_in(seen) is not None:
                break
        self.steps += steps
        return Walk(position, steps, passed)

    def _learn(self, start: Position, bits: Bits) -> Approach:
        words = WorkingBits(bits)
        position, steps, passed = self._walk(start, words)
        reads = words.reads
        change = words.account().change
        self._bytes += _APPROACH_BYTES + _WORD_BYTES * len(reads) + change.size
        if self._bytes > self._memory:  # they are soon made again from the hops
            self._known = DecisionTree()
            self._bytes = 0
        return self._known.add(start, Guard.of(reads, bits), Approach(position, reads, change, steps, passed))
