"""Hops: the shortest pieces of history, each from one switch to the next, found by stepping.

Cells that rest in a non-blank state are *variables*, held as the bits of one number. What else is non-blank or awake is
a *node*. A hop from a node reads some variables in its first steps, and goes on until it would need another. It
also ends at a watched cell, and wherever the locomotive passes from one unit's care to another's.
"""

from typing import NamedTuple

import numpy as np

from automaton.blocks.likeness import reads_only
from automaton.engines import PAUSED, STILL
from automaton.engines.leaping.recalling.learning import (
    LONGEST_HOP,
    Bench,
    commit,
    consult,
    gather,
    load,
    unload,
)
from automaton.engines.leaping.recalling.memo import AFTER, MASK, MOST_ITEMS, Memo, discard, new_memo
from automaton.engines.wiring import Wiring
from dodecarail_support.arrays import Indices, Int64s, UInt8s
from dodecarail_support.jit import inline, kernel

RIM, DEEP = 1, 2  # fences: a hop ends when any of its items is on a RIM, or all are DEEP
_NONE, _SEVERAL = -1, -2  # in place of a watched cell
_READING_STEPS = 8  # in which the locomotive has crossed a switch
Items = tuple[int, ...]  # 4 * cell + state, in order. A variable that is awake has the state 0 here.
Masks = tuple[tuple[int, int], ...]  # some of the variables, word by word: a hop touches few of a great many


class UnfitError(Exception):
    """Something has happened that is not one locomotive going from unit to unit."""


class Hop(NamedTuple):
    flips: Masks  # of the variables
    node: "Node"
    steps: int  # 0 if nothing changes any more
    passed: tuple[int, ...]  # the watched cell that its last step turns from blank, if any, as the atlas has it


class Node:
    __slots__ = ("fence", "hops", "items", "reads")

    def __init__(self, items: Items, fence: int) -> None:
        self.items = items
        self.fence = fence
        self.reads: Masks = ()  # all that any of its hops reads
        self.hops: dict[int, Hop] = {}  # by the values read


class Hops:
    def __init__(self, wiring: Wiring, variables: Indices, fences: UInt8s) -> None:
        self._wiring = wiring
        self._fences = fences
        self._fence_bytes = fences.tobytes()  # which Python indexes far more quickly
        nothing = np.zeros(0, np.int64)
        self._memo = new_memo(len(wiring.cells), variables, nothing, nothing)  # only its draft is used
        self._bench = Bench.for_cells(len(wiring.cells))
        self._readings = np.zeros((len(self._memo.bits), 3), np.int64)
        self._nodes: dict[Items, Node] = {}

    def place(self, cell: int) -> int:
        """Of a variable's two bits, or -1 for any other cell."""
        return int(self._memo.slot[cell])

    def mask(self, cells: Indices) -> int:
        variables = cells[self._memo.slot[cells] >= 0]
        return self.packed(variables, np.full(len(variables), 3))

    def packed(self, variables: Indices, states: Indices) -> int:
        places = self._memo.slot[variables]
        words = np.zeros(len(self._memo.bits), np.int64)
        np.bitwise_or.at(words, places >> 6, states.astype(np.int64) << (places & 63))
        return _number(words)

    def unpacked(self, variables: Indices, bits: int) -> Int64s:
        places = self._memo.slot[variables]
        states: Int64s = self.words(bits)[places >> 6] >> (places & 63) & 3
        return states

    def words(self, bits: int) -> Int64s:
        return np.frombuffer(bits.to_bytes(self._memo.bits.nbytes, "little"), "<i8").astype(np.int64)

    def node(self, items: Items) -> Node:
        if items not in self._nodes:
            fences = {self._fence_bytes[item >> 2] for item in items}
            fence = RIM if RIM in fences else DEEP * (fences == {DEEP})
            self._nodes[items] = Node(items, fence)
        return self._nodes[items]

    def stepped(self, node: Node, words: Int64s, most: int) -> tuple[Hop, Masks]:
        """A hop of at most so many steps, by the rule itself, and the variables that it reads."""
        items = self._bench.items
        if len(node.items) > MOST_ITEMS:
            raise UnfitError
        self._memo.bits[:] = words
        items[: len(node.items)] = node.items
        size, steps, stop, born, touched = take_hop(
            self._wiring, self._memo, self._bench, self._fences, len(node.items), most, self._readings
        )
        if (not steps and stop != STILL) or born == _SEVERAL:
            raise UnfitError
        readings = self._readings[:touched].tolist()
        end = self.node(tuple(sorted(items[:size].tolist())))
        passed = () if born == _NONE else (int(self._wiring.cells[born]),)
        flips = tuple([(word, flip) for word, _, flip in readings if flip])
        return Hop(flips, end, int(steps), passed), tuple([(word, mask) for word, mask, _ in readings])


