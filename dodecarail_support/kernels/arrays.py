"""Names for arrays by their type, and a way to lengthen one.

A kernel's arrays state their width, since overflow depends on it.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Int8s = NDArray[np.int8]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
UInt8s = NDArray[np.uint8]
UInt16s = NDArray[np.uint16]
UInt32s = NDArray[np.uint32]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

Indices = NDArray[np.integer[Any]]  # of either width, and only ever used to index

S = TypeVar("S", bound=np.generic)


def widened(array: NDArray[S], length: int) -> NDArray[S]:
    """The array, padded with zeros to at least this length. The padding costs no memory until used."""
    if len(array) >= length:
        return array
    longer = np.zeros((length, *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer
