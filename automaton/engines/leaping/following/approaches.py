"""Approaches: the locomotive's way through the finite part, from one row to the next, or to an ending cell."""

from typing import NamedTuple

from automaton.engines.leaping.following.bits import Change, Words
from automaton.engines.leaping.following.decisions import ByReading
from automaton.engines.leaping.following.hops import UnfitError
from automaton.engines.leaping.following.parts import InRow, Parts, Position

_MOST_HOPS = 20_000  # in an approach, so that a way which never enters a row is cut too
_MOST_STEPS = 1 << 28  # likewise, where one hop is a long walk through blocks
_APPROACH_BYTES = 600  # about, without its bits
_MASKS = 5  # in an approach and its leaf of the decision tree


class Approach(NamedTuple):
    position: Position  # at its end
    reads: int
    change: Change
    steps: int  # 0 if nothing changes any more
    passed: tuple[int, ...]  # the watched cells


class Approaches:
    def __init__(self, parts: Parts, memory: int) -> None:
        self._parts = parts
        self.steps = 0  # of all that have been learnt
        self._memory = memory
        self._bytes = 0
        self._known: ByReading[Approach] = ByReading()

    def at(self, position: Position, bits: int) -> Approach:
        """Raises `UnfitError` if its very first hop cannot be followed."""
        return self._known.get(position, bits) or self._learn(position, bits & self._parts.own)

    def _learn(self, start: Position, bits: int) -> Approach:
        words = Words(bits, self._parts.words)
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
            has_come_round = position == start and words.bits == bits
            if not more or isinstance(position, InRow) or has_come_round or steps > _MOST_STEPS:
                break
            if self._parts.space.tally.ending_in(seen) is not None:
                break
        self.steps += steps
        reads = words.reads
        change = words.change
        self._bytes += _APPROACH_BYTES + _MASKS * (reads | change.cleared).bit_length() // 7
        if self._bytes > self._memory:  # they are soon made again from the hops
            self._known = ByReading()
            self._bytes = 0
        return self._known.add(start, bits, reads, Approach(position, reads, change, steps, passed))
