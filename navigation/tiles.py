"""Pentagrid tiles as a quarter and Fibonacci digits: their neighbours, and their face words."""

from itertools import pairwise
from typing import NamedTuple

from dodecarail_support.errors import InputError, quoted
from navigation import fibonacci
from navigation.words import SIDES


def _turned(side: int, by: int) -> int:
    return (side + by - 1) % 5 + 1


class Tile(NamedTuple):
    """The central tile has quarter 0 and no digits."""

    quarter: int
    node: str

    def __str__(self) -> str:
        return f"{self.quarter}:{self.node}" if self.quarter else "0"

    @classmethod
    def parse(cls, text: str) -> "Tile":
        if text == "0":
            return cls(0, "")
        quarter, colon, node = text.partition(":")
        if not colon or quarter not in tuple(SIDES):
            raise InputError(f"{quoted(text)} is not a tile: write 0, or a quarter and digits like 3:10010")
        return cls(int(quarter), fibonacci.checked(node))

    @classmethod
    def from_word(cls, word: str) -> "Tile":
        """The tile at the end of a shortest word in the letters 1 to 5."""
        sides: list[int] = []
        for side in map(int, word):
            # A step to a neighbour's black son is respelt as the step that its father takes.
            at = len(sides)
            while at and (side - sides[at - 1]) % 5 == (1 if at % 2 else 4):
                at -= 1
            sides.insert(at, side)
        if not sides:
            return cls(0, "")
        turns = []
        black = False
        sense = -1  # each step mirrors the order of the sides
        for before, side in pairwise(sides):
            turns.append((side - before) * sense % 5 - 1 - black)
            black = turns[-1] == 0
            sense = -sense
        return cls(sides[0], fibonacci.follow(turns))

    def word(self) -> str:
        """The sides crossed on the way down the tree."""
        if not self.quarter:
            return ""
        sides = [self.quarter]
        black = False
        sense = -1
        for turn in fibonacci.path(self.node):
            sides.append(_turned(sides[-1], sense * (1 + black + turn)))
            black = turn == 0
            sense = -sense
        return "".join(map(str, sides))

    def neighbours(self) -> list["Tile"]:
        """Counter-clockwise, from the father."""
        quarter, node = self
        if not quarter:
            return [Tile(number, "1") for number in range(1, 6)]
        above = fibonacci.father(node)
        around = [Tile(quarter, above) if above else Tile(0, "")]
        if above and fibonacci.is_black(node):
            around.append(around[0].before())
        around += [Tile(quarter, son) for son in fibonacci.sons(node)]
        return [*around, around[-1].after()]

    def by_side(self) -> list["Tile"]:
        """The neighbours through sides 1 to 5 of a face word."""
        around = self.neighbours()
        word = self.word()
        first = int(word[-1:] or 1)
        sense = -1 if len(word) % 2 else 1
        return [around[(side - first) * sense % 5] for side in range(1, 6)]

    # The tiles of one level form a ring through the five quarters.

    def before(self) -> "Tile":
        level = len(self.node) // 2
        node = fibonacci.previous(self.node)
        if node and len(node) // 2 == level:
            return Tile(self.quarter, node)
        return Tile(_turned(self.quarter, -1), "1" + "01" * level)

    def after(self) -> "Tile":
        level = len(self.node) // 2
        node = fibonacci.following(self.node)
        if len(node) // 2 == level:
            return Tile(self.quarter, node)
        return Tile(_turned(self.quarter, 1), "1" + "0" * (2 * level - 1))
