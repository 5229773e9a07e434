"""The traces that have been learnt, written out as `records` for the kernel.

Most programs come to few whole states. So at first the cache is *specialised*: a trace has a record for each of its
states, which leads straight to the next. The kernel then tests no guard and changes no bit, and is up to twice as
quick. Once those are too many, the cache starts again with one record for each trace.

An exit at an ending cell leads to a *stop record*, which has no way on, so that the kernel returns there.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from hashlib import blake2s
from itertools import chain
from typing import NamedTuple

import numpy as np

from automaton.engines import within
from automaton.engines.leaping.counting import records
from automaton.engines.leaping.counting.accumulator import exactly, new_accumulator
from automaton.engines.leaping.counting.kernel import (
    AT_A_TRIP,
    LAST_REPLY,
    LONGEST_TURN,
    REFUSED,
    UNBOUNDED,
    run_traces,
    scratch_for,
)
from automaton.engines.leaping.counting.open_rows import OpenRows
from automaton.engines.leaping.counting.records import CAP, FULL, MOST_VALUE, ROW_SIZE, USED, VALUE
from automaton.engines.leaping.counting.sequences import Rows, RowUpdate, VisitSequence
from automaton.engines.leaping.counting.traces import Trace
from automaton.engines.leaping.following.bits import Bits, Guard, union
from automaton.engines.leaping.following.parts import InRow
from automaton.engines.leaping.following.trips import TripWalker
from automaton.tally import ENDING_WEIGHT
from dodecarail_support.kernels.arrays import Int64s, widened

_NO_RECORD = 1  # a word of 0 at the start, which reads as an empty guard
_LONGEST_STRIDE = 256  # that gets a table of residues, which then takes a quarter of a megabyte
_MOST_MISSES = 200  # in one run: some milliseconds
_SPECIALISED_BYTES = 16 << 20  # about ten thousand records, which take half a second to find
_RECORD_BYTES = 1000  # about, without its bits
_MOST_PASSAGES = FULL // 2  # in one run, so that their count stays in a word
_SHORT = 1 - 1e-9  # the kernel holds its steps against their limit as floats, so it is kept a little short
_MENDED = AT_A_TRIP - 1  # in place of that, once the trip can be taken
_LAST_EXIT = [0, FULL, 0, 0, 0, 0]  # which is always taken, before it is known where it leads
_ANY_STATE = Bits("q")
_OUT_OF_REACH = 1 << 160  # steps, for one run of the kernel


class Burst(NamedTuple):
    trace: Trace
    bits: Bits
    rows: Rows
    steps: int
    counted: int
    awaited: int
    dispatches: int
    misses: int  # exits that were learnt on the way
    ending: int | None  # the cell that its last step has passed


class _Result(NamedTuple):
    """What one call of the kernel has come to."""

    at: int  # a trace's record
    dispatches: int
    steps: int  # on top of those in the accumulator
    counted: int
    awaited: int
    why: int


class TraceCache:
    def __init__(
        self, learn: Callable[[Trace, int, Bits], bool], words: int, is_specialised: bool, open_rows: OpenRows | None
    ) -> None:
        """A state fits so many `words`.

        `learn` is to note where an exit, or a trip's reply, leads from these bits. It returns whether it could.
        """
        self._open_rows = open_rows
        self._scratch = scratch_for(words)
        self._learn = learn
        self._clock = 0
        self._last: tuple[Rows | None, Int64s] = None, np.zeros(0, np.int64)  # as the last run left them
        self._clear(is_specialised)

    def _clear(self, is_specialised: bool) -> None:
        self.is_specialised = is_specialised
        self._room = _SPECIALISED_BYTES
        self._code: Int64s = np.zeros(1 << 12, np.int64)
        self._top = _NO_RECORD
        self._places: dict[VisitSequence | int, int] = {}  # a number is the stride of some residues
        self._records: dict[Trace, dict[Bits, int]] = defaultdict(dict)  # their places, by the bits of each
        self._traces: dict[int, tuple[Trace, Bits]] = {}
        self._endings: dict[int, int] = {}  # the cell at each stop record

    def note_link(self, trace: Trace, number: int, bits: Bits, onward: Trace) -> bool:
        """An exit has led from these bits to another trace. Returns whether the kernel can go there."""
        if isinstance(onward.position, InRow) and self._trip_walker.port_number(onward.position.port) is None:
            return False
        sequence = trace.sequences[number]
        place = self._sequence(sequence) if sequence else 0  # a trip's reply has none
        change = trace.exits[number].change
        at = self._exit_place(trace, number, bits)
        after = self._place_of(onward, change.of(bits) if self.is_specialised else bits)
        if sequence and sequence.ending is not None:
            after = self._stop_record(after, sequence.ending)
        sole = written = link = 0
        if self.is_specialised:
            sole = after
        else:
            guard = onward.guard.beyond(union([trace.guard.reads, change.cleared]))
            if guard.reads:
                link = self._append([after, int(self._code[at + records.LINKS])])
                self._guard(guard)
            else:
                sole = after
            written = self._triples(change.triples)
        # Only now, as the array may have moved.
        self._code[at + records.SEQUENCE : at + records.EXIT_SIZE] = place, sole, written, link
        return True

    def _stop_record(self, record: int, ending: int) -> int:
        """For the same trace as this record."""
        at = self._append([0] * records.EXITS + _LAST_EXIT)
        self._traces[at] = self._traces[record]
        self._endings[at] = ending
        return at

    @property
    def _trip_walker(self) -> TripWalker:
        assert self._open_rows
        return self._open_rows.trip_walker

    def _exit_place(self, trace: Trace, number: int, bits: Bits) -> int:
        at = self._place_of(trace, bits)
        if not isinstance(trace.position, InRow):
            return at + records.EXITS + records.EXIT_SIZE * number
        reply = trace.exits[number].need
        first = side_exit = int(self._code[at + records.REPLIES])
        while side_exit and self._code[side_exit + records.REPLY] != reply:
            side_exit = int(self._code[side_exit + records.NEXT_REPLY])
        if not side_exit:
            side_exit = self._append(_blank_exit(reply, first))
            self._code[at + records.REPLIES] = side_exit
        return side_exit

    def note_loops(self, trace: Trace) -> None:
        for bits, at in self._records[trace].items():
            loops = self._loops(trace, bits)
            self._code[at + records.LOOP_COUNT : at + records.LOOP_COUNT + len(loops)] = loops

    def note_tally(self, sequence: VisitSequence) -> None:
        if at := self._places.get(sequence):
            self._code[at + records.COUNTED] = sequence.counted
            self._code[at + records.AWAITED] = _awaited(sequence)

    def run(
        self, trace: Trace, bits: Bits, rows: Rows, dispatches: int, steps: int | None, awaited: int | None
    ) -> Burst:
        """Take up to so many dispatches, within these steps and passages. It takes none in a row above MOST_VALUE."""
        if self.is_specialised and self._room < 0:
            self._clear(is_specialised=False)
        at = self._place_of(trace, bits)
        last, words = self._last
        words = words.copy() if rows is last else _rows_in_words(rows)
        state = bits.words.copy()
        accumulator = new_accumulator()
        spent = counted = passed = done = 0  # the steps in `accumulator` come on top
        for misses in range(_MOST_MISSES + 1):
            room = UNBOUNDED if steps is None or steps > _OUT_OF_REACH else (steps - spent) * _SHORT
            passages = within(None if awaited is None else awaited - passed, _MOST_PASSAGES)
            result = self._call_the_kernel(words, state, accumulator, at, dispatches - done, room, passages)
            at, why = result.at, result.why
            spent += result.steps
            counted += result.counted
            passed += result.awaited
            done += result.dispatches
            trace, bits = self._traces[at]
            bits = bits if self.is_specialised else Bits.of(state)
            if at in self._endings:
                break
            if why != _MENDED and (why < 0 or misses == _MOST_MISSES or not self._learn(trace, why, bits)):
                break
        values = words[VALUE::ROW_SIZE].tolist()
        if MOST_VALUE in values:
            values = [before if before > MOST_VALUE else now for before, now in zip(rows.values, values)]
        after = Rows(tuple(values), tuple(words[USED::ROW_SIZE].tolist()), rows.limits)
        self._last = after, words
        ending = self._endings.get(at)
        return Burst(trace, bits, after, exactly(accumulator, spent), counted, passed, done, misses, ending)

    def _call_the_kernel(
        self, words: Int64s, state: Int64s, accumulator: Int64s, start: int, dispatches: int, room: float, passages: int
    ) -> _Result:
        """If it refuses a dispatch, it runs again up to that one, which is cheaper than being ready to undo each."""
        before = words.copy(), state.copy(), accumulator.copy()
        open_rows = self._open_rows
        if open_rows:
            mark = open_rows.trip_walker.write()
            saved = open_rows.saved()
        is_mended = False
        while True:
            found = run_traces(
                self._code,
                words,
                state,
                accumulator,
                self._scratch,
                start,
                self._clock + LONGEST_TURN,
                dispatches,
                room,
                passages,
                open_rows.trip_walker.arrays if open_rows else None,
            )
            at, self._clock, dispatches, steps, counted, awaited, why = map(int, found)
            if why not in (REFUSED, AT_A_TRIP):
                return _Result(at, dispatches, steps, counted, awaited, _MENDED if is_mended else why)
            is_mended = why == AT_A_TRIP and self._mend(at, words, state)
            words[:], state[:], accumulator[:] = before
            if open_rows:
                open_rows.trip_walker.undo(mark)
                open_rows.restore(saved)

    def _mend(self, at: int, words: Int64s, state: Int64s) -> bool:
        """Supply what the kernel lacked for the trip from this trace. Returns whether that could be done."""
        trip, bits = self._traces[at]
        assert self._open_rows and isinstance(trip.position, InRow)
        reply = int(self._scratch[LAST_REPLY])
        if reply >= 0:
            return self._learn(trip, reply, bits if self.is_specialised else Bits.of(state))
        most_used = int(words[USED::ROW_SIZE].max(initial=0))
        return self._open_rows.supply(trip.position.row, reply, most_used)

    def _place_of(self, trace: Trace, bits: Bits) -> int:
        bits = bits if self.is_specialised else _ANY_STATE
        places = self._records[trace]
        if bits not in places:
            position = trace.position
            record = self._trip_record(position) if isinstance(position, InRow) else self._record(trace, bits)
            places[bits] = self._append(record)
            self._traces[places[bits]] = trace, bits
            self._room -= _RECORD_BYTES + len(bits) * bits.itemsize
        return places[bits]

    def _record(self, trace: Trace, bits: Bits) -> list[int]:
        record = [_hashed(len(self._traces)), 0, *self._loops(trace, bits)]
        record += [0] * (records.EXITS - len(record))
        for side_exit in trace.exits:
            record += _LAST_EXIT if side_exit.row < 0 else _blank_exit(side_exit.row * ROW_SIZE, side_exit.need)
        return record

    def _trip_record(self, start: InRow) -> list[int]:
        port = self._trip_walker.port_number(start.port)
        assert port is not None
        return [0, 0, records.A_TRIP, start.row, port, self._trip_walker.entrance(*start), 0]

    def _loops(self, trace: Trace, bits: Bits) -> list[int]:
        loops = [(sequence, guard) for sequence, guard in trace.loops if sequence.awaited < ENDING_WEIGHT]
        if self.is_specialised:
            places = [(self._sequence(sequence), 0) for sequence, guard in loops if guard.holds(bits)]
        else:
            places = [(self._sequence(sequence), self._guard(guard) if guard.reads else 0) for sequence, guard in loops]
        del places[records.MOST_LOOPS :]
        return [len(places), *chain.from_iterable(places)]

    def _guard(self, guard: Guard) -> int:
        triples = ((word, mask, guard.wanted[word]) for word, mask in guard.reads.items())
        return self._triples(list(chain.from_iterable(triples)))

    def _triples(self, numbers: Sequence[int]) -> int:
        at = self._append([self._top + 1 + len(numbers)])
        self._append(numbers)
        return at

    def _sequence(self, sequence: VisitSequence) -> int:
        if sequence not in self._places:
            residues = {update.row: self._residues(update) for update in sequence.updates}
            end = self._top + records.UPDATES + records.UPDATE_SIZE * len(sequence.updates)
            # No product of the turns with one of these may leave a word.
            factors = [
                *(1 + len(visit.passed) for visit in sequence.visits),
                *(update.slope for update in sequence.updates),
            ]
            most_turns = (FULL - 1) // sum(factors)
            record = [sequence.steps, sequence.counted, _awaited(sequence), most_turns, end]
            popcounts: list[int] = []
            for update in sequence.updates:
                first = end + len(popcounts)
                popcounts += chain.from_iterable(update.popcounts)
                scan_cost = update.scan_cost if update.counts_used else -1
                record += update.row * ROW_SIZE, update.need, update.exact, update.rise, update.move, update.slope
                record += scan_cost, _fall(update), first, end + len(popcounts), residues[update.row]
            self._places[sequence] = self._append(record + popcounts)
        return self._places[sequence]

    def _residues(self, update: RowUpdate) -> int:
        stride = abs(update.move)
        if not (update.popcounts and not update.falls and 0 < stride <= _LONGEST_STRIDE):
            return 0
        if stride not in self._places:
            numbers = (np.arange(stride) == 0).astype(np.int64)  # below 1, there is just 0
            ones = np.zeros(stride, np.int64)
            record = []
            for power in range(records.POWERS):
                residue = pow(2, power, stride)
                record += [residue, *np.column_stack([numbers, ones]).ravel().tolist()]
                ones += np.roll(ones + numbers, residue)
                numbers += np.roll(numbers, residue)
            self._places[stride] = self._append(record)
        return self._places[stride]

    def _append(self, record: Sequence[int]) -> int:
        at = self._top
        self._top += len(record)
        if self._top > len(self._code):
            self._code = widened(self._code, 2 * self._top)
        self._code[at : self._top] = record
        return at


def _blank_exit(row: int, need: int) -> list[int]:
    """Before it is known where it leads."""
    return [row, need, 0, 0, 0, 0]


def _fall(update: RowUpdate) -> int:
    """Its FALL."""
    if not update.falls:
        return records.NO_FALL if update.popcounts else 0
    _, weight = update.popcounts[-1]
    return weight


def _rows_in_words(rows: Rows) -> Int64s:
    words = np.zeros(ROW_SIZE * len(rows.values), np.int64)
    words[VALUE::ROW_SIZE] = [min(value, MOST_VALUE) for value in rows.values]
    words[USED::ROW_SIZE] = rows.used
    words[CAP::ROW_SIZE] = [MOST_VALUE if limit is None else min(limit, MOST_VALUE) for limit in rows.limits]
    words[CAP::ROW_SIZE][[value > MOST_VALUE for value in rows.values]] = -1
    return words


def _hashed(number: int) -> int:
    return int.from_bytes(blake2s(str(number).encode(), digest_size=4).digest()) % records.HASHES


def _awaited(sequence: VisitSequence) -> int:
    return sequence.awaited % ENDING_WEIGHT


def compile_kernel() -> None:
    nothing = np.zeros(0, np.int64)
    run_traces(nothing, nothing, nothing, new_accumulator(), scratch_for(0), 0, 0, 0, UNBOUNDED, 0, None)
