"""The step engine for rules that stay inside the atlas, as the railway's does.

Every changeable cell keeps its context as a number. A step adds each change into the contexts beside
it, then looks those contexts up in the rule.
"""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, PAUSED, STILL, Stop
from automaton.engines.wiring import EVEN, GUARD, ODD, Wiring, wire
from automaton.space import Space
from navigation.arrays import Ints
from navigation.jit import i64, inline, kernel

_DOUBT = 3  # one more reason for the kernel to return: the next step would break a lone wiring's premise
_RETRIES = 3


class Motion(NamedTuple):
    context: Ints  # of each changeable cell, with its own state as the lowest digit
    state: Ints  # the same state again, plus _LISTED while the cell is among those about to change
    cells: Ints  # (2, n + 1) the cells about to change, and room for the next ones
    deltas: Ints  # their changes of state
    counts: Ints  # how many they are, and the sum of the non-blank cells' tokens


_LISTED = 4


class Stepper:
    def __init__(self, space: Space) -> None:
        self.space, self._retries = space, _RETRIES
        self._connect(lone=True)
        _run(self.wiring, self._motion, 0, 0)  # compile now, outside the time that a run reports

    def _connect(self, lone: bool) -> None:
        self.wiring = wire(self.space, lone)
        size = len(self.wiring.cells)
        lists = np.zeros((2, size + 1), np.uint32), np.zeros(size + 1, np.int32)
        self._motion = Motion(np.zeros(size, np.int32), np.zeros(size, np.uint8), *lists, np.zeros(2, np.int64))
        self.load(self.space.state[self.wiring.cells])

    def load(self, states: Ints) -> None:
        """Start again from these states of the changeable cells."""
        _load(self.wiring, self._motion, states)

    def states(self) -> Ints:
        return self._motion.state & 3

    def pending(self) -> Ints:
        """The changeable cells that the next step changes."""
        return self._motion.cells[0, : self._motion.counts[0]].astype(np.int64)

    def changing(self) -> Ints:
        cells: Ints = self.wiring.cells[self.pending()]
        return cells

    def advance(self, steps: int, effort: int) -> Stop:
        changed = self.pending()
        done, stop = _run(self.wiring, self._motion, min(steps, 1 << 62), effort)
        # A single step, as when history is recorded, must not cost a pass over the whole circuit.
        where = changed if done <= 1 else slice(None)
        self.space.state[self.wiring.cells[where]] = self._motion.state[where] & 3
        self.space.steps += done
        if stop == _DOUBT:
            self._connect(lone=False)
            return self.advance(steps - done, effort)
        if not self.wiring.lone and self._retries and done > 10_000 and len(self.pending()) <= 3:
            self._retries -= 1  # the doubt may have come from starting while a switch was changing
            self._connect(lone=True)
        return Stop(stop)


@kernel
def _load(wiring: Wiring, motion: Motion, states: Ints) -> None:
    count = tokens = 0
    for cell in range(len(states)):
        context = wiring.constant[cell] + states[cell]
        for wire_ in range(wiring.first[cell], wiring.first[cell + 1]):
            context += wiring.weight_here[wire_] * states[wiring.other[wire_]]
        changing = wiring.changes[context] != 0
        motion.context[cell], motion.state[cell] = context, states[cell] + _LISTED * changing
        motion.cells[0, count], motion.deltas[count] = cell, wiring.changes[context]
        count += changing
        tokens += wiring.token[cell] % GUARD * (states[cell] != 0)
    motion.counts[0], motion.counts[1] = count, tokens


@inline
def _list(wiring: Wiring, motion: Motion, cell: int, later: Ints, found: int) -> int:
    """List a cell for the next step if the rule changes it."""
    delta = wiring.changes[np.uint32(motion.context[cell])]
    if delta and motion.state[cell] < _LISTED:
        motion.state[cell] += _LISTED
        later[np.uint64(found)], motion.deltas[np.uint64(found)] = cell, delta
        return found + 1
    return found


@kernel
def _run(wiring: Wiring, motion: Motion, steps: int, effort: int) -> tuple[int, int]:
    # Indices are unsigned, which spares numba's test for negative ones. Nearly every cell has two wires,
    # so that case is written out.
    first, other, weight = wiring.first, wiring.other, wiring.weight_there
    context, state, deltas, now, later = motion.context, motion.state, motion.deltas, motion.cells[0], motion.cells[1]
    count, tokens, done, stop, one = motion.counts[0], motion.counts[1], 0, PAUSED, np.uint64(1)
    while count and done < steps and effort > 0:
        after, touched = tokens, 0
        for at in range(np.uint64(count)):
            old, token = state[now[at]] & 3, wiring.token[now[at]]
            touched |= token
            after += token * (i64(old == 0) - i64(old + deltas[at] == 0))
        if touched & GUARD or after & ~(EVEN | ODD):
            stop = GUARDED if touched & GUARD else _DOUBT
            break
        for at in range(np.uint64(count)):
            cell, delta = now[at], deltas[at]
            start, end = np.uint64(first[cell]), np.uint64(first[cell + one])
            context[cell] += delta
            state[cell] += delta - _LISTED
            if end - start == 2:
                context[other[start]] += delta * weight[start]
                context[other[start + one]] += delta * weight[start + one]
            else:
                for wire_ in range(start, end):
                    context[other[wire_]] += delta * weight[wire_]
        found = 0
        for at in range(np.uint64(count)):
            cell = now[at]
            start, end = np.uint64(first[cell]), np.uint64(first[cell + one])
            if end - start == 2:
                found = _list(wiring, motion, other[start], later, found)
                found = _list(wiring, motion, cell, later, found)
                found = _list(wiring, motion, other[start + one], later, found)
            else:
                found = _list(wiring, motion, cell, later, found)
                for wire_ in range(start, end):
                    found = _list(wiring, motion, other[wire_], later, found)
        now, later, count, tokens, done, effort = later, now, found, after, done + 1, effort - count
    for index in range(count):
        motion.cells[0, index] = now[index]
    motion.counts[0], motion.counts[1] = count, tokens
    return done, stop if count else STILL
