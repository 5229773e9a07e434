"""How the reachable cells see one another. Every other cell is folded into their contexts as a constant.

The engines check a lone wiring's premise (see `reachability`) before each step, by a sum of tokens. They are
wired again without it if the step would break it.
"""

from typing import NamedTuple

import numpy as np

from automaton.engines.reachability import Reachable, Setting, face_at
from automaton.space import Space
from dodecarail_support.kernels.arrays import Int8s, Int32s, Int64s, UInt8s, UInt32s
from dodecarail_support.kernels.jit import kernel
from navigation.coordinates.faces import ROTATIONS

EVEN, ODD, GUARD = 1, 1 << 20, 1 << 40  # tokens, so far apart that the sums of one step stay apart
WATCH = 2 * GUARD
_ROTATIONS = np.array(ROTATIONS, np.int64)
_REACHABLE = 3  # in place of a neighbour's state


class Wiring(NamedTuple):
    """The n reachable cells are numbered along the tracks. Wires `first[i]` to `first[i + 1]` leave cell i."""

    cells: Int32s  # (n,) atlas indices
    lone: bool
    possible: UInt8s  # (n,) a mask of the states that each has been proved to keep to
    token: Int64s  # (n,) EVEN or ODD for a transient cell of a lone wiring, plus GUARD and WATCH
    watched: UInt8s  # (n,) a bit for each of the tally's groups
    constant: Int32s  # (n,) the part of each context that never changes
    first: UInt32s  # (n + 1,)
    other: UInt32s  # (wires,) the cell at a wire's far end
    weight_there: Int32s  # (wires,) of this cell in that one's context
    weight_here: Int32s  # (wires,) of that cell in this one's
    changes: Int8s  # the rule: context to new state minus old


def wiring_of(space: Space, found: Reachable) -> Wiring:
    cells, transient, possible, lone = found
    setting = Setting.of(space)
    count = len(cells)
    number = np.full(len(space.atlas), -1, np.int32)
    number[cells] = np.arange(count)
    weights = np.empty((count, 12), np.int32)
    constant = np.empty(count, np.int32)
    _weigh(setting, space.state, cells, number, weights, constant, np.empty(12, np.int64))

    around = number[setting.links[cells]]
    here, face = np.nonzero(around >= 0)
    # Wires in the order of their far ends make all steps along a track branch alike.
    face = face[np.argsort(here * count + around[here, face], kind="stable")]
    other = around[here, face]
    parity = np.where(setting.depth[cells] % 2, ODD, EVEN)
    watched = space.watched(len(space.atlas))[cells]
    token = np.where(transient, parity, 0)
    token[space.guards()[cells] != 0] += GUARD
    token[watched != 0] += WATCH
    return Wiring(
        cells=cells,
        lone=lone,
        possible=possible,
        token=token,
        watched=watched,
        constant=constant,
        first=np.searchsorted(here, np.arange(count + 1)).astype(np.uint32),
        other=other.astype(np.uint32),
        weight_there=weights[other, face],
        weight_here=weights[here, face],
        changes=setting.changes,
    )


@kernel
def _weigh(
    setting: Setting, state: UInt8s, cells: Int32s, number: Int32s, weights: Int32s, constant: Int32s, seen: Int64s
) -> None:
    """Read each cell in the rotation that makes its context least, so that few lines of the table are used.

    Fills `weights` (cells, face) and `constant`. `seen` is room for twelve states.
    """
    for at, cell in enumerate(cells):
        for place in range(12):
            other = setting.links[cell, face_at(setting, cell, place)]
            seen[place] = _REACHABLE if number[other] >= 0 else state[other]
        best = 0
        for turn in range(1, len(_ROTATIONS)):
            place = 11
            while place and seen[_ROTATIONS[turn, place]] == seen[_ROTATIONS[best, place]]:
                place -= 1
            if seen[_ROTATIONS[turn, place]] < seen[_ROTATIONS[best, place]]:
                best = turn
        constant[at] = 0
        for place in range(12):
            source = _ROTATIONS[best, place]
            weights[at, face_at(setting, cell, source)] = setting.powers[place]
            if seen[source] != _REACHABLE:
                constant[at] += setting.powers[place] * seen[source]