class Walk:
    """The locomotive from hop to hop, with the variables as it changes them. `own` is the mask of those in `bits`."""

    def __init__(self, hops: Hops, node: Node, bits: int, own: int) -> None:
        self.node = node
        self._hops = hops
        self._arrays = hops.words(bits), hops.words(own), hops.words(0)
        self._words, self._own, self._read = (array.data for array in self._arrays)  # Python indexes these quickly

    @property
    def bits(self) -> int:
        return _number(self._arrays[0])

    @property
    def reads(self) -> int:
        """The mask of all that it has read so far."""
        return _number(self._arrays[2])

    def hop(self, most: int | None = None) -> Hop:
        """Takes the next one, or so many of its steps."""
        node = self.node
        words = self._words
        hop = node.hops.get(self._values(node)) or self._learn(node)
        if most is not None and hop.steps > most:
            hop, _ = self._hops.stepped(node, self._arrays[0], most)
        for word, flip in hop.flips:
            words[word] ^= flip
        if hop.steps:
            self.node = hop.node
        return hop

    def _values(self, node: Node) -> int:
        values = 0
        for word, mask in node.reads:
            self._read[word] |= mask
            values = values << 64 | self._words[word] & mask
        return values

    def _learn(self, node: Node) -> Hop:
        hop, reads = self._hops.stepped(node, self._arrays[0], LONGEST_HOP)
        if not all(reads_only(self._own[word], mask) for word, mask in reads):
            raise UnfitError
        known = dict(node.reads)
        if any(mask & ~known.get(word, 0) for word, mask in reads):
            node.reads = tuple((known | {word: mask | known.get(word, 0) for word, mask in reads}).items())
            node.hops.clear()
        node.hops[self._values(node)] = hop
        return hop


def _number(words: Int64s) -> int:
    return int.from_bytes(words.astype("<i8").tobytes(), "little")


@kernel
def take_hop(
    wiring: Wiring, memo: Memo, bench: Bench, fences: UInt8s, size: int, most: int, readings: Int64s
) -> tuple[int, int, int, int, int]:
    """From the node in `bench.items`, to the one that it leaves there. `readings` gets rows: a word, a mask and a flip.

    Returns that node's size, the steps, why there were no more, the watched cell that it has passed, and the rows.
    """
    load(bench, size)
    steps = 0
    born = _NONE
    stop = PAUSED
    while steps < most and born == _NONE:
        count = gather(wiring, bench, size)
        stop = consult(wiring, memo, bench, count, steps < _READING_STEPS)
        if stop != PAUSED:
            break
        for at, cell in enumerate(bench.looked[:count]):
            if wiring.watched[cell] and bench.deltas[at] and not bench.values[at]:
                born = cell if born == _NONE else _SEVERAL
        size = commit(memo, bench, count)
        steps += 1
        if _is_fenced(bench, fences, size):
            break
    unload(bench, size)
    touched = memo.touched[0]
    for row, word in enumerate(memo.touched[1 : touched + 1]):
        readings[row, 0] = word
        readings[row, 1] = memo.draft[MASK, word]
        readings[row, 2] = memo.bits[word] & memo.draft[MASK, word] ^ memo.draft[AFTER, word]
    discard(memo)
    return size, steps, stop, born, touched


@inline
def _is_fenced(bench: Bench, fences: UInt8s, size: int) -> bool:
    deep = 0
    for cell in bench.items[:size]:
        if fences[cell] == RIM:
            return True
        deep += fences[cell] == DEEP
    return deep == size
