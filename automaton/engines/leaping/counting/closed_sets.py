"""A proof that no halt can be reached, as busy-beaver deciders begin.

Each value is known only up to some ceiling: as 0, as 1, or as 2 or more, say. That leaves finitely many states, and
each true step of the machine is one of the steps between them. Take `a: inc x b`, `b: dec x a c` and `c: halt`, from
x = 0. With the ceiling 1, the set holds a with x at 0 or at "1 or more", and b with just the latter. So c never comes.

The machine never halts if:

1. No row has a limit, so that its counter holds at every value.
2. In every state that can be reached, the locomotive makes a visit that the counters cover, with each reply that the
   value allows. So it never stops.
"""

from typing import NamedTuple

from automaton.engines.leaping.counting.sequences import Rows
from automaton.engines.leaping.counting.traces import ControlState, Traces

_CEILINGS = (0, 1, 2, 4, 8)  # a higher one proves more, but has more states


class ClosedSet(NamedTuple):
    awaits: bool  # whether an awaited cell may still be passed


def closed_set_of(traces: Traces, start: ControlState, rows: Rows, effort: int) -> ClosedSet | None:
    """None if there is none within so many states for each ceiling."""
    if any(limit is not None for limit in rows.limits):
        return None
    for ceiling in _CEILINGS:
        if closed_set := _search(traces, start, tuple(min(value, ceiling) for value in rows.values), ceiling, effort):
            return closed_set
    return None


def _search(
    traces: Traces, start: ControlState, values: tuple[int, ...], ceiling: int, effort: int
) -> ClosedSet | None:
    todo = [(*start, values)]
    seen = set(todo)
    passed: set[int] = set()
    while todo:
        position, bits, values = todo.pop()
        outcomes = traces.outcomes(position, bits)
        usual, row = outcomes.usual, outcomes.row
        ways = []
        if outcomes.may_find_zero and not values[row]:
            ways.append((outcomes.at_zero, [0]))
        if not outcomes.may_find_zero or values[row] or not ceiling:
            move = usual.visit.operation.move if usual and usual.visit.operation else 0
            ways.append((usual, _after(values[row], move, ceiling) if move else [0]))
        for outcome, after in ways:
            if not outcome or len(seen) > effort:
                return None
            passed.update(outcome.visit.passed)
            for value in after:
                moved = values if row < 0 else (*values[:row], value, *values[row + 1 :])
                state = outcome.position, outcome.change.of(bits), moved
                if state not in seen:
                    seen.add(state)
                    todo.append(state)
    _, awaited = traces.tally.passages(passed)
    return ClosedSet(awaits=awaited > 0)


def _after(value: int, move: int, ceiling: int) -> list[int]:
    """The ceiling stands for itself and all above it."""
    moved = [value + move, value] if move < 0 and value == ceiling else [min(value + move, ceiling)]
    return [each for each in moved if each >= 0]
