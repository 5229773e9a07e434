"""Visits that no counter covers, which the kernel walks as trips: those into an infinite tree, and into *open* rows.

An open row is a list of its units' states, in a finger. A Gray counter's row is opened from its value by a visit that
is none of its operations, and is closed again by the first that leaves only digits in it:

    value 6   ->   1 0 1   ->   1* 0 1   ->  ...  ->   1 0 1   ->   value 6

1. The kernel opens a row from its value only if that is all that it holds: it has no damage, and so no limit.
2. Any other row is opened from its runs, as the skipper enters, or else is left to the follower.
3. A row is closed only if its digits come before all its blank units, are no fewer than before, and give a value that
   fits the kernel.

Its `potential` is counted as 0 while it is open.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from automaton.engines.leaping.counting.counters import Counter, CounterValue, Gray
from automaton.engines.leaping.counting.records import CAP, MOST_VALUE, ROW_SIZE, USED, VALUE, VALUE_BITS
from automaton.engines.leaping.following import fingers
from automaton.engines.leaping.following.fingers import (
    BLANK,
    DEPTH,
    FRESH,
    HEAD,
    IS_OPEN,
    LEVEL,
    MAY_OPEN,
    NON_DIGITS,
    ONE,
    PASSING,
    RISING,
    ROOM,
    STATE,
    ZERO,
    TripArrays,
    forget_below,
    walk,
)
from automaton.engines.leaping.following.moves import UnitTransducer
from automaton.engines.leaping.following.runs import Runs, linked, listed
from automaton.engines.leaping.following.trips import TripWalker
from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.bits import ones
from dodecarail_support.kernels.jit import helper, inline, u64

# A trip's *reply* is its port out, times this, and then how it leaves its row. The tree is always left EVEN.
EVEN, ODD, OPEN, ROW_STATES = range(4)
# In place of a reply: it cannot be taken here, it needs more room, or else this less the place of a move to learn.
_UNFIT, _NO_ROOM, _UNKNOWN = -1, -2, -3
_NO_STATE = -1


class OpenRows:
    def __init__(self, trip_walker: TripWalker) -> None:
        self.trip_walker = trip_walker
        self._counters: Sequence[Counter] = ()
        self._readings: Sequence[CounterValue | None] = ()
        self._rows: set[int] = set()  # that have a finger

    def enter(self, counters: Sequence[Counter], readings: Sequence[CounterValue | None]) -> None:
        """Every row is closed, with these readings."""
        self._counters = counters
        self._readings = readings
        for row in self._rows:
            self._prepare(row)

    def open(self, row: int, runs: Runs) -> bool:
        """Returns whether it could."""
        unit = self._counters[row].unit
        states, counts = zip(*listed(runs or (unit.blank, 1, None)))
        numbers = self._numbers(unit, states)
        if not numbers or not self._make_room(row, sum(counts) + 1):
            return False
        self._hold(row, np.repeat(numbers, counts))
        return True

    def is_open(self, row: int) -> bool:
        return row in self._rows and bool(self.trip_walker.words.item(self.trip_walker.words.item(row) + IS_OPEN))

    def runs(self, row: int) -> Runs:
        """Of an open row."""
        states = (self.trip_walker.unit_states[state][1] for state in self._states(row).tolist())
        runs = [(state, len(list(equal))) for state, equal in groupby(states)]
        if runs[-1][0] == self._counters[row].unit.blank:
            runs.pop()
        return linked(runs[::-1])

    def saved(self) -> dict[int, Int64s]:
        """The states of each open row's units."""
        words = self.trip_walker.words
        starts = words[: self.trip_walker.tree_number]  # of the fingers, or 0
        (rows,) = np.logical_and(starts, words[starts + IS_OPEN]).nonzero()
        return {row: self._states(row).copy() for row in rows.tolist()}

    def restore(self, saved: dict[int, Int64s]) -> None:
        for row in self._rows:
            self.trip_walker.words[self.trip_walker.words[row] + IS_OPEN] = False
        for row, states in saved.items():
            self._hold(row, states)

    def supply(self, row: int, lack: int, used: int) -> bool:
        """What `take_trip` has asked for in place of a reply, before the trip is undone. Returns whether it could."""
        if lack == _UNFIT:
            return False
        if lack != _NO_ROOM:
            state, port = divmod(_UNKNOWN - lack, fingers.PORTS)
            return self.trip_walker.learn(state, port)
        if row == self.trip_walker.tree_number:
            return self.trip_walker.make_room(row)
        return self._make_room(row, used + VALUE_BITS)

    def _make_room(self, row: int, levels: int) -> bool:
        if not self.trip_walker.make_room(row, levels):
            return False
        if row not in self._rows:
            self._rows.add(row)
            self._prepare(row)
        return True

    def _prepare(self, row: int) -> None:
        counter = self._counters[row]
        reading = self._readings[row]
        head = self.trip_walker.words[self.trip_walker.words[row] :]
        head[BLANK] = head[ZERO] = head[ONE] = _NO_STATE
        head[IS_OPEN] = head[MAY_OPEN] = False
        if not isinstance(counter, Gray):
            return
        if numbers := self._numbers(counter.unit, (counter.unit.blank, counter.zero, counter.one)):
            head[BLANK], head[ZERO], head[ONE] = numbers
            head[RISING], head[FRESH], head[PASSING] = counter.rising, counter.fresh, counter.passing
            head[MAY_OPEN] = not (reading and (reading.marks or reading.tail))

    def _numbers(self, unit: UnitTransducer, states: Sequence[int]) -> list[int] | None:
        """In the table of moves, if it has room for all."""
        numbers = [number for state in states if (number := self.trip_walker.unit_state(unit, state)) is not None]
        return numbers if len(numbers) == len(states) else None

    def _states(self, row: int) -> Int64s:
        words = self.trip_walker.words
        finger = words[row]
        return words[finger + HEAD + STATE :: LEVEL][: words[finger + DEPTH]]

    def _hold(self, row: int, states: Int64s) -> None:
        words = self.trip_walker.words
        finger = int(words[row])
        fingers.forget_all(words, finger)
        words[finger + DEPTH] = len(states)
        digits = np.count_nonzero(states[:, None] == words[finger + BLANK : finger + ONE + 1])
        words[finger + NON_DIGITS] = len(states) - digits
        words[finger + IS_OPEN] = True
        self._states(row)[:] = states


