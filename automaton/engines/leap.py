"""The leap engine: it skips history that it has seen before, and steps where it cannot. See `memo`."""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, PAUSED, STILL, Stop
from automaton.engines.memo import (
    HIGH,
    ITEMS,
    LEVELS,
    LOW,
    LOW_BITS,
    LOW_MASK,
    MOST_CHILDREN,
    MOST_ITEMS,
    NODE,
    SIZE,
    TOP,
    WORDS,
    Memo,
    discard,
    find,
    intern,
    join,
    note,
    plus,
    record,
    take,
)
from automaton.engines.step import Stepper
from automaton.engines.wiring import EVEN, GUARD, ODD, Wiring
from automaton.space import Space
from navigation.arrays import Ints
from navigation.jit import helper, i64, inline, kernel

# Three more reasons for the kernel to return: the last steps are short of any leap, too much is
# moving for a node, and the heap is full.
_SHORT, _CROWDED, _FULL = 3, 4, 5
_LONGEST_STRETCH = 4096  # steps in a leap of level 0
_HIGHEST = 1 << 57  # longer leaps are not joined, so HIGH cannot overflow
_STEP_EFFORT = 20  # of one step taken in order to learn it
_TRIAL = 20_000_000  # effort after which leaping must have paid for itself


class Bench(NamedTuple):
    """Where leaps of level 0 are worked out. All zero between uses."""

    state: Ints  # of the cells that are not variables
    seen: Ints
    items: Ints
    looked: Ints
    deltas: Ints


