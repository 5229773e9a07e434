"""The memory of `recall`: pieces of history, what each read, and what each wrote.

A configuration is split in two. Cells that rest in a non-blank state (on a railway, the sensors, markers
and controllers) are *variables*, two bits each in one bit vector. All else that is non-blank or awake (the
locomotive) is an *active set*, a short list that is stored once. The split decides speed, never the result.

A *leap* goes from an active set to an active set. Its guard is the value of each variable that it reads, so it applies
exactly wherever its active set and guard recur. A leap of level 0 is found by stepping. A leap of level k + 1 joins
a few of level k, and ends where a hash of the last one says so. Equal histories are therefore cut in
equal places, wherever they occur.

Say that a locomotive goes round a ring in two leaps of level 0, a and b, and that the hash of b ends a leap. Then ab is
one leap of level 1, and two or more of those are one of level 2. The leaps grow by a factor at each level, so n laps
need about log n levels.

The leaps of one level from one active set form a crit-bit tree: each fork tests the first bit, in order of
time, on which the leaps below it differ. A look-up walks the forks and then checks one guard.

Active sets, leaps and forks are records in one array, `heap`, whose size is the engine's bound on memory.
Step counts take two words, HIGH * 2**62 + LOW.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Indices, Int64s
from dodecarail_support.kernels.hashing import mixed
from dodecarail_support.kernels.jit import helper, i64, inline

LEVELS = 96  # a level is about three times as long as the one below, so the step counts run out first
MOST_CHILDREN = 8  # the hash alone ends most leaps after two or three
MOST_ITEMS = 48  # in an active set: room for a dozen locomotives, and still quick to sort
LOW_BITS = 62  # so that the sum of two LOWs fits a word
LOW_MASK = (1 << LOW_BITS) - 1

# An active set: the next in its bucket, its size, a tree for each level, then its items (4 * cell + state).
NEXT, SIZE, TREES, ITEMS = 0, 1, 2, 2 + LEVELS
# A leap: these seven words, its children, then a reading for each word of the variables that it reads.
HIGH, LOW, COUNTED_HIGH, COUNTED_LOW, END, CHILDREN, WORDS, BODY = range(8)
# A reading. The draft has a row for each part but the first.
INDEX, MASK, BEFORE, AFTER, READING = range(5)
# A fork: HIGH and LOW (when its bit is first read), the bit, and two branches. It is referred to negated.
BIT, BRANCHES, FORK_SIZE = 2, 3, 5

TOP, ACTIVE, TALLY_HIGH, TALLY_LOW = range(4)  # in `registers`
WAITING, START, CHILD = range(3)  # in a row of `joining`: how many children, their first active set, and the children
VARIABLES_A_WORD = 31  # at two bits each, which keeps clear of the sign


class Memo(NamedTuple):
    heap: Int64s
    buckets: Int64s  # the first active set with each hash; a power of two of them
    registers: Int64s  # the heap's first free word, the current active set, and the counted passages of the leaps taken
    bits: Int64s  # (words,) the variables
    slot: Int64s  # each reachable cell's place in `bits`, as 64 * word + bit, or -1
    joining: Int64s  # (LEVELS, CHILD + MOST_CHILDREN) the leap being joined at each level
    draft: Int64s  # (READING, words) the readings of the leap being made
    touched: Int64s  # (1 + words,) how many words of the draft are in use, then which


def new_memo(cells: int, variables: Indices, heap: Int64s, buckets: Int64s) -> Memo:
    """With no leaps, for a wiring of this many cells."""
    word, place = np.divmod(np.arange(len(variables)), VARIABLES_A_WORD)
    slot = np.full(cells, -1, np.int64)
    slot[variables] = 64 * word + 2 * place
    words = len(variables) // VARIABLES_A_WORD + 1
    buckets[:] = 0
    return Memo(
        heap=heap,
        buckets=buckets,
        registers=np.array([1, 0, 0, 0], np.int64),  # word 0 is never a record, so that 0 can mean none
        bits=np.zeros(words, np.int64),
        slot=slot,
        joining=np.zeros((LEVELS, CHILD + MOST_CHILDREN), np.int64),
        draft=np.zeros((READING, words), np.int64),
        touched=np.zeros(words + 1, np.int64),
    )


@helper
def intern(memo: Memo, items: Int64s, size: int) -> int:
    """The active set with these items, which are sorted in place."""
    heap = memo.heap
    digest = 0
    for at in range(size):
        item = items[at]
        to = at
        while to and items[to - 1] > item:
            items[to] = items[to - 1]
            to -= 1
        items[to] = item
        digest ^= mixed(item)
    bucket = digest & (len(memo.buckets) - 1)
    active = i64(memo.buckets[bucket])
    while active:
        same = heap[active + SIZE] == size
        for at in range(size):
            same = same and heap[active + ITEMS + at] == items[at]
        if same:
            return active
        active = heap[active + NEXT]
    active = i64(memo.registers[TOP])
    memo.registers[TOP] += ITEMS + size
    heap[active + NEXT] = memo.buckets[bucket]
    heap[active + SIZE] = size
    memo.buckets[bucket] = active
    for level in range(LEVELS):
        heap[active + TREES + level] = 0
    for at in range(size):
        heap[active + ITEMS + at] = items[at]
    return active


@inline
def _bit(bits: Int64s, place: int) -> int:
    return i64((bits[place >> 6] >> (place & 63)) & 1)


@inline
def _readings(heap: Int64s, leap: int) -> tuple[int, int]:
    """Where a leap's readings start and end in the heap."""
    start = leap + BODY + heap[leap + CHILDREN]
    return start, start + READING * heap[leap + WORDS]


