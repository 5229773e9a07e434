"""The leap engine's memory: stretches of history, what each read, and what each wrote.

A configuration is split in two. Cells that rest in a non-blank state (on a railway, the sensors, markers
and controllers) are *variables*, two bits each in one bit vector. All else that is non-blank or awake (the
locomotive) is a *node*, a short list that is stored once. The split decides speed, never the result.

A *leap* goes from a node to a node. Its guard is the value of each variable that it reads, so it applies
exactly wherever its node and guard recur. A leap of level 0 is found by stepping. A leap of level k + 1 joins
a few of level k, and ends where a hash of the last one says so. Equal histories are therefore cut in
equal places, wherever they occur.

The leaps of one level from one node form a crit-bit tree: each fork tests the first bit, in order of
time, on which the leaps below it differ. A look-up walks the forks and then checks one guard.

Nodes, leaps and forks are records in one array, `heap`, whose size is the engine's bound on memory.
Step counts take two words, HIGH * 2**62 + LOW.
"""

from typing import NamedTuple

from navigation.arrays import Ints
from navigation.jit import helper, inline

LEVELS = 96
MOST_CHILDREN = 8
MOST_ITEMS = 48
LOW_BITS = 62
LOW_MASK = (1 << LOW_BITS) - 1

# A node: the next in its bucket, its size, a tree for each level, then its items (4 * cell + state).
NEXT, SIZE, TREES, ITEMS = 0, 1, 2, 2 + LEVELS
# A leap: these five words, its children, then four for each word that it reads: index, mask, before, after.
HIGH, LOW, END, CHILDREN, WORDS, BODY = range(6)
# A fork: HIGH and LOW (when its bit is first read), the bit, and two branches. It is referred to negated.
BIT, BRANCHES, FORK_SIZE = 2, 3, 5

TOP, NODE = range(2)  # in `registers`


class Memo(NamedTuple):
    heap: Ints
    buckets: Ints
    registers: Ints  # the heap's first free word, and the current node
    bits: Ints  # the variables
    slot: Ints  # each changeable cell's place in `bits`, or -1
    joining: Ints  # (LEVELS, 2 + MOST_CHILDREN) the leap being joined at each level: size, node, children
    draft: Ints  # (3, words) mask, before and after of the leap being made
    touched: Ints  # how many words of the draft are in use, then which


@helper
def intern(memo: Memo, items: Ints, size: int) -> int:
    """The node with these items, which are sorted in place."""
    heap, mixed = memo.heap, 0
    for at in range(size):
        item, to = items[at], at
        while to and items[to - 1] > item:
            items[to] = items[to - 1]
            to -= 1
        items[to] = item
        mixed += (item * 0x2545F4914F6CDD1D) >> 29
    bucket = mixed & (len(memo.buckets) - 1)
    node = int(memo.buckets[bucket])
    while node:
        same = heap[node + SIZE] == size
        for at in range(size):
            same = same and heap[node + ITEMS + at] == items[at]
        if same:
            return node
        node = heap[node + NEXT]
    node = int(memo.registers[TOP])
    memo.registers[TOP] += ITEMS + size
    heap[node + NEXT], heap[node + SIZE], memo.buckets[bucket] = memo.buckets[bucket], size, node
    for level in range(LEVELS):
        heap[node + TREES + level] = 0
    for at in range(size):
        heap[node + ITEMS + at] = items[at]
    return node


@inline
def _nearest(heap: Ints, link: int, bits: Ints) -> int:
    """The only leap of a tree that could match these bits, or 0 for an empty tree."""
    while link < 0:
        bit = heap[BIT - link]
        link = heap[BRANCHES - link + (bits[bit >> 6] >> (bit & 63) & 1)]
    return link


@inline
def find(memo: Memo, node: int, level: int) -> int:
    """The leap of this level that applies now, or 0."""
    heap = memo.heap
    leap = _nearest(heap, heap[node + TREES + level], memo.bits)
    if leap:
        start = leap + BODY + heap[leap + CHILDREN]
        for at in range(start, start + 4 * heap[leap + WORDS], 4):
            if memo.bits[heap[at]] & heap[at + 1] != heap[at + 2]:
                return 0
    return leap


@inline
def take(memo: Memo, leap: int) -> None:
    heap = memo.heap
    start = leap + BODY + heap[leap + CHILDREN]
    for at in range(start, start + 4 * heap[leap + WORDS], 4):
        memo.bits[heap[at]] ^= heap[at + 2] ^ heap[at + 3]
    memo.registers[NODE] = heap[leap + END]


