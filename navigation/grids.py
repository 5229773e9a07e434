"""The two grids, with cells named by their coordinates as text."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from navigation import words
from navigation.errors import InputError, LimitError, likely, quoted
from navigation.faces import LETTERS, MIRROR, REFLECTIONS, ROTATIONS, Permutation
from navigation.tiles import Tile
from navigation.words import SIDES

if TYPE_CHECKING:
    from navigation.arrays import Floats, Ints
    from navigation.poincare import Model

MAX_BALL = 200_000_000


class Grid(ABC):
    """What the pentagrid and the dodecagrid have in common."""

    name: str
    origin: str
    letters: str
    # The symmetries of one cell, as permutations of positions in `letters`.
    _rotations: tuple[Permutation, ...]
    _reflections: tuple[Permutation, ...]
    _mirror: Permutation
    # The first layers' sizes, and the recurrence (newest layer first) that gives the others.
    _first_layers: tuple[int, ...]
    _recurrence: tuple[int, ...]

    def __repr__(self) -> str:
        return self.name

    @abstractmethod
    def neighbours(self, cell: str) -> list[str]: ...

    @abstractmethod
    def from_word(self, word: str) -> str:
        """The coordinate of the cell at the end of any face word."""

    @abstractmethod
    def _spell(self, cell: str) -> str:
        """Some shortest face word of the cell."""

    def to_word(self, cell: str) -> str:
        """The alphabetically least shortest face word of the cell; empty for the origin."""
        return words.reduce(self._spell(cell))

    def path(self, start: str, end: str) -> str:
        """A shortest path, as the faces to cross. `walk` lists its cells."""
        return words.reduce(self._spell(start)[::-1] + self._spell(end))

    def distance(self, start: str, end: str) -> int:
        return len(self.path(start, end))

    def walk(self, start: str, word: str) -> Iterator[str]:
        """The cells met by crossing the faces of `word` from `start`, both ends included."""
        here, word = self._spell(start), self._checked(word)
        return (self.from_word(here + word[:length]) for length in range(len(word) + 1))

    def layer_size(self, radius: int) -> int:
        """How many cells lie at exactly this distance from a cell."""
        if radius < 0:
            raise InputError(f"a radius cannot be negative: {radius}")
        sizes = list(self._first_layers)
        for _ in range(len(sizes), radius + 1):
            sizes = [*sizes[1:], sum(k * size for k, size in zip(self._recurrence, reversed(sizes)))]
        return sizes[min(radius, len(sizes) - 1)]

    def layer(self, radius: int, centre: str | None = None) -> Iterator[str]:
        """The cells at exactly this distance from `centre`, or from the origin, one at a time."""
        self.layer_size(radius)
        start = self._spell(centre) if centre else ""
        return (self.from_word(start + word) for word in self._layer_words(radius))

    def ball(self, radius: int, centre: str | None = None) -> Iterator[str]:
        """The cells within this distance, layer by layer. Around the origin, the rows of `table`."""
        self.layer_size(radius)
        return (cell for depth in range(radius + 1) for cell in self.layer(depth, centre))

    def table(self, radius: int) -> Ints:
        """Row i has the indices in `ball(radius)` of the neighbours of cell i, or -1 outside the ball."""
        self.layer_size(min(radius, 0))
        size = 0
        for depth in range(radius + 1):
            size += self.layer_size(depth)
            if size > MAX_BALL:
                raise LimitError(f"a table holds at most {MAX_BALL:,} cells: radius {depth - 1}")
        return self._fill_table(size)

    def edges(self, radius: int) -> Ints:
        """Each pair of neighbours in `ball(radius)` once, as an array of shape (pairs, 2)."""
        from navigation.tables import pairs

        return pairs(self.table(radius))

    def centre(self, cell: str, origin: str | None = None) -> Floats:
        """The cell's centre in the Poincaré disc or ball that is centred on `origin`."""
        model = self._model()
        return model.carry(self.path(origin or self.origin, cell), model.centre)

    def vertices(self, cell: str, origin: str | None = None) -> Floats:
        """The cell's vertices, one a row. Those of a pentagon go counter-clockwise."""
        model, word = self._model(), self.path(origin or self.origin, cell)
        return model.carry(word, model.vertices[:: -1 if len(word) % 2 else 1])

    def locate(self, point: Sequence[float] | Floats, origin: str | None = None) -> str:
        """The cell that holds a point of the Poincaré disc or ball that is centred on `origin`."""
        return self.from_word(self._spell(origin or self.origin) + self._model().locate(point))

    def _model(self) -> Model:
        from navigation import poincare

        return poincare.DISC if self is pentagrid else poincare.BALL

    @abstractmethod
    def _layer_words(self, radius: int) -> Iterator[str]: ...

    @abstractmethod
    def _fill_table(self, size: int) -> Ints: ...

    def _checked(self, word: str) -> str:
        word = "" if word == "-" else word.lower()
        if word.strip(self.letters):
            raise InputError(f"{quoted(word)} is not a {self.name} word: its letters are {self.letters}")
        return word


