"""The public class behind `pentagrid.arrays` and `dodecagrid.arrays`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dodecarail_support.errors import InputError
from dodecarail_support.facade import Facade
from dodecarail_support.kernels.arrays import Floats, Int64s
from dodecarail_support.kernels.threads import side_by_side
from navigation.arrays import checks, positions, text
from navigation.arrays.neighbours import fill_neighbours
from navigation.arrays.numbering import TOO_LARGE, numbers_of, too_large, words_of
from navigation.arrays.spelling import FaceWords, paths
from navigation.coordinates.tilings import Tiling
from navigation.geometry.poincare import model_of

_PART = 1 << 14  # cells at a time, whose words then stay in the processor's cache
Origin = int | np.integer[Any] | str | None


class Arrays(Facade[Tiling]):
    """A cell's number is its position in `ball`. Any shape will do. An `origin` is a number or a coordinate."""

    def __repr__(self) -> str:
        return f"{self._inner}.arrays"

    def numbers(self, cells: ArrayLike | Iterable[str]) -> Int64s:
        """From coordinates as text."""
        flat, shape = checks.coordinates(cells)
        return numbers_of(self._inner, text.words_in(self._inner, flat)).reshape(shape)

    def cells(self, numbers: ArrayLike) -> NDArray[np.str_]:
        """Coordinates as text."""
        given = checks.whole_numbers(numbers)
        cells = text.coordinates_of(self._inner, words_of(self._inner, given.ravel()))
        return np.array(cells, np.str_).reshape(given.shape)

    def neighbours(self, numbers: ArrayLike) -> Int64s:
        """With one more axis, of 5 or 12, in the grid's own order."""
        given = checks.whole_numbers(numbers)
        found = np.empty((given.size, len(self._inner.letters)), np.int64)

        def fill(own: Int64s, around: Int64s) -> None:
            fill_neighbours(self._inner, own, around)
            if (around == TOO_LARGE).any():
                raise too_large(self._inner)

        _in_parts(fill, given.ravel(), found)
        return found.reshape(*given.shape, found.shape[1])

    def distance(self, a: ArrayLike, b: ArrayLike) -> Int64s:
        """With numpy's broadcasting."""
        pair = checks.whole_numbers(a), checks.whole_numbers(b)
        try:
            starts, ends = np.broadcast_arrays(*pair)
        except ValueError:
            raise InputError(f"the shapes {pair[0].shape} and {pair[1].shape} cannot be broadcast together") from None
        found = np.empty(starts.shape, np.int64)

        def fill(start: Int64s, end: Int64s, lengths: Int64s) -> None:
            ways = paths(self._inner, words_of(self._inner, start), words_of(self._inner, end))
            lengths[:] = np.diff(ways.ends)

        _in_parts(fill, starts.flatten(), ends.flatten(), found.reshape(-1))
        return found

    def centre(self, numbers: ArrayLike, origin: Origin = None) -> Floats:
        """With one more axis, of 2 or 3: positions in the Poincaré disc or ball that is centred on `origin`."""
        return self._images(numbers, origin, model_of(self._inner).centre[None])[..., 0, :]

    def vertices(self, numbers: ArrayLike, origin: Origin = None) -> Floats:
        """With two more axes: (5, 2), counter-clockwise, or (20, 3)."""
        return self._images(numbers, origin, model_of(self._inner).vertices)

    def locate(self, points: ArrayLike, origin: Origin = None) -> Int64s:
        """The cells that hold these points, whose coordinates are on the last axis."""
        model = model_of(self._inner)
        given = checks.points_inside(points, len(model.centre))
        here = self._word(origin)
        back = FaceWords(here.faces[::-1].copy(), here.ends)
        found = np.empty(given.shape[:-1], np.int64)

        def fill(own: Floats, numbers: Int64s) -> None:
            numbers[:] = numbers_of(self._inner, paths(self._inner, back, positions.words_to(model, own)))

        _in_parts(fill, given.reshape(-1, len(model.centre)), found.reshape(-1))
        return found

    def _images(self, numbers: ArrayLike, origin: Origin, points: Floats) -> Floats:
        """Where these points of the base cell lie in each of the cells."""
        given = checks.whole_numbers(numbers)
        here = self._word(origin)
        found = np.empty((given.size, *points.shape))

        def fill(own: Int64s, images: Floats) -> None:
            words = words_of(self._inner, own)
            ways = paths(self._inner, here, words) if here.longest else words
            positions.carry(model_of(self._inner), ways, points, images)

        _in_parts(fill, given.ravel(), found)
        return found.reshape(*given.shape, *points.shape)

    def _word(self, origin: Origin) -> FaceWords:
        if origin is None or isinstance(origin, str):
            return FaceWords.of([self._inner.spell(origin or self._inner.origin)], self._inner)
        number = checks.whole_numbers(origin, "an origin")
        if number.size != 1:
            raise InputError("an origin is one cell: its number, or its coordinate")
        return words_of(self._inner, number.ravel())


def _in_parts(fill: Callable[..., None], *arrays: NDArray[Any]) -> None:
    """On all cores, if there is more than one part."""
    calls = [tuple(array[at : at + _PART] for array in arrays) for at in range(0, len(arrays[0]), _PART)]
    if len(calls) > 1:
        side_by_side(fill, calls)
    elif calls:
        fill(*calls[0])
