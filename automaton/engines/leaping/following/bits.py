"""The finite part's state as words of bits, and what the locomotive does to them.

A large machine has a million bits, of which one call meets some hundreds. So masks are sparse.
"""

from array import array
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from dodecarail_support.arrays import Indices, Int64s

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
            if bits[word] & mask != wanted[word]:
                return False
        return True

    def beyond(self, known: Masks) -> "Guard":
        """What is left to test, where these bits are known to be right."""
        return Guard.of(without(self.reads, known), self.wanted)


class Change(NamedTuple):
    """Some bits are cleared, whatever they were, and then some are flipped.

    >>> Change(cleared={0: 0b0011}, flip={0: 0b0101}).of(Bits("q", [0b1110]))[0]
    9
    """

    cleared: Masks = NO_BITS
    flip: Masks = NO_BITS

    def of(self, bits: Bits) -> Bits:
        changed = Bits("q", bits)
        for word, mask in self.cleared.items():
            changed[word] &= ~mask
        for word, mask in self.flip.items():
            changed[word] ^= mask
        return changed

    def then(self, other: "Change") -> "Change":
        cleared, flip = dict(self.cleared), dict(self.flip)
        for word, mask in other.cleared.items():
            cleared[word] = cleared.get(word, 0) | mask
            if word in flip:
                flip[word] &= ~mask
        for word, mask in other.flip.items():
            flip[word] = flip.get(word, 0) ^ mask
        return Change(cleared, flip)


class Account(NamedTuple):
    """What the locomotive has done so far, in the `words` that it has met."""

    words: Indices
    read: Int64s
    written: Int64s
    flipped: Int64s  # once what is written has been cleared
    differences: Int64s  # from the start

    def _sparse(self, masks: Int64s) -> Masks:
        (kept,) = masks.nonzero()
        return dict(zip(self.words[kept].tolist(), masks[kept].tolist()))

    @property
    def reads(self) -> Masks:
        return self._sparse(self.read)

    @property
    def change(self) -> Change:
        """It holds from any start that has the same bits under `reads`."""
        return Change(self._sparse(self.written), self._sparse(self.flipped))

    @property
    def has_changed_what_it_read(self) -> bool:
        return bool((self.differences & self.read).any())

    @property
    def key(self) -> bytes:
        """Two from one start have the same if they have come to the same state."""
        (kept,) = self.differences.nonzero()
        return self.words[kept].tobytes() + self.differences[kept].tobytes()


class Words:
    """A state in an array, for the locomotive to change. Each bit that it meets is first either `read` or `written`."""

    def __init__(self, bits: Bits) -> None:
        self._start = bits
        self.values = bits.words.copy()
        self.read = np.zeros(len(bits), np.int64)
        self.written = np.zeros(len(bits), np.int64)
        self.views = self.values.data, self.read.data  # which Python indexes far more quickly

    def flip(self, flips: Masks) -> None:
        values, _ = self.views
        for word, flip in flips.items():
            values[word] ^= flip

    def note_read(self, reads: Masks) -> None:
        _, read = self.views
        written = self.written.data
        for word, mask in reads.items():
            read[word] |= mask & ~written[word]

    def apply(self, change: Change) -> None:
        """What it flips without clearing must have been read."""
        values, read = self.views
        written = self.written.data
        for word, mask in change.cleared.items():
            values[word] &= ~mask
            written[word] |= mask & ~read[word]
        self.flip(change.flip)

    def go_back(self, values: Int64s) -> None:
        """To earlier values. What has been written since is then as good as read."""
        self.values[:] = values
        self.read |= self.written
        self.written[:] = 0

    @property
    def bits(self) -> Bits:
        return Bits.of(self.values)

    def account(self) -> Account:
        (met,) = (self.read | self.written != 0).nonzero()
        written = self.written[met]
        differences = self._start.words[met] ^ self.values[met]
        return Account(met, self.read[met], written, differences & ~written | self.values[met] & written, differences)
