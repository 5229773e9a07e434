"""Stepping along plain track, which makes the step engine a few times quicker with one locomotive.

Plain track is a stretch of cells that each see just two reachable ones. Such a cell has 27 contexts, so each class of
them gets that much of the rule as a table of its own. Under a lone wiring's premise, two non-blank cells on plain track
are the only ones. So the four cells that can change are looked up at each step, with their states in the processor's
registers:

              behind  rear  front  ahead
    before      W      R      B      W
    after       W      W      R      B
"""

from typing import NamedTuple

import numpy as np

from automaton.engines.wiring import EVEN, GUARD, ODD, Wiring
from dodecarail_support.kernels.arrays import Int32s, UInt8s, UInt32s
from dodecarail_support.kernels.jit import i64, inline, u64

_CONTEXTS = 27
_WEIGHT_BITS = 20  # enough for 3**12


class PlainTracks(NamedTuple):
    """Way 0 leads to higher numbers in the wiring, and way 1 to lower ones."""

    room: Int32s  # (2, n) the cells of plain track from each one on, itself included; 0 off plain track
    start: UInt32s  # (2, n) of each cell's table
    tables: UInt8s  # the new state, at 9 * the state behind + 3 * its own + the one ahead


def plain_tracks_of(wiring: Wiring) -> PlainTracks:
    count = len(wiring.cells)
    unmarked = (wiring.token == EVEN) | (wiring.token == ODD)  # transient, and neither guarded nor watched
    cells = np.flatnonzero(unmarked & (np.diff(wiring.first) == 2) & (wiring.changes[wiring.constant] == 0))
    wires = wiring.first[cells, None] + np.arange(2)
    among_blanks = (wiring.token[wiring.other[wires]] % GUARD != 0).all(axis=1)  # no neighbour may rest in a colour
    cells = cells[among_blanks]
    wires = wires[among_blanks]
    # The wire to the next lower number comes first. At the end of a stretch, the other one may lead anywhere.
    offsets = wiring.other[wires] - cells[:, None]
    crossed = (offsets[:, 0] == 1) | (offsets[:, 1] == -1)
    wires[crossed] = wires[crossed, ::-1]
    onward = np.zeros(count, np.bool_)
    onward[cells] = wiring.other[wires[:, 1]] == cells + 1
    inside = np.zeros(count + 1, np.bool_)
    inside[cells] = True
    ends = np.flatnonzero(~(onward & inside[1:]))
    track = np.searchsorted(ends, cells)

    room = np.zeros((2, count), np.int32)
    room[0, cells] = ends[track] - cells + 1
    room[1, cells] = cells - np.append(-1, ends)[track]
    lower, higher = wiring.weight_here[wires].astype(np.int64).T
    keys = (((wiring.constant[cells].astype(np.int64) << _WEIGHT_BITS) | lower) << _WEIGHT_BITS) | higher
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    behind, own, ahead = np.indices((3, 3, 3)).reshape(3, 1, _CONTEXTS)
    resting = wiring.constant[cells[first], None] + own
    sides = lower[first, None], higher[first, None]
    contexts = np.stack([resting + behind * back + ahead * forth for back, forth in (sides, sides[::-1])], axis=1)
    start = np.zeros((2, count), np.uint32)
    start[:, cells] = _CONTEXTS * (2 * kind + np.arange(2)[:, None])
    return PlainTracks(room, start, (own + wiring.changes[contexts]).astype(np.uint8).ravel())


@inline
def roll(tracks: PlainTracks, way: int, cell: int, rear: int, front: int, most: int) -> tuple[int, int, int]:
    """From the states `rear` in a cell and `front` in the next, for as long as each step moves such a pair on by one.

    The cell behind must be still. Returns the steps taken, and the two states then.
    """
    tables = tracks.tables
    start = tracks.start[way]
    stride = 1 - 2 * way
    rear_table = u64(start[cell])
    front_table = u64(start[cell + stride])
    behind = 0
    for done in range(most):
        next_table = u64(start[u64(cell + stride * (done + 2))])
        left = tables[rear_table + u64(3 * rear + front)]
        new_rear = i64(tables[front_table + u64(9 * rear + 3 * front)])
        new_front = i64(tables[next_table + u64(9 * front)])
        if behind or left or not new_rear or not new_front:
            return done, rear, front
        behind = i64(tables[rear_table + u64(new_rear)])  # what the next step makes of the cell just left
        rear = new_rear
        front = new_front
        rear_table = front_table
        front_table = next_table
    return most, rear, front
