"""What one unit does with an endless series of calls.

A *call* is a port that the locomotive goes in by, with the port that it is expected to come out by. A unit that is fed
a periodic series of calls soon repeats its own state, so what it asks of the next unit is periodic too. Its part in a
call depends on how the next unit replies. That is assumed here, and is then required of the next unit in turn.
"""

from bisect import bisect_right
from itertools import product
from typing import NamedTuple

from automaton.engines.leaping.units import Port, Unit

Call = tuple[Port, Port]

_MOST_QUESTIONS = 3  # that a unit may put to the next, in one call
_MOST_CALLS = 1_000_000  # in one unit's period
_CALL_BYTES = 100  # about, in a level


class Answer(NamedTuple):
    state: int
    steps: int
    questions: tuple[Call, ...]


class Series:
    """Some calls once, and then a cycle of them for ever. There is one object for each, in its shortest form."""

    __slots__ = ("cycle", "levels", "once")

    def __init__(self, once: tuple[Call, ...], cycle: tuple[Call, ...]) -> None:
        self.once = once
        self.cycle = cycle
        self.levels: dict[int, Level] = {}  # by the unit's state


class Level(NamedTuple):
    """A unit's part in a series, up to the end of its first period. The lists start before the first call."""

    states: list[int]
    steps: list[int]  # in all so far
    asked: list[int]  # likewise, the calls that it has made itself
    start: int  # the call with which its period begins
    period: int  # 0 if the series ends, or if it fails
    fails: bool  # it cannot give the expected reply to the next call
    onward: Series | None  # the calls that it makes
    thins: bool  # they are in the long run fewer than it gets
    relays: bool  # they are just those that it gets

    def after(self, calls: int) -> tuple[int, int, int]:
        """Its state, its steps, and its own calls."""
        states, steps, asked, start, period = self[:5]
        if calls < len(states):
            return states[calls], steps[calls], asked[calls]
        periods, at = divmod(calls - start, period)
        at += start
        more_steps = periods * (steps[-1] - steps[start])
        more_asked = periods * (asked[-1] - asked[start])
        return states[at], steps[at] + more_steps, asked[at] + more_asked

    def calls_within(self, questions: int) -> int:
        """The most calls in which it makes no more than so many. It must come to make more."""
        asked = self.asked
        periods = 0
        if questions >= asked[-1]:
            periods, questions = divmod(questions - asked[self.start], asked[-1] - asked[self.start])
            questions += asked[self.start]
        return periods * self.period + bisect_right(asked, questions) - 1


class Answers:
    def __init__(self, unit: Unit, memory: int) -> None:
        self.unit = unit
        self._room = memory // _CALL_BYTES
        self._held = 0
        self._replies = 0  # how many the unit was known to have, when the levels were worked out
        self._answers: dict[tuple[int, Call], Answer] = {}
        self._series: dict[tuple[tuple[Call, ...], tuple[Call, ...]], Series] = {}

    def repeated(self, calls: tuple[Call, ...]) -> Series | None:
        if self._held > self._room or self._replies != len(self.unit.replies):  # a new reply may mend a failure
            self._series = {}
            self._held = 0
            self._replies = len(self.unit.replies)
        return self._interned((), calls)

    def learn(self, series: Series, state: int) -> Level:
        states = [state]
        steps = [0]
        asked = [0]
        questions: list[Call] = []

        def take(calls: tuple[Call, ...]) -> bool:
            for call in calls:
                answer = self._answers.get((states[-1], call)) or self._find(states[-1], call)
                if not answer or len(states) > _MOST_CALLS:
                    return False
                questions.extend(answer.questions)
                states.append(answer.state)
                steps.append(steps[-1] + answer.steps)
                asked.append(len(questions))
            return True

        going = take(series.once)
        seen: dict[int, int] = {}
        while going and series.cycle and states[-1] not in seen:
            seen[states[-1]] = len(states) - 1
            going = take(series.cycle)
        start = seen[states[-1]] if going and series.cycle else len(states) - 1
        period = len(states) - 1 - start
        onward = self._interned(tuple(questions[: asked[start]]), tuple(questions[asked[start] :]))
        thins = not period or asked[-1] - asked[start] < period
        relays = going and onward is series and asked == list(range(len(asked)))
        level = series.levels[state] = Level(states, steps, asked, start, period, not going, onward, thins, relays)
        self._held += len(states)
        return level

    def _interned(self, once: tuple[Call, ...], cycle: tuple[Call, ...]) -> Series | None:
        if not once and not cycle:
            return None
        cycle = root(cycle)
        while once and cycle and once[-1] == cycle[-1]:
            cycle = (cycle[-1], *cycle[:-1])
            once = once[:-1]
        if (once, cycle) not in self._series:
            self._series[once, cycle] = Series(once, cycle)
        return self._series[once, cycle]

    def _find(self, state: int, call: Call) -> Answer | None:
        for count in range(_MOST_QUESTIONS + 1):
            for replies in product(self.unit.replies, repeat=count):
                if answer := self._given(state, call, replies):
                    self._answers[state, call] = answer
                    return answer
        return None

    def _given(self, state: int, call: Call, replies: tuple[Port, ...]) -> Answer | None:
        steps = 0
        questions = []
        move = self.unit.move(state, call[0])
        for reply in replies:
            if not move or not move.port.inward:
                return None
            steps += move.steps
            questions.append((move.port, reply))
            move = self.unit.move(move.state, reply)
        if not move or move.port is not call[1]:
            return None
        return Answer(move.state, steps + move.steps, tuple(questions))


def root(calls: tuple[Call, ...]) -> tuple[Call, ...]:
    """The shortest series that these calls repeat."""
    sizes = (size for size in range(1, len(calls)) if not len(calls) % size and calls[size:] == calls[:-size])
    return calls[: next(sizes, len(calls))]
