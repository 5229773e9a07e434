"""Rows that are whole numbers. Whether one is, and what its steps cost, is read off its unit's moves.

Say that a full unit is passed in 117 steps, the first blank one turns the locomotive in 138, the last full one is
emptied in 361, and the others are passed on the way back in 73. A visit at the value v then leaves v - 1, and takes
117v + 138 + 361 + 73(v - 1) steps: that is `CounterOperation(move=-1, steps=426, slope=190, ...)`.

A counter names the moves that its unit must have. They are few, and by induction over the units they settle what a
visit does at every value. A row counts as far as its units have those moves, so a damaged one ahead sets it a `limit`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby, product
from typing import NamedTuple

from automaton.engines.leaping.following.moves import BlockPort, UnitTransducer
from automaton.engines.leaping.following.runs import Runs, linked, listed
from dodecarail_support.gray import from_gray, to_gray

_MOST_DIGITS = 1 << 24  # only damage gives a Gray code so many

StateRun = tuple[int, int]  # a state, and how many units have it
Mark = tuple[int, int]  # the place of a unit with harmless damage, and its difference from a sound one


class CounterOperation(NamedTuple):
    """What a visit by some port does. At the value v it takes `steps + slope * v` steps, and any popcount costs."""

    move: int  # 1 or -1, or 0 for one that finds zero
    steps: int
    slope: int
    reply: BlockPort


class CounterValue(NamedTuple):
    value: int
    used: int  # units that a search for zero passes
    limit: int | None  # the greatest value that keeps the locomotive clear of the tail
    room: int | None  # the units before the tail
    tail: tuple[StateRun, ...]  # from the first unit that does not count
    marks: tuple[Mark, ...]


class Counter(ABC):
    """The steps of some visits are their operations', their popcount costs, and the change in `potential`.

    As in amortised analysis, the potential holds the steps that depend only on where a row begins and ends.
    """

    alternates = False  # whether a port leads up at even values and down at odd ones, or the reverse
    popcount_weight = 0  # a visit that leads down also takes this times the 1 bits after it, less those before
    scan_cost = 0  # one that finds zero also takes this times the units used
    potential_a_unit = 0  # no less than `potential` can change for each unit used

    def __init__(self, unit: UnitTransducer) -> None:
        self.unit = unit
        # By port and, if it alternates, the value's parity.
        self.operations: dict[tuple[BlockPort, int], CounterOperation] = {}
        self.at_zero: dict[BlockPort, CounterOperation] = {}
        self._states = {unit.blank}
        self._moves: set[tuple[int, BlockPort]] = set()  # that the operations rest on

    def potential(self, value: int, used: int) -> int:
        return 0

    def read(self, runs: Runs) -> CounterValue | None:
        """None if the locomotive could come to a unit that does not count, even at this value."""
        sound = []
        marks = []
        place = 0
        for state, count in listed(runs):
            base = state if state in self._states or count > 1 else self._sound_twin(state)
            if base != state:
                marks.append((place, state ^ base))
            sound.append((base, count))
            place += count
        merged = list(listed(linked(reversed(sound))))
        digits = 0
        while digits < len(merged) and merged[digits][0] in self._states - {self.unit.blank}:
            digits += 1
        tail = merged[digits:]
        blanks = tail.pop(0)[1] if tail and tail[0][0] == self.unit.blank else 0
        length = sum(count for _, count in merged[:digits])
        if (tail and not blanks) or (self.alternates and length > _MOST_DIGITS):
            return None
        room = length + blanks if tail else None
        limit = None if room is None else self._most_in(room - 1)
        used = length if self.alternates else 0
        return CounterValue(self._value(merged[:digits]), used, limit, room, tuple(tail), tuple(marks))

    def write(self, reading: CounterValue) -> Runs:
        runs = self._digits(reading.value, reading.used)
        end = reading.room or max((place + 1 for place, _ in reading.marks), default=0)
        runs.append((self.unit.blank, max(0, end - sum(count for _, count in runs))))
        return linked(list(_marked([*runs, *reading.tail], reading.marks))[::-1])

    @abstractmethod
    def _value(self, digits: list[StateRun]) -> int: ...

    @abstractmethod
    def _digits(self, value: int, used: int) -> list[StateRun]: ...

    @abstractmethod
    def _most_in(self, units: int) -> int: ...

    def _steps(self, state: int, port: BlockPort, after: int, leaving: BlockPort) -> int:
        """Of a move that the unit must have."""
        move = self.unit.move(state, port)
        if not move or move.state != after or move.port is not leaving:
            raise _OtherMoveError
        self._moves.add((state, port))
        return move.steps

    def _reply(self, state: int, port: BlockPort) -> BlockPort:
        move = self.unit.move(state, port)
        if not move or move.port.inward:
            raise _OtherMoveError
        return move.port

    def _sound_twin(self, state: int) -> int:
        """A sound state from which this one differs in cells that no move heeds or changes, or else itself."""
        move = self.unit.move
        for twin in self._states if self._moves else ():
            mark = state ^ twin
            pairs = ((move(sound, port), move(sound ^ mark, port)) for sound, port in self._moves)
            if all(a and b and a._replace(state=a.state ^ mark) == b for a, b in pairs):
                return twin
        return state


class _OtherMoveError(Exception):
    """The unit's moves are not this counter's."""


class Unary(Counter):
    """The value is the number of full units, which come first.

    A visit passes the full units. To go up it fills the first blank one. To go down it turns there, and empties the
    first full one that it meets on the way back. Without a `full` state it is a row that can only be found at zero.
    """

    def __init__(self, unit: UnitTransducer, ports: Iterable[BlockPort], full: int | None) -> None:
        super().__init__(unit)
        self._full = unit.blank if full is None else full
        self._states.add(self._full)
        learners = (self._learn_zero,) if full is None else (self._learn_up, self._learn_down)
        for port, learn in product(ports, learners):
            with suppress(_OtherMoveError):
                learn(port)

    def _learn_up(self, port: BlockPort) -> None:
        blank, full = self.unit.blank, self._full
        reply = self._reply(blank, port)
        there_and_back = self._steps(full, port, full, port) + self._steps(full, reply, full, reply)
        self.operations[port, 0] = CounterOperation(1, self._steps(blank, port, full, reply), there_and_back, reply)

    def _learn_down(self, port: BlockPort) -> None:
        blank, full = self.unit.blank, self._full
        turning = self._reply(blank, port)
        reply = self._reply(full, turning)
        there = self._steps(full, port, full, port)
        back = self._steps(full, reply, full, reply)
        steps = self._steps(blank, port, blank, turning) + self._steps(full, turning, blank, reply) - back
        self.operations[port, 0] = CounterOperation(-1, steps, there + back, reply)
        self._learn_zero(port)

    def _learn_zero(self, port: BlockPort) -> None:
        blank = self.unit.blank
        reply = self._reply(blank, port)
        self.at_zero[port] = CounterOperation(0, self._steps(blank, port, blank, reply), 0, reply)

    def _value(self, digits: list[StateRun]) -> int:
        return sum(count for _, count in digits)

    def _digits(self, value: int, used: int) -> list[StateRun]:
        return [(self._full, value)]

    def _most_in(self, units: int) -> int:
        return units


class Gray(Counter):
    """The used units come first, and show the value's Gray code from its lowest digit.

    One port flips the first digit. The other searches for the lowest 1 and flips the digit above it, or finds zero at
    the first blank unit. Between the values m - 1 and m, the digit that flips is j = 1 + ones(m - 1) - ones(m), and
    the locomotive passes j units there and back. Of those steps, `potential` takes over all that a way up would gain
    and a way down would give back. That leaves a constant for a visit that leads up, and a popcount cost for one that
    leads down.
    """

    alternates = True

    def __init__(self, unit: UnitTransducer, flip: BlockPort, ports: Iterable[BlockPort]) -> None:
        super().__init__(unit)
        blank = unit.blank
        done = self._reply(blank, flip)
        self.one = one = self._state_after(blank, flip)
        self.zero = zero = self._state_after(one, flip)
        self._states |= {zero, one}
        if len(self._states) < 3:
            raise _OtherMoveError
        falling = self._steps(one, flip, zero, done)
        self.rising = self._steps(zero, flip, one, done) - falling  # more, for a digit that becomes 1
        self.fresh = self._steps(blank, flip, one, done) - falling - self.rising  # and more again, in a blank unit
        self.passing = 0  # for each unit on the way
        search = next((port for port in ports if (move := unit.move(one, port)) and move.port is flip), None)
        if search:
            none = self._reply(blank, search)
            onward = self._steps(zero, search, zero, search)
            self.passing = onward + self._steps(zero, done, zero, done)
            found = falling + self._steps(one, search, one, flip) + self._steps(one, done, one, done)
            self.operations[search, 0] = CounterOperation(-1, found + self.rising, 0, done)
            self.operations[search, 1] = CounterOperation(1, found, 0, done)
            self.at_zero[search] = CounterOperation(0, self._steps(blank, search, blank, none), 0, none)
            self.scan_cost = onward + self._steps(zero, none, zero, none)
        self.operations[flip, 0] = CounterOperation(1, falling + self.passing + self.rising, 0, done)
        self.operations[flip, 1] = CounterOperation(-1, falling + self.passing, 0, done)
        self.popcount_weight = 2 * self.passing
        self.potential_a_unit = self.passing + abs(self.rising) + abs(self.fresh)

    def potential(self, value: int, used: int) -> int:
        pairs = to_gray(value).bit_count() // 2  # the digits' 1s are odd just when the value is
        return self.rising * pairs + self.fresh * used - self.passing * value.bit_count()

    def _state_after(self, state: int, port: BlockPort) -> int:
        move = self.unit.move(state, port)
        if not move:
            raise _OtherMoveError
        return move.state

    def _value(self, digits: list[StateRun]) -> int:
        code = "".join(("1" if state == self.one else "0") * count for state, count in reversed(digits))
        return from_gray(int(code or "0", 2))

    def _digits(self, value: int, used: int) -> list[StateRun]:
        code = f"{to_gray(value):b}".zfill(used)[::-1][:used]
        return [(self.one if digit == "1" else self.zero, len(list(equal))) for digit, equal in groupby(code)]

    def _most_in(self, units: int) -> int:
        return (1 << min(units, _MOST_DIGITS)) - 1


def counter_of(unit: UnitTransducer, ports: list[BlockPort], runs: Runs) -> Counter:
    """The counter that fits a row with these runs, for visits by these ports. It may have no operation at all."""
    shown = {state for state, _ in listed(runs)}
    moves = [move for state in sorted({unit.blank, *shown}) for port in ports if (move := unit.move(state, port))]
    onward = list(dict.fromkeys([*ports, *(move.port for move in moves if move.port.inward)]))
    for flip in onward:
        with suppress(_OtherMoveError):
            return Gray(unit, flip, onward)
    filled = [move.state for port in ports if (move := unit.move(unit.blank, port))]
    longest_first = [state for state, _ in sorted(listed(runs), key=lambda run: -run[1])]
    for full in dict.fromkeys([*filled, *longest_first]):
        if full != unit.blank and (counter := Unary(unit, ports, full)).operations:
            return counter
    return Unary(unit, ports, None)


def _marked(runs: list[StateRun], marks: Iterable[Mark]) -> Iterator[StateRun]:
    ahead = sorted(marks, reverse=True)
    place = 0
    for state, count in runs:
        end = place + count
        while ahead and ahead[-1][0] < end:
            at, mark = ahead.pop()
            yield from ((state, at - place), (state ^ mark, 1))
            place = at + 1
        yield state, end - place
        place = end
