"""The two tilings as the rest of the project sees them: letters, symmetries, and coordinates as face words."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from dodecarail_support.errors import InputError, likely, quoted
from navigation.coordinates import words
from navigation.coordinates.faces import LETTERS, MIRROR, REFLECTIONS, ROTATIONS, Permutation
from navigation.coordinates.tiles import Tile
from navigation.coordinates.words import SIDES


class Tiling(ABC):
    name: str
    origin: str
    letters: str
    # The symmetries of one cell, as permutations of positions in `letters`.
    rotations: tuple[Permutation, ...]
    reflections: tuple[Permutation, ...]
    mirror: Permutation  # through which a cell at odd depth reads its neighbours
    # The first layers' sizes, and the recurrence (newest layer first) that gives the others.
    _first_layers: tuple[int, ...]
    _recurrence: tuple[int, ...]

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        """A copy is the tiling itself, since tilings are compared by identity."""
        return self.name.upper()

    @abstractmethod
    def neighbours(self, cell: str) -> list[str]: ...

    @abstractmethod
    def from_word(self, word: str) -> str:
        """The coordinate of the cell at the end of any face word."""

    @abstractmethod
    def spell(self, cell: str) -> str:
        """Some shortest face word of the cell."""

    @abstractmethod
    def layer_words(self, radius: int) -> Iterator[str]:
        """A word for each cell at this distance from the origin."""

    def to_word(self, cell: str) -> str:
        return words.reduce(self.spell(cell))

    def ball_words(self, radius: int) -> list[str]:
        return [word for depth in range(radius + 1) for word in self.layer_words(depth)]

    def layer_size(self, radius: int) -> int:
        sizes = list(self._first_layers)
        for _ in range(len(sizes), radius + 1):
            following = sum(factor * size for factor, size in zip(self._recurrence, reversed(sizes)))
            sizes = [*sizes[1:], following]
        return sizes[min(radius, len(sizes) - 1)]

    def checked(self, word: str) -> str:
        """A user's face word, in lower case."""
        word = "" if word == "-" else word.lower()
        if word.strip(self.letters):
            raise InputError(f"{quoted(word)} is not a {self.name} word: its letters are {self.letters}")
        return word


class _Pentagrid(Tiling):
    """The tiling {5,4}. Its cells are `0`, or a quarter and Fibonacci digits like `3:10010`."""

    name = "pentagrid"
    origin = "0"
    letters = SIDES
    rotations = tuple(tuple((side + turn) % 5 for side in range(5)) for turn in range(5))
    reflections = tuple(rotation[::-1] for rotation in rotations)
    mirror = (0, 4, 3, 2, 1)
    _first_layers = (1, 5, 15)
    _recurrence = (3, -1)

    def neighbours(self, cell: str) -> list[str]:
        return Tile.parse(cell.strip()).neighbours()

    def from_word(self, word: str) -> str:
        return str(Tile.from_word(words.reduce(self.checked(word))))

    def spell(self, cell: str) -> str:
        return Tile.parse(cell.strip()).word()

    def layer_words(self, radius: int) -> Iterator[str]:
        if radius == 0:
            yield ""
            return
        if radius == 1:
            yield from SIDES
            return
        tile = Tile(1, "1" + "0" * (2 * radius - 3))  # the leftmost on its level
        for _ in range(self.layer_size(radius)):
            yield tile.word()
            tile = tile.after()


class _Dodecagrid(Tiling):
    """The tiling {5,3,4}. Its cells are a foot on Π₀ and a rise, like `0/` or `3:10010/6a`."""

    name = "dodecagrid"
    origin = "0/"
    letters = LETTERS
    rotations = ROTATIONS
    reflections = REFLECTIONS
    mirror = MIRROR
    _first_layers = (1, 12, 102, 812)
    _recurrence = (9, -9, 1)

    def neighbours(self, cell: str) -> list[str]:
        foot, rise = self._parse(cell)
        around = words.cross_each(rise, f"{foot}/")
        if sliding := words.sliding(rise):
            feet = foot.by_side()
            for side in sliding:
                around[side] = f"{feet[side - 1]}/{rise}"
        return around

    def from_word(self, word: str) -> str:
        foot, rise = words.split(self.checked(word))
        return f"{Tile.from_word(foot)}/{rise}"

    def spell(self, cell: str) -> str:
        foot, rise = self._parse(cell)
        return foot.word() + rise

    def layer_words(self, radius: int) -> Iterator[str]:
        todo = [""]
        while todo:
            word = todo.pop()
            if len(word) == radius:
                yield word
            else:
                todo += [word + face for face in LETTERS[::-1] if words.cross(word, face) == word + face]

    def _parse(self, cell: str) -> tuple[Tile, str]:
        foot, slash, rise = cell.strip().partition("/")
        if not slash:
            raise InputError(f"{quoted(cell)} is not a cell: write a foot and a rise, like 0/ or 3:10010/6a")
        tile = Tile.parse(foot)
        if words.is_rise(rise):
            return tile, rise
        slide, normal = words.split(self.checked(rise))
        if slide:
            meant = self.from_word(tile.word() + rise)
            raise InputError(f"the rise of {quoted(cell)} can begin with 1 to 5; that cell is {quoted(meant)}")
        return tile, normal


PENTAGRID: Tiling = _Pentagrid()
DODECAGRID: Tiling = _Dodecagrid()
TILINGS = {tiling.name: tiling for tiling in (PENTAGRID, DODECAGRID)}


def tiling_named(name: str) -> Tiling:
    if name.lower() not in TILINGS:
        raise InputError(f"unknown grid {quoted(name)}{likely(name, TILINGS)}")
    return TILINGS[name.lower()]
