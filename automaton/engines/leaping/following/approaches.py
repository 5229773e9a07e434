"""Approaches: the locomotive's way through the finite part, from one row to the next."""

from typing import NamedTuple

from automaton.blocks.likeness import FIRST
from automaton.engines.leaping.following.decisions import ByReading
from automaton.engines.leaping.following.hops import DEEP, Node, UnfitError, Walk
from automaton.engines.leaping.following.parts import Parts
from automaton.engines.leaping.following.units import Port

_MOST_HOPS = 20_000  # in an approach, so that a way which never enters a row is cut too
_APPROACH_BYTES = 600  # about, without its bits


class Entry(NamedTuple):
    row: int
    port: Port


class Approach(NamedTuple):
    node: Node  # at its end
    reads: int
    flip: int
    steps: int  # 0 if nothing changes any more
    passed: tuple[int, ...]  # the watched cells
    entry: Entry | None


class Approaches:
    def __init__(self, parts: Parts, memory: int) -> None:
        self._parts = parts
        self.steps = 0  # of all that have been learnt
        self._most = memory // (_APPROACH_BYTES + parts.own.bit_length() // 2)
        self._known: ByReading[Approach] = ByReading()
        self._entries: dict[Node, Entry] = {}

    def at(self, node: Node, bits: int) -> Approach:
        """Raises `UnfitError` if its very first hop cannot be followed."""
        return self._known.get(node, bits) or self._learn(node, bits & self._parts.own)

    def _learn(self, start: Node, bits: int) -> Approach:
        walk = Walk(self._parts.hops, start, bits, self._parts.own)
        steps = 0
        passed: tuple[int, ...] = ()
        for _ in range(_MOST_HOPS):
            if walk.node.fence:
                break
            try:
                hop = walk.hop()
            except UnfitError:
                if not steps:
                    raise
                break
            steps += hop.steps
            passed += hop.passed
            if not hop.steps or (hop.node is start and walk.bits == bits):
                break
        self.steps += steps
        node = walk.node
        reads = walk.reads
        if self._known.size >= self._most:  # they are soon made again from the hops
            self._known = ByReading()
        approach = Approach(node, reads, bits ^ walk.bits, steps, passed, self._entry(node) if node.fence else None)
        return self._known.add(start, bits, reads, approach)

    def _entry(self, node: Node) -> Entry:
        if node not in self._entries:
            units = self._parts.units
            row = next((row for row, unit in enumerate(units) if unit.locate(node.items[0])), None)
            if row is None or node.fence != DEEP:
                raise UnfitError
            self._entries[node] = Entry(row, units[row].port(node, FIRST))
        return self._entries[node]
