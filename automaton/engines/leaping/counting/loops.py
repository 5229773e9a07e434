"""Noticing, in the latest macro steps, a loop that may be proved as a loop nest.

If the finite control is in one state after the macro steps 10, 14 and 18, a turn may be 4 of them long. That is only
a guess, which `loop_nests` then tries to prove from the last few turns.
"""

from collections.abc import Hashable

from automaton.engines.leaping import LOGGER
from automaton.engines.leaping.counting.loop_nests import (
    MOST_DEGREE,
    IrregularError,
    LoopNest,
    MacroStep,
    UnprovedError,
    has_degree,
    turns_needed,
)
from automaton.engines.leaping.counting.sequences import Rows, VisitSequence

_SHORT = 12  # macro steps in a turn that is always worth a try; a longer one waits its own length after a failure
_LONGEST_REST = 63  # turns: tries then cost little, and a loop that becomes regular is still soon found
_FEW = 200  # macro steps that are always kept
_TURNS_KEPT = 14  # of a turn that has recurred: enough for a cubic, three loops deep
_MACRO_STEP_BYTES = 1500  # about, with small numbers


class History:
    def __init__(self, memory: int, state_bytes: int) -> None:
        self._state_bytes = state_bytes
        self._memory = memory
        self._numbers: dict[Hashable, int] = {}  # for the shapes of loop nests, which are long
        self.forget()

    def forget(self) -> None:
        self._macro_steps: list[MacroStep] = []
        self._shapes: list[object] = []  # of each
        self._now = 0  # how many there have been
        self._wanted = _FEW  # so many are kept, until the time `_wanted_until`
        self._wanted_until = 0
        self._long_from = 0  # when long turns may be tried again, after a failure
        self._rest = 0  # turns for which a loop that is no polynomial is left alone, longer each time
        self._resting_gap = 0  # the macro steps in its turn
        self._resting_until = 0
        # When each state last arose, and how long before that.
        self._last: dict[Hashable, tuple[int, int]] = {}

    def add(self, macro_step: MacroStep, shape: object) -> None:
        self._macro_steps.append(macro_step)
        self._shapes.append(shape)
        self._now += 1
        if self._now % _FEW == 0:
            self._trim(macro_step)

    def recurrence(self, state: Hashable) -> int:
        """The macro steps in a turn, if the finite control has come to this state at two equal intervals. Or else 0."""
        gap, again = self._recurs(state)
        if gap and not again:  # it may come several times in a turn, but after this interval only once
            gap, again = self._recurs((state, gap))
        if not gap or not again:
            return 0
        if _TURNS_KEPT * gap >= self._wanted:
            self._wanted = _TURNS_KEPT * gap
            self._wanted_until = self._now + 2 * gap
        resting = gap == self._resting_gap and self._now < self._resting_until
        waiting = gap > _SHORT and self._now < self._long_from
        return 0 if resting or waiting or 2 * gap > len(self._macro_steps) else gap

    def plain_turn(self, gap: int) -> list[VisitSequence] | None:
        """The sequences of the last turn, if the one before had the same and neither had a loop in it."""
        turn = self._macro_steps[-gap:]
        sequences = [
            macro_step.loop
            for macro_step in turn
            if not macro_step.depth and isinstance(macro_step.loop, VisitSequence)
        ]
        return sequences if len(sequences) == gap and self._repeats(gap, 2) else None

    def prove(self, gap: int, now: Rows) -> tuple[LoopNest, object] | None:
        """A loop nest with at least one more turn, and its shape."""
        try:
            nest = self._nest(gap, now)
            if nest.most == 0:
                raise UnprovedError("its next turn may differ")
        except UnprovedError as error:
            if isinstance(error, IrregularError):
                self._rest = min(2 * self._rest + 1, _LONGEST_REST) if gap == self._resting_gap else 0
                self._resting_gap = gap
                self._resting_until = self._now + self._rest * gap
            LOGGER.debug("a loop of %d macro steps is not proved: %s", gap, error)
            if gap > _SHORT:
                self._long_from = self._now + gap
            return None
        self._rest = 0
        if nest.degree > 1:
            return nest, object()  # like no other, so that no loop around it is proved
        return nest, self._numbers.setdefault((tuple(self._shapes[-gap:]), nest.form), len(self._numbers))

    def _nest(self, gap: int, now: Rows) -> LoopNest:
        macro_steps = self._macro_steps
        depth = max(macro_step.depth for macro_step in macro_steps[-gap:])
        for degree in range(1, MOST_DEGREE + 1):
            count = turns_needed(degree, depth)
            if not self._repeats(gap, count):
                raise UnprovedError(f"it has not had {count} turns of one shape, as degree {degree} needs")
            firsts = range(len(macro_steps) - count * gap, len(macro_steps), gap)
            if has_degree([*(macro_steps[first].before for first in firsts), now], degree):
                try:
                    return LoopNest([macro_steps[first : first + gap] for first in firsts], now, degree)
                except IrregularError:
                    continue
        raise IrregularError(f"its numbers are no polynomials of degree {MOST_DEGREE} or less")

    def _repeats(self, gap: int, turns: int) -> bool:
        shapes = self._shapes
        return turns * gap <= len(shapes) and shapes[-turns * gap : -gap] == shapes[(1 - turns) * gap :]

    def _recurs(self, key: Hashable) -> tuple[int, bool]:
        """How long ago it last arose, and whether the interval before that was the same."""
        then, earlier_gap = self._last.get(key, (self._now, 0))
        gap = self._now - then
        self._last[key] = self._now, gap
        return gap, gap == earlier_gap

    def _trim(self, latest: MacroStep) -> None:
        if self._now > self._wanted_until:
            self._wanted = _FEW
        room = self._memory // (_MACRO_STEP_BYTES + self._state_bytes + latest.effect.steps.bit_length())
        kept = max(_FEW, min(self._wanted, room))
        del self._macro_steps[:-kept], self._shapes[:-kept]
        if len(self._last) > room:
            self._last = {}
        if len(self._numbers) > room:
            self._numbers = {}
            self.forget()
