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

CROWDED = OWN_STOPS  # one more reason to stop: too much is moving for a node
LONGEST_HOP = 4096  # steps in a leap of level 0, so that a ring without switches is cut too
_UNREAD = -1


class Bench(NamedTuple):
    """Where a leap is worked out. `state` and `seen` are all zero between uses."""

    state: UInt8s  # (changeable cells,) of those that are not variables
    seen: UInt8s  # (changeable cells,)
    items: Int64s  # the cells of the node
    looked: Int64s  # those and their neighbours
    values: Int64s  # the state of each of these
    deltas: Int64s  # and what the rule adds to it

    @classmethod
    def for_cells(cls, size: int) -> "Bench":
        lists = np.zeros((4, 14 * MOST_ITEMS), np.int64)  # an item, its twelve neighbours, and one to spare
        return cls(np.zeros(size, np.uint8), np.zeros(size, np.uint8), *lists)


@helper
def learn(wiring: Wiring, memo: Memo, bench: Bench, node: int) -> int:
    """Step from a node until a further variable is needed. Returns the leap, or minus a reason to stop."""
    items = bench.items
    size = memo.heap[node + SIZE]
    for at in range(size):
        items[at] = memo.heap[node + ITEMS + at]
    load(bench, size)
    steps = counted = 0
    stop = PAUSED
    while steps < LONGEST_HOP:
        count = gather(wiring, bench, size)
        stop = consult(wiring, memo, bench, count, steps == 0)
        if stop != PAUSED:
            break
        counted += births(wiring, bench, count, COUNTED)
        size = commit(memo, bench, count)
        steps += 1
    unload(bench, size)
    if not steps:
        discard(memo)
        return -stop
    return record(memo, i64(0), node, intern(memo, items, size), (i64(0), steps), (i64(0), counted))


@inline
def load(bench: Bench, size: int) -> None:
    """Turn the items of a node into cells, with their states on the bench."""
    for at in range(size):
        item = bench.items[at]
        bench.items[at] = item >> 2
        bench.state[item >> 2] = item & 3


@inline
def unload(bench: Bench, size: int) -> None:
    for at in range(size):
        cell = bench.items[at]
        bench.items[at] = 4 * cell + bench.state[cell]
        bench.state[cell] = 0


@inline
def births(wiring: Wiring, bench: Bench, count: int, group: int) -> int:
    """How many of a group's watched cells the step that was consulted turns from blank."""
    found = 0
    for at, cell in enumerate(bench.looked[:count]):
        if (wiring.watched[cell] >> group) & 1 and bench.deltas[at] != 0 and bench.values[at] == 0:
            found += 1
    return found


@inline
def gather(wiring: Wiring, bench: Bench, size: int) -> int:
    """List the items and their neighbours, once each, and return how many they are."""
    count = 0
    for cell in bench.items[:size]:
        first = i64(wiring.first[cell])
        for wire in range(first - 1, i64(wiring.first[cell + 1])):
            other = cell if wire < first else i64(wiring.other[wire])
            if not bench.seen[other]:
                bench.seen[other] = 1
                bench.looked[count] = other
                count += 1
    return count


@helper
def consult(wiring: Wiring, memo: Memo, bench: Bench, count: int, reading: bool) -> int:
    """Apply the rule to the listed cells. Returns PAUSED if the step may be taken, and otherwise why not."""
    changes = 0
    kept = 0  # the items of the next node
    tokens = 0
    unread = False
    guarded = False
    for at, cell in enumerate(bench.looked[:count]):
        bench.seen[cell] = 0
        value = _value(memo, bench, cell, reading)
        unread = unread or value == _UNREAD
        context = wiring.constant[cell] + value
        for wire in range(i64(wiring.first[cell]), i64(wiring.first[cell + 1])):
            beside = _value(memo, bench, i64(wiring.other[wire]), reading)
            unread = unread or beside == _UNREAD
            context += wiring.weight_here[wire] * beside
        delta = 0 if unread else i64(wiring.changes[context])
        bench.values[at] = value
        bench.deltas[at] = delta
        changes += delta != 0
        kept += delta != 0 or bench.state[cell] != 0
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
def _value(memo: Memo, bench: Bench, cell: int, reading: bool) -> int:
    """A cell's state within the leap being learnt. A variable not yet read is _UNREAD, unless it is `reading`."""
    slot = memo.slot[cell]
    if slot < 0:
        return i64(bench.state[cell])
    word = slot >> 6
    mask = 3 << (slot & 63)
    if not memo.draft[MASK, word] & mask:
        if not reading:
            return _UNREAD
        note(memo, word, mask, memo.bits[word] & mask, memo.bits[word] & mask)
    return i64((memo.draft[AFTER, word] >> (slot & 63)) & 3)


@inline
def commit(memo: Memo, bench: Bench, count: int) -> int:
    """Take the step. Returns the number of items, which are now the cells that changed or are non-blank."""
    size = 0
    for at, cell in enumerate(bench.looked[:count]):
        slot = memo.slot[cell]
        if slot < 0:
            bench.state[cell] += bench.deltas[at]
        else:
            memo.draft[AFTER, slot >> 6] += bench.deltas[at] * (1 << (slot & 63))
        if bench.deltas[at] or bench.state[cell]:
            bench.items[size] = cell
            size += 1
    return size
