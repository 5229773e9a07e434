"""The conditions of sequences, repeated turns and loop nests, on made-up numbers. Few programs come to break these."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from automaton.engines.leaping.counting import kernel, records
from automaton.engines.leaping.counting.counters import CounterOperation
from automaton.engines.leaping.counting.loop_nests import MacroStep
from automaton.engines.leaping.counting.loops import History
from automaton.engines.leaping.counting.sequences import (
    Bounds,
    Effect,
    Peak,
    PopcountCost,
    Rows,
    RowVisit,
    VisitSequence,
    popcount_steps,
)
from automaton.engines.leaping.counting.trace_cache import TraceCache
from automaton.engines.leaping.counting.traces import SideExit, Trace
from automaton.engines.leaping.following.bits import NO_BITS, NO_CHANGE, Bits, Guard
from automaton.tally import ENDING, Tally

UNARY = SimpleNamespace(alternates=False, popcount_weight=0, scan_cost=0)
GRAY = SimpleNamespace(alternates=True, popcount_weight=7, scan_cost=11)
ALWAYS = Guard(NO_BITS, NO_BITS)
COUNT_DOWN = RowVisit(0, (0,), 1, CounterOperation(-1, 0, 0, None))
ENDLESS = 12  # turns, which are more than any of these sequences has if it has a last


def visited(operations, counter, rows):
    """The rows and the steps after each turn, one visit at a time, until a reply is another or the limit is passed."""
    (value,), (used,), (limit,) = rows
    steps = 0
    found = [(rows, steps)]
    for _ in range(ENDLESS):
        for move, fixed, slope, _ in operations:
            after = value + move
            if after < 0 or (value and not move) or (limit is not None and after > limit):
                return found
            steps += fixed + slope * value + counter.scan_cost * used * (not move)
            steps += counter.popcount_weight * (after.bit_count() - value.bit_count()) * (move < 0)
            value, used = after, max(used, after.bit_length() * counter.alternates)
        found.append((Rows((value,), (used,), (limit,)), steps))
    return found


def short_sequences(counter):
    """All of up to five visits that some value allows, each with small rows and what `visited` makes of them."""
    for moves in (moves for length in range(1, 6) for moves in product((1, -1, 0), repeat=length)):
        operations = [CounterOperation(move, 100 + move, 3 * move**2 * (counter is UNARY), None) for move in moves]
        if all(len(visited(operations, UNARY, Rows((value,), (0,), (None,)))) == 1 for value in range(6)):
            continue
        sequence = VisitSequence(tuple(RowVisit(0, (), 0, each) for each in operations), [counter], Tally())
        for value, limit in ((0, None), (1, None), (2, None), (7, None), (0, 1), (2, 3), (2, 9)):
            rows = Rows((value,), (value.bit_length() * counter.alternates,), (limit,))
            yield sequence, rows, visited(operations, counter, rows)


@pytest.mark.parametrize("counter", [UNARY, GRAY], ids=["unary", "Gray"])
def test_a_sequence_is_taken_only_as_often_as_its_visits_can_be(counter):
    for sequence, rows, found in short_sequences(counter):
        turns = sequence.turns(rows)
        turns = ENDLESS if turns is None else turns
        effect = sequence.effect(rows, turns) if turns else None
        assert 0 <= turns < len(found) and (not effect or effect[:2] == found[turns])
        assert turns == len(found) - 1 or sequence.updates[0].exact


def in_the_kernel(loop, rows, guard=ALWAYS):
    """From a trace that has this loop and no way on."""
    trace = Trace("start", ALWAYS, [(loop, guard)], [SideExit(-1, 0, None, "start", NO_CHANGE)])
    return TraceCache(lambda *_: False, 1, False, None).run(trace, Bits("q", [0]), rows, 1, None, 100)


@pytest.mark.parametrize("counter", [UNARY, GRAY], ids=["unary", "Gray"])
def test_the_kernel_takes_a_sequence_only_as_often_as_its_visits_can_be(counter):
    """A second row is counted down, so that each has a last turn."""
    taken = set()
    for sequence, ((value,), (used,), (limit,)), found in short_sequences(counter):
        loop = VisitSequence((*sequence.visits, COUNT_DOWN), [counter, UNARY], Tally())
        burst = in_the_kernel(loop, Rows((value, ENDLESS), (used, 0), (limit, None)))
        turns = ENDLESS - burst.rows.values[1]
        assert 0 <= turns < len(found) and (tuple(each[:1] for each in burst.rows), burst.steps) == found[turns]
        taken.add(turns)
    assert taken >= {0, 1, 7, ENDLESS}


def test_the_kernel_takes_no_loop_with_a_failing_guard_an_ending_cell_or_no_last_turn():
    rows = Rows((0, 5), (0, 0), (None, None))
    ending = Tally()
    ending.choose(ENDING, np.array([0]))

    def steps(visit, tally, guard=ALWAYS):
        return in_the_kernel(VisitSequence((visit._replace(steps=1),), [UNARY, UNARY], tally), rows, guard).steps

    assert steps(COUNT_DOWN, Tally()) == 5
    assert steps(COUNT_DOWN, Tally(), Guard({0: 1}, {0: 1})) == 0
    assert steps(COUNT_DOWN, ending) == 0
    assert steps(RowVisit(0, ()), Tally()) == 0


def in_python(helper):
    return getattr(helper, "py_func", helper)


def repeats(**changes):
    """Of a recorded turn that has left its one row at 5, with 3 units used."""
    fields = {"VALUE": 5, "FIRST_VALUE": 5, "USED": 3, "FIRST_USED": 3, "PEAK": 5, "CAP": 105} | changes
    rows = np.zeros(records.ROW_SIZE, np.int64)
    rows[[getattr(records, name) for name in fields]] = list(fields.values())
    return in_python(kernel._repeats)(rows, 10, 1000, kernel.UNBOUNDED)


def test_a_turn_is_not_repeated_if_a_row_that_it_empties_has_got_a_new_unit():
    assert [repeats(EMPTIED=1), repeats(FIRST_USED=2), repeats(EMPTIED=1, FIRST_USED=2)] == [1000, 1000, 0]


def test_a_turn_is_repeated_only_while_its_sums_fit_a_word():
    assert [repeats(FIRST_VALUE=1, SLOPES=slopes) for slopes in (records.FULL // 8, records.FULL // 4)] == [25, 0]
    assert in_python(kernel._within_tally)(records.FULL // 4, records.FULL, 0, 0) == 4


def test_a_turn_is_not_repeated_if_its_changes_outgrow_the_log():
    bits, scratch = np.zeros(2, np.int64), kernel.scratch_for(2)
    scratch[kernel._LOGGED] = kernel._LONGEST_LOG
    assert in_python(kernel._is_as_it_was)(bits, scratch)
    scratch[kernel._LOGGED] += 1
    assert not in_python(kernel._is_as_it_was)(bits, scratch)


SEEN, AHEAD = 8, 100  # turns


def turn(plain=5, low=0, peak=1, popcounts=(), shape="one"):
    return SimpleNamespace(plain=plain, low=low, peak=peak, popcounts=list(popcounts), shape=shape)


def cost(weight, start, stride=0, numbers=1):
    return PopcountCost(0, weight, start, stride, numbers)


def proved(turn_at, history=None):
    """The k-th turn is one inner loop with these numbers. If a nest is proved, it must give the turns that follow."""
    history = history or History(1 << 20, 8)
    history.forget()
    rows = Rows((0,), (1,), (None,))
    found = None
    steps = 0
    for k in range(SEEN + AHEAD):
        if k == SEEN:
            found, start, steps = history.prove(1, rows), rows, 0
        if k >= SEEN and (not found or k - SEEN == found[0].most):
            break
        each = turn_at(k)
        assert each.low >= 0
        after = Rows((k + 1,), (max(*rows.used, each.peak.bit_length()),), (None,))
        effect = Effect(after, each.plain + popcount_steps(each.popcounts), each.plain, each.popcounts, 0, 0)
        bounds = Bounds([each.low], [Peak(0, each.peak)], [], set())
        loop = SimpleNamespace(bounds=lambda *_, bounds=bounds: bounds)
        history.add(MacroStep(loop, 1, rows, effect, depth=1, dispatches=1), each.shape)
        rows, steps = after, steps + effect.steps
        assert not found or found[0].effect(start, k + 1 - SEEN)[:2] == (rows, steps)
    return found


NESTS = {
    "1, shapes that alternate": (False, lambda k: turn(plain=5 + k % 2, shape=k % 2)),
    "2, a bound that is no polynomial": (False, lambda k: turn(low=5000 - 2**k)),
    "3, steps of a higher degree than any value": (True, lambda k: turn(plain=k * k)),
    "a bound that falls": (True, lambda k: turn(low=50 - k)),
    "a bound that rises and falls": (True, lambda k: turn(low=k * (50 - k))),
    "a peak that rises and falls": (True, lambda k: turn(low=60 - k, peak=k * (60 - k) + 150)),
    "5, costs that cancel": (True, lambda k: turn(popcounts=[cost(3, (k + 1) ** 2), cost(-3, k**2)])),
    "5, unequal weights": (True, lambda k: turn(popcounts=[cost(3, k + 1), cost(-5, k)])),
    "5, several numbers in each": (True, lambda k: turn(popcounts=[cost(3, k + 1, 2, 3), cost(-3, k, 2, 3)])),
    "5, a weight that grows": (False, lambda k: turn(popcounts=[cost(k, k + 1), cost(1 - SEEN, k)])),
    "5, a cost that moves ever faster": (False, lambda k: turn(popcounts=[cost(3, k**2)])),
    "5, more costs in each turn": (False, lambda k: turn(popcounts=[cost(3, 1)] * k)),
    "5, a stride that grows": (False, lambda k: turn(popcounts=[cost(3, 1, k, 3)])),
    "5, ever more numbers": (False, lambda k: turn(popcounts=[cost(3, 1, 2, k + 1)])),
}


@pytest.mark.parametrize("name", NESTS)
def test_a_nest_is_proved_only_as_far_as_it_gives_the_turns_that_follow(name):
    """A number in a case's name is that of the condition in `loop_nests`."""
    is_proved, turn_at = NESTS[name]
    assert bool(proved(turn_at)) == is_proved


def test_a_nest_has_anothers_shape_only_if_they_are_of_degree_1_and_their_costs_match_up():
    history = History(1 << 20, 8)

    def shape(turn_at):
        return proved(turn_at, history)[1]

    assert shape(lambda k: turn(low=k)) == shape(lambda k: turn(low=2 * k))
    assert shape(lambda k: turn(low=k * k)) != shape(lambda k: turn(low=k * k))
    assert shape(lambda k: turn(popcounts=[cost(3, 1)])) != shape(lambda k: turn(popcounts=[cost(3, k)]))
