"""Leaping in any cells: it skips history that it has seen before, and steps where it cannot. See `memo`."""

import numpy as np

from automaton.engines import ENDLESS, PAUSED, Endless, Stop, less, within
from automaton.engines.leaping.recalling.learning import CROWDED, StepScratch, learn
from automaton.engines.leaping.recalling.memo import (
    ACTIVE,
    CHILD,
    HIGH,
    ITEMS,
    LEVELS,
    LOW,
    LOW_BITS,
    LOW_MASK,
    MOST_CHILDREN,
    MOST_ITEMS,
    READING,
    SIZE,
    START,
    TALLY_HIGH,
    TALLY_LOW,
    TOP,
    VARIABLES_A_WORD,
    WAITING,
    WORDS,
    Memo,
    comes_round,
    find,
    intern,
    join,
    new_memo,
    plus,
    take,
)
from automaton.engines.step import Stepper
from automaton.engines.wiring import GUARD, Wiring
from automaton.space import Space
from dodecarail_support.kernels.arrays import Indices, Int64s
from dodecarail_support.kernels.hashing import mixed
from dodecarail_support.kernels.jit import inline, kernel

# Two more reasons for the kernel to return: the steps left are short of any leap, and the heap is full.
_SHORT, _FULL = range(CROWDED + 1, CROWDED + 3)
_MOST_STEPS = 1 << (2 * LOW_BITS - 1)  # in one call: HIGH and LOW must hold them
_HIGHEST = 1 << 57  # longer leaps are not joined, so the HIGH of MOST_CHILDREN stays below that of _MOST_STEPS
_RECORD_WORDS = 32  # more than a leap's fixed words, its children and a fork
_BUCKET_BITS = 16  # at most; active sets are few beside leaps

# Effort is counted in look-ups. These are rough costs of the other work, which keep chunks of even length.
_STEP_EFFORT = 20  # of one step taken in order to learn it
_TAKE_EFFORT = 4
_JOIN_EFFORT = 20
_JOIN_WORD_EFFORT = 8
_PLAIN_STEP_EFFORT = 1  # of a step of the step engine
_TRIAL = 20_000_000  # effort after which leaping must have paid for itself

_SHIFTS = 2 * np.arange(VARIABLES_A_WORD)


