"""Neighbour tables of whole balls, filled in one pass each."""

import numpy as np

from navigation.arrays import Ints
from navigation.faces import RING
from navigation.jit import kernel

# Bit t of entry s is set when faces s and t commute.
COMMUTING = np.array([sum(1 << face for face in ring) for ring in RING], dtype=np.int64)


def pentagrid_table(size: int) -> Ints:
    table = np.empty((size, 5), dtype=np.int32)
    _fill_rings(table)
    return table


def dodecagrid_table(size: int) -> Ints:
    table = np.full((size, 12), -1, dtype=np.int32)
    _fill_layers(table)
    return table


def pairs(table: Ints) -> Ints:
    rows, faces = np.nonzero(table > np.arange(len(table))[:, None])
    return np.column_stack([rows.astype(table.dtype), table[rows, faces]])


@kernel
def _fill_rings(table: Ints) -> None:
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
    first, row, end = 1, 6, 21  # where the fathers' ring, the sons' ring and the next ring start
    while row < size:
        last, son = row, end
        leaves = end == size
        for father in range(first, last):
            black = father > 5 and table[father, 1] < father and table[father, 1] >= 0
            table[row, 0] = father
            table[row, 1] = father - 1 if father > first else last - 1
            for side in range(2, 5):
                table[row, side] = -1 if leaves else son + side - 2
            row, son = row + 1, son + 2
            for _ in range(2 - black):
                table[row, 0] = father
                for side in range(1, 5):
                    table[row, side] = -1 if leaves else son + side - 1
                row, son = row + 1, son + 3
        if not leaves:
            table[row - 1, 4] = end  # the ring closes
        first, end = last, son


@kernel
def _fill_layers(table: Ints) -> None:
    """Cells are born in the alphabetical order of their words, and linked to all lower neighbours."""
    count = 1
    for cell in range(len(table)):
        for face in range(12):
            if count == len(table):
                return
            if table[cell, face] >= 0:
                continue
            table[cell, face], table[count, face] = count, cell
            for other in range(12):
                lower = table[cell, other]
                if COMMUTING[face] >> other & 1 and 0 <= lower < cell:
                    beside = table[lower, face]
                    table[beside, other], table[count, other] = count, beside
            count += 1
