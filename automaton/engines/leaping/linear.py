"""Loops in which the lengths of runs move by constants: the method of Marxen and Buntrock.

Take a series of events with one shape. Whether it can happen is a matter of linear equations and inequalities in the
lengths of the runs and the turns of its inner loops, and the lengths that it leaves are linear in those. So if it has
happened twice in a row, moving the lengths by the same amounts, then going on in that line satisfies every equation for
ever, and every inequality until its slack runs out. A turn's cost is a polynomial in its number, of a degree one more
than the depth of its inner loops. That polynomial is fixed by the differences of the last few turns.
"""

from itertools import pairwise

from automaton.engines.leaping.events import Cost, Event, Proof, Visit
from automaton.engines.leaping.runs import Runs, linked

Moves = tuple[tuple[int, int], ...]  # the state of each of a row's first runs, and what a turn adds to its length


def prove(turns: list[list[Event]], rows: list[Runs]) -> Proof | None:
    """From the last turns, whose shapes are equal. There are at least two more of them than their depth."""
    moves: dict[int, Moves] = {}
    starts = [{visit.row: visit.before for event in turn[::-1] for visit in event.visits} for turn in turns]
    for row in starts[0]:
        found = _moves([*(start[row] for start in starts), rows[row]])
        if found is None:
            return None
        moves[row] = found
    earlier, slack = ([each for event in turn for each in event.slack] for turn in turns[-2:])
    slopes = tuple(b - a for a, b in zip(earlier, slack))
    limit = min((each // -slope for each, slope in zip(slack, slopes) if slope < 0), default=None)
    differences = [_differences(column) for column in zip(*(map(sum, zip(*(e.cost for e in turn))) for turn in turns))]
    before = {row: rows[row] for row in moves}

    def cost(count: int) -> Cost:
        # Newton's backward formula, summed over the turns to come.
        steps = counted = awaited = 0
        factor = 1
        for order, (a, b, c) in enumerate(zip(*differences)):
            factor = factor * (count + order) // (order + 1)
            steps += a * factor
            counted += b * factor
            awaited += c * factor
        return steps, counted, awaited

    def skip(count: int) -> tuple[Event, dict[int, Runs]]:
        last = turns[-1]
        shape = tuple(event.shape for event in last), tuple(moves.items()), slopes
        ends = [each + turn * slope for each, slope in zip(slack, slopes) for turn in (1, count)]
        visits = tuple(Visit(row, runs, 0, None) for row, runs in before.items())
        event = Event(object(), shape, [count - 1, *ends], 1 + max(event.depth for event in last), cost(count), visits)
        return event, {row: _moved(before[row], moves[row], count) for row in moves}

    return Proof(
        limit, cost, skip, [row for row in moves if any(move for _, move in moves[row])], bool(differences[2][0])
    )


def _moves(rows: list[Runs]) -> Moves | None:
    """None unless these successive rows have the same runs, and each length moves by a constant."""
    moves = []
    while any(runs is not rows[0] for runs in rows):
        heads = [runs for runs in rows if runs]
        if len(heads) < len(rows):
            return None
        state, first, _ = heads[0]
        move = heads[1][1] - first
        for a, b in pairwise(heads):
            if b[0] != state or b[1] - a[1] != move:
                return None
        moves.append((state, move))
        rows = [runs[2] for runs in heads]
    return tuple(moves)


def _moved(runs: Runs, moves: Moves, count: int) -> Runs:
    changed = []
    for state, move in moves:
        assert runs
        changed.append((state, runs[1] + count * move))
        runs = runs[2]
    return linked(changed[::-1], runs)


def _differences(values: tuple[int, ...]) -> list[int]:
    """The last value, the last difference, the last difference of differences, and so on."""
    found = []
    row = list(values)
    while row:
        found.append(row[-1])
        row = [b - a for a, b in pairwise(row)]
    return found
