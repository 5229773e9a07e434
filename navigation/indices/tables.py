"""Neighbour tables of whole balls, filled in one pass each."""

import numpy as np

from dodecarail_support.kernels.arrays import Int32s
from dodecarail_support.kernels.jit import kernel
from navigation.coordinates.faces import RING
from navigation.coordinates.tilings import PENTAGRID, Tiling

# Bit t of entry s is set when faces s and t commute.
COMMUTING = np.array([sum(1 << face for face in ring) for ring in RING], dtype=np.int64)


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
    rows, faces = np.nonzero(table > np.arange(len(table))[:, None])
    return np.column_stack([rows.astype(table.dtype), table[rows, faces]])


@kernel
def _fill_rings(table: Int32s) -> None:
    """A father writes the whole rows of its sons, so each row is written once and in order."""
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
    row = 6  # the next son's
    end = 21  # where the ring after the sons' starts
    while row < size:
        last = row
        son = end
        leaves = end == size
        for father in range(first, last):
            black = father > 5 and table[father, 1] < father and table[father, 1] >= 0
            table[row, 0] = father
            table[row, 1] = father - 1 if father > first else last - 1
            for side in range(2, 5):
                table[row, side] = -1 if leaves else son + side - 2
            row += 1
            son += 2
            for _ in range(1 if black else 2):
                table[row, 0] = father
                for side in range(1, 5):
                    table[row, side] = -1 if leaves else son + side - 1
                row += 1
                son += 3
        if not leaves:
            table[row - 1, 4] = end  # the ring closes
        first = last
        end = son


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
                if COMMUTING[face] >> other & 1 and 0 <= lower < cell:
                    beside = table[lower, face]
                    table[beside, other] = count
                    table[count, other] = beside
            count += 1
