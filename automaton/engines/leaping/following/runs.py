"""A row as runs of equal units, and the locomotive's way through them.

Runs are linked lists that are never changed, so that any earlier row costs nothing to keep. The locomotive stands
between two lists, whose heads are the units on either side of it. Beyond the end of the outer list, the units are blank
for ever.

If the locomotive leaves a unit as it entered it, one unit further on, it does the same in all that are equal. So a run
of 1000 full units, each crossed in 117 steps, is crossed at once in 117,000.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Optional

from automaton.engines.leaping.following.moves import BlockPort, Move, UnitTransducer

Runs = Optional[tuple[int, int, "Runs"]]  # noqa: UP045  # a state, how many units have it, and the rest

_MOST_MOVES = 2000  # before `travel` returns, finished or not: some milliseconds


class RowTrip(NamedTuple):
    """The locomotive's way through a row, as far as it has gone."""

    inner: Runs  # the units that it has passed, nearest first
    outer: Runs
    port: BlockPort
    steps: int
    endless: bool = False  # it would go on through the blank units for ever


def linked(runs: Iterable[tuple[int, int]], rest: Runs = None) -> Runs:
    """Runs from the far end inward, put before `rest`."""
    for state, count in runs:
        if rest and rest[0] == state:
            rest = state, count + rest[1], rest[2]
        elif count:
            rest = state, count, rest
    return rest


def listed(runs: Runs) -> Iterator[tuple[int, int]]:
    while runs:
        state, count, runs = runs
        yield state, count


def cut(runs: Runs, count: int) -> tuple[Runs, Runs]:
    """The first so many units, listed from the last of them, and the others."""
    inner = None
    while count:
        state, size, runs = runs or (UnitTransducer.blank, count, None)
        inner = linked([(state, min(size, count))], inner)
        runs = (state, size - count, runs) if size > count else runs
        count -= min(size, count)
    return inner, runs


def popped(runs: Runs) -> tuple[int, Runs]:
    """The first unit's state, and the other units."""
    state, count, rest = runs or (UnitTransducer.blank, 1, None)
    return state, (state, count - 1, rest) if count > 1 else rest


def travel(unit: UnitTransducer, inner: Runs, outer: Runs, port: BlockPort, most: int | None) -> RowTrip:
    """Until the locomotive comes out of the row, or its next move would take more than `most` steps or is unknown."""
    moves = unit.moves
    steps = 0
    for _ in range(_MOST_MOVES):
        if not (port.inward or inner):
            break
        ahead = outer if port.inward else inner
        state, count, rest = ahead or (unit.blank, 0, None)
        move: Move | None = moves.get((state, port)) or unit.move(state, port)
        if not move:
            break
        crossed = 1
        if move.port is port:
            if not ahead and most is None:
                return RowTrip(inner, outer, port, steps, endless=True)
            crossed = count if ahead else most // move.steps + 1  # type: ignore[operator]
        if most is not None and steps + crossed * move.steps > most:
            crossed = (most - steps) // move.steps
            if not crossed:
                break
        steps += crossed * move.steps
        if count > crossed:
            rest = state, count - crossed, rest
        if port.inward:
            outer = rest
        else:
            inner = rest

        behind = inner if move.port.inward else outer
        if behind and behind[0] == move.state:
            behind = move.state, behind[1] + crossed, behind[2]
        elif behind or move.port.inward or move.state != unit.blank:  # blank units at the end are not listed
            behind = move.state, crossed, behind
        if move.port.inward:
            inner = behind
        else:
            outer = behind
        port = move.port
    return RowTrip(inner, outer, port, steps)
