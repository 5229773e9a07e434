"""The loop that skips: it goes from trace to trace, on the rows' values.

It stops short of a run's end, and at any visit that the counters do not cover. The follower goes on from there.

A *dispatch* runs one trace: it skips the turns of a loop there, and then takes an exit. Python or the kernel may make
it, and the scheduler counts dispatches to choose between them.

A row's *potential* is the part of its steps that depends only on how it begins and ends: see `Counter`. No dispatch
counts those steps. `leave` adds them, and until then `_room` keeps enough of the budget back for them.
"""

from collections import deque
from itertools import islice

from automaton.engines import Endless, less
from automaton.engines.leaping import LOGGER
from automaton.engines.leaping.counting.closed_sets import ClosedSet, closed_set_of
from automaton.engines.leaping.counting.counters import CounterValue
from automaton.engines.leaping.counting.loop_nests import MacroStep
from automaton.engines.leaping.counting.loops import History
from automaton.engines.leaping.counting.open_rows import OpenRows
from automaton.engines.leaping.counting.records import MOST_VALUE, VALUE_BITS
from automaton.engines.leaping.counting.scheduler import Scheduler
from automaton.engines.leaping.counting.sequences import Effect, Loop, Rows
from automaton.engines.leaping.counting.sums import greatest
from automaton.engines.leaping.counting.trace_cache import TraceCache
from automaton.engines.leaping.counting.traces import ControlState, ForgottenError, Trace, Traces
from automaton.engines.leaping.following.approaches import Approaches
from automaton.engines.leaping.following.bits import Bits, Change, Guard, Masks, union
from automaton.engines.leaping.following.follower import Budget
from automaton.engines.leaping.following.parts import InRow, Parts
from automaton.engines.leaping.following.runs import Runs
from automaton.tally import ENDING_WEIGHT
from dodecarail_support.interrupts import give_way

_FREE_STEPS = 1_000_000  # that may be learnt ahead in any run: all of a routed page, but only a little of a bus
_STATE_BYTES = 200  # about, in the search for a closed set, without its bits
_MOST_KEPT = 32  # loops of one trace, of which few hold in any one of its states
_OPENED = CounterValue(0, 0, None, None, (), ())  # of an open row, for the kernel to close it to
_DETOUR = 7  # dispatches: few, and a prime, so that they do not keep step with a loop
_MOST_DETOURS = 20  # which are enough to scan a row of a word's length
_BATCH = 100  # Python dispatches between looks at the clock: about a millisecond
_LONGEST_SEQUENCE = 2000  # visits in a loop that is kept, which bounds the room that it takes


