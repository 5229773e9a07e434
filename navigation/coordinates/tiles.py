"""Pentagrid tiles as a quarter and Fibonacci digits: their neighbours, and their face words.

Side 1 of the central tile leads to the root of quarter 1, and side 5 from there to its leftmost son. Four tiles meet
at a vertex, so "51" goes round the other way to the same tile. It thus has two neighbours nearer the centre.

>>> tile = Tile.parse("1:10")
>>> tile.word(), Tile.from_word("51") == tile
('15', True)
>>> tile.neighbours()
['1:1', '5:1', '1:1000', '1:1001', '1:1010']
"""

from itertools import pairwise
from typing import NamedTuple

from dodecarail_support.errors import InputError, quoted
from navigation import fibonacci
from navigation.coordinates.words import SIDES


def _rotated(side: int, by: int) -> int:
    return (side + by - 1) % 5 + 1


# From the side that led to a tile, those to its sons, by their offsets 0, 1 and -1. Each step mirrors their order.
_TURNS = [{side: [str(_rotated(int(side), sense * by)) for by in (2, 3, 1)] for side in SIDES} for sense in (-1, 1)]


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
        if not colon or len(quarter) != 1 or quarter not in SIDES:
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
            past_the_father = (side - before) * sense % 5
            first_son = 2 if black else 1  # a black tile's second neighbour is no son
            turns.append(past_the_father - first_son)
            black = turns[-1] == 0
            sense = -sense
        return cls(sides[0], fibonacci.follow(turns))

    def word(self) -> str:
        """The sides crossed on the way down the tree."""
        if not self.quarter:
            return ""
        side = str(self.quarter)
        sides = [side]
        turning, mirrored = _TURNS
        for offset in fibonacci.offsets(self.node):
            side = turning[side][offset]
            sides.append(side)
            turning, mirrored = mirrored, turning
        return "".join(sides)

    def neighbours(self) -> list[str]:
        """As text, counter-clockwise from the father."""
        quarter, node = self
        if not quarter:
            return [f"{number}:1" for number in SIDES]
        own = f"{quarter}:"
        above, sons = fibonacci.family(node)
        around = [own + above if above else "0"]
        if len(sons) == 2:
            around.append(_before(quarter, above))
        return [*around, *[own + son for son in sons], _after(quarter, sons[-1])]

    def by_side(self) -> list[str]:
        """The neighbours through sides 1 to 5 of a face word."""
        around = self.neighbours()
        first = int(self.word()[-1:] or 1)  # the side that leads to around[0]
        level = len(self.node) // 2
        if self.quarter and level % 2 == 0:  # at odd depth, where the sides run clockwise
            return (around[::-1] * 2)[5 - first : 10 - first]
        return (around * 2)[6 - first : 11 - first]

    def after(self) -> "Tile":
        return Tile.parse(_after(*self))


# The tiles of one level form a ring through the five quarters.


def _before(quarter: int, node: str) -> str:
    level = len(node) // 2
    earlier = fibonacci.previous(node)
    if earlier and len(earlier) // 2 == level:
        return f"{quarter}:{earlier}"
    return f"{_rotated(quarter, -1)}:1{'01' * level}"


def _after(quarter: int, node: str) -> str:
    level = len(node) // 2
    later = fibonacci.following(node)
    if len(later) // 2 == level:
        return f"{quarter}:{later}"
    return f"{_rotated(quarter, 1)}:1{'0' * (2 * level - 1)}"
