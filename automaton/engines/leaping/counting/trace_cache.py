"""The situations and paths that have been learnt, written out as `records` for the kernel.

Most programs come to few whole states. So at first a situation has a record for each of its states, a *version*, which
leads straight to the next: the kernel then tests no guard and changes no bit, and is twice as quick. Once versions are
too many, the table starts again with one record for each situation.

A branch that ends at an ending cell leads to a *buffer stop*: a record with no way on, at which the kernel returns.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from hashlib import blake2s
from itertools import chain
from typing import NamedTuple

import numpy as np

from automaton.engines import within
from automaton.engines.leaping.counting import records
from automaton.engines.leaping.counting.accumulator import exactly, no_limbs
from automaton.engines.leaping.counting.kernel import (
    AT_A_TRIP,
    LAST_REPLY,
    LONGEST_TURN,
    REFUSED,
    UNBOUNDED,
    follow,
    scratch_for,
)
from automaton.engines.leaping.counting.open_rows import OpenRows, supply
from automaton.engines.leaping.counting.paths import Path, Rows, Share
from automaton.engines.leaping.counting.records import CAP, FULL, MOST_VALUE, ROW_SIZE, USED, VALUE
from automaton.engines.leaping.counting.traces import Trace
from automaton.engines.leaping.following.bits import Bits, Guard, union
from automaton.engines.leaping.following.parts import InRow
from automaton.engines.leaping.following.trips import Trips
from automaton.tally import ENDING_WEIGHT
from dodecarail_support.kernels.arrays import Int64s
from navigation.indices.atlas import widened

_NO_RECORD = 1  # a word of 0 at the start, which reads as an empty guard
_LONGEST_STRIDE = 256  # that gets a table of residues, which then takes a quarter of a megabyte
_MOST_LESSONS = 200  # in one run: some milliseconds
_VERSIONS_BYTES = 16 << 20  # about ten thousand of them, which take half a second to find
_VERSION_BYTES = 1000  # about, without its bits
_MOST_PASSAGES = FULL // 2  # in one run, so that their count stays in a word
_SHORT = 1 - 1e-9  # the kernel holds its steps against their limit as floats, so it is kept a little short
_MENDED = AT_A_TRIP - 1  # in place of that, once the trip can be taken
_LAST_BRANCH = [0, FULL, 0, 0, 0, 0]  # which is always taken, before it is known where it leads
_NO_VERSION = Bits("q")
_OUT_OF_REACH = 1 << 160  # steps, for one run of the kernel


class Burst(NamedTuple):
    situation: Trace
    bits: Bits
    rows: Rows
    steps: int
    counted: int
    awaited: int
    events: int
    lessons: int  # branches that were learnt on the way
    ending: int | None  # the cell that its last step has passed


class _Followed(NamedTuple):
    """What one call of the kernel has come to."""

    at: int  # a situation's record
    events: int
    steps: int  # on top of those in the accumulator
    counted: int
    awaited: int
    why: int


class TraceCache:
    def __init__(
        self, learn: Callable[[Trace, int, Bits], bool], words: int, has_versions: bool, open_rows: OpenRows | None
    ) -> None:
        """A state fits so many `words`.

        `learn` is to note where a branch, or a trip's reply, leads from these bits. It returns whether it could.
        """
        self._open_rows = open_rows
        self._scratch = scratch_for(words)
        self._learn = learn
        self._clock = 0
        self._last: tuple[Rows | None, Int64s] = None, np.zeros(0, np.int64)  # as the last run left them
        self._clear(has_versions)

    def _clear(self, has_versions: bool) -> None:
        self.has_versions = has_versions
        self._room = _VERSIONS_BYTES
        self._code: Int64s = np.zeros(1 << 12, np.int64)
        self._top = _NO_RECORD
        self._places: dict[Path | int, int] = {}  # a number is the stride of some residues
        self._records: dict[Trace, dict[Bits, int]] = defaultdict(dict)  # their places, by a version's bits
        self._situations: dict[int, tuple[Trace, Bits]] = {}
        self._endings: dict[int, int] = {}  # the cell at each buffer stop

    def note_link(self, situation: Trace, number: int, bits: Bits, onward: Trace) -> bool:
        """A branch has led from these bits to another situation. Returns whether the kernel can go there."""
        if isinstance(onward.position, InRow) and self._trips.port_number(onward.position.port) is None:
            return False
        path = situation.paths[number]
        place = self._path(path) if path else 0  # a trip's reply has none
        change = situation.branches[number].change
        at = self._branch(situation, number, bits)
        after = self._situation(onward, change.of(bits) if self.has_versions else bits)
        if path and path.ending is not None:
            after = self._buffer_stop(after, path.ending)
        sole = written = link = 0
        if self.has_versions:
            sole = after
        else:
            guard = onward.guard.beyond(union([situation.guard.reads, change.cleared]))
            if guard.reads:
                link = self._append([after, int(self._code[at + records.LINKS])])
                self._guard(guard)
            else:
                sole = after
            written = self._triples(change.triples)
        # Only now, as the array may have moved.
        self._code[at + records.PATH : at + records.BRANCH_SIZE] = place, sole, written, link
        return True

    def _buffer_stop(self, record: int, ending: int) -> int:
        """For the same situation as this record."""
        at = self._append([0] * records.BRANCHES + _LAST_BRANCH)
        self._situations[at] = self._situations[record]
        self._endings[at] = ending
        return at

    @property
    def _trips(self) -> Trips:
        assert self._open_rows
        return self._open_rows.trips

    def _branch(self, situation: Trace, number: int, bits: Bits) -> int:
        at = self._situation(situation, bits)
        if not isinstance(situation.position, InRow):
            return at + records.BRANCHES + records.BRANCH_SIZE * number
        reply = situation.branches[number].need
        first = branch = int(self._code[at + records.REPLIES])
        while branch and self._code[branch + records.REPLY] != reply:
            branch = int(self._code[branch + records.NEXT_REPLY])
        if not branch:
            branch = self._append(_blank_exit(reply, first))
            self._code[at + records.REPLIES] = branch
        return branch

    def note_loops(self, situation: Trace) -> None:
        for bits, at in self._records[situation].items():
            loops = self._loops(situation, bits)
            self._code[at + records.LOOP_COUNT : at + records.LOOP_COUNT + len(loops)] = loops

    def note_tally(self, path: Path) -> None:
        if at := self._places.get(path):
            self._code[at + records.COUNTED] = path.counted
            self._code[at + records.AWAITED] = _awaited(path)

    def run(
        self, situation: Trace, bits: Bits, rows: Rows, events: int, steps: int | None, awaited: int | None
    ) -> Burst:
        """Take up to so many events, within these steps and passages. It takes none in a row above MOST_VALUE."""
        if self.has_versions and self._room < 0:
            self._clear(has_versions=False)
        at = self._situation(situation, bits)
        last, words = self._last
        words = words.copy() if rows is last else _rows_in_words(rows)
        state = bits.words.copy()
        limbs = no_limbs()
        spent = counted = passed = done = 0  # the steps in `limbs` come on top
        for lessons in range(_MOST_LESSONS + 1):
            room = UNBOUNDED if steps is None or steps > _OUT_OF_REACH else (steps - spent) * _SHORT
            passages = within(None if awaited is None else awaited - passed, _MOST_PASSAGES)
            followed = self._follow(words, state, limbs, at, events - done, room, passages)
            at, why = followed.at, followed.why
            spent += followed.steps
            counted += followed.counted
            passed += followed.awaited
            done += followed.events
            situation, bits = self._situations[at]
            bits = bits if self.has_versions else Bits.of(state)
            if at in self._endings:
                break
            if why != _MENDED and (why < 0 or lessons == _MOST_LESSONS or not self._learn(situation, why, bits)):
                break
        values = words[VALUE::ROW_SIZE].tolist()
        if MOST_VALUE in values:
            values = [before if before > MOST_VALUE else now for before, now in zip(rows.values, values)]
        after = Rows(tuple(values), tuple(words[USED::ROW_SIZE].tolist()), rows.limits)
        self._last = after, words
        ending = self._endings.get(at)
        return Burst(situation, bits, after, exactly(limbs, spent), counted, passed, done, lessons, ending)

    def _follow(
        self, words: Int64s, state: Int64s, limbs: Int64s, start: int, events: int, room: float, passages: int
    ) -> _Followed:
        """If it refuses an event, it runs again up to that one, which is cheaper than being ready to undo each."""
        before = words.copy(), state.copy(), limbs.copy()
        open_rows = self._open_rows
        if open_rows:
            mark = open_rows.trips.write()
            saved = open_rows.saved()
        is_mended = False
        while True:
            found = follow(
                self._code,
                words,
                state,
                limbs,
                self._scratch,
                start,
                self._clock + LONGEST_TURN,
                events,
                room,
                passages,
                open_rows.trips.arrays if open_rows else None,
            )
            at, self._clock, events, steps, counted, awaited, why = map(int, found)
            if why not in (REFUSED, AT_A_TRIP):
                return _Followed(at, events, steps, counted, awaited, _MENDED if is_mended else why)
            is_mended = why == AT_A_TRIP and self._mend(at, words, state)
            words[:], state[:], limbs[:] = before
            if open_rows:
                open_rows.trips.undo(mark)
                open_rows.restore(saved)

    def _mend(self, at: int, words: Int64s, state: Int64s) -> bool:
        """Supply what the kernel lacked for the trip from this situation. Returns whether that could be done."""
        trip, bits = self._situations[at]
        assert self._open_rows and isinstance(trip.position, InRow)
        reply = int(self._scratch[LAST_REPLY])
        if reply >= 0:
            return self._learn(trip, reply, bits if self.has_versions else Bits.of(state))
        most_used = int(words[USED::ROW_SIZE].max(initial=0))
        return supply(self._open_rows, trip.position.row, reply, most_used)

    def _situation(self, situation: Trace, bits: Bits) -> int:
        bits = bits if self.has_versions else _NO_VERSION
        places = self._records[situation]
        if bits not in places:
            position = situation.position
            record = self._trip_record(position) if isinstance(position, InRow) else self._record(situation, bits)
            places[bits] = self._append(record)
            self._situations[places[bits]] = situation, bits
            self._room -= _VERSION_BYTES + len(bits) * bits.itemsize
        return places[bits]

    def _record(self, situation: Trace, bits: Bits) -> list[int]:
        record = [_hashed(len(self._situations)), 0, *self._loops(situation, bits)]
        record += [0] * (records.BRANCHES - len(record))
        for branch in situation.branches:
            record += _LAST_BRANCH if branch.row < 0 else _blank_exit(branch.row * ROW_SIZE, branch.need)
        return record

    def _trip_record(self, start: InRow) -> list[int]:
        port = self._trips.port_number(start.port)
        assert port is not None
        return [0, 0, records.A_TRIP, start.row, port, self._trips.line(*start), 0]

    def _loops(self, situation: Trace, bits: Bits) -> list[int]:
        loops = [(path, guard) for path, guard in situation.loops if path.awaited < ENDING_WEIGHT]
        if self.has_versions:
            places = [(self._path(path), 0) for path, guard in loops if guard.holds(bits)]
        else:
            places = [(self._path(path), self._guard(guard) if guard.reads else 0) for path, guard in loops]
        del places[records.MOST_LOOPS :]
        return [len(places), *chain.from_iterable(places)]

    def _guard(self, guard: Guard) -> int:
        triples = ((word, mask, guard.wanted[word]) for word, mask in guard.reads.items())
        return self._triples(list(chain.from_iterable(triples)))

    def _triples(self, numbers: Sequence[int]) -> int:
        at = self._append([self._top + 1 + len(numbers)])
        self._append(numbers)
        return at

    def _path(self, path: Path) -> int:
        if path not in self._places:
            residues = {share.row: self._residues(share) for share in path.shares}
            end = self._top + records.SHARES + records.SHARE_SIZE * len(path.shares)
            # No product of the turns with one of these may leave a word.
            factors = [*(1 + len(call.passed) for call in path.calls), *(share.slope for share in path.shares)]
            most_turns = (FULL - 1) // sum(factors)
            record = [path.steps, path.counted, _awaited(path), most_turns, end]
            tolls: list[int] = []
            for share in path.shares:
                first = end + len(tolls)
                tolls += chain.from_iterable(share.tolls)
                zero_toll = share.zero_toll if share.uses else -1
                record += share.row * ROW_SIZE, share.need, share.exact, share.rise, share.move, share.slope
                record += zero_toll, _fall(share), first, end + len(tolls), residues[share.row]
            self._places[path] = self._append(record + tolls)
        return self._places[path]

    def _residues(self, share: Share) -> int:
        stride = abs(share.move)
        if not (share.tolls and not share.falls and 0 < stride <= _LONGEST_STRIDE):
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


def _fall(share: Share) -> int:
    """Its FALL."""
    if not share.falls:
        return records.NO_FALL if share.tolls else 0
    _, weight = share.tolls[-1]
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


def _awaited(path: Path) -> int:
    return path.awaited % ENDING_WEIGHT


def compile_kernel() -> None:
    nothing = np.zeros(0, np.int64)
    follow(nothing, nothing, nothing, no_limbs(), scratch_for(0), 0, 0, 0, UNBOUNDED, 0, None)
