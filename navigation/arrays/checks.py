"""Callers' arrays, in the types that kernels take."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.numbers import EXACT_FLOATS, whole
from dodecarail_support.kernels.arrays import Floats, Int64s
from navigation.arrays.numbering import LARGEST
from navigation.geometry.poincare import EDGE

_NUMBER = "a cell's number"


def whole_numbers(given: Any, what: str = _NUMBER) -> Int64s:
    """Of any shape, and from 0 up."""
    array = _array(given)
    if array.dtype.kind == "f" and not isinstance(given, np.ndarray | np.generic):  # as a long int beside a negative is
        array = _array(given, object)
    if array.dtype.kind == "O":
        array = np.array([whole(_exact(each, what), what) for each in array.flat], object).reshape(array.shape)
    elif array.dtype.kind == "f":
        not_whole = array[(array != np.floor(array)) | np.isinf(array)]
        if not_whole.size:
            raise InputError(f"{what} is not a whole number: {not_whole[0]}")
        largest_exact = 2 ** (np.finfo(array.dtype).nmant + 1)
        _exact(float(array.max(initial=0)), what, largest_exact)
    elif array.dtype.kind not in "iub":
        hint = "; `numbers` gives those of coordinates" if array.dtype.kind in "UST" and what == _NUMBER else ""
        raise InputError(f"{what} must be a whole number, and these are of the type {array.dtype}{hint}")
    if array.size and array.min() < 0:
        raise InputError(f"{what} cannot be negative: {array.min()}")
    if array.size and int(array.max()) > LARGEST:
        raise LimitError(f"{what} must fit int64; the methods on text go to any depth")
    return np.asarray(array, np.int64, order="C")


def coordinates(given: Any) -> tuple[list[str], tuple[int, ...]]:
    """In one list, with their shape."""
    if isinstance(given, list) and set(map(type, given)) <= {str}:
        return given, (len(given),)
    array = _array(given, object)
    cells = array.ravel().tolist()
    for cell in cells:
        if not isinstance(cell, str):
            raise InputError(f"a coordinate is text, like '3:10010' or '0/', and this is not: {cell!r:.60}")
    return cells, array.shape


def points_inside(given: Any, axes: int) -> Floats:
    array = _array(given)
    if array.shape == (0,):
        array = array.reshape(0, axes)
    if array.dtype.kind not in "iuf" or array.shape[-1:] != (axes,):
        raise InputError(f"a point has {axes} real numbers, on the last axis; this has the shape {array.shape}")
    points = np.asarray(array, np.float64, order="C")
    flat = points.reshape(-1, axes)
    is_inside = np.einsum("pa,pa->p", flat, flat) < 1 - EDGE  # false for a NaN too
    if not is_inside.all():
        outside = flat[~is_inside][0]
        raise InputError(f"the point {outside.tolist()} is outside: its squared norm must be below 1 - {EDGE}")
    return points


def _array(given: Any, dtype: type | None = None) -> NDArray[Any]:
    if (
        isinstance(given, Iterable)
        and not isinstance(given, str | bytes | list | tuple | range)
        and not hasattr(given, "shape")
    ):
        given = list(given)
    try:
        return np.asarray(given, dtype)
    except ValueError:
        raise InputError("the rows of an array must all have one length") from None


def _exact(number: Any, what: str, most: int = EXACT_FLOATS) -> Any:
    if isinstance(number, float) and most < number < np.inf:
        raise InputError(f"{what} is a float too large to be exact: {number}. Give it as an integer")
    return number
