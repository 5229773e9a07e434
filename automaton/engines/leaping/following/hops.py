"""Hops: the shortest pieces of history, each from one switch to the next, found by stepping.

Cells that rest in a non-blank state are *variables*, held as two bits each. What else is non-blank or awake is the
*active set*. A hop from an active set reads some variables in its first steps, and goes on until it would need another.
It also ends at a watched cell, and wherever the locomotive has gone into a regular block.

Say that the locomotive stands just before a flip-flop. Its two cells are the active set, and the switch's sensors are
variables. One hop reads the sensors, flips them, and ends where the next switch would be read. The same active set has
a second hop, for the other position of the switch, and the values that are read choose between the two.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from automaton.engines import PAUSED, STILL
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.bits import NO_BITS, Bits, Masks, WorkingBits, union, without
from automaton.engines.leaping.recalling.learning import (
    LONGEST_HOP,
    StepScratch,
    commit,
    consult,
    gather,
    load,
    unload,
)
from automaton.engines.leaping.recalling.memo import AFTER, MASK, MOST_ITEMS, Memo, discard, new_memo
from automaton.engines.wiring import Wiring
from dodecarail_support.kernels.arrays import Indices, Int64s, UInt8s
from dodecarail_support.kernels.jit import inline, kernel

# Marks on the cells of the top's sons. The locomotive is in a son once any active cell is PAST the rails by which it
# crosses the wall, or all the non-blank ones are DEEP in those rails, clear of the wall.
PAST, DEEP = 1, 2
_NONE, _SEVERAL = -1, -2  # in place of a watched cell
_READING_STEPS = 8  # in which the locomotive has crossed a switch
Items = tuple[int, ...]  # 4 * cell + state, in order. A variable that is awake has the state 0 here.


class Hop(NamedTuple):
    flips: Masks  # of the variables
    active: "ActiveSet"
    steps: int  # 0 if nothing changes any more
    passed: tuple[int, ...]  # the watched cell that its last step turns from blank, if any, as the tally has it


class ActiveSet:
    __slots__ = ("hops", "is_in_a_son", "items", "reads")

    def __init__(self, items: Items, is_in_a_son: bool) -> None:
        self.items = items
        self.is_in_a_son = is_in_a_son
        self.reads = NO_BITS  # all that any of its hops reads
        self.hops: dict[int, Hop] = {}  # by the values read


class Hops:
    def __init__(self, wiring: Wiring, variables: Indices, son_marks: UInt8s, addresses: Mapping[int, int]) -> None:
        """`addresses` has the tally's name for each watched cell of the atlas."""
        self._addresses = addresses
        self._wiring = wiring
        self._son_marks = son_marks
        self._son_mark_bytes = son_marks.tobytes()  # which Python indexes far more quickly
        nothing = np.zeros(0, np.int64)
        self._memo = new_memo(len(wiring.cells), variables, nothing, nothing)  # only its draft is used
        self.places: Int64s = self._memo.slot[variables]  # of each variable's two bits
        self._scratch = StepScratch.for_cells(len(wiring.cells))
        self._readings = np.zeros((len(self._memo.bits), 3), np.int64)
        self._active_sets: dict[Items, ActiveSet] = {}

    def packed(self, states: Indices) -> Int64s:
        """The words for these states of the variables."""
        words = np.zeros(len(self._memo.bits), np.int64)
        np.bitwise_or.at(words, self.places >> 6, states.astype(np.int64) << (self.places & 63))
        return words

    def unpacked(self, bits: Bits) -> Int64s:
        states: Int64s = (bits.words[self.places >> 6] >> (self.places & 63)) & 3
        return states

    def active_set(self, items: Items) -> ActiveSet:
        if items not in self._active_sets:
            is_past = any(self._son_mark_bytes[item >> 2] == PAST for item in items)
            is_deep = {self._son_mark_bytes[item >> 2] for item in items if item & 3} == {DEEP}
            self._active_sets[items] = ActiveSet(items, is_past or is_deep)
        return self._active_sets[items]

    def next(self, active: ActiveSet, words: WorkingBits, most: int | None) -> Hop:
        """The next hop, or so many of its steps. It is for the caller to flip the variables."""
        hop = active.hops.get(_values(active, words)) or self._learn(active, words)
        if most is not None and hop.steps > most:
            hop, _ = self._stepped(active, words.values, most)
        return hop if hop.steps else hop._replace(active=active)

    def _learn(self, active: ActiveSet, words: WorkingBits) -> Hop:
        hop, reads = self._stepped(active, words.values, LONGEST_HOP)
        if without(reads, active.reads):
            active.reads = union([active.reads, reads])
            active.hops.clear()
        active.hops[_values(active, words)] = hop
        return hop

    def _stepped(self, active: ActiveSet, words: Int64s, most: int) -> tuple[Hop, Masks]:
        """A hop of at most so many steps, by the rule itself, and the variables that it reads."""
        items = self._scratch.items
        if len(active.items) > MOST_ITEMS:
            raise UnfitError
        self._memo.bits[:] = words[: len(self._memo.bits)]
        items[: len(active.items)] = active.items
        size, steps, stop, born, touched = take_hop(
            self._wiring, self._memo, self._scratch, self._son_marks, len(active.items), most, self._readings
        )
        if (not steps and stop != STILL) or born == _SEVERAL:
            raise UnfitError
        readings = self._readings[:touched].tolist()
        end = self.active_set(tuple(sorted(items[:size].tolist())))
        passed = () if born == _NONE else (self._addresses[int(self._wiring.cells[born])],)
        flips = {word: flip for word, _, flip in readings if flip}
        return Hop(flips, end, int(steps), passed), {word: mask for word, mask, _ in readings}