@inline
def take_trip(arrays: TripArrays, rows: Int64s, row: int, port: int, entrance: int) -> tuple[int, int]:
    """Returns its reply and its steps. If it has no reply, whatever it has done must be undone."""
    words = arrays.words
    finger = words[u64(row)]
    at = row * ROW_SIZE
    is_a_row = at < len(rows)
    steps = 0
    if not finger:
        return _NO_ROOM, 0
    if is_a_row and not words[u64(finger + IS_OPEN)]:
        if not words[u64(finger + MAY_OPEN)] or rows[u64(at + CAP)] != MOST_VALUE:
            return _UNFIT, 0
        if rows[u64(at + USED)] >= words[u64(finger + ROOM)]:
            return _NO_ROOM, 0
        steps = _open(words, finger, rows, at)

    level, port, more, why = walk(arrays, finger, 0, port, entrance, fingers.MOST_STEPS)
    if why == fingers.UNKNOWN:
        state = words[finger + HEAD + level * LEVEL + STATE]
        return _UNKNOWN - (state * fingers.PORTS + port), 0
    if why != fingers.LEFT:
        return _NO_ROOM if why == fingers.NO_ROOM else _UNFIT, 0
    steps += more
    if not is_a_row:
        return port * ROW_STATES + EVEN, steps
    if words[u64(finger + NON_DIGITS)]:
        return port * ROW_STATES + OPEN, steps
    if not _close(words, finger, rows, at):
        return _UNFIT, 0
    return port * ROW_STATES + (rows[u64(at + VALUE)] & 1), steps - _potential(words, finger, rows, at)


@helper
def _open(words: Int64s, finger: int, rows: Int64s, at: int) -> int:
    """Returns the potential that the row had."""
    potential = _potential(words, finger, rows, at)
    used = rows[at + USED]
    code = rows[at + VALUE] ^ (rows[at + VALUE] >> 1)
    for level in range(used):
        words[u64(finger + HEAD + level * LEVEL + STATE)] = words[u64(finger + ZERO + (code & 1))]
        code >>= 1
    words[finger + HEAD + used * LEVEL + STATE] = words[finger + BLANK]
    words[finger + DEPTH] = used + 1
    words[finger + NON_DIGITS] = 0
    words[finger + IS_OPEN] = 1
    forget_below(words, finger, 0)
    rows[at + VALUE] = 0
    return potential


@helper
def _close(words: Int64s, finger: int, rows: Int64s, at: int) -> bool:
    """The skipper has allowed for the potential of the units that the row had, or of `VALUE_BITS` if those are more."""
    used = value = odd = 0
    for level in range(words[finger + DEPTH] - 1, -1, -1):
        state = words[u64(finger + HEAD + level * LEVEL + STATE)]
        if state == words[finger + BLANK]:
            if used:
                return False
            continue
        used += 1
        odd ^= state == words[finger + ONE]
        if odd and level >= VALUE_BITS:
            return False
        value = 2 * value + odd
    if not rows[at + USED] <= used <= max(rows[at + USED], VALUE_BITS):
        return False
    rows[at + VALUE] = value
    rows[at + USED] = used
    words[finger + IS_OPEN] = 0
    return True


@inline
def _potential(words: Int64s, finger: int, rows: Int64s, at: int) -> int:
    """As `Gray.potential`."""
    value = rows[at + VALUE]
    pairs = ones(value ^ (value >> 1)) // 2
    potential = words[finger + RISING] * pairs + words[finger + FRESH] * rows[at + USED]
    return int(potential - words[finger + PASSING] * ones(value))
