"""Face words: the faces crossed from the base cell, as elements of a right-angled Coxeter group.

Every letter is its own inverse, and two letters commute when their faces share an edge. The normal
form of a word is the alphabetically least of its shortest spellings. Pentagrid words use 1 to 5.

Face 2 shares an edge with faces 1 and 3, but those two share none. So:

>>> reduce("21"), reduce("121"), reduce("131")
('12', '2', '131')

A new letter moves left past those that commute with it. It cancels with itself if it then can, and otherwise stops
where the word is least:

>>> cross("13", "2"), cross("123", "2")
('123', '13')
"""

import functools
import re
from collections import deque

from navigation.coordinates.faces import LETTERS, RING

SIDES = "12345"
COMMUTING = {letter: "".join(LETTERS[face] for face in ring) for letter, ring in zip(LETTERS, RING)}
_BLOCKED = {a: [b for b in LETTERS if b != a and b not in COMMUTING[a]] for a in LETTERS}
_ENDING = 3  # letters: there are 927 such words to remember, and few faces commute with all of one
_FEW_LETTERS = 64  # crossing letter by letter is quadratic at worst, but much quicker than a heap for so few
_GREATER = {letter: re.compile(f"[^0-{letter}]") for letter in LETTERS}


def cross(word: str, face: str) -> str:
    """The normal form of `word`, itself in normal form, followed by `face`."""
    reach = len(word.rstrip(COMMUTING[face]))  # how far left it can move
    if word[reach - 1 : reach] == face:
        return word[: reach - 1] + word[reach:]
    greater = _GREATER[face].search(word, reach)
    slot = greater.start() if greater else len(word)
    return word[:slot] + face + word[slot:]


def cross_each(word: str, stem: str) -> list[str]:
    """The same for each face in turn, after a stem. Most faces change only the last few letters."""
    endings, further = _endings(word[-_ENDING:])
    start = stem + word[:-_ENDING]
    found = [start + ending for ending in endings]
    for at in further:
        found[at] = stem + cross(word, LETTERS[at])
    return found


@functools.cache
def _endings(ending: str) -> tuple[list[str], list[int]]:
    """What each face makes of it, and the faces that commute with all of it, and so may go further back."""
    further = [at for at, face in enumerate(LETTERS) if not ending.strip(COMMUTING[face])]
    return [cross(ending, face) for face in LETTERS], further


@functools.cache
def barred_after(before: str, letter: str) -> str:
    """The letters that cannot follow `letter` in a normal form, if those of `before` could not stand in its place."""
    return letter + "".join(other for other in COMMUTING[letter] if other < letter or other in before)


def reduce(word: str) -> str:
    """The normal form of any word, in linear time."""
    barred = ""
    for normal, letter in enumerate(word):
        if letter in barred:
            return joined(word[:normal], word[normal:])
        barred = barred_after(barred, letter)
    return word


def joined(word: str, more: str) -> str:
    """The normal form of `word`, itself in normal form, followed by any other."""
    if len(more) <= _FEW_LETTERS:
        return functools.reduce(cross, more, word)
    heap = HeapOfPieces(word + more)
    taken = []
    while letter := next(filter(heap.take, LETTERS), ""):
        taken.append(letter)
    return "".join(taken)


class HeapOfPieces:
    """All the shortest spellings of a word at once, from which letters can be taken at the front.

    There is one pile a letter. A letter puts a True on its own pile, and a False on the pile of each letter that
    it cannot pass. So a letter can come last, or first, just when that end of its pile is True.

    >>> heap = HeapOfPieces("132")  # also spelt 123 and 213
    >>> heap.firsts()
    ['1', '2']
    >>> heap.take("1"), heap.firsts()
    (True, ['2', '3'])
    """

    def __init__(self, word: str) -> None:
        self._piles: dict[str, deque[bool]] = {letter: deque() for letter in LETTERS}
        self._blocked = {letter: [self._piles[other] for other in _BLOCKED[letter]] for letter in LETTERS}
        for letter in word:
            own = self._piles[letter]
            if own and own[-1]:
                for pile in (own, *self._blocked[letter]):
                    pile.pop()
            else:
                own.append(True)
                for pile in self._blocked[letter]:
                    pile.append(False)

    def firsts(self) -> list[str]:
        """The letters that can come first."""
        return [letter for letter, pile in self._piles.items() if pile and pile[0]]

    def take(self, letter: str) -> bool:
        """Remove a letter from the front, if it can come first."""
        own = self._piles[letter]
        if not own or not own[0]:
            return False
        own.popleft()
        for pile in self._blocked[letter]:
            pile.popleft()
        return True


def is_rise(word: str) -> bool:
    """Whether it is in normal form, and none of its spellings begins with a side."""
    barred = SIDES
    for letter in word:
        if letter in barred or letter not in LETTERS:
            return False
        barred = barred_after(barred, letter)
    return True


def sliding(rise: str) -> list[int]:
    """The sides that commute with all of a rise, and so move its foot."""
    faces = RING[LETTERS.index(rise[0])] if rise else range(6)
    return [face for face in faces if 1 <= face <= 5 and not rise.strip(COMMUTING[LETTERS[face]])]


def risen(rise: str, face: str) -> str | None:
    """The rise of the neighbour through a face; None if that has the same rise, on another foot."""
    return None if face in SIDES and not rise.strip(COMMUTING[face]) else cross(rise, face)


def split(word: str) -> tuple[str, str]:
    """A shortest word of the foot of any word's cell, and the normal form of its rise.

    Side 1 commutes with face 6, and so joins the foot. Side 3 does not.

    >>> split("613")
    ('1', '63')
    """
    foot = []
    rise = []
    sliding = set(SIDES)  # the sides that commute with the whole rise so far
    for letter in reduce(word):
        if letter in sliding:
            foot.append(letter)
        else:
            rise.append(letter)
            sliding.intersection_update(COMMUTING[letter])
    if not foot:
        return "", "".join(rise)
    return "".join(foot), reduce("".join(rise))  # without the foot's letters, it may no longer be the least spelling
