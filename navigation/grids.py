"""The public class for the two tilings, with cells named by their coordinates as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from dodecarail_support.errors import LimitError
from dodecarail_support.facade import Facade
from dodecarail_support.io.numbers import whole
from navigation.coordinates import words
from navigation.coordinates.tilings import DODECAGRID, PENTAGRID, Tiling

if TYPE_CHECKING:
    from dodecarail_support.kernels.arrays import Floats, Int32s
    from navigation.arrays.methods import Arrays
    from navigation.geometry.poincare import PoincareModel

MAX_BALL = 200_000_000
_BATCH = 50_000  # cells: a larger layer repays loading the kernels
_DEEPEST_BATCHED = 19  # whose numbers fit in either grid. Nobody can list more than the beginning of a deeper one.


class Grid(Facade[Tiling]):
    """The pentagrid, with cells like `0` and `3:10010`, or the dodecagrid, with cells like `0/` and `3:10010/6a`."""

    def __init__(self, tiling: Tiling) -> None:
        super().__init__(tiling)
        self.name = tiling.name
        self.origin = tiling.origin
        self.letters = tiling.letters

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        """A copy is the grid itself."""
        return self.name

    @cached_property
    def arrays(self) -> Arrays:
        """The methods for many cells at a time, by their numbers."""
        from navigation.arrays.methods import Arrays

        return Arrays(self._inner)

    def neighbours(self, cell: str) -> list[str]:
        """Counter-clockwise from the father in the pentagrid, and by face in the dodecagrid."""
        return self._inner.neighbours(cell)

    def from_word(self, word: str) -> str:
        """The coordinate of the cell at the end of any face word."""
        return self._inner.from_word(word)

    def to_word(self, cell: str) -> str:
        """The alphabetically least shortest face word of the cell; empty for the origin."""
        return self._inner.to_word(cell)

    def path(self, start: str, end: str) -> str:
        """A shortest path, as the faces to cross. `walk` lists its cells."""
        return words.reduce(self._inner.spell(start)[::-1] + self._inner.spell(end))

    def distance(self, start: str, end: str) -> int:
        return len(self.path(start, end))

    def walk(self, start: str, word: str) -> Iterator[str]:
        """The cells met by crossing the faces of `word` from `start`, both ends included."""
        here = self._inner.spell(start)
        word = self._inner.checked(word)
        return (self.from_word(here + word[:length]) for length in range(len(word) + 1))

    def layer_size(self, radius: int) -> int:
        """How many cells lie at exactly this distance from a cell."""
        return self._inner.layer_size(whole(radius, "a radius"))

    def layer(self, radius: int, centre: str | None = None) -> Iterator[str]:
        """The cells at exactly this distance from `centre`, or from the origin, one at a time."""
        start = self._inner.spell(centre or self.origin)
        radius = whole(radius, "a radius")
        if not start and radius <= _DEEPEST_BATCHED and self.layer_size(radius) > _BATCH:
            return self._layer_in_batches(radius)
        return (self.from_word(start + word) for word in self._inner.layer_words(radius))

    def ball(self, radius: int, centre: str | None = None) -> Iterator[str]:
        """The cells within this distance, layer by layer. Around the origin, the rows of `table`."""
        return (cell for depth in range(whole(radius, "a radius") + 1) for cell in self.layer(depth, centre))

    def table(self, radius: int) -> Int32s:
        """Row i has the indices in `ball(radius)` of the neighbours of cell i, or -1 outside the ball."""
        size = 0
        for depth in range(whole(radius, "a radius") + 1):
            size += self.layer_size(depth)
            if size > MAX_BALL:
                raise LimitError(f"a table holds at most {MAX_BALL:,} cells: radius {depth - 1}")
        from navigation.indices.tables import table_of

        return table_of(self._inner, size)

    def edges(self, radius: int) -> Int32s:
        """Each pair of neighbours in `ball(radius)` once, as an array of shape (pairs, 2)."""
        from navigation.indices.tables import pairs

        return pairs(self.table(radius))

    def centre(self, cell: str, origin: str | None = None) -> Floats:
        """The cell's centre in the Poincaré disc or ball that is centred on `origin`."""
        model = self._model()
        return model.carry(self.path(origin or self.origin, cell), model.centre)

    def vertices(self, cell: str, origin: str | None = None) -> Floats:
        """The cell's vertices, one a row. Those of a pentagon go counter-clockwise."""
        model = self._model()
        word = self.path(origin or self.origin, cell)
        sense = -1 if len(word) % 2 else 1  # each face that is crossed mirrors them
        return model.carry(word, model.vertices[::sense])

    def locate(self, point: Sequence[float] | Floats, origin: str | None = None) -> str:
        """The cell that holds a point of the Poincaré disc or ball that is centred on `origin`."""
        return self.from_word(self._inner.spell(origin or self.origin) + self._model().locate(point))

    def _layer_in_batches(self, radius: int) -> Iterator[str]:
        first = sum(map(self.layer_size, range(radius)))
        numbers = range(first, first + self.layer_size(radius))
        for at in range(0, len(numbers), _BATCH):
            yield from self.arrays.cells(numbers[at : at + _BATCH]).tolist()

    def _model(self) -> PoincareModel:
        from navigation.geometry.poincare import model_of

        return model_of(self._inner)


pentagrid = Grid(PENTAGRID)
dodecagrid = Grid(DODECAGRID)
GRIDS = {grid.name: grid for grid in (pentagrid, dodecagrid)}