class Leaper:
    def __init__(self, space: Space, memory: int) -> None:
        self.space, self._stepper = space, Stepper(space)
        words = memory // 8
        buckets = 1 << min(16, (words // 256).bit_length())
        self._heap, self._buckets = np.empty(words - buckets, np.int64), np.zeros(buckets, np.int64)
        self._spent = self._gained = self._resting = 0
        self._patience = _TRIAL
        self._adopt()
        self._enter()
        _leap(self._wiring, self._memo, self._bench, 0, 0, 0)  # compile now, outside the reported time

    def changing(self) -> Ints:
        return self._stepper.changing()

    def advance(self, steps: int, effort: int) -> Stop:
        if self._resting > 0 or not self._enter():
            self._resting = max(0, self._resting - effort)
            return self._step(steps, effort)
        steps = min(steps, 1 << 123)
        high, low, left, stop = _leap(
            self._wiring, self._memo, self._bench, steps >> LOW_BITS, steps & LOW_MASK, effort
        )
        done = steps - (high << LOW_BITS) - low
        self._leave()
        self.space.steps += done

        self._spent, self._gained = self._spent + effort - left, self._gained + done
        if self._spent > _TRIAL:
            if 3 * self._gained < self._spent:  # history is not repeating: step, for longer each time
                self._resting, self._patience = self._patience, 2 * self._patience
            self._spent = self._gained = 0
        if stop == _FULL:
            self._forget()
        if stop in (_SHORT, _CROWDED, _FULL):
            return self._step(steps - done, effort)
        return Stop(stop) if len(self.changing()) else Stop.STILL

    def _step(self, steps: int, effort: int) -> Stop:
        self._memo.joining[:, 0] = 0  # the leaps being joined would have a gap
        stop = self._stepper.advance(steps, effort)
        if self._stepper.wiring is not self._wiring:
            self._adopt()
        return stop

    def _adopt(self) -> None:
        self._wiring = self._stepper.wiring
        size = len(self._wiring.cells)
        lists = [np.zeros(14 * MOST_ITEMS, np.int64) for _ in range(3)]
        self._bench = Bench(np.zeros(size, np.uint8), np.zeros(size, np.uint8), *lists)
        self._variable = np.zeros(size, np.bool_)
        self._forget()

    def _forget(self) -> None:
        self._variables = np.flatnonzero(self._variable)
        slot = np.full(len(self._variable), -1, np.int64)
        slot[self._variables] = 2 * np.arange(len(self._variables))
        words = len(self._variables) // 32 + 1
        self._buckets[:] = 0
        self._memo = Memo(
            self._heap,
            self._buckets,
            np.array([1, 0], np.int64),
            np.zeros(words, np.int64),
            slot,
            np.zeros((LEVELS, 2 + MOST_CHILDREN), np.int64),
            np.zeros((3, words), np.int64),
            np.zeros(words + 1, np.int64),
        )

    def _enter(self) -> bool:
        """Split the stepper's configuration into variables and a node. False if too much is moving."""
        if self._memo.joining[:, 0].any():
            return True  # still where the last call left off
        states, moving = self._stepper.states(), self._stepper.pending()
        if len(moving) > MOST_ITEMS - 2:
            return False
        # A transient cell stays in the node, where each step that is learnt can count it.
        resting = (states != 0) & (self._wiring.token % GUARD == 0)
        resting[moving] = False
        if (resting & ~self._variable).any() or self._memo.registers[TOP] + ITEMS + MOST_ITEMS > len(self._heap):
            self._variable |= resting
            self._forget()
        pairs = np.zeros((len(self._memo.bits), 32), np.int64)
        pairs.flat[: len(self._variables)] = states[self._variables]
        self._memo.bits[:] = np.bitwise_or.reduce(pairs << 2 * np.arange(32), axis=1)
        items = np.union1d(moving, np.flatnonzero((states != 0) & ~self._variable))
        _start(self._memo, 4 * items + np.where(self._variable[items], 0, states[items]))
        return True

    def _leave(self) -> None:
        """Hand the configuration back to the stepper and the space."""
        memo, states = self._memo, np.zeros(len(self._variable), np.uint8)
        node = memo.registers[NODE]
        items = memo.heap[node + ITEMS : node + ITEMS + memo.heap[node + SIZE]]
        states[items >> 2] = items & 3
        states[self._variables] = (memo.bits[:, None] >> 2 * np.arange(32) & 3).flat[: len(self._variables)]
        self._stepper.load(states)
        self.space.state[self._wiring.cells] = states
        if not np.isin(items[items & 3 != 0] >> 2, self._stepper.pending()).all():
            memo.joining[:, 0] = 0  # a cell has come to rest: `_enter` will make it a variable


@kernel
def _start(memo: Memo, items: Ints) -> None:
    memo.registers[NODE] = intern(memo, items, len(items))


@kernel
def _leap(wiring: Wiring, memo: Memo, bench: Bench, high: int, low: int, effort: int) -> tuple[int, int, int, int]:
    """Go at most `high, low` steps. Returns the steps and the effort that are left, and why it stopped."""
    heap, joining = memo.heap, memo.joining
    room = len(heap) - ITEMS - MOST_ITEMS - 4 * len(memo.bits) - 32  # for any one new record
    level = 0  # no leap is being joined at or below this level, so one of this level may start here
    while effort > 0 and (high or low):
        while level + 1 < LEVELS and not joining[level + 1, 0]:
            level += 1
        node, leap = memo.registers[NODE], 0
        while True:
            effort -= 1
            leap = find(memo, node, level)
            if not level or (leap and (heap[leap + HIGH], heap[leap + LOW]) <= (high, low)):
                break
            level -= 1
        if not leap:
            leap = _learn(wiring, memo, bench, node) if memo.registers[TOP] < room else -_FULL
            if leap < 0:
                return high, low, effort, -leap
            effort -= _STEP_EFFORT * heap[leap + LOW]
        if (heap[leap + HIGH], heap[leap + LOW]) > (high, low):
            return high, low, effort, _SHORT
        take(memo, leap)
        high, low = plus(high, low, -heap[leap + HIGH], -heap[leap + LOW])
        effort -= 4 + heap[leap + WORDS]

        while level + 1 < LEVELS:
            if heap[leap + HIGH] >= _HIGHEST:
                for above in range(level + 1, LEVELS):
                    joining[above, 0] = 0
                break
            waiting = joining[level + 1]
            if not waiting[0]:
                waiting[1] = node
            waiting[2 + waiting[0]] = leap
            waiting[0] += 1
            if waiting[0] < MOST_CHILDREN and (waiting[0] < 2 or leap * 0x2545F4914F6CDD1D >> 40 & 1):
                break
            if memo.registers[TOP] >= room:
                return high, low, effort, _FULL
            level, node = level + 1, waiting[1]
            leap = join(memo, level)
            effort -= 20 + 8 * heap[leap + WORDS]
    return high, low, effort, PAUSED


@inline
def _value(memo: Memo, bench: Bench, cell: int, first_step: bool) -> int:
    """A cell's state within the leap being learnt; -1 for a variable that its first step did not read."""
    slot = memo.slot[cell]
    if slot < 0:
        return int(bench.state[cell])
    word, mask = slot >> 6, 3 << (slot & 63)
    if not memo.draft[0, word] & mask:
        if not first_step:
            return -1
        note(memo, word, mask, memo.bits[word] & mask, memo.bits[word] & mask)
    return int(memo.draft[2, word] >> (slot & 63) & 3)


@helper
def _survey(wiring: Wiring, memo: Memo, bench: Bench, size: int, first_step: bool) -> tuple[int, int]:
    """Apply the rule in and beside the items. Returns how many cells that is, and 0 or why not to step."""
    count = 0
    for cell in bench.items[:size]:
        for wire in range(i64(wiring.first[cell]) - 1, i64(wiring.first[cell + 1])):
            other = cell if wire < wiring.first[cell] else i64(wiring.other[wire])
            if not bench.seen[other]:
                bench.seen[other], bench.looked[count] = 1, other
                count += 1
    changes, kept, tokens, unread, guarded = 0, 0, 0, False, False
    for at, cell in enumerate(bench.looked[:count]):
        bench.seen[cell] = 0
        value = _value(memo, bench, cell, first_step)
        context, unread = wiring.constant[cell] + value, unread or value < 0
        for wire in range(i64(wiring.first[cell]), i64(wiring.first[cell + 1])):
            beside = _value(memo, bench, i64(wiring.other[wire]), first_step)
            context, unread = context + wiring.weight_here[wire] * beside, unread or beside < 0
        bench.deltas[at] = 0 if unread else wiring.changes[context]
        changes += bench.deltas[at] != 0
        kept += bench.deltas[at] != 0 or bench.state[cell] != 0
        guarded = guarded or (bench.deltas[at] != 0 and wiring.token[cell] >= GUARD)
        tokens += wiring.token[cell] % GUARD * (value + bench.deltas[at] != 0)
    if unread or not changes:
        return count, STILL
    return count, GUARDED if guarded else _CROWDED if kept > MOST_ITEMS or tokens & ~(EVEN | ODD) else 0


@helper
def _learn(wiring: Wiring, memo: Memo, bench: Bench, node: int) -> int:
    """Step from a node until a further variable is needed. Returns the leap, or minus a reason to stop."""
    heap, items, size, steps, stop = memo.heap, bench.items, memo.heap[node + SIZE], 0, 0
    for at in range(size):
        items[at] = heap[node + ITEMS + at] >> 2
        bench.state[items[at]] = heap[node + ITEMS + at] & 3
    while steps < _LONGEST_STRETCH:
        count, stop = _survey(wiring, memo, bench, size, steps == 0)
        if stop:
            break
        size, steps = 0, steps + 1
        for at, cell in enumerate(bench.looked[:count]):
            slot = memo.slot[cell]
            if slot < 0:
                bench.state[cell] += bench.deltas[at]
            else:
                memo.draft[2, slot >> 6] += bench.deltas[at] << (slot & 63)
            if bench.deltas[at] or bench.state[cell]:
                items[size] = cell
                size += 1
    for at in range(size):
        cell = items[at]
        items[at], bench.state[cell] = 4 * cell + bench.state[cell], 0
    if not steps:
        discard(memo)
        return -stop
    return record(memo, i64(0), node, intern(memo, items, size), i64(0), steps)
