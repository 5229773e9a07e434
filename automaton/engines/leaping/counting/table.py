"""The situations and paths that have been learnt, written out as `records` for the kernel."""

import sys
from collections.abc import Callable
from functools import cache, reduce
from hashlib import blake2s
from itertools import chain
from operator import xor
from typing import NamedTuple

import numpy as np

from automaton.engines import within
from automaton.engines.leaping.counting import records
from automaton.engines.leaping.counting.kernel import LONGEST_TURN, REFUSED, UNBOUNDED, follow, scratch_for
from automaton.engines.leaping.counting.limbs import exactly, no_limbs
from automaton.engines.leaping.counting.paths import Path, Rows, Share
from automaton.engines.leaping.counting.records import CAP, FULL, MOST_VALUE, ROW_SIZE, USED, VALUE
from automaton.engines.leaping.counting.situations import Guard, Situation
from dodecarail_support.arrays import Int64s
from navigation.atlas import widened

_WORD = 64
_LONGEST_STRIDE = 256  # that gets a table of residues, which then takes a quarter of a megabyte
_MOST_LESSONS = 200  # in one run: some milliseconds
_ENDING = FULL // 2  # the weight of an ending passage here: more than the kernel is ever allowed
_SHORT = 1 - 1e-9  # the kernel holds its steps against their limit as floats, so it is kept a little short
_OUT_OF_REACH = 1 << 160  # steps, for one run of the kernel


class Burst(NamedTuple):
    situation: Situation
    bits: int
    rows: Rows
    steps: int
    counted: int
    awaited: int
    events: int
    lessons: int  # branches that were learnt on the way