@inline
def note(memo: Memo, word: int, mask: int, before: int, after: int) -> None:
    """Add to the draft. Only the first reading of a bit belongs in the guard."""
    draft = memo.draft
    if not draft[0, word]:
        memo.touched[0] += 1
        memo.touched[memo.touched[0]] = word
    draft[1, word] |= before & ~draft[0, word]
    draft[2, word] = draft[2, word] & ~mask | after
    draft[0, word] |= mask


@helper
def discard(memo: Memo) -> None:
    for at in range(1, memo.touched[0] + 1):
        for part in range(3):
            memo.draft[part, memo.touched[at]] = 0
    memo.touched[0] = 0


@inline
def plus(high: int, low: int, more_high: int, more_low: int) -> tuple[int, int]:
    low += more_low
    return high + more_high + (low >> LOW_BITS), low & LOW_MASK


@helper
def join(memo: Memo, level: int) -> int:
    """Make one leap of the children that are waiting at this level."""
    heap, waiting, high, low = memo.heap, memo.joining[level], 0, 0
    for child in waiting[2 : 2 + waiting[0]]:
        high, low = plus(high, low, heap[child + HIGH], heap[child + LOW])
        start = child + BODY + heap[child + CHILDREN]
        for at in range(start, start + 4 * heap[child + WORDS], 4):
            note(memo, heap[at], heap[at + 1], heap[at + 2], heap[at + 3])
    leap = record(memo, level, waiting[1], heap[waiting[1 + waiting[0]] + END], high, low)
    waiting[0] = 0
    return leap


@helper
def record(memo: Memo, level: int, node: int, end: int, high: int, low: int) -> int:
    """Turn the draft into a leap, and put it in its tree."""
    heap, draft, leap = memo.heap, memo.draft, int(memo.registers[TOP])
    children = memo.joining[level, 0]
    heap[leap + HIGH], heap[leap + LOW], heap[leap + END] = high, low, end
    heap[leap + CHILDREN], heap[leap + WORDS] = children, memo.touched[0]
    for at in range(children):
        heap[leap + BODY + at] = memo.joining[level, 2 + at]
    fork = leap + BODY + children
    for word in memo.touched[1 : memo.touched[0] + 1]:
        heap[fork] = word
        for part in range(3):
            heap[fork + 1 + part] = draft[part, word]
        fork += 4

    place, before = node + TREES + level, draft[1]
    rival = _nearest(heap, heap[place], before)
    if not rival:
        heap[place], memo.registers[TOP] = leap, fork
    else:
        when = _parting(heap, leap, rival)
        bit = when[2]
        if bit < 0:
            leap = rival
        else:
            while heap[place] < 0:
                older = -heap[place]
                if (heap[older + HIGH], heap[older + LOW], heap[older + BIT]) > when:
                    break
                place = older + BRANCHES + (before[heap[older + BIT] >> 6] >> (heap[older + BIT] & 63) & 1)
            side = before[bit >> 6] >> (bit & 63) & 1
            heap[fork + HIGH], heap[fork + LOW], heap[fork + BIT] = when
            heap[fork + BRANCHES + side], heap[fork + BRANCHES + 1 - side] = leap, heap[place]
            heap[place], memo.registers[TOP] = -fork, fork + FORK_SIZE
    discard(memo)
    return leap


@helper
def _parting(heap: Ints, a: int, b: int) -> tuple[int, int, int]:
    """When two leaps from one node first read a bit differently, and which; -1 if they are the same."""
    high, low = 0, 0
    while heap[a + CHILDREN]:
        at = BODY
        while heap[a + at] == heap[b + at]:
            high, low = plus(high, low, heap[heap[a + at] + HIGH], heap[heap[a + at] + LOW])
            at += 1
            if at == BODY + heap[a + CHILDREN]:
                return high, low, -1
        a, b = heap[a + at], heap[b + at]
    # Leaps of level 0 from one node read the same variables, all in their first step.
    least = -1
    for at in range(BODY, BODY + 4 * heap[a + WORDS], 4):
        differing, bit = heap[a + at + 2] ^ heap[b + at + 2], 64 * heap[a + at]
        if differing and (least < 0 or bit < least):
            while not differing >> (bit & 63) & 1:
                bit += 1
            least = bit
    return high, low, least