class Skipper:
    """Between `enter` and `leave` it has the locomotive and the rows, and `parts` is out of date."""

    def __init__(self, parts: Parts, approaches: Approaches, memory: int, mode: str | None) -> None:
        self._mode = mode
        self.endless: Endless | None = None
        self.ending: int | None = None  # the cell that its last step has passed
        self._ahead: Loop | ClosedSet | None = None  # what has proved that
        self._parts = parts
        self._approaches = approaches
        self._first_step = parts.space.steps
        self._traces = Traces(parts, approaches, memory // 2)
        self._history = History(memory // 4, parts.bits.words.nbytes)
        self._search_memory = memory // 4
        self._open_rows = OpenRows(parts.trip_walker) if parts.trip_walker else None
        self._cache = self._new_cache()
        self._scheduler = Scheduler()
        self._read: dict[int, tuple[Runs, CounterValue | None]] = {}  # of each row, as it last was
        self._forgotten = False  # while the kernel was running
        self._left_at: tuple[Trace, Bits, Rows] | None = None
        self._trail: deque[tuple[Masks, Change]] = deque(maxlen=_LONGEST_SEQUENCE)  # what the latest exits read and did

    @property
    def is_of_use(self) -> bool:
        """False if visits keep coming that the counters do not cover."""
        return not self._scheduler.is_often_uncovered

    @property
    def state(self) -> ControlState:
        return ControlState(self._trace.position, self._bits)

    def runs(self, row: int) -> Runs:
        """As `leave` would give them to the parts."""
        reading = self._readings[row]
        if not reading:
            return self._parts.rows[row]
        if self._open_rows and self._open_rows.is_open(row):
            return self._open_rows.runs(row)
        return self._counters[row].write(reading._replace(value=self._rows.values[row], used=self._rows.used[row]))

    def recount(self) -> None:
        """Other cells are watched now."""
        for sequence in self._traces.sequences.values():
            sequence.count(self._parts.space.tally)
            self._cache.note_tally(sequence)
        self._history.forget()
        self._ahead = None  # it is soon proved again, with what is awaited now
        if self.endless and self.endless.closed:
            self._scheduler.search_again()

    def is_unending(self, budget: Budget) -> bool:
        """Whether it is proved that nothing will ever end a run with this budget."""
        if self._ahead is None or budget.steps is not None:
            return False
        return budget.awaited is None or not self._ahead.awaits

    def is_far_ahead(self, budget: Budget) -> bool:
        """Whether more has been learnt than the run has taken, as a trace looks down ways that may never come.

        The follower then goes on alone, and learns just what it meets. Any long loop that is skipped makes up for it.
        """
        taken = self._parts.space.steps + budget.taken - self._first_step
        return max(self._approaches.steps, self._traces.steps) > _FREE_STEPS + taken

    def enter(self, budget: Budget) -> None:
        """The locomotive must be in the finite control."""
        self._budget = budget
        self.ending = None
        while True:
            readings = [self._reading(row) for row in range(len(self._parts.rows))]
            self._opened = self._open(readings)
            values = tuple(reading.value if reading else 0 for reading in readings)
            used = tuple(reading.used if reading else 0 for reading in readings)
            limits = tuple(reading.limit if reading else -1 for reading in readings)  # no visit fits a limit of -1
            try:
                state = self._traces.state(values, self._opened)
                self._trace = self._traces.at(state)
                break
            except ForgottenError:
                self._start_afresh()
        self._bits = state.bits
        self._rows = Rows(values, used, limits)
        self._counters = self._traces.counters
        self._limited = any(limit is not None for limit in limits)
        self._readings = readings
        if self._left_at != (self._trace, self._bits, self._rows):
            self._history.forget()

    def _open(self, readings: list[CounterValue | None]) -> list[int]:
        """The rows with trips that show no value, or that do not count at all. Their readings change."""
        if not self._open_rows:
            return []
        counters = self._traces.counters
        self._open_rows.enter(counters, readings)
        opened = []
        for row in self._traces.rows_with_trips:
            counts = readings[row] and counters[row].operations
            if not counts and self._open_rows.open(row, self._parts.rows[row]):
                readings[row] = _OPENED
                opened.append(row)
        return opened

    def leave(self) -> None:
        parts = self._parts
        parts.position = self._trace.position
        parts.bits = self._bits
        rows = zip(self._counters, self._readings, self._rows.values, self._rows.used)
        for row, (counter, reading, value, used) in enumerate(rows):
            if not reading:
                continue
            if self._open_rows and self._open_rows.is_open(row):
                self._budget.spend(-counter.potential(reading.value, reading.used))
                parts.rows[row] = self._open_rows.runs(row)
            elif value != reading.value or used != reading.used or row in self._opened:
                self._budget.spend(counter.potential(value, used) - counter.potential(reading.value, reading.used))
                after = reading._replace(value=value, used=used)
                parts.rows[row] = counter.write(after)
                if self._counters is self._traces.counters:
                    self._read[row] = parts.rows[row], after
        self._left_at = self._trace, self._bits, self._rows

    def go_on(self) -> bool:
        """For a little while, or until the budget has `ended`. Returns False where it cannot, and the follower must."""
        try:
            if not self._ahead and (states := self._scheduler.states_to_search()):
                self._seek_closed_set(min(states, self._search_memory // (_STATE_BYTES + self._bits.words.nbytes)))
            if self.is_unending(self._budget):
                return False
            probing = self._mode == "probing" if self._mode else self._scheduler.probing
            if probing or not 0 <= max(self._rows.values, default=-1) <= MOST_VALUE:
                goes_on = self._probe()
                if goes_on or not self._is_before_a_trip():
                    return goes_on
                self._scheduler.note_trip()
            return self._run_the_kernel(self._scheduler.burst)
        except ForgottenError:
            self._start_afresh()
            return False

    def go_to_a_cheap_stop(self) -> None:
        """A little further, if the cells could be put back here only by beginning a row. One with trips is large."""
        rows = self._parts.space.rows
        for _ in range(_MOST_DETOURS if self._open_rows else 0):
            row = self._parts.rows_behind.get(self._trace.position, -1)
            if self._budget.ended or row not in self._traces.rows_with_trips or rows[row].begun:
                return
            try:
                self._run_the_kernel(_DETOUR)
            except ForgottenError:
                self._start_afresh()
                return

    def _is_before_a_trip(self) -> bool:
        """Only the kernel takes such an exit."""
        trace = self._trace
        return isinstance(trace.exits[trace.exit_taken(self._rows.values)].position, InRow)

    def _start_afresh(self) -> None:
        self._cache = self._new_cache()
        self._forgotten = False
        self._history.forget()
        self._read = {}

    def _new_cache(self) -> TraceCache:
        is_specialised = self._mode != "guarding" and not self._open_rows  # a machine with trips has too many states
        return TraceCache(self._on_miss, self._parts.words, is_specialised, self._open_rows)

    def _reading(self, row: int) -> CounterValue | None:
        runs = self._parts.rows[row]
        if row not in self._read or self._read[row][0] is not runs:
            self._read[row] = runs, self._traces.counters[row].read(runs)
        return self._read[row][1]

    def _seek_closed_set(self, states: int) -> None:
        if closed_set := closed_set_of(self._traces, self.state, self._rows, states):
            self._ahead = closed_set
            self.endless = Endless((), closed=True)

    def _run_the_kernel(self, dispatches: int) -> bool:
        budget = self._budget
        self._history.forget()
        # Any row may come to have as many units as a word has bits.
        steps = None if budget.steps is None else self._room(tuple(max(used, VALUE_BITS) for used in self._rows.used))
        if steps is not None and steps < 0:
            return self._dispatch(noticing=False)
        awaited = less(budget.awaited, 1)
        burst = self._cache.run(self._trace, self._bits, self._rows, dispatches, steps, awaited)
        finished = burst.dispatches == dispatches
        if burst.dispatches or burst.rows != self._rows:  # it may have taken just a loop
            self.ending = burst.ending
        self._trace = burst.trace
        self._bits = burst.bits
        self._rows = burst.rows
        budget.spend(burst.steps, burst.counted, burst.awaited)
        budget.ended = burst.ending is not None and budget.awaited is not None
        self._scheduler.note_kernel(burst.dispatches, returns=burst.misses if finished else burst.misses + 1)
        if self._forgotten:
            raise ForgottenError
        return finished or budget.ended or self._dispatch(noticing=False)

    def _probe(self) -> bool:
        taken = 0
        while taken < _BATCH and not self._budget.ended and self._dispatch(noticing=True):
            taken += 1
            give_way()  # a first way through a stamped bus takes a hundredth of a second to learn
        self._scheduler.note_python(taken)
        if self._budget.ended:
            self._history.forget()  # no turn with that passage in it may be skipped
        return taken == _BATCH or self._budget.ended

    def _dispatch(self, noticing: bool) -> bool:
        """A trace's loop nest or first loop that applies, and then its exit."""
        trace = self._trace
        bits = self._bits
        gap = self._history.recurrence((trace, bits)) if noticing else 0
        if gap and not self._keep_loop(gap) and (proved := self._history.prove(gap, self._rows)):
            nest, shape = proved
            self._scheduler.note_nest(self._skip(nest, nest.most, nest.changed, shape))
        else:
            for loop, guard in trace.loops:
                if guard.holds(bits) and (most := loop.turns(self._rows)) != 0:
                    self._skip(loop, most, [update.row for update in loop.updates if update.move], (loop,))
                    break
        if self._ahead and self.is_unending(self._budget):
            return False

        if self._open_rows and self._is_before_a_trip():
            return False
        number = trace.exit_taken(self._rows.values)
        change = trace.exits[number].change
        after = change.of(bits)
        onward = trace.after(number, after) or self._learn_exit(trace, number, bits)
        sequence = trace.sequences[number]
        if not onward or not sequence or (self._limited and not sequence.fits(self._rows)):
            if not self.is_far_ahead(self._budget):
                self._scheduler.note_uncovered()
            return False
        effect = sequence.effect(self._rows, 1)
        up_to_its_end = effect if sequence.ending is None else effect._replace(awaited=effect.awaited - ENDING_WEIGHT)
        if not self._is_within_budget(up_to_its_end):
            return False
        self._commit(MacroStep(sequence, 1, self._rows, effect, depth=0, dispatches=1), sequence)
        self.ending = sequence.ending
        self._trail.append((trace.guard.reads, change))
        self._trace = onward
        self._bits = after
        return True

    def _learn_exit(self, trace: Trace, number: int, bits: Bits) -> Trace | None:
        return None if self.is_far_ahead(self._budget) else self._traces.take(trace, number, bits)

    def _on_miss(self, trace: Trace, number: int, bits: Bits) -> bool:
        """For the kernel, whose dispatches so far must first be taken over, even if all that it knows is forgotten."""
        if isinstance(trace.position, InRow):
            found = self._traces.exit_for(trace, reply=number)
            if found is None:
                return False
            number = found
        after = trace.exits[number].change.of(bits)
        try:
            onward = trace.after(number, after) or self._learn_exit(trace, number, bits)
        except ForgottenError:
            self._forgotten = True
            return False
        return onward is not None and self._cache.note_link(trace, number, bits, onward)

    def _keep_loop(self, gap: int) -> bool:
        """A turn without inner loops is itself a sequence, and so is proved once for all states that it reads alike."""
        trace = self._trace
        sequences = self._history.plain_turn(gap) if len(trace.loops) < _MOST_KEPT else None
        if not sequences or sum(len(sequence.visits) for sequence in sequences) > _LONGEST_SEQUENCE:
            return False
        loop = self._traces.sequence(tuple(visit for sequence in sequences for visit in sequence.visits))
        if loop.awaited >= ENDING_WEIGHT and self.ending is None:
            return True  # the kernel cannot take it, so it is kept just after that passage, where the kernel returns
        turn = islice(reversed(self._trail), gap)
        reads = union(masks for read, change in turn for masks in (read, change.cleared))
        guard = Guard.of(reads, self._bits).beyond(trace.guard.reads)
        if (loop, guard) not in trace.loops and loop.turns(self._rows) != 0:
            LOGGER.debug("a loop of %d visits is kept", len(loop.visits))
            trace.loops.append((loop, guard))
            self._cache.note_loops(trace)
        return True

    def _skip(self, loop: Loop, most: int | None, changed: list[int], shape: object) -> int:
        """Take as many turns as the budget allows. Returns the dispatches that the kernel would have taken for them."""
        budget = self._budget
        rows = self._rows
        if most is None:
            self.endless = Endless(tuple(sorted(changed)))
            self._ahead = loop
        awaited = budget.awaited if loop.awaits else None
        # Each turn takes a step, and makes a passage if any does.
        for bound in (budget.steps, less(awaited, 1)):
            if bound is not None and (most is None or bound < most):
                most = bound
        if not most or most < 0:
            return 0
        effect = loop.effect(rows, most)
        if not self._is_within_budget(effect):
            if awaited is not None:
                most = greatest(lambda turns: loop.effect(rows, turns).awaited, awaited - 1, most)
            if (room := self._room(rows.used)) is not None:
                most = greatest(lambda turns: self._steps_at_most(loop.effect(rows, turns)), room, most)
            if not most:
                return 0
            effect = loop.effect(rows, most)
        macro_step = MacroStep(loop, most, rows, effect, loop.depth, loop.dispatches(most))
        self._commit(macro_step, shape)
        return macro_step.dispatches

    def _commit(self, macro_step: MacroStep, shape: object) -> None:
        effect = macro_step.effect
        self._rows = effect.rows
        self._budget.spend(effect.steps, effect.counted, effect.awaited)
        self._history.add(macro_step, shape)
        self.ending = None

    def _is_within_budget(self, effect: Effect) -> bool:
        budget = self._budget
        if budget.awaited is not None and effect.awaited >= budget.awaited:
            return False
        room = self._room(effect.rows.used)
        return room is None or effect.steps <= room

    def _room(self, used: tuple[int, ...]) -> int | None:
        """The steps that are left, less the most that the rows' potential can have risen with so many units used."""
        if self._budget.steps is None:
            return None
        potential = sum(counter.potential_a_unit * units for counter, units in zip(self._counters, used))
        return self._budget.steps - potential

    def _steps_at_most(self, effect: Effect) -> int:
        """With what its new units may add to the rows' potential."""
        return effect.steps + (self._room(self._rows.used) or 0) - (self._room(effect.rows.used) or 0)
