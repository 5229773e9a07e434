"""Noticing loops in the events, and choosing how many of their turns to skip."""

from collections.abc import Callable, Hashable

from automaton.engines.leaping import counting, linear
from automaton.engines.leaping.answers import Answers
from automaton.engines.leaping.events import Event, Proof
from automaton.engines.leaping.runs import Runs

_SHORT = 12  # events in a turn that is always worth a try; a longer one waits its own length after a failure
_LEAST_TURNS = 4  # of a counting loop, for a skip to cost less than it saves
_WARM_UP = 3  # turns in which a loop that was linear before may differ, as while an empty row gets its first units
_EVENT_BYTES = 2000  # about, with small numbers
_FEW = 200  # events that are always kept. Keeping more than are needed makes each one slower.
_TURNS_KEPT = 6  # of a long turn that has recurred: enough for loops four deep


class Loops:
    def __init__(self, answers: list[Answers], memory: int) -> None:
        self._answers = answers
        self._memory = memory
        self.forget()

    def forget(self) -> None:
        """Only the events. What has been learnt of the hops and the units stays."""
        self._events: list[Event] = []  # the latest
        self._now = 0  # how many there have been
        self._wanted = _FEW  # so many are kept, until the next of these times
        self._wanted_until = 0
        self._long_from = 0  # when long turns may be tried again, after a failure
        self._short_from = 0  # and short ones, after a loop that was about to end
        # When each situation last arose, how long before that, and how often in a row at that interval.
        self._last: dict[Hashable, tuple[int, int, int]] = {}
        self._linear: set[object] = set()  # the outlines of events that have been in a linear loop

    def add(self, event: Event) -> None:
        events = self._events
        events.append(event)
        self._now += 1
        if self._now % _FEW == 0:
            if self._now > self._wanted_until:
                self._wanted = _FEW
            room = self._memory // (_EVENT_BYTES + event.cost[0].bit_length() * (4 + len(event.slack)) // 8)
            del events[: -max(_FEW, min(self._wanted, room))]
            if len(self._last) * _EVENT_BYTES > self._memory:
                self._last = {}

    def notice(self, situation: Hashable, rows: list[Runs]) -> Proof | None:
        """The finite part is in this situation. If it has been so at two equal intervals, try to prove a loop."""
        now = self._now
        gap, repeats = self._recurs(situation)
        if gap and not repeats:  # it may come several times in a turn, but after this interval only once
            gap, repeats = self._recurs((situation, gap))
        if not gap or not repeats:
            return None
        if _TURNS_KEPT * gap >= self._wanted:
            self._wanted = _TURNS_KEPT * gap
            self._wanted_until = now + 2 * gap
        if 2 * gap > len(self._events) or now < (self._long_from if gap > _SHORT else self._short_from):
            return None
        proof = self._prove_linear(gap, rows)
        if proof:
            self._linear.update(event.outline for event in self._events[-gap:] if not event.depth)
        elif repeats > _WARM_UP or self._events[-1].outline not in self._linear:
            proof = self._prove_counting(gap, rows)
            if proof and proof.turns is not None and proof.turns < _LEAST_TURNS:
                if gap <= _SHORT:
                    self._short_from = now + proof.turns * gap
                proof = None
        if proof and proof.turns != 0:
            return proof
        if gap > _SHORT:
            self._long_from = now + gap
        return None

    def _recurs(self, key: Hashable) -> tuple[int, int]:
        """How long ago it last arose, and how often in a row that interval has been the same."""
        then, earlier_gap, repeats = self._last.get(key, (self._now, 0, 0))
        gap = self._now - then
        repeats = repeats + 1 if gap == earlier_gap else 0
        self._last[key] = self._now, gap, repeats
        return gap, repeats

    def _prove_linear(self, gap: int, rows: list[Runs]) -> Proof | None:
        events = self._events
        turn = events[-gap:]
        shapes = [event.shape for event in turn]
        first = len(events) - (2 + max(event.depth for event in turn)) * gap
        if first < 0 or None in shapes:
            return None
        turns = [events[start : start + gap] for start in range(first, len(events), gap)]
        if any([event.shape for event in each] != shapes for each in turns[:-1]):
            return None
        return linear.prove(turns, rows)

    def _prove_counting(self, gap: int, rows: list[Runs]) -> Proof | None:
        turn = self._events[-gap:]
        if [event.outline for event in self._events[-2 * gap : -gap]] != [event.outline for event in turn]:
            return None
        return counting.prove(turn, rows, self._answers)


def turns_within(proof: Proof, steps: int | None, awaited: int | None) -> int | None:
    """The most turns that take at most these steps, and stop short of these passages. None if they have no end."""
    awaited = awaited if proof.awaits else None
    # Each turn takes a step, and makes a passage if any does.
    bounds = [bound for bound in (proof.turns, steps, awaited and awaited - 1) if bound is not None]
    if not bounds:
        return None
    turns = proof.confirm(min(bounds))
    if steps is not None:
        turns = _greatest(lambda count: proof.cost(count)[0], steps, turns)
    if awaited is not None:
        turns = _greatest(lambda count: proof.cost(count)[2], awaited - 1, turns)
    return turns


def _greatest(cost: Callable[[int], int], budget: int, most: int) -> int:
    """The greatest count up to `most` whose cost is within the budget. The cost grows with the count, from 0.

    Halving alone would take a try for each bit of a count that can have thousands. So it first halves the number of
    bits, and then follows the secant, which doubles the right digits each time, for as long as that does better.
    """
    if cost(most) <= budget:
        return most
    low = 0
    high = most
    last = [(0, 0), (most, cost(most))]
    stride = most
    while high - low > 1:
        (a, cost_a), (b, cost_b) = last
        guess = b + (budget - cost_b) * (b - a) // (cost_b - cost_a) if cost_a != cost_b else low
        guess += guess == low
        if high.bit_length() - low.bit_length() > 1:
            guess = 1 << (high.bit_length() + low.bit_length()) // 2 - 1 or 1
        elif not low < guess < high or 2 * abs(guess - b) > stride:
            guess = (low + high) // 2
        guess = min(max(guess, low + 1), high - 1)
        stride = abs(guess - b)
        last = [last[1], (guess, cost(guess))]
        if last[1][1] <= budget:
            low = guess
        else:
            high = guess
    return low
