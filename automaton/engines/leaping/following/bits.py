"""The finite part's state as the bits of one number, and what the locomotive does to them."""

from typing import NamedTuple

import numpy as np

from dodecarail_support.arrays import Int64s

Masks = tuple[tuple[int, int], ...]  # some of the bits, word by word: a hop touches few of a great many


class Change(NamedTuple):
    """Some bits are cleared, whatever they were, and then some are flipped.

    >>> Change(cleared=0b0011, flip=0b0101).of(0b1110)
    9
    """

    cleared: int = 0
    flip: int = 0

    def of(self, bits: int) -> int:
        return (bits & ~self.cleared if self.cleared else bits) ^ self.flip

    def then(self, other: "Change") -> "Change":
        return Change(self.cleared | other.cleared, other.of(self.flip))


class Words:
    """Some bits in an array, for the locomotive to change. Each that it meets is first either `read` or `written`."""

    def __init__(self, bits: int, length: int) -> None:
        self._start = bits
        self.values = in_words(bits, length)
        self.read = np.zeros(length, np.int64)
        self.written = np.zeros(length, np.int64)
        self.views = self.values.data, self.read.data  # which Python indexes far more quickly

    def flip(self, flips: Masks) -> None:
        values, _ = self.views
        for word, flip in flips:
            values[word] ^= flip

    def go_back(self, values: Int64s) -> None:
        """To earlier values. What has been written since is then as good as read."""
        self.values[:] = values
        self.read |= self.written
        self.written[:] = 0

    @property
    def bits(self) -> int:
        return as_number(self.values)

    @property
    def reads(self) -> int:
        return as_number(self.read)

    @property
    def change(self) -> Change:
        """It holds from any start that has the same bits under `reads`."""
        cleared = as_number(self.written)
        return Change(cleared, self._start & ~cleared ^ self.bits)


def in_words(bits: int, length: int) -> Int64s:
    words = np.zeros(length, np.int64)
    used = -(-bits.bit_length() // 64)
    words[:used] = np.frombuffer(bits.to_bytes(8 * used, "little"), "<i8")
    return words


def as_number(words: Int64s) -> int:
    return int.from_bytes(words.astype("<i8", copy=False).tobytes(), "little")
