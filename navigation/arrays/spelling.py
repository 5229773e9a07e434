"""Many face words in one array, and the ways of respelling one. Faces are positions in the tiling's letters."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Indices, Int64s, UInt8s
from dodecarail_support.kernels.jit import i64, inline, threaded
from navigation.coordinates.tilings import Tiling
from navigation.coordinates.words import COMMUTING

GONE = 255  # in place of a face that has been cancelled


class FaceWords(NamedTuple):
    """Word i is `faces[ends[i] : ends[i + 1]]`.

    >>> from navigation.coordinates.tilings import DODECAGRID
    >>> words = FaceWords.of(["13", "", "a"], DODECAGRID)
    >>> words.faces.tolist(), words.ends.tolist()
    ([1, 3, 10], [0, 2, 2, 3])
    """

    faces: UInt8s
    ends: Int64s

    @classmethod
    def with_room(cls, lengths: Indices) -> "FaceWords":
        ends = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=ends[1:])
        return cls(np.empty(ends[-1], np.uint8), ends)

    @classmethod
    def of(cls, spellings: Sequence[str], tiling: Tiling) -> "FaceWords":
        to_faces = bytes.maketrans(tiling.letters.encode(), bytes(range(len(tiling.letters))))
        letters = bytearray("".join(spellings).encode())
        faces = np.frombuffer(letters.translate(to_faces), np.uint8)
        return cls(faces, np.cumsum([0, *map(len, spellings)], dtype=np.int64))

    @property
    def size(self) -> int:
        return len(self.ends) - 1

    @property
    def longest(self) -> int:
        return int(np.diff(self.ends).max(initial=0))


@cache
def commuting_masks(tiling: Tiling) -> Int64s:
    """Bit t of entry s is set when faces s and t commute."""
    letters = tiling.letters
    return np.array([sum(1 << letters.index(b) for b in COMMUTING[a] if b in letters) for a in letters], np.int64)


def paths(tiling: Tiling, starts: FaceWords, ends: FaceWords) -> FaceWords:
    """Shortest words from each start to its end. A single start serves all."""
    found = FaceWords.with_room(np.diff(starts.ends) + np.diff(ends.ends))
    scratch = np.empty(starts.longest + ends.longest + len(tiling.letters), np.int64)
    _join(commuting_masks(tiling), starts, ends, found, scratch)
    return found


@inline
def barred_after(commuting: Int64s, barred: int, face: int) -> int:
    """The faces that cannot follow this one in a normal form, if those `barred` could not stand in its place."""
    own = 1 << face
    smaller = own - 1
    return i64(own | (commuting[face] & (barred | smaller)))


@inline
def normalise(commuting: Int64s, word: UInt8s) -> None:
    """A shortest word becomes the alphabetically least. No face passes the same letter twice, so this is linear."""
    for end in range(1, len(word)):
        face = word[end]
        slot = at = end
        while at and (commuting[face] >> word[at - 1]) & 1:
            at -= 1
            if word[at] > face:
                slot = at
        for at in range(end, slot, -1):
            word[at] = word[at - 1]
        word[slot] = face


@inline
def follow_the_tree(word: UInt8s) -> None:
    """A shortest word of the pentagrid becomes the way down its Fibonacci tree, as in `Tile.from_word`."""
    for end in range(1, len(word)):
        side = i64(word[end])
        at = end
        while at and side - word[at - 1] in ((1, -4) if at & 1 else (4, -1)):  # 1 or 4, modulo 5
            word[at] = word[at - 1]
            at -= 1
        word[at] = side


@threaded
def _join(commuting: Int64s, starts: FaceWords, ends: FaceWords, found: FaceWords, scratch: Int64s) -> None:
    """Back along a start's word, and on along an end's.

    A face cancels its last occurrence, unless one that it cannot pass has come since.
    """
    faces = len(commuting)
    last = scratch[:faces]  # where each face last occurs in the word, or -1
    earlier = scratch[faces:]  # for each letter of the word, where its face occurred before
    size = 0
    for entry in range(len(ends.ends) - 1):
        own = entry if len(starts.ends) > 2 else 0  # or else one start serves all
        back = starts.faces[starts.ends[own] : starts.ends[own + 1]]
        onward = ends.faces[ends.ends[entry] : ends.ends[entry + 1]]
        shared = 0
        while shared < min(len(back), len(onward)) and back[shared] == onward[shared]:
            shared += 1
        word = found.faces[size : size + len(back) + len(onward) - 2 * shared]
        last[:] = -1
        for at in range(len(word)):
            going_back = at < len(back) - shared
            face = back[len(back) - 1 - at] if going_back else onward[at - len(back) + 2 * shared]
            blocked = going_back or last[face] < 0
            for other in range(0 if blocked else faces):
                blocked |= last[other] > last[face] and not (commuting[face] >> other) & 1
            if blocked:
                word[at] = face
                earlier[at] = last[face]
                last[face] = at
            else:
                word[at] = word[last[face]] = GONE
                last[face] = earlier[last[face]]
        for face in word:
            if face != GONE:
                found.faces[size] = face
                size += 1
        found.ends[entry + 1] = size