class Table:
    def __init__(self, learn: Callable[[Situation, int, int], bool], words: int) -> None:
        """A state fits so many `words`.

        `learn` is to note where a branch leads from these bits, for the kernel. It returns whether it could.
        """
        self._words = words
        self._scratch = scratch_for(self._words)
        self._flips: dict[int, int] = {}  # the place of each
        self._learn = learn
        self._code: Int64s = np.zeros(1 << 12, np.int64)
        self._top = 1  # so that 0 can stand for no record
        self._clock = 0
        self._places: dict[Situation | Path | int, int] = {}  # a number is the stride of some residues
        self._situations: dict[int, Situation] = {}

    def note_link(self, situation: Situation, number: int, onward: Situation) -> None:
        path = situation.paths[number]
        assert path
        at = self._situation(situation) + records.BRANCHES + records.BRANCH_SIZE * number
        link = self._append([self._situation(onward), int(self._code[at + records.LINKS])])
        self._guard(onward.guard.beyond(situation.guard.reads))
        places = self._path(path), self._flip(situation.branches[number].flip), link  # which may move the array
        self._code[at + records.PATH : at + records.BRANCH_SIZE] = places

    def note_loops(self, situation: Situation) -> None:
        at = self._situation(situation) + records.LOOP_COUNT
        loops = self._loops(situation)
        self._code[at : at + len(loops)] = loops

    def note_tally(self, path: Path) -> None:
        if at := self._places.get(path):
            self._code[at + records.COUNTED] = path.counted
            self._code[at + records.AWAITED] = _awaited(path)

    def run(
        self, situation: Situation, bits: int, rows: Rows, events: int, steps: int | None, awaited: int | None
    ) -> Burst:
        """Take up to so many events, within these steps and passages. No value may be above MOST_VALUE."""
        at = self._situation(situation)
        words = np.zeros(ROW_SIZE * len(rows.values), np.int64)
        words[VALUE::ROW_SIZE] = rows.values
        words[USED::ROW_SIZE] = rows.used
        words[CAP::ROW_SIZE] = [MOST_VALUE if limit is None else min(limit, MOST_VALUE) for limit in rows.limits]
        state = self._in_words(bits).copy()
        limbs = no_limbs()
        spent = counted = passed = done = 0  # the steps in `limbs` come on top
        for lessons in range(_MOST_LESSONS + 1):
            room = UNBOUNDED if steps is None or steps > _OUT_OF_REACH else (steps - spent) * _SHORT
            passages = within(None if awaited is None else awaited - passed, _ENDING - 1)
            at, taken, word, more_counted, more_passed, why = self._follow(
                words, state, limbs, at, events - done, room, passages
            )
            spent += word
            counted += more_counted
            passed += more_passed
            done += taken
            if why < 0 or lessons == _MOST_LESSONS or not self._learn(self._situations[at], why, _whole(state)):
                break
        after = Rows(tuple(words[VALUE::ROW_SIZE].tolist()), tuple(words[USED::ROW_SIZE].tolist()), rows.limits)
        return Burst(self._situations[at], _whole(state), after, exactly(limbs, spent), counted, passed, done, lessons)

    def _follow(
        self, words: Int64s, state: Int64s, limbs: Int64s, start: int, events: int, room: float, passages: int
    ) -> tuple[int, ...]:
        """If it refuses an event, it runs again up to that one, which is cheaper than being ready to undo each."""
        before = words.copy(), state.copy(), limbs.copy()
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
            )
            at, self._clock, events, *rest = map(int, found)
            if rest[-1] != REFUSED:
                return at, events, *rest
            words[:], state[:], limbs[:] = before

    def _situation(self, situation: Situation) -> int:
        if situation not in self._places:
            record = [_hashed(-1 - len(self._situations)), 0, *self._loops(situation)]
            record += [0] * (records.BRANCHES - len(record))
            for row, need, _, _, _ in situation.branches:
                record += (0, FULL, 0, 0, 0) if row < 0 else (row * ROW_SIZE, need, 0, 0, 0)
            self._situations[self._add(situation, record)] = situation
        return self._places[situation]

    def _loops(self, situation: Situation) -> list[int]:
        places = ((self._path(path), self._guard(guard) if guard.reads else 0) for path, guard in situation.loops)
        return [len(situation.loops), *chain.from_iterable(places)]

    def _guard(self, guard: Guard) -> int:
        reads, bits = map(self._in_words, guard)
        used = np.flatnonzero(reads)
        tests = np.column_stack([used, reads[used], bits[used]]).ravel().tolist()
        return self._append([self._top + 1 + len(tests), *tests])

    def _flip(self, flip: int) -> int:
        """Its hash is that of each of its bits, combined as flips are, so a state's hash is the same by any way."""
        if flip not in self._flips:
            words = self._in_words(flip)
            used = np.flatnonzero(words)
            pairs = np.column_stack([used, words[used]]).ravel().tolist()
            word, place = np.divmod(np.flatnonzero(np.unpackbits(words[used].view(np.uint8))), _WORD)
            flipped = used[word] * _WORD + place
            record = [reduce(xor, map(_hashed, flipped.tolist()), 0), self._top + records.FLIPPED + len(pairs), *pairs]
            self._flips[flip] = self._append(record)
        return self._flips[flip]

    def _in_words(self, bits: int) -> Int64s:
        return np.frombuffer(bits.to_bytes(self._words * _WORD // 8, sys.byteorder), np.int64)

    def _path(self, path: Path) -> int:
        if path not in self._places:
            residues = {share.row: self._residues(share) for share in path.shares}
            end = self._top + records.SHARES + records.SHARE_SIZE * len(path.shares)
            # No product of the turns with one of these may leave a word.
            factors = [*(1 + len(call.passed) for call in path.calls), *(share.slope for share in path.shares)]
            factors.append(_awaited(path))  # which cells are ending never changes
            record = [path.steps, path.counted, _awaited(path), (FULL - 1) // sum(factors), end]
            tolls: list[int] = []
            for share in path.shares:
                fall = share.tolls[1][1] if share.falls else records.NO_FALL if share.tolls else 0
                record += share.row * ROW_SIZE, share.need, share.exact, share.rise, share.move, share.slope
                record += share.zero_toll if share.uses else -1, fall, end + len(tolls)
                tolls += [number for pair in share.tolls for number in pair]
                record += end + len(tolls), residues[share.row]
            self._add(path, record + tolls)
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
            self._add(stride, record)
        return self._places[stride]

    def _add(self, what: Situation | Path | int, record: list[int]) -> int:
        self._places[what] = self._append(record)
        return self._places[what]

    def _append(self, record: list[int]) -> int:
        at = self._top
        self._top += len(record)
        if self._top > len(self._code):
            self._code = widened(self._code, 2 * self._top)
        self._code[at : self._top] = record
        return at


def _whole(words: Int64s) -> int:
    return int.from_bytes(words.tobytes(), sys.byteorder)


@cache
def _hashed(number: int) -> int:
    return int.from_bytes(blake2s(str(number).encode(), digest_size=4).digest()) % records.HASHES


def _awaited(path: Path) -> int:
    return min(path.awaited, _ENDING)


def compile_kernel() -> None:
    nothing = np.zeros(0, np.int64)
    follow(nothing, nothing, nothing, no_limbs(), scratch_for(0), 0, 0, 0, UNBOUNDED, 0)
