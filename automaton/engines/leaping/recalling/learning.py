"""Leaps of level 0, found by applying the rule step by step. See `memo`."""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, OWN_STOPS, PAUSED, STILL
from automaton.engines.leaping.recalling.memo import (
    AFTER,
    ITEMS,
    MASK,
    MOST_ITEMS,
    SIZE,
    Memo,
    discard,
    intern,
    note,
    record,
)
from automaton.engines.wiring import EVEN, GUARD, ODD, Wiring
from automaton.tally import COUNTED
from dodecarail_support.kernels.arrays import Int64s, UInt8s
from dodecarail_support.kernels.jit import helper, i64, inline

CROWDED = OWN_STOPS  # one more reason to stop: too much is moving for an active set
LONGEST_HOP = 4096  # steps in a leap of level 0, so that a ring without switches is cut too
_UNREAD = -1


class StepScratch(NamedTuple):
    """Where a leap is worked out. `state` and `seen` are all zero between uses."""

    state: UInt8s  # (reachable cells,) of those that are not variables
    seen: UInt8s  # (reachable cells,)
    items: Int64s  # the cells of the active set
    looked: Int64s  # those and their neighbours
    values: Int64s  # the state of each of these
    deltas: Int64s  # and what the rule adds to it

    @classmethod
    def for_cells(cls, size: int) -> "StepScratch":
        lists = np.zeros((4, 14 * MOST_ITEMS), np.int64)  # an item, its twelve neighbours, and one to spare
        return cls(np.zeros(size, np.uint8), np.zeros(size, np.uint8), *lists)


@helper
def learn(wiring: Wiring, memo: Memo, scratch: StepScratch, active: int) -> int:
    """Step from an active set until a further variable is needed. Returns the leap, or minus a reason to stop."""
    items = scratch.items
    size = memo.heap[active + SIZE]
    for at in range(size):
        items[at] = memo.heap[active + ITEMS + at]
    load(scratch, size)
    steps = counted = 0
    stop = PAUSED
    while steps < LONGEST_HOP:
        count = gather(wiring, scratch, size)
        stop = consult(wiring, memo, scratch, count, steps == 0)
        if stop != PAUSED:
            break
        counted += births(wiring, scratch, count, COUNTED)
        size = commit(memo, scratch, count)
        steps += 1
    unload(scratch, size)
    if not steps:
        discard(memo)
        return -stop
    return record(memo, i64(0), active, intern(memo, items, size), (i64(0), steps), (i64(0), counted))


@inline
def load(scratch: StepScratch, size: int) -> None:
    """Turn the items of an active set into cells, with their states in `scratch`."""
    for at in range(size):
        item = scratch.items[at]
        scratch.items[at] = item >> 2
        scratch.state[item >> 2] = item & 3


@inline
def unload(scratch: StepScratch, size: int) -> None:
    for at in range(size):
        cell = scratch.items[at]
        scratch.items[at] = 4 * cell + scratch.state[cell]
        scratch.state[cell] = 0


@inline
def births(wiring: Wiring, scratch: StepScratch, count: int, group: int) -> int:
    """How many of a group's watched cells the step that was consulted turns from blank."""
    found = 0
    for at, cell in enumerate(scratch.looked[:count]):
        if (wiring.watched[cell] >> group) & 1 and scratch.deltas[at] != 0 and scratch.values[at] == 0:
            found += 1
    return found


@inline
def gather(wiring: Wiring, scratch: StepScratch, size: int) -> int:
    """List the items and their neighbours, once each, and return how many they are."""
    count = 0
    for cell in scratch.items[:size]:
        first = i64(wiring.first[cell])
        for wire in range(first - 1, i64(wiring.first[cell + 1])):
            other = cell if wire < first else i64(wiring.other[wire])
            if not scratch.seen[other]:
                scratch.seen[other] = 1
                scratch.looked[count] = other
                count += 1
    return count


@helper
def consult(wiring: Wiring, memo: Memo, scratch: StepScratch, count: int, reading: bool) -> int:
    """Apply the rule to the listed cells. Returns PAUSED if the step may be taken, and otherwise why not."""
    changes = 0
    kept = 0  # the items of the next active set
    tokens = 0
    unread = False
    guarded = False
    for at, cell in enumerate(scratch.looked[:count]):
        scratch.seen[cell] = 0
        value = _value(memo, scratch, cell, reading)
        unread = unread or value == _UNREAD
        context = wiring.constant[cell] + value
        for wire in range(i64(wiring.first[cell]), i64(wiring.first[cell + 1])):
            beside = _value(memo, scratch, i64(wiring.other[wire]), reading)
            unread = unread or beside == _UNREAD
            context += wiring.weight_here[wire] * beside
        delta = 0 if unread else i64(wiring.changes[context])
        scratch.values[at] = value
        scratch.deltas[at] = delta
        changes += delta != 0
        kept += delta != 0 or scratch.state[cell] != 0
        guarded = guarded or (delta != 0 and (wiring.token[cell] & GUARD) != 0)
        if value + delta:
            tokens += wiring.token[cell] % GUARD
    if unread or not changes:
        return STILL
    if guarded:
        return GUARDED
    if kept > MOST_ITEMS or tokens & ~(EVEN | ODD):
        return CROWDED
    return PAUSED


@inline
def _value(memo: Memo, scratch: StepScratch, cell: int, reading: bool) -> int:
    """A cell's state within the leap being learnt. A variable not yet read is _UNREAD, unless it is `reading`."""
    slot = memo.slot[cell]
    if slot < 0:
        return i64(scratch.state[cell])
    word = slot >> 6
    mask = 3 << (slot & 63)
    if not memo.draft[MASK, word] & mask:
        if not reading:
            return _UNREAD
        note(memo, word, mask, memo.bits[word] & mask, memo.bits[word] & mask)
    return i64((memo.draft[AFTER, word] >> (slot & 63)) & 3)


@inline
def commit(memo: Memo, scratch: StepScratch, count: int) -> int:
    """Take the step. Returns the number of items, which are now the cells that changed or are non-blank."""
    size = 0
    for at, cell in enumerate(scratch.looked[:count]):
        slot = memo.slot[cell]
        if slot < 0:
            scratch.state[cell] += scratch.deltas[at]
        else:
            memo.draft[AFTER, slot >> 6] += scratch.deltas[at] * (1 << (slot & 63))
        if scratch.deltas[at] or scratch.state[cell]:
            scratch.items[size] = cell
            size += 1
    return size
