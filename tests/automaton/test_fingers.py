"""The kernel for trips, on made-up tables of moves: each condition of `fingers` and `open_rows` is broken in turn."""

import random

import numpy as np
import pytest

from automaton.engines.leaping.counting import records
from automaton.engines.leaping.counting.accumulator import new_accumulator
from automaton.engines.leaping.counting.kernel import UNBOUNDED, run_traces, scratch_for
from automaton.engines.leaping.counting.open_rows import EVEN, ODD, OPEN, ROW_STATES, take_trip
from automaton.engines.leaping.counting.records import CAP, MOST_VALUE, ROW_SIZE, USED, VALUE
from automaton.engines.leaping.following import fingers
from automaton.engines.leaping.following.fingers import HEAD, LEVEL, OUT, PORTS, UNIT_STATES, TripArrays
from dodecarail_support.kernels.jit import kernel

ROOM = 100
FINGER = 2


def arrays_with(moves, blank):
    """`moves` has (state, port, steps, way) for each (state, port)."""
    table = np.zeros((UNIT_STATES + 8) * PORTS, np.int64)
    for (state, port), move in moves.items():
        table[state * PORTS + port] = fingers.packed_move(*move)
    words = np.zeros(FINGER + HEAD + ROOM * LEVEL, np.int64)
    words[:FINGER] = FINGER
    words[[FINGER + fingers.DEPTH, FINGER + fingers.ROOM, FINGER + HEAD + fingers.STATE]] = 1, ROOM, blank
    words[FINGER + HEAD + fingers.NODE] = blank >= UNIT_STATES
    nodes = np.zeros(5000, np.uint16), np.zeros((5000, 2), np.int32), np.array([2])
    return TripArrays(table, np.full(2 * (UNIT_STATES + 8), blank), words, *nodes, np.zeros(50_000, np.int64))


# A tree in which each node points at a son, or holds the cursor. Ports from 10 on lead up, from a son.
HERE, LEFT, RIGHT, SLOW = range(UNIT_STATES, UNIT_STATES + 4)
PEEK, GO_LEFT, GO_RIGHT, BACK, SLOW_DOWN, SWERVE = range(6)
DONE, BACKING, SLOWING = 10, 11, 12


def cursor_moves():
    moves = {}
    for state, gate in ((LEFT, 0), (RIGHT, 1), (SLOW, 0)):
        steps = 1000 if state == SLOW else 10 + gate
        moves |= {(state, port): (state, port, steps + port, gate) for port in range(SWERVE)}
        moves[state, SWERVE] = state, SWERVE, steps, 1 - gate
        moves[state, DONE] = state, DONE, 3 * steps, OUT
        moves[state, BACKING] = HERE, DONE, 7, OUT
        moves[state, SLOWING] = LEFT if state == SLOW else SLOW, DONE, 9, OUT
    turns = {GO_LEFT: (LEFT, DONE), GO_RIGHT: (RIGHT, DONE), BACK: (HERE, BACKING), SLOW_DOWN: (HERE, SLOWING)}
    return moves | {(HERE, port): (*turns.get(port, (HERE, DONE)), 1 + port, OUT) for port in range(SWERVE + 1)}


def plain_trip(moves, states, port):
    path, steps = "", 0
    while True:
        states[path], port, more, way = moves[states.get(path, HERE), port]
        steps += more
        if way == OUT and not path:
            return port, steps
        path = path[:-1] if way == OUT else f"{path}{way}"


def states_of(arrays, node=1, path=""):
    found = {path: UNIT_STATES + int(arrays.value_id[node])}
    for gate, son in enumerate(arrays.sons[node]):
        found |= states_of(arrays, son, f"{path}{gate}") if son else {}
    return {path: state for path, state in found.items() if state != HERE}


def require_as_plain(ports):
    moves = cursor_moves()
    arrays = arrays_with(moves, HERE)
    states = {}
    entrances = list(dict.fromkeys(ports))[: fingers.ENTRANCES]
    for port in ports:
        entrance = entrances.index(port) if port in entrances else fingers.NO_ENTRANCE
        _, reply, steps, why = fingers.walk_tree(arrays, FINGER, 0, port, entrance, 10**9)
        assert (reply, steps, why) == (*plain_trip(moves, states, port), fingers.LEFT)
    fingers.write_tree(arrays, FINGER)
    assert states_of(arrays) == {path: state for path, state in states.items() if state != HERE}
    return arrays


