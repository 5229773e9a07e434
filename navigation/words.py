"""Face words: the faces crossed from the base cell, as elements of a right-angled Coxeter group.

Every letter is its own inverse, and two letters commute when their faces share an edge. The normal
form of a word is the alphabetically least of its shortest spellings. Pentagrid words use 1 to 5.
"""

import re
from collections import deque

from navigation.faces import LETTERS, RING

COMMUTING = {letter: "".join(LETTERS[face] for face in ring) for letter, ring in zip(LETTERS, RING)}
_BLOCKED = {a: [b for b in LETTERS if b != a and b not in COMMUTING[a]] for a in LETTERS}
_GREATER = {letter: re.compile(f"[^0-{letter}]") for letter in LETTERS}


def cross(word: str, face: str) -> str:
    """The normal form of `word`, itself in normal form, followed by `face`."""
    reach = len(word.rstrip(COMMUTING[face]))
    if word[reach - 1 : reach] == face:
        return word[: reach - 1] + word[reach:]
    greater = _GREATER[face].search(word, reach)
    slot = greater.start() if greater else len(word)
    return word[:slot] + face + word[slot:]


class Piling:
    """A reduced word without a chosen spelling, open at both ends in constant time.

    There is one pile a letter. A letter puts a True on its own pile and a False on the pile of each
    letter that it cannot pass. So a letter can come first, or last, when that end of its pile is True.
    """

    def __init__(self, word: str) -> None:
        self._piles: dict[str, deque[bool]] = {letter: deque() for letter in LETTERS}
        for letter in word:
            if self.can_end(letter):
                self.drop_last(letter)
            else:
                self._piles[letter].append(True)
                for other in _BLOCKED[letter]:
                    self._piles[other].append(False)

    def can_end(self, letter: str) -> bool:
        pile = self._piles[letter]
        return bool(pile) and pile[-1]

    def drop_last(self, letter: str) -> None:
        self._piles[letter].pop()
        for other in _BLOCKED[letter]:
            self._piles[other].pop()

    def take(self, alphabet: str = LETTERS) -> str:
        """Remove the longest beginning that uses only `alphabet`, and return its normal form."""
        piles, taken = self._piles, list[str]()
        while True:
            for letter in alphabet:
                if piles[letter] and piles[letter][0]:
                    break
            else:
                return "".join(taken)
            taken.append(letter)
            piles[letter].popleft()
            for other in _BLOCKED[letter]:
                piles[other].popleft()


def reduce(word: str) -> str:
    """The normal form of any word, in linear time."""
    return Piling(word).take()