class Pentagrid(Grid):
    """The tiling {5,4}. Its cells are `0`, or a quarter and Fibonacci digits like `3:10010`."""

    name, origin, letters = "pentagrid", "0", SIDES
    _rotations = tuple(tuple((side + turn) % 5 for side in range(5)) for turn in range(5))
    _reflections = tuple(rotation[::-1] for rotation in _rotations)
    _mirror = (0, 4, 3, 2, 1)
    _first_layers, _recurrence = (1, 5, 15), (3, -1)

    def neighbours(self, cell: str) -> list[str]:
        """The five neighbours, counter-clockwise from the father."""
        return [str(tile) for tile in Tile.parse(cell.strip()).neighbours()]

    def from_word(self, word: str) -> str:
        return str(Tile.from_word(words.reduce(self._checked(word))))

    def _spell(self, cell: str) -> str:
        return Tile.parse(cell.strip()).word()

    def _layer_words(self, radius: int) -> Iterator[str]:
        tile = Tile(1, "1" + "0" * (2 * radius - 3)) if radius else Tile(0, "")
        for remaining in range(self.layer_size(radius), 0, -1):
            yield tile.word()
            if remaining > 1:
                tile = tile._after() if radius > 1 else Tile(tile.quarter + 1, "1")

    def _fill_table(self, size: int) -> Ints:
        from navigation.tables import pentagrid_table

        return pentagrid_table(size)


class Dodecagrid(Grid):
    """The tiling {5,3,4}. Its cells are a foot on Π₀ and a rise, like `0/` or `3:10010/6a`."""

    name, origin, letters = "dodecagrid", "0/", LETTERS
    _rotations, _reflections, _mirror = ROTATIONS, REFLECTIONS, MIRROR
    _first_layers, _recurrence = (1, 12, 102, 812), (9, -9, 1)

    def neighbours(self, cell: str) -> list[str]:
        """The twelve neighbours, by face as in a face word."""
        foot, rise = self._parse(cell)
        sliding = [face for face in SIDES if not rise.strip(words.COMMUTING[face])]
        feet = foot.by_side() if sliding else []
        return [
            f"{feet[int(face) - 1]}/{rise}" if face in sliding else f"{foot}/{words.cross(rise, face)}"
            for face in LETTERS
        ]

    def from_word(self, word: str) -> str:
        foot, rise = words.split(self._checked(word))
        return f"{Tile.from_word(foot)}/{rise}"

    def _spell(self, cell: str) -> str:
        foot, rise = self._parse(cell)
        return foot.word() + rise

    def _parse(self, cell: str) -> tuple[Tile, str]:
        foot, slash, rise = cell.strip().partition("/")
        if not slash:
            raise InputError(f"{quoted(cell)} is not a cell: write a foot and a rise, like 0/ or 3:10010/6a")
        tile, (slide, normal) = Tile.parse(foot), words.split(self._checked(rise))
        if slide:
            meant = self.from_word(tile.word() + rise)
            raise InputError(f"the rise of {quoted(cell)} can begin with 1 to 5; that cell is {quoted(meant)}")
        return tile, normal

    def _layer_words(self, radius: int) -> Iterator[str]:
        todo = [""]
        while todo:
            word = todo.pop()
            if len(word) == radius:
                yield word
            else:
                todo += [word + face for face in LETTERS[::-1] if words.cross(word, face) == word + face]

    def _fill_table(self, size: int) -> Ints:
        from navigation.tables import dodecagrid_table

        return dodecagrid_table(size)


pentagrid = Pentagrid()
dodecagrid = Dodecagrid()
GRIDS: dict[str, Grid] = {grid.name: grid for grid in (pentagrid, dodecagrid)}


def grid_named(name: str) -> Grid:
    if name.lower() not in GRIDS:
        raise InputError(f"unknown grid {quoted(name)}{likely(name, GRIDS)}")
    return GRIDS[name.lower()]