def test_a_way_that_has_been_walked_is_taken_at_once():
    arrays = require_as_plain([PEEK, *[GO_LEFT] * 30, PEEK])
    arrays.moves[LEFT * PORTS : (LEFT + 1) * PORTS] = 0  # so that no node on the way can be asked
    _, reply, steps, why = fingers.walk_tree(arrays, FINGER, 0, PEEK, 0, 10**9)
    assert (reply, steps, why) == (DONE, 30 * (10 + 30) + 1, fingers.LEFT)


@pytest.mark.parametrize(
    "ports",
    [
        pytest.param([GO_LEFT] * 3 + [SLOW_DOWN] * 3, id="a way up that has changed a state"),
        pytest.param([PEEK, *[GO_LEFT] * 3, PEEK, SLOW_DOWN, PEEK, BACK, PEEK], id="a block above has changed since"),
        pytest.param([GO_LEFT, GO_LEFT, SWERVE, GO_LEFT], id="the finger has turned to another son"),
    ],
)
def test_a_way_is_walked_again_if_a_condition_fails(ports):
    require_as_plain(ports)


@pytest.mark.parametrize("seed", range(20))
def test_any_series_of_trips_is_as_if_each_were_walked(seed):
    require_as_plain(random.Random(seed).choices(range(SWERVE + 1), [3, 3, 3, 5, 1, 1], k=300))


def test_a_way_down_that_changes_a_state_is_not_remembered():
    moves = {(HERE, 0): (LEFT, DONE, 1, OUT), (LEFT, 0): (RIGHT, 0, 10, 0), (RIGHT, 0): (LEFT, 0, 100, 0)}
    moves |= {(state, DONE): (state, DONE, 1000, OUT) for state in (LEFT, RIGHT)}
    arrays = arrays_with(moves, HERE)
    states = {}
    for _ in range(8):
        assert fingers.walk_tree(arrays, FINGER, 0, 0, 0, 10**9)[1:3] == plain_trip(moves, states, 0)


def test_a_way_down_that_has_been_below_its_end_is_not_remembered():
    """The root sends the locomotive to its son twice. The second time changes what the first time takes."""
    moves = {(HERE, 0): (HERE, 1, 1, 0), (HERE, 2): (HERE, 3, 1, 0), (HERE, DONE): (HERE, DONE, 1, OUT)}
    moves |= {(HERE, 1): (HERE, 2, 10, OUT), (LEFT, 1): (LEFT, 2, 100, OUT)}
    moves |= {(HERE, 3): (LEFT, DONE, 1, OUT), (LEFT, 3): (HERE, DONE, 1, OUT)}
    arrays = arrays_with(moves, HERE)
    states = {}
    for _ in range(4):
        assert fingers.walk_tree(arrays, FINGER, 0, 0, 0, 10**9)[1:3] == plain_trip(moves, states, 0)


@pytest.mark.parametrize(("most", "level", "steps"), [(25, 2, 20), (100, 2, 41 + 30)])
def test_a_remembered_way_is_not_taken_past_the_steps_that_are_left(most, level, steps):
    arrays = require_as_plain([PEEK, *[GO_LEFT] * 4, PEEK])
    found = fingers.walk_tree(arrays, FINGER, 0, PEEK, 0, most)
    assert (found[0], found[2], found[3]) == (level, steps, fingers.TOO_LONG)


def test_what_has_been_written_can_be_undone():
    arrays = require_as_plain([GO_RIGHT, GO_LEFT, GO_RIGHT])
    before, mark = states_of(arrays), arrays.journal[0]
    for port in (BACK, BACK, GO_RIGHT, GO_RIGHT):
        fingers.walk_tree(arrays, FINGER, 0, port, fingers.NO_ENTRANCE, 10**9)
    fingers.write_tree(arrays, FINGER)
    assert states_of(arrays) != before
    fingers.undo(arrays.journal, arrays.value_id, mark)
    assert states_of(arrays) == before


