"""The kernel that follows the trace cache. It is the skipper's own loop again, for values that fit a word.

It also *repeats* a turn, which skips the many short products and quotients that Python would be slow to prove. When a
state has come round, it records what the next turn does to each row, inner loops and all. Say that a turn takes 1
from n, and that its inner loops add y to x and restore y. If it leaves n = 40, it is taken 40 more times at once.

That turn is one long sequence of visits, so it can be taken again on the conditions at the top of `sequences`, if also:

1. It has no trip in it, and ends at the trace where it began, with every bit as it was.
2. Each row that it moves has no popcount costs, or only those of unbroken ways down, which cancel.
3. Its steps, their growth from turn to turn, and its count of passages fit a word.

`run_traces` tests the first, and `_repeats` most of the others.
"""

import numpy as np

from automaton.engines.leaping.counting.accumulator import SPILLS, plus, roughly
from automaton.engines.leaping.counting.open_rows import take_trip
from automaton.engines.leaping.counting.records import (
    A_TRIP,
    AWAITED,
    CAP,
    CHANGE,
    COUNTED,
    EMPTIED,
    EXACT,
    EXIT_SIZE,
    EXITS,
    FALL,
    FALLS,
    FIRST_USED,
    FIRST_VALUE,
    FULL,
    HASH,
    HASHES,
    LINK_GUARD,
    LINKS,
    LOOP_COUNT,
    LOOPS,
    MOST_TURNS,
    MOVE,
    NEED,
    NEXT_LINK,
    NEXT_REPLY,
    NO_FALL,
    ONWARD,
    PEAK,
    PERIOD,
    POPCOUNTS,
    POPCOUNTS_END,
    POWERS,
    REPLIES,
    REPLY,
    RESIDUES,
    RISE,
    ROW,
    ROW_SIZE,
    SCAN_COST,
    SEQUENCE,
    SLOPE,
    SLOPES,
    SOLE,
    SPARE,
    STEPS,
    TRIP_ENTRANCE,
    TRIP_PORT,
    TRIP_ROW,
    UPDATE_SIZE,
    UPDATES,
    UPDATES_END,
    USED,
    VALUE,
)
from automaton.engines.leaping.following.fingers import TripArrays
from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.bits import ones
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u64

# Why it returns, unless with the number of an unknown exit: all dispatches are made, or Python must make one.
# Or a trip has come to a reply that is not known, or to none: the scratch array then has that at LAST_REPLY.
DONE, REFUSED, AT_A_TRIP = -1, -2, -3
UNBOUNDED = 1e300
LONGEST_TURN = 64  # dispatches that are recorded; a longer turn is most likely of a loop around the one to repeat
SMALL = 1 << 30  # two numbers below this multiply within a word
MOST_REPEATS = SMALL - 1  # at a time
_DIRECT = 16  # turns whose popcount costs are counted one by one, though there is a table of residues
_MOST_DIRECT = 20_000  # and without one: so many take as long as a return to Python
_WORTHWHILE = 4  # repeats, which make up for the recording
_LONGEST_REST = 31  # turns without recording, after several have been recorded in vain
_UNTOUCHED = -2  # in a row's FALLS
# The scratch array: when a state of each hash last arose, and a reply. Then a log of the words that the recorded turn
# has changed, as pairs of a place and an old value, and room for a state.
LAST_REPLY, _LOGGED, _LOG = range(HASHES, HASHES + 3)
_LONGEST_LOG = 64 * LONGEST_TURN  # pairs
_EARLIER = _LOG + 2 * _LONGEST_LOG
_HASH_BITS = HASHES.bit_length() - 1


def scratch_for(words: int) -> Int64s:
    return np.zeros(_EARLIER + words, np.int64)


