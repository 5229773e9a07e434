"""Neighbour tables of whole balls, filled in one pass each."""

import numpy as np

from dodecarail_support.kernels.arrays import Int32s
from dodecarail_support.kernels.jit import kernel
from navigation.arrays.spelling import commuting_masks
from navigation.coordinates.tilings import DODECAGRID, PENTAGRID, Tiling

COMMUTING = commuting_masks(DODECAGRID)


def table_of(tiling: Tiling, size: int) -> Int32s:
    """(size, faces) for the ball that has this many cells."""
    if tiling is PENTAGRID:
        table = np.empty((size, 5), dtype=np.int32)
        _fill_rings(table)
    else:
        table = np.full((size, 12), -1, dtype=np.int32)
        _fill_layers(table)
    return table


def pairs(table: Int32s) -> Int32s:
    cells, faces = np.nonzero(table > np.arange(len(table))[:, None])
    return np.column_stack([cells.astype(table.dtype), table[cells, faces]])


@kernel
def _fill_rings(table: Int32s) -> None:
    """A father writes all the neighbours of its sons, so the table is written once and in order.

    The pentagrid's first rings are the cell 0, the cells 1 to 5, and the cells 6 to 20. The cell 1 has the neighbours
    0, 6, 7, 8 and 9: its father, its three sons, and the first son of the next cell.
    """
    size = len(table)
    for side in range(5):
        table[0, side] = side + 1 if size > 1 else -1
    if size == 1:
        return
    for root in range(1, 6):
        table[root, 0] = 0
        for side in range(1, 5):
            table[root, side] = 6 + (3 * root + side - 4) % 15 if size > 6 else -1
    first = 1  # where the fathers' ring starts
    cell = 6  # the next son to be written
    end = 21  # where the ring after the sons' starts
    while cell < size:
        last = cell
        grandson = end
        leaves = end == size  # whether the sons are the ball's last ring
        for father in range(first, last):
            black = father > 5 and table[father, 1] < father and table[father, 1] >= 0  # two lower neighbours
            table[cell, 0] = father
            table[cell, 1] = father - 1 if father > first else last - 1
            for side in range(2, 5):
                table[cell, side] = -1 if leaves else grandson + side - 2
            cell += 1
            grandson += 2
            for _ in range(1 if black else 2):
                table[cell, 0] = father
                for side in range(1, 5):
                    table[cell, side] = -1 if leaves else grandson + side - 1
                cell += 1
                grandson += 3
        if not leaves:
            table[cell - 1, 4] = end  # the ring closes
        first = last
        end = grandson


@kernel
def _fill_layers(table: Int32s) -> None:
    """Cells are born in the alphabetical order of their words, and linked to all lower neighbours."""
    count = 1
    for cell in range(len(table)):
        for face in range(12):
            if count == len(table):
                return
            if table[cell, face] >= 0:
                continue
            table[cell, face] = count
            table[count, face] = cell
            for other in range(12):
                lower = table[cell, other]
                if (COMMUTING[face] >> other) & 1 and 0 <= lower < cell:
                    beside = table[lower, face]
                    table[beside, other] = count
                    table[count, other] = beside
            count += 1