def _values(active: ActiveSet, words: WorkingBits) -> int:
    """Of the variables that its hops read."""
    values, read = words.quick_values, words.quick_read
    found = 0
    for word, mask in active.reads.items():
        read[word] |= mask
        found = (found << 64) | (values[word] & mask)
    return found


@kernel
def take_hop(
    wiring: Wiring, memo: Memo, scratch: StepScratch, son_marks: UInt8s, size: int, most: int, readings: Int64s
) -> tuple[int, int, int, int, int]:
    """From the active set in `scratch.items`, to the one that it leaves there.

    `readings` gets rows: a word, a mask and a flip.
    Returns the new set's size, the steps, why there were no more, the watched cell that it has passed, and the rows.
    """
    load(scratch, size)
    steps = 0
    born = _NONE
    stop = PAUSED
    while steps < most and born == _NONE:
        count = gather(wiring, scratch, size)
        stop = consult(wiring, memo, scratch, count, steps < _READING_STEPS)
        if stop != PAUSED:
            break
        for at, cell in enumerate(scratch.looked[:count]):
            if wiring.watched[cell] and scratch.deltas[at] and not scratch.values[at]:
                born = cell if born == _NONE else _SEVERAL
        size = commit(memo, scratch, count)
        steps += 1
        if _is_in_a_son(scratch, son_marks, size):
            break
    unload(scratch, size)
    touched = memo.touched[0]
    for row, word in enumerate(memo.touched[1 : touched + 1]):
        readings[row, 0] = word
        readings[row, 1] = memo.draft[MASK, word]
        readings[row, 2] = (memo.bits[word] & memo.draft[MASK, word]) ^ memo.draft[AFTER, word]
    discard(memo)
    return size, steps, stop, born, touched


@inline
def _is_in_a_son(scratch: StepScratch, son_marks: UInt8s, size: int) -> bool:
    deep = shallow = 0
    for cell in scratch.items[:size]:
        if son_marks[cell] == PAST:
            return True
        deep += scratch.state[cell] != 0 and son_marks[cell] == DEEP
        shallow += scratch.state[cell] != 0 and son_marks[cell] != DEEP
    return deep > 0 and shallow == 0