@kernel
def run_traces(
    code: Int64s,
    rows: Int64s,
    bits: Int64s,
    accumulator: Int64s,
    scratch: Int64s,
    at: int,
    clock: int,
    dispatches: int,
    room: float,
    passages: int,
    arrays: TripArrays | None,
) -> tuple[int, int, int, int, int, int, int]:
    """From the trace `at` and its state's `bits`, within `room` steps and these passages of awaited cells.

    A dispatch is a trace's first loop that applies, its exit, and any trip that this leads to. Without `arrays`,
    the code for trips is not compiled. The clock only tells how lately a state arose.
    Returns the trace, the clock, the dispatches taken, the steps' word, the tally, and why it stopped.
    """
    steps = counted = awaited = 0
    head = left = period = 0  # the trace whose turn is being recorded, and how many of its dispatches are to come
    rest = resting = 0  # the turns for which none is recorded, and until when
    first_steps = first_spills = first_counted = first_awaited = 0  # at the start of that turn
    hashed = 0  # of the changes so far
    for done in range(dispatches):
        clock += 1
        seen = u64(hashed ^ code[u64(at + HASH)])
        if not left and clock > resting:
            period = clock - scratch[seen]
            if period > LONGEST_TURN:
                period = code[u64(at + PERIOD)] if at != head else 0
            if period:
                head = at
                left = period
                first_steps = steps
                first_spills = accumulator[SPILLS]
                first_counted = counted
                first_awaited = awaited
                scratch[_LOGGED] = 0
                _start_recording(rows)
            else:
                head = 0
        scratch[seen] = clock

        for loop in range(code[u64(at + LOOP_COUNT)]):
            slot = at + LOOPS + 2 * loop
            sequence = code[u64(slot)]
            turns = _turns(code, rows, sequence) if _holds(code, bits, code[u64(slot + 1)]) else 0
            if turns > code[u64(sequence + MOST_TURNS)]:
                return at, clock, done, steps, counted, awaited, REFUSED
            if turns:
                steps = _take(code, rows, accumulator, sequence, turns, steps, left > 0)
                counted += turns * code[u64(sequence + COUNTED)]
                awaited += turns * code[u64(sequence + AWAITED)]
                break
        side_exit = at + EXITS
        while rows[u64(code[u64(side_exit + ROW)] + VALUE)] >= code[u64(side_exit + NEED)]:
            side_exit += EXIT_SIZE
        onward = _onward(code, bits, side_exit)
        if onward and steps != FULL:
            sequence = code[u64(side_exit + SEQUENCE)]
            steps = _take(code, rows, accumulator, sequence, 1, steps, left > 0)
            counted += code[u64(sequence + COUNTED)]
            awaited += code[u64(sequence + AWAITED)]
            at = onward
            if code[u64(side_exit + CHANGE)]:
                hashed ^= _change(code, bits, code[u64(side_exit + CHANGE)], scratch, left > 0)
            if arrays is not None and code[u64(at + LOOP_COUNT)] == A_TRIP and steps != FULL:
                port = code[u64(at + TRIP_PORT)]
                reply, more = take_trip(arrays, rows, code[u64(at + TRIP_ROW)], port, code[u64(at + TRIP_ENTRANCE)])
                after = _after_trip(code, bits, scratch, at, reply)
                if not after:
                    scratch[LAST_REPLY] = reply
                    return at, clock, done, steps, counted, awaited, AT_A_TRIP
                steps = plus(accumulator, steps, more, 1)
                at = after
                left = 0  # a turn with a trip in it is never repeated
                clock += LONGEST_TURN
        overflows = steps == FULL or counted > FULL
        if overflows or awaited > passages or (room < UNBOUNDED and roughly(accumulator, steps) > room):
            return at, clock, done, steps, counted, awaited, REFUSED
        if not onward:
            return at, clock, done, steps, counted, awaited, (side_exit - at - EXITS) // EXIT_SIZE

        if left:
            left -= 1
            if left:
                continue
            turn_steps = steps - first_steps
            turn_counted = counted - first_counted
            turn_awaited = awaited - first_awaited
            turns = 0
            if at == head and accumulator[SPILLS] == first_spills:
                most = _within_tally(turn_counted, FULL - counted, turn_awaited, passages - awaited)
                turns = _repeats(rows, turn_steps, most, room - roughly(accumulator, steps))
            if turns and not _is_as_it_was(bits, scratch):
                turns = 0
            code[u64(head + PERIOD)] = period if turns else 0
            rest = 0 if turns >= _WORTHWHILE else min(2 * rest + 1, _LONGEST_REST)
            resting = clock + (rest // 2) * period
            resting += rest % 2  # so that the next head is another, which may come round
            if turns:
                steps = _repeat(rows, accumulator, turn_steps, turns, steps)
                counted += turns * turn_counted
                awaited += turns * turn_awaited
                clock += LONGEST_TURN  # the rest of the loop is too short to be worth recording
    return at, clock, dispatches, steps, counted, awaited, DONE


@inline
def _after_trip(code: Int64s, bits: Int64s, scratch: Int64s, at: int, reply: int) -> int:
    """Take the exit for this reply. Returns the trace that it leads to, or 0 if none is known."""
    side_exit = code[u64(at + REPLIES)]
    while side_exit and code[u64(side_exit + REPLY)] != reply:
        side_exit = code[u64(side_exit + NEXT_REPLY)]
    onward = _onward(code, bits, side_exit) if side_exit else 0
    if onward and code[u64(side_exit + CHANGE)]:
        _change(code, bits, code[u64(side_exit + CHANGE)], scratch, False)
    return onward


@inline
def _onward(code: Int64s, bits: Int64s, side_exit: int) -> int:
    """The trace that an exit leads to, or 0 if none is known. No link tests a bit that the exit changes."""
    if code[u64(side_exit + SOLE)]:
        return i64(code[u64(side_exit + SOLE)])
    link = first = code[u64(side_exit + LINKS)]
    before = 0
    while link and not _holds(code, bits, link + LINK_GUARD):
        before = link
        link = code[u64(link + NEXT_LINK)]
    if not link:
        return 0
    if before and code[u64(first + NEXT_LINK)] != link:  # move it to the front, unless two merely take turns
        code[u64(before + NEXT_LINK)] = code[u64(link + NEXT_LINK)]
        code[u64(link + NEXT_LINK)] = first
        code[u64(side_exit + LINKS)] = link
    return i64(code[u64(link + ONWARD)])


@inline
def _change(code: Int64s, bits: Int64s, change: int, scratch: Int64s, recording: bool) -> int:
    """Returns a hash of the bits that have flipped. Such hashes combine as flips do, so a state has one by any way."""
    flipped = 0
    triple = change + 1
    while triple < code[u64(change)]:
        word = code[u64(triple)]
        old = bits[u64(word)]
        kept = code[u64(triple + 1)]
        flip = code[u64(triple + 2)]
        bits[u64(word)] = (old & kept) ^ flip
        flipped ^= old ^ bits[u64(word)]
        if recording:
            logged = min(scratch[_LOGGED], _LONGEST_LOG - 1)
            scratch[u64(_LOG + 2 * logged)] = word
            scratch[u64(_LOG + 2 * logged + 1)] = old
            scratch[_LOGGED] += 1
        triple += 3
    # Fold the word onto its lowest _HASH_BITS.
    flipped ^= (flipped >> (2 * _HASH_BITS)) ^ (flipped >> (4 * _HASH_BITS))
    flipped ^= flipped >> _HASH_BITS
    return i64(flipped & (HASHES - 1))


@inline
def _holds(code: Int64s, bits: Int64s, guard: int) -> bool:
    wrong = 0
    test = guard + 1
    while test < code[u64(guard)]:
        word = code[u64(test)]
        mask = code[u64(test + 1)]
        wanted = code[u64(test + 2)]
        wrong |= (bits[u64(word)] & mask) ^ wanted
        test += 3
    return wrong == 0


@helper
def _is_as_it_was(bits: Int64s, scratch: Int64s) -> bool:
    """Whether the recorded turn has left every bit so. An equal hash only makes that likely."""
    if scratch[_LOGGED] > _LONGEST_LOG:
        return False
    end = _LOG + 2 * scratch[_LOGGED]
    for pair in range(end - 2, _LOG - 2, -2):  # so that each word's first value stays
        scratch[_EARLIER + scratch[pair]] = scratch[pair + 1]
    for pair in range(_LOG, end, 2):
        if scratch[_EARLIER + scratch[pair]] != bits[scratch[pair]]:
            return False
    return True


@inline
def _turns(code: Int64s, rows: Int64s, sequence: int) -> int:
    """As `VisitSequence.turns`, but for the limits, which `_take` sees to. FULL stands for no end."""
    most = FULL
    update = sequence + UPDATES
    while update < code[u64(sequence + UPDATES_END)]:
        row = code[u64(update + ROW)]
        value = rows[u64(row + VALUE)]
        spare = value - code[u64(update + NEED)]
        move = code[u64(update + MOVE)]
        if spare < 0:
            return 0
        if code[u64(update + EXACT)]:
            grows = code[u64(update + SCAN_COST)] >= 0 and _outgrows(rows, row, value + code[u64(update + RISE)])
            if spare or move or grows:
                return 0
        elif move < 0:
            drop = -move
            # Most loops take 1 or 2, and a shift divides by those far sooner than a division does.
            further = spare >> (drop - 1) if drop <= 2 else i64(u64(spare) // u64(drop))
            most = min(most, further + 1)
        update += UPDATE_SIZE
    return most


@inline
def _take(
    code: Int64s, rows: Int64s, accumulator: Int64s, sequence: int, turns: int, steps: int, recording: bool
) -> int:
    """As `VisitSequence.effect`. Returns the steps' word, or FULL if it cannot be done here."""
    each = code[u64(sequence + STEPS)]
    last = code[u64(sequence + UPDATES_END)]
    update = sequence + UPDATES
    while update < last:
        row = code[u64(update + ROW)]
        move = code[u64(update + MOVE)]
        value = rows[u64(row + VALUE)]
        rows[u64(row + VALUE)] = end = value + turns * move
        peak = max(value, end - move) + code[u64(update + RISE)]
        if peak > rows[u64(row + CAP)]:
            return FULL
        if recording:
            _record(code, rows, update, min(value, end - move), peak, turns)
        scan_cost = code[u64(update + SCAN_COST)]
        fall = code[u64(update + FALL)]
        if scan_cost < 0:
            # The values at which the turns begin sum to count * ends / 2. One of the two is even, and is halved first.
            count = turns
            ends = value + (end - move)
            if count & 1:
                ends >>= 1
            else:
                count >>= 1
            steps = plus(accumulator, steps, code[u64(update + SLOPE)] * count, ends)
        else:
            while _outgrows(rows, row, peak):
                rows[u64(row + USED)] += 1
            each += scan_cost * rows[u64(row + USED)]
            if fall != NO_FALL:
                steps += fall * (ones(end) - ones(value))
            elif turns > _MOST_DIRECT and move and (peak >> (POWERS - 1) or not code[u64(update + RESIDUES)]):
                return FULL
            else:
                for popcount in range(code[u64(update + POPCOUNTS)], code[u64(update + POPCOUNTS_END)], 2):
                    start = value + code[u64(popcount)]
                    weight = code[u64(popcount + 1)]
                    if turns == 1 or not move:
                        each += weight * ones(start)
                    else:
                        steps = plus(accumulator, steps, weight, _ones_along(code, update, start, turns))
        update += UPDATE_SIZE
    return plus(accumulator, steps, each, turns)


@inline
def _start_recording(rows: Int64s) -> None:
    for row in range(0, len(rows), ROW_SIZE):
        rows[u64(row + FALLS)] = _UNTOUCHED


@inline
def _record(code: Int64s, rows: Int64s, update: int, least: int, peak: int, turns: int) -> None:
    """An update that has been taken so many times, with `least` as the lowest value at the start of one."""
    row = code[u64(update + ROW)]
    fall = code[u64(update + FALL)]
    if rows[u64(row + FALLS)] == _UNTOUCHED:
        rows[u64(row + FIRST_VALUE)] = rows[u64(row + VALUE)] - turns * code[u64(update + MOVE)]
        rows[u64(row + FIRST_USED)] = rows[u64(row + USED)]
        rows[u64(row + SPARE)] = FULL
        rows[u64(row + PEAK)] = rows[u64(row + SLOPES)] = rows[u64(row + EMPTIED)] = 0
    elif rows[u64(row + FALLS)] != fall:
        fall = NO_FALL
    rows[u64(row + FALLS)] = fall
    rows[u64(row + SPARE)] = min(rows[u64(row + SPARE)], least - code[u64(update + NEED)])
    rows[u64(row + PEAK)] = max(rows[u64(row + PEAK)], peak)
    rows[u64(row + SLOPES)] = min(rows[u64(row + SLOPES)] + turns * code[u64(update + SLOPE)], FULL)
    rows[u64(row + EMPTIED)] |= code[u64(update + EXACT)]


@inline
def _within_tally(counted: int, most_counted: int, awaited: int, most_awaited: int) -> int:
    """How often a turn with these passages can be taken."""
    most = min(MOST_REPEATS, most_counted // max(1, counted))
    return min(most, most_awaited // awaited) if awaited else most


@helper
def _repeats(rows: Int64s, steps: int, most: int, room: float) -> int:
    """How often the recorded turn, which took these steps, can be taken again: up to `most`, within `room` steps."""
    each = abs(float(steps))  # no turn takes more steps than `each + growth * turns`
    growth = 0.0
    for row in range(0, len(rows), ROW_SIZE):
        if rows[row + FALLS] == _UNTOUCHED:
            continue
        move = rows[row + VALUE] - rows[row + FIRST_VALUE]
        if rows[row + EMPTIED] and (move or rows[row + USED] != rows[row + FIRST_USED]):
            return 0  # it would not find zero again, or that would cost more
        if not move:
            continue
        if rows[row + FALLS] == NO_FALL or abs(float(move)) * rows[row + SLOPES] >= FULL:
            return 0  # its popcount costs do not cancel, or its steps grow too fast for a word
        margin = rows[row + SPARE] if move < 0 else rows[row + CAP] - rows[row + PEAK]
        most = min(most, margin // abs(move))
        each += 2 * 64 * rows[row + FALLS]  # two popcounts, each of at most 64
        growth += max(0, move) * float(rows[row + SLOPES])
    while most and most * (each + growth * most) > room:
        most //= 2
    return most


@helper
def _repeat(rows: Int64s, accumulator: Int64s, each: int, turns: int, steps: int) -> int:
    """Take the recorded turn, which took `each` steps, so many more times. Returns the steps' word."""
    for row in range(0, len(rows), ROW_SIZE):
        value = rows[row + VALUE]
        move = value - rows[row + FIRST_VALUE]
        if rows[row + FALLS] == _UNTOUCHED or not move:
            continue
        rows[row + VALUE] = end = value + turns * move
        each -= rows[row + FALLS] * (ones(value) - ones(value - move))
        steps += rows[row + FALLS] * (ones(end) - ones(value))
        steps = plus(accumulator, steps, move * rows[row + SLOPES], turns * (turns + 1) // 2)
        while rows[row + USED] and _outgrows(rows, row, rows[row + PEAK] + end - value):
            rows[row + USED] += 1
    return plus(accumulator, steps, each, turns)


@inline
def _outgrows(rows: Int64s, row: int, value: int) -> bool:
    """Whether the value has more bits than the row has units used. Those may be more than a shift can take."""
    return bool((value >> min(rows[u64(row + USED)], 63)) > 0)


@helper
def _ones_along(code: Int64s, update: int, start: int, count: int) -> int:
    """As in `sums`, with the update's move as the stride."""
    stride = code[u64(update + MOVE)]
    lowest = min(start, start + (count - 1) * stride)
    stride = abs(stride)
    highest = lowest + (count - 1) * stride
    residues = code[u64(update + RESIDUES)]
    if count > _DIRECT and residues and not highest >> (POWERS - 1):
        up_to_highest = _ones_below(code, residues, stride, highest) + ones(highest)
        return up_to_highest - _ones_below(code, residues, stride, lowest)
    total = 0
    for turn in range(count):
        total += ones(lowest + turn * stride)
    return total


@inline
def _ones_below(code: Int64s, residues: int, stride: int, end: int) -> int:
    """The 1 bits of end - stride, end - 2 * stride, and so on down. Each bit of `end` begins a block of numbers."""
    total = 0
    residue = 0  # of those numbers, from the start of the block
    while end:
        power = ones((end & -end) - 1)  # the place of the lowest 1
        entry = residues + power * (2 * stride + 1)
        end &= end - 1
        residue += code[u64(entry)]
        if residue >= stride:
            residue -= stride
        numbers = code[u64(entry + 1 + 2 * residue)]
        low_ones = code[u64(entry + 2 + 2 * residue)]
        total += numbers * ones(end) + low_ones
    return total
