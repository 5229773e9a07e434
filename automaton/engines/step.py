"""The step engine for rules that stay inside the atlas, as the railway's does.

Every changeable cell keeps its context as a number. A step adds each change into the contexts beside
it, then looks those contexts up in the rule.
"""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, PAUSED, STILL, Stop
from automaton.engines.wiring import Wiring, wire
from automaton.space import Space
from navigation.arrays import Ints
from navigation.jit import kernel


class Motion(NamedTuple):
    context: Ints  # of each changeable cell; its own state is the lowest digit
    listed: Ints  # whether a cell is among those about to change
    cells: Ints  # (2, n + 1) the cells about to change, and room for the next ones
    deltas: Ints  # their changes of state
    count: Ints  # (1,) how many


class Stepper:
    def __init__(self, space: Space) -> None:
        self.space, self.wiring = space, wire(space)
        size = len(self.wiring.cells)
        self._motion = Motion(
            np.zeros(size, np.int32),
            np.zeros(size, np.uint8),
            np.zeros((2, size + 1), np.uint32),
            np.zeros(size + 1, np.int32),
            np.zeros(1, np.int64),
        )
        self.load(space.state[self.wiring.cells])
        _run(self.wiring, self._motion, 0, 0)  # compile now, outside the time that a run reports

    def load(self, states: Ints) -> None:
        """Start again from these states of the changeable cells."""
        _load(self.wiring, self._motion, states)

    def states(self) -> Ints:
        return (self._motion.context % len(self.space.rule.symbols)).astype(np.uint8)

    def pending(self) -> Ints:
        """The changeable cells that the next step changes."""
        return self._motion.cells[0, : self._motion.count[0]].astype(np.int64)

    def changing(self) -> Ints:
        cells: Ints = self.wiring.cells[self.pending()]
        return cells

    def advance(self, steps: int, effort: int) -> Stop:
        changed = self.pending()
        done, stop = _run(self.wiring, self._motion, min(steps, 1 << 62), effort)
        # A single step, as when history is recorded, must not cost a pass over the whole circuit.
        where = changed if done <= 1 else slice(None)
        self.space.state[self.wiring.cells[where]] = self._motion.context[where] % len(self.space.rule.symbols)
        self.space.steps += done
        return Stop(stop)


@kernel
def _load(wiring: Wiring, motion: Motion, states: Ints) -> None:
    count = 0
    for cell in range(len(states)):
        context = wiring.constant[cell] + states[cell]
        for wire_ in range(wiring.first[cell], wiring.first[cell + 1]):
            context += wiring.weight_here[wire_] * states[wiring.other[wire_]]
        motion.context[cell] = context
        motion.listed[cell] = wiring.changes[context] != 0
        motion.cells[0, count] = cell
        count += motion.listed[cell]
    motion.count[0] = count


@kernel
def _run(wiring: Wiring, motion: Motion, steps: int, effort: int) -> tuple[int, int]:
    # Indices are unsigned throughout, which spares numba's test for negative ones.
    first, other, weight, changes = wiring.first, wiring.other, wiring.weight_there, wiring.changes
    context, listed, deltas = motion.context, motion.listed, motion.deltas
    now, later = motion.cells[0], motion.cells[1]
    count, done, guarded = np.uint64(motion.count[0]), 0, 0
    zero, one = np.uint64(0), np.uint64(1)
    while count and done < steps and effort > 0:
        for at in range(zero, count):
            cell = now[at]
            guarded |= wiring.guarded[cell]
            deltas[at] = changes[np.uint32(context[cell])]
        if guarded:
            break
        for at in range(zero, count):
            cell, delta = now[at], deltas[at]
            context[cell] += delta
            listed[cell] = 0
            for wire_ in range(np.uint64(first[cell]), np.uint64(first[cell + one])):
                context[other[wire_]] += delta * weight[wire_]
        found = zero
        for at in range(zero, count):
            cell = now[at]
            if changes[np.uint32(context[cell])] and not listed[cell]:
                listed[cell], later[found] = 1, cell
                found += one
            for wire_ in range(np.uint64(first[cell]), np.uint64(first[cell + one])):
                beside = other[wire_]
                if changes[np.uint32(context[beside])] and not listed[beside]:
                    listed[beside], later[found] = 1, beside
                    found += one
        effort -= np.int64(count)
        now, later, count, done = later, now, found, done + 1
    for at in range(zero, count):
        motion.cells[0, at] = now[at]
    motion.count[0] = count
    return done, GUARDED if guarded else PAUSED if count else STILL