def test_a_turn_is_not_repeated_if_it_has_a_trip_in_it():
    """One trace leads to a trip into the tree, and that back to it. Its PERIOD has the kernel record that turn."""
    trace, sequence, start, reply = 1, 30, 40, 50  # places of the records
    code = np.zeros(60, np.int64)
    code[trace + records.PERIOD] = 1
    code[trace + records.EXITS :][:4] = 0, records.FULL, sequence, start
    code[sequence + records.UPDATES_END] = sequence + records.UPDATES
    code[start + records.LOOP_COUNT :][:5] = records.A_TRIP, 1, GO_LEFT, fingers.NO_ENTRANCE, reply
    code[reply:][:4] = DONE * ROW_STATES + EVEN, 0, 0, trace
    moves = cursor_moves()
    state = np.zeros(ROW_SIZE, np.int64), np.zeros(1, np.int64), new_accumulator(), scratch_for(1)
    _, _, _, steps, _, _, _ = run_traces(code, *state, trace, 1000, 5, UNBOUNDED, 0, arrays_with(moves, HERE))
    states = {}
    assert steps == sum(plain_trip(moves, states, GO_LEFT)[1] for _ in range(5))


# A row, with a port for each way to leave it: unchanged, with a mark, with its first or last digit gone, longer,
# or with 1 for its last digit.
BLANK, ZERO, ONE, MARKED = range(4)
LOOK, MARK, ERASE, SHORTEN, LENGTHEN, PAD, RAISE, RAISING = range(8)


@kernel
def trip(arrays, rows, port):
    return take_trip(arrays, rows, 0, port, fingers.NO_ENTRANCE)


def row_trip(port, value, used, may_open=True, cap=MOST_VALUE):
    moves = {(BLANK, SHORTEN): (BLANK, BACKING, 1, OUT), (BLANK, LENGTHEN): (ONE, DONE, 1, OUT)}
    for digit in (ZERO, ONE):
        moves |= {(digit, onward): (digit, onward, 1, 0) for onward in (SHORTEN, LENGTHEN, PAD, RAISE)}
        moves |= {(digit, back): (after, DONE, 1, OUT) for back, after in ((DONE, digit), (BACKING, BLANK))}
        moves |= {(digit, at): (after, DONE, 1, OUT) for at, after in ((LOOK, digit), (MARK, MARKED))}
        moves[digit, ERASE] = BLANK, LENGTHEN, 1, 0  # so that the row has as many digits as before
        moves[digit, RAISING] = ONE, DONE, 1, OUT
    moves[BLANK, RAISE] = BLANK, RAISING, 1, OUT
    moves[BLANK, PAD] = ZERO, DONE, 1, OUT
    moves[BLANK, DONE] = BLANK, DONE, 1, OUT
    arrays = arrays_with(moves, BLANK)
    head = arrays.words[FINGER:]
    head[[fingers.BLANK, fingers.ZERO, fingers.ONE, fingers.MAY_OPEN]] = BLANK, ZERO, ONE, may_open
    head[fingers.FRESH] = 1000  # so a row's potential is that for each unit used
    rows = np.zeros(ROW_SIZE, np.int64)
    rows[[VALUE, USED, CAP]] = value, used, cap
    reply, steps = trip(arrays, rows, port)
    return None if reply < 0 else (reply - DONE * ROW_STATES, steps, rows[VALUE], rows[USED])


def test_a_row_is_opened_from_its_value_and_closed_to_it():
    assert row_trip(LOOK, 6, 5) == (EVEN, 1, 6, 5)
    assert row_trip(LOOK, MOST_VALUE, 70) == (ODD, 1, MOST_VALUE, 70)
    assert row_trip(LENGTHEN, 6, 3) == (ODD, 7 - 1000, 0b1111 ^ 6, 4)
    assert row_trip(RAISE, 6, 60) == (ODD, 121, MOST_VALUE ^ 6, 60)
    assert row_trip(MARK, 6, 3) == (OPEN, 1 + 3000, 0, 3)


def test_a_row_that_is_more_than_its_value_is_not_opened():
    assert row_trip(LOOK, 6, 3, may_open=False) is None
    assert row_trip(LOOK, 6, 3, cap=7) is None


@pytest.mark.parametrize(
    ("port", "used"),
    [
        pytest.param(ERASE, 3, id="a blank unit before a digit"),
        pytest.param(SHORTEN, 3, id="fewer units"),
        pytest.param(RAISE, 61, id="a value past a word"),
        pytest.param(PAD, 60, id="more units than the skipper has allowed for"),
    ],
)
def test_a_row_is_not_closed_if_a_condition_fails(port, used):
    assert row_trip(port, 6, used) is None