class Recall:
    def __init__(self, space: Space, memory: int) -> None:
        self.space = space
        self.endless: Endless | None = None
        self._stepper = Stepper(space)
        words = memory // 8
        buckets = 1 << min(_BUCKET_BITS, (words // 256).bit_length())
        self._heap = np.empty(words - buckets, np.int64)
        self._buckets = np.zeros(buckets, np.int64)
        self._spent = 0  # effort in this trial
        self._gained = 0  # steps in this trial
        self._resting = 0  # effort still to be spent on plain steps
        self._patience = _TRIAL  # the length of the next rest
        self._adopt()

    def changing(self) -> Indices:
        return self._stepper.changing()

    def advance(self, steps: int | None, effort: int) -> Stop:
        if self.endless and steps is None and self.space.tally.awaited is None:
            return Stop.ENDLESS
        if self._resting > 0 or self.space.tally.awaited is not None or not self._enter():
            self._resting = max(0, self._resting - effort)
            return self._step(steps, effort)
        most = within(steps, _MOST_STEPS)
        high, low, left, stop = take_leaps(
            self._wiring, self._memo, self._scratch, most >> LOW_BITS, most & LOW_MASK, effort, self.endless is None
        )
        done = most - (int(high) << LOW_BITS) - int(low)
        self._leave()
        self.space.steps += done
        registers = self._memo.registers
        self.space.tally.add((int(registers[TALLY_HIGH]) << LOW_BITS) + int(registers[TALLY_LOW]), 0)
        registers[TALLY_HIGH] = registers[TALLY_LOW] = 0
        self._judge(effort - int(left), done)
        if stop == ENDLESS:
            self.endless = Endless(())
            return Stop.ENDLESS if steps is None else Stop.PAUSED
        if stop == _FULL:
            self._forget()
        if stop in (_SHORT, CROWDED, _FULL):
            return self._step(less(steps, done), effort)
        return Stop(stop) if len(self.changing()) else Stop.STILL

    def _judge(self, effort: int, steps: int) -> None:
        """If history is not repeating, step instead, and for longer each time."""
        self._spent += effort
        self._gained += steps
        if self._spent > _TRIAL:
            if _PLAIN_STEP_EFFORT * self._gained < self._spent:
                self._resting = self._patience
                self._patience *= 2
            self._spent = self._gained = 0

    def _step(self, steps: int | None, effort: int) -> Stop:
        self._memo.joining[:, WAITING] = 0  # the leaps being joined would have a gap
        stop = self._stepper.advance(steps, effort)
        if self._stepper.wiring is not self._wiring:
            self._adopt()
        return stop

    def _adopt(self) -> None:
        self._wiring = self._stepper.wiring
        self._scratch = StepScratch.for_cells(len(self._wiring.cells))
        self._variable = np.zeros(len(self._wiring.cells), np.bool_)
        self._forget()

    def _forget(self) -> None:
        self._variables = np.flatnonzero(self._variable)
        self._memo = new_memo(len(self._variable), self._variables, self._heap, self._buckets)

    def _enter(self) -> bool:
        """Split the stepper's configuration into variables and an active set. False if too much is moving."""
        if self._memo.joining[:, WAITING].any():
            return True  # still where the last call left off
        states = self._stepper.states()
        moving = self._stepper.pending()
        if len(moving) > MOST_ITEMS - 2:  # the two transient cells of a lone wiring may join them
            return False
        # A transient cell stays in the active set, where each step that is learnt can count it.
        resting = (states != 0) & (self._wiring.token % GUARD == 0)
        resting[moving] = False
        if (resting & ~self._variable).any() or self._memo.registers[TOP] + ITEMS + MOST_ITEMS > len(self._heap):
            self._variable |= resting
            self._forget()
        pairs = np.zeros((len(self._memo.bits), VARIABLES_A_WORD), np.int64)
        pairs.flat[: len(self._variables)] = states[self._variables]
        self._memo.bits[:] = np.bitwise_or.reduce(pairs << _SHIFTS, axis=1)
        items = np.union1d(moving, np.flatnonzero((states != 0) & ~self._variable))
        _start(self._memo, 4 * items + np.where(self._variable[items], 0, states[items]))
        return True

    def _leave(self) -> None:
        """Hand the configuration back to the stepper and the space."""
        memo = self._memo
        active = memo.registers[ACTIVE]
        items = memo.heap[active + ITEMS : active + ITEMS + memo.heap[active + SIZE]]
        states = np.zeros(len(self._variable), np.uint8)
        states[items >> 2] = items & 3
        states[self._variables] = ((memo.bits[:, None] >> _SHIFTS) & 3).flat[: len(self._variables)]
        self._stepper.load(states)
        self.space.state[self._wiring.cells] = states
        if not np.isin(items[(items & 3) != 0] >> 2, self._stepper.pending()).all():
            memo.joining[:, WAITING] = 0  # a cell has come to rest: `_enter` will make it a variable


@kernel
def _start(memo: Memo, items: Int64s) -> None:
    memo.registers[ACTIVE] = intern(memo, items, len(items))


@kernel
def take_leaps(
    wiring: Wiring, memo: Memo, scratch: StepScratch, high: int, low: int, effort: int, seeking: bool
) -> tuple[int, int, int, int]:
    """Go at most `high, low` steps. Returns the steps and the effort that are left, and why it stopped.

    If it is `seeking`, it also stops after a leap that leaves all as it was.
    """
    heap = memo.heap
    level = 0  # no leap is being joined at or below this level, so one of this level may start here
    while effort > 0 and (high or low):
        while level + 1 < LEVELS and not memo.joining[level + 1, WAITING]:
            level += 1
        active = memo.registers[ACTIVE]
        leap, found_at = _longest_known(memo, active, level, high, low)
        effort -= 1 + level - found_at
        level = found_at
        if not leap:
            if _is_full(memo):
                return high, low, effort, _FULL
            leap = learn(wiring, memo, scratch, active)
            if leap < 0:
                return high, low, effort, -leap
            effort -= _STEP_EFFORT * heap[leap + LOW]
        if not _fits(heap, leap, high, low):
            return high, low, effort, _SHORT
        take(memo, leap)
        high, low = plus(high, low, -heap[leap + HIGH], -heap[leap + LOW])
        effort -= _TAKE_EFFORT + heap[leap + WORDS]

        while _ends_its_parent(memo, level, active, leap):
            if _is_full(memo):
                return high, low, effort, _FULL
            level += 1
            active = memo.joining[level, START]
            leap = join(memo, level)
            effort -= _JOIN_EFFORT + _JOIN_WORD_EFFORT * heap[leap + WORDS]
        if seeking and comes_round(heap, active, leap):
            return high, low, effort, ENDLESS
    return high, low, effort, PAUSED


@inline
def _fits(heap: Int64s, leap: int, high: int, low: int) -> bool:
    return bool((heap[leap + HIGH], heap[leap + LOW]) <= (high, low))


@inline
def _is_full(memo: Memo) -> bool:
    """Whether a new active set and a leap that reads every variable might not fit."""
    most = ITEMS + MOST_ITEMS + READING * len(memo.bits) + _RECORD_WORDS
    return bool(memo.registers[TOP] + most >= len(memo.heap))


@inline
def _longest_known(memo: Memo, active: int, level: int, high: int, low: int) -> tuple[int, int]:
    """The highest leap up to this level that applies and fits, and its level. At level 0 it may do neither."""
    while True:
        leap = find(memo, active, level)
        if not level or (leap and _fits(memo.heap, leap, high, low)):
            return leap, level
        level -= 1


@inline
def _ends_its_parent(memo: Memo, level: int, active: int, leap: int) -> bool:
    """Make a leap that was just taken the next child of the one above, and say whether it is the last."""
    if level + 1 == LEVELS:
        return False
    if memo.heap[leap + HIGH] >= _HIGHEST:
        for above in range(level + 1, LEVELS):
            memo.joining[above, WAITING] = 0
        return False
    parent = memo.joining[level + 1]
    if not parent[WAITING]:
        parent[START] = active
    parent[CHILD + parent[WAITING]] = leap
    parent[WAITING] += 1
    return bool(parent[WAITING] == MOST_CHILDREN or (parent[WAITING] >= 2 and (mixed(leap) & 1) == 0))
