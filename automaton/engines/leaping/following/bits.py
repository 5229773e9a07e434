"""The finite control's state as words of bits, and what the locomotive does to them.

A large machine has a million bits, of which one visit meets some hundreds. So masks are sparse.
"""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import kernel

WORD = 64  # bits

Masks = Mapping[int, int]  # some of the bits, by their words. The words are signed, as they are in the kernels.
NO_BITS: Masks = {}


class Bits(array):  # type: ignore[type-arg]
    """A whole state. It is never changed."""

    __slots__ = ()

    @classmethod
    def of(cls, words: Int64s) -> "Bits":
        bits = cls("q")
        bits.frombytes(words.data.cast("B"))
        return bits

    @property
    def words(self) -> Int64s:
        """Not a copy."""
        return np.frombuffer(self, np.int64)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.tobytes())


class Readable(Protocol):
    """A state, or as much of one as is going to be read."""

    def __getitem__(self, word: int, /) -> int: ...


def bit(place: int) -> Masks:
    word, place = divmod(place, WORD)
    return {word: 1 << place if place < WORD - 1 else -1 << place}


def union(masks: Iterable[Masks]) -> Masks:
    joined: dict[int, int] = {}
    for each in masks:
        for word, mask in each.items():
            joined[word] = joined.get(word, 0) | mask
    return joined


def common(a: Masks, b: Masks) -> Masks:
    return {word: both for word, mask in a.items() if (both := mask & b.get(word, 0))}


def without(a: Masks, b: Masks) -> Masks:
    return {word: left for word, mask in a.items() if (left := mask & ~b.get(word, 0))}


class Guard(NamedTuple):
    """It holds of the states whose bits under `reads` are those `wanted`."""

    reads: Masks
    wanted: Masks

    @classmethod
    def of(cls, reads: Masks, bits: Readable) -> "Guard":
        return cls(reads, {word: bits[word] & mask for word, mask in reads.items()})

    def holds(self, bits: Readable) -> bool:
        wanted = self.wanted
        for word, mask in self.reads.items():  # this is twice as quick as `all`
            if (bits[word] & mask) != wanted[word]:
                return False
        return True

    def beyond(self, known: Masks) -> "Guard":
        """What is left to test, where these bits are known to be right."""
        return Guard.of(without(self.reads, known), self.wanted)


class Change(NamedTuple):
    """Some bits are cleared, whatever they were, and then some are flipped.

    >>> Change.by_masks(cleared={0: 0b0011}, flip={0: 0b0101}).of(Bits("q", [0b1110]))[0]
    9
    """

    triples: "array[int]"  # a word, its bits that are kept, and its flips. Dictionaries take eight times the room.

    @classmethod
    def by_masks(cls, cleared: Masks = NO_BITS, flip: Masks = NO_BITS) -> "Change":
        triples = array("q")
        for word in {**cleared, **flip}:
            triples.extend((word, ~cleared.get(word, 0), flip.get(word, 0)))
        return cls(triples)

    def by_word(self) -> Iterator[tuple[int, int, int]]:
        numbers = iter(self.triples)
        return zip(numbers, numbers, numbers)

    @property
    def size(self) -> int:
        """In bytes."""
        return len(self.triples) * self.triples.itemsize

    @property
    def cleared(self) -> Masks:
        return {word: ~kept for word, kept, _ in self.by_word() if ~kept}

    def of(self, bits: Bits) -> Bits:
        changed = Bits("q", bits)
        for word, kept, flip in self.by_word():
            changed[word] = (changed[word] & kept) ^ flip
        return changed

    def then(self, other: "Change") -> "Change":
        if not other.triples:
            return self
        joined = {word: (word, kept, flip) for word, kept, flip in self.by_word()}
        for word, kept, flip in other.by_word():
            _, kept_before, flip_before = joined.get(word, (word, -1, 0))
            joined[word] = word, kept_before & kept, (flip_before & kept) ^ flip
        return Change(array("q", chain.from_iterable(joined.values())))


NO_CHANGE = Change.by_masks()


class Account(NamedTuple):
    """What the locomotive has done so far."""

    change: Change  # it holds from any start that has the same bits where it has read
    key: bytes  # two from one start have the same if they have come to the same state
    has_changed_what_it_read: bool


class WorkingBits:
    """A state in an array, for the locomotive to change. Each bit that it meets is first either `read` or `written`."""

    def __init__(self, bits: Bits) -> None:
        self._start = bits.words
        self.values = bits.words.copy()
        self.read = np.zeros(len(bits), np.int64)
        self.written = np.zeros(len(bits), np.int64)
        self.quick_values = self.values.data  # views, which Python indexes far more quickly than arrays
        self.quick_read = self.read.data
        self._quick_written = self.written.data
        self._triples = np.empty(3 * len(bits), np.int64)  # this and the next are room for `account`
        self._differences = np.empty(2 * len(bits), np.int64)

    def flip(self, flips: Masks) -> None:
        values = self.quick_values
        for word, flip in flips.items():
            values[word] ^= flip

    def note_read(self, reads: Masks) -> None:
        read = self.quick_read
        written = self._quick_written
        for word, mask in reads.items():
            read[word] |= mask & ~written[word]

    def apply(self, change: Change) -> None:
        """What it flips without clearing must have been read."""
        values, read = self.quick_values, self.quick_read
        written = self._quick_written
        for word, kept, flip in change.by_word():
            values[word] = (values[word] & kept) ^ flip
            written[word] |= ~kept & ~read[word]

    def go_back(self, values: Int64s) -> None:
        """To earlier values. What has been written since is then as good as read."""
        self.values[:] = values
        self.read |= self.written
        self.written[:] = 0

    @property
    def bits(self) -> Bits:
        return Bits.of(self.values)

    @property
    def reads(self) -> Masks:
        (words,) = self.read.nonzero()
        return dict(zip(words.tolist(), self.read[words].tolist()))

    @property
    def is_as_at_first(self) -> bool:
        return np.array_equal(self.values, self._start)

    def account(self) -> Account:
        triples, differences = self._triples, self._differences
        changed, different, is_spoilt = _account(
            self._start, self.values, self.read, self.written, triples, differences
        )
        return Account(Change(array("q", triples[:changed].tobytes())), differences[:different].tobytes(), is_spoilt)


@kernel
def _account(
    start: Int64s, values: Int64s, read: Int64s, written: Int64s, triples: Int64s, differences: Int64s
) -> tuple[int, int, bool]:
    """Writes a `Change`, and each word that differs from the start with its difference.

    Returns the lengths of those two, and whether a bit that has been read differs.
    """
    changed = different = 0
    is_spoilt = False
    for word in range(len(values)):
        difference = start[word] ^ values[word]
        if not difference | written[word]:
            continue
        triples[changed] = word
        triples[changed + 1] = ~written[word]
        triples[changed + 2] = (difference & ~written[word]) | (values[word] & written[word])
        changed += 3
        if difference:
            differences[different] = word
            differences[different + 1] = difference
            different += 2
        is_spoilt |= (difference & read[word]) != 0
    return changed, different, is_spoilt
