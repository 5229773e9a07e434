"""Leaping with one locomotive among rows. The skipper goes wherever it can, and the follower everywhere else."""

from time import perf_counter

from automaton.engines import Endless, Stop
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.counting.peeking import Peeker
from automaton.engines.leaping.counting.skipper import Skipper
from automaton.engines.leaping.counting.traces import MOST_VISITS
from automaton.engines.leaping.following.approaches import Approaches
from automaton.engines.leaping.following.follower import Budget, Follower
from automaton.engines.leaping.following.moves import Moves
from automaton.engines.leaping.following.parts import Parts
from automaton.engines.leaping.following.walking import FullError
from automaton.engines.leaping.following.write_back import WriteBack
from automaton.space import Space
from dodecarail_support.interrupts import CutShortError, give_way
from dodecarail_support.kernels.arrays import Indices
from dodecarail_support.kernels.jit import work_clock

# For tests: with no skipper, with just its kernel, the same with no specialised records, or with just its probes.
MODES = ("following", "caching", "guarding", "probing")
_CHUNK_SECONDS = 0.1  # at least; putting the cells back takes a few milliseconds
_STORE_SHARE = 10  # with long rows it takes more, and a chunk is then so many times as long
# For the blocks' fields. A state is copied for each thing that is learnt, which takes some microseconds with these.
_BYTES_A_BIT = 1 << 10
_LEAST_BITS = 1 << 14  # several times what the longest visit reads
_MOST_PATIENCE = 64  # visits that the follower makes before the skipper is asked again, after it has refused several


class Prover:
    """`advance` raises `UnfitError` at what it cannot follow. The space then has all steps up to that."""

    def __init__(self, space: Space, memory: int, mode: str | None, moves: Moves) -> None:
        self._mode = mode
        self.space = space
        self._parts = Parts(space, moves, max(memory // _BYTES_A_BIT, _LEAST_BITS))
        self._write_back = WriteBack(self._parts)
        approaches = Approaches(self._parts, memory // 8)
        self._follower = Follower(self._parts, approaches)
        self._skipper = Skipper(self._parts, approaches, memory - memory // 8, mode)
        self._peeker = Peeker(self._parts, self._skipper)
        self._watched = list(space.tally.cells)
        self._seconds = _CHUNK_SECONDS
        self._last_visits = MOST_VISITS  # that have been learnt ahead, and are still made once the fields are full

    @property
    def endless(self) -> Endless | None:
        return self._follower.endless or self._skipper.endless

    @property
    def is_current(self) -> bool:
        """Whether what it has learnt holds for the space as it is now."""
        return self._write_back.is_current and self._parts.knows_the_watched

    @property
    def is_of_use(self) -> bool:
        """False once its rows have shown that they are no counters."""
        return self._skipper.is_of_use

    def changing(self) -> Indices:
        return self._write_back.changing()

    def advance(self, steps: int | None, effort: int) -> Stop:
        """It goes by the clock and not by effort, since a dispatch's cost depends on the size of its numbers."""
        tally = self.space.tally
        if any(now is not then for now, then in zip(tally.cells, self._watched)):
            self._watched = list(tally.cells)
            self._skipper.recount()
        budget = Budget(steps, tally.awaited)
        self._peeker.notes = []
        try:
            stop = self._spend(budget, perf_counter() + self._seconds)
        except CutShortError:
            stop = None
        except UnfitError:
            if not budget.is_reached:  # or else that must be told first, and the next chunk comes to the same
                self._store(budget)
                raise
            stop = None
        except BaseException:
            self._write_back.abandon()
            raise
        self._store(budget)
        if budget.is_reached:
            return Stop.REACHED
        return stop or Stop.PAUSED

    def _spend(self, budget: Budget, deadline: float) -> Stop | None:
        patience = waiting = 0
        while not budget.is_spent and perf_counter() < deadline:
            if self._parts.is_full:
                self._last_visits -= 1
            if self._last_visits < 0:
                raise FullError
            is_due = not (self._parts.inside or self._parts.is_full) and waiting <= 0 and self._mode != "following"
            if is_due and not self._skipper.is_far_ahead(budget):
                before = budget.taken
                if self._skip(budget, deadline):
                    return None
                if self._skipper.is_unending(budget):
                    return Stop.ENDLESS
                # The end of a run, or a row that does not count, would have it refuse at every visit.
                patience = waiting = 0 if budget.taken > before else min(2 * patience + 1, _MOST_PATIENCE)
            waiting -= 1
            if stop := self._follower.go_on(budget):
                return stop
        return None

    def _skip(self, budget: Budget, deadline: float) -> bool:
        """Returns whether the chunk ended before the skipper came to something that it cannot do."""
        skipper = self._skipper
        reader = self.space.tally.reader
        skipper.enter(budget)
        try:
            while skipper.go_on():
                if perf_counter() > deadline:
                    skipper.go_to_a_cheap_stop()
                    return True
                if budget.ended and not (reader and self._peeker.show(reader)):
                    return True
                budget.ended = False
                give_way()
        finally:
            skipper.leave()
            if skipper.ending is not None and budget.awaited is not None and not budget.ended:
                self._peeker.notes.pop()  # it has gone no further than its last peek
                budget.ended = True
        return budget.ended

    def _store(self, budget: Budget) -> None:
        began = work_clock()
        self._write_back.write()
        self.space.steps += budget.taken
        self.space.tally.add(budget.counted, 0)
        self.space.tally.awaited = budget.awaited
        if self.space.tally.reader:
            self.space.tally.reader.keep(self._peeker.notes)
        self._seconds = max(_CHUNK_SECONDS, _STORE_SHARE * (work_clock() - began))
