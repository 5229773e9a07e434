"""What the general engine keeps for each cell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s, UInt32s

# In `counts`. The first UNOPENED of `changing` have changed, and their neighbours may be missing. Cells from SYNCED on
# have no context yet. While STALE, none has. Once LOOKED, `changing` holds the next step.
AWAKE, CHANGES, UNOPENED, SYNCED, STALE, LOOKED, COUNTED, AWAITED, COUNTS = range(9)


class CellArrays(NamedTuple):
    """The first eight arrays are as long as the atlas's capacity, and cost memory only where they are used."""

    state: UInt8s
    context: NDArray[np.uint8 | np.int64]  # a byte if the rule's contexts are small
    listed: UInt8s  # whether a cell is among `awake`
    awake: Int32s  # the cells whose context has changed
    changing: Int32s
    new: UInt8s  # the new state of each changing cell
    wanted: UInt32s  # of each changing cell: see `frontier`
    marks: UInt8s  # empty if no cell has one
    counts: Int64s
    weights: Int64s  # (parity of the cell that looks, neighbour, state)
    faces: tuple[int, ...]  # 0, 1, ...: a tuple's length is part of its type, so loops over it are unrolled
    birth: int  # an outside cell matters only with this many non-blank neighbours
    vertices: bool  # pentagrid cells that share only a vertex are neighbours too