@inline
def _nearest(heap: Int64s, link: int, bits: Int64s) -> int:
    """The only leap of a tree that could match these bits, or 0 for an empty tree."""
    while link < 0:
        link = heap[BRANCHES - link + _bit(bits, heap[BIT - link])]
    return link


@inline
def find(memo: Memo, active: int, level: int) -> int:
    """The leap of this level that applies now, or 0."""
    heap = memo.heap
    leap = _nearest(heap, heap[active + TREES + level], memo.bits)
    if leap:
        start, end = _readings(heap, leap)
        for at in range(start, end, READING):
            if (memo.bits[heap[at + INDEX]] & heap[at + MASK]) != heap[at + BEFORE]:
                return 0
    return leap


@inline
def take(memo: Memo, leap: int) -> None:
    heap = memo.heap
    start, end = _readings(heap, leap)
    for at in range(start, end, READING):
        memo.bits[heap[at + INDEX]] ^= heap[at + BEFORE] ^ heap[at + AFTER]
    registers = memo.registers
    registers[ACTIVE] = heap[leap + END]
    counted = plus(registers[TALLY_HIGH], registers[TALLY_LOW], heap[leap + COUNTED_HIGH], heap[leap + COUNTED_LOW])
    registers[TALLY_HIGH], registers[TALLY_LOW] = counted


@inline
def comes_round(heap: Int64s, active: int, leap: int) -> bool:
    """Whether a leap from this active set leads back to it with every variable as it was, and so recurs for ever."""
    if heap[leap + END] != active:
        return False
    start, end = _readings(heap, leap)
    for at in range(start, end, READING):
        if heap[at + BEFORE] != heap[at + AFTER]:
            return False
    return True


@inline
def note(memo: Memo, word: int, mask: int, before: int, after: int) -> None:
    """Add to the draft. Only the first reading of a bit belongs in the guard."""
    draft = memo.draft
    if not draft[MASK, word]:
        memo.touched[0] += 1
        memo.touched[memo.touched[0]] = word
    draft[BEFORE, word] |= before & ~draft[MASK, word]
    draft[AFTER, word] = (draft[AFTER, word] & ~mask) | after
    draft[MASK, word] |= mask


@helper
def discard(memo: Memo) -> None:
    for at in range(1, memo.touched[0] + 1):
        for part in range(MASK, READING):
            memo.draft[part, memo.touched[at]] = 0
    memo.touched[0] = 0


@inline
def plus(high: int, low: int, more_high: int, more_low: int) -> tuple[int, int]:
    low += more_low
    return high + more_high + (low >> LOW_BITS), low & LOW_MASK


@helper
def join(memo: Memo, level: int) -> int:
    """Make one leap of the children that are waiting at this level."""
    heap = memo.heap
    waiting = memo.joining[level]
    steps = counted = i64(0), i64(0)
    for child in waiting[CHILD : CHILD + waiting[WAITING]]:
        steps = plus(steps[0], steps[1], heap[child + HIGH], heap[child + LOW])
        counted = plus(counted[0], counted[1], heap[child + COUNTED_HIGH], heap[child + COUNTED_LOW])
        start, end = _readings(heap, child)
        for at in range(start, end, READING):
            note(memo, heap[at + INDEX], heap[at + MASK], heap[at + BEFORE], heap[at + AFTER])
    last = waiting[CHILD + waiting[WAITING] - 1]
    leap = record(memo, level, waiting[START], heap[last + END], steps, counted)
    waiting[WAITING] = 0
    return leap


@helper
def record(memo: Memo, level: int, active: int, end: int, steps: tuple[int, int], counted: tuple[int, int]) -> int:
    """Turn the draft into a leap, and put it in its tree."""
    heap = memo.heap
    leap = i64(memo.registers[TOP])
    children = memo.joining[level, WAITING]
    heap[leap + HIGH], heap[leap + LOW] = steps
    heap[leap + COUNTED_HIGH], heap[leap + COUNTED_LOW] = counted
    heap[leap + END] = end
    heap[leap + CHILDREN] = children
    heap[leap + WORDS] = memo.touched[0]
    for at in range(children):
        heap[leap + BODY + at] = memo.joining[level, CHILD + at]
    top = leap + BODY + children
    for word in memo.touched[1 : memo.touched[0] + 1]:
        heap[top + INDEX] = word
        for part in range(MASK, READING):
            heap[top + part] = memo.draft[part, word]
        top += READING
    leap = _plant(memo, active + TREES + level, leap, top)
    discard(memo)
    return leap


@inline
def _plant(memo: Memo, place: int, leap: int, top: int) -> int:
    """Put a leap, which ends at `top`, in the tree at `place`. Returns it, or its twin if one is there already."""
    heap = memo.heap
    before = memo.draft[BEFORE]
    rival = _nearest(heap, heap[place], before)
    if not rival:
        heap[place] = leap
        memo.registers[TOP] = top
        return leap
    high, low, bit = _parting(heap, leap, rival)
    if bit < 0:
        return rival
    while heap[place] < 0:
        older = -heap[place]
        if (heap[older + HIGH], heap[older + LOW], heap[older + BIT]) > (high, low, bit):
            break
        place = older + BRANCHES + _bit(before, heap[older + BIT])
    fork = top
    side = _bit(before, bit)
    heap[fork + HIGH] = high
    heap[fork + LOW] = low
    heap[fork + BIT] = bit
    heap[fork + BRANCHES + side] = leap
    heap[fork + BRANCHES + 1 - side] = heap[place]
    heap[place] = -fork
    memo.registers[TOP] = fork + FORK_SIZE
    return leap


@helper
def _parting(heap: Int64s, a: int, b: int) -> tuple[int, int, int]:
    """When two leaps from one active set first read a bit differently, and which; -1 if they are the same."""
    high = low = 0
    while heap[a + CHILDREN]:
        at = BODY
        while heap[a + at] == heap[b + at]:
            high, low = plus(high, low, heap[heap[a + at] + HIGH], heap[heap[a + at] + LOW])
            at += 1
            if at == BODY + heap[a + CHILDREN]:
                return high, low, -1
        a = heap[a + at]
        b = heap[b + at]
    # Leaps of level 0 from one active set read the same variables, all in their first step.
    least = -1
    for at in range(BODY, BODY + READING * heap[a + WORDS], READING):
        differing = heap[a + at + BEFORE] ^ heap[b + at + BEFORE]
        bit = 64 * heap[a + at + INDEX]
        if differing and (least < 0 or bit < least):
            while not (differing >> (bit & 63)) & 1:
                bit += 1
            least = bit
    return high, low, least
