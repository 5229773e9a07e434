"""The cells that can ever change, found from the rule, and how each sees the others.

Each cell has a set of states that it may take, at first just its own. A set grows whenever some choice
from the neighbours' sets would change the cell. When no set grows any more, a cell with one state
provably keeps it for ever, and is folded into its neighbours' contexts as a constant.
"""

from typing import NamedTuple, cast

import numpy as np

from automaton.rules.rule import TableRule
from automaton.space import Space
from navigation.arrays import Ints
from navigation.faces import MIRROR, ROTATIONS
from navigation.jit import helper, kernel

_MIRROR = np.array(MIRROR)
_ROTATIONS = np.array(ROTATIONS)
_MOST_CHOICES = 3**7  # past this, a cell is simply taken to be free


class Wiring(NamedTuple):
    """Changeable cells are numbered along the tracks. Wires `first[i]` to `first[i + 1]` leave cell i."""

    cells: Ints  # atlas indices
    guarded: Ints
    constant: Ints  # the part of each context that never changes
    first: Ints
    other: Ints  # the cell at a wire's far end
    weight_there: Ints  # of this cell in that one's context
    weight_here: Ints  # of that cell in this one's
    changes: Ints  # the rule: context to new state minus old


def wire(space: Space) -> Wiring:
    rule, size = cast(TableRule, space.rule), len(space.atlas)
    links, depth, state = space.atlas.links, space.atlas.depth, space.state
    powers = np.ascontiguousarray(rule._weights[1:, 1])
    order, work = np.empty(size, np.int32), np.empty((5, 13), np.int64)
    possible = np.left_shift(1, state[:size], dtype=np.uint8)
    count = _flood(links, depth, powers, rule._changes, possible, order, np.empty(size, np.int32), work)

    cells = order[:count].copy()
    number = np.full(size, -1, np.int32)
    number[cells] = np.arange(count)
    weights, constant = np.empty((count, 12), np.int32), np.empty(count, np.int32)
    _weigh(links, depth, powers, state, cells, number, weights, constant, work)
    around = number[links[cells]]
    here, face = np.nonzero(around >= 0)
    other = around[here, face]
    first = np.searchsorted(here, np.arange(count + 1)).astype(np.uint32)
    return Wiring(
        cells,
        space.guards()[cells],
        constant,
        first,
        other.astype(np.uint32),
        weights[other, face],
        weights[here, face],
        rule._changes,
    )


@kernel
def _flood(
    links: Ints, depth: Ints, powers: Ints, changes: Ints, possible: Ints, order: Ints, stack: Ints, work: Ints
) -> int:
    """Grow the sets, which are bit masks. The top bit marks a cell on the stack."""
    count = 0
    for seed in range(1, len(links)):
        stack[0], top = seed, 1
        while top:
            top -= 1
            cell = stack[top]
            possible[cell] &= 7
            had = possible[cell]
            if had == 7:
                continue
            grown = _outcomes(links, depth, powers, changes, possible, np.int64(cell), work)
            if grown == had:
                continue
            if had & (had - 1) == 0:
                order[count] = cell
                count += 1
            possible[cell] = grown | 128
            stack[top] = cell
            top += 1
            for other in links[cell]:
                if other and possible[other] < 7:
                    possible[other] |= 128
                    stack[top] = other
                    top += 1
    return count


@helper
def _outcomes(links: Ints, depth: Ints, powers: Ints, changes: Ints, possible: Ints, cell: int, work: Ints) -> int:
    """The cell's set, with every state added that one step could give it."""
    own = int(possible[cell])
    if own == 1:
        crowd = 0
        for other in links[cell]:
            crowd += possible[other] & 6 != 0
        if crowd < 4:
            return own
    masks, weights, digits = work[0], work[1], work[2]
    context, free, choices, states = 0, 0, 1, powers[0]
    for place in range(13):
        face = _MIRROR[place - 1] if depth[cell] & 1 else place - 1
        mask = possible[links[cell, face]] & 7 if place else own
        weight = powers[place - 1] if place else 1
        if mask & (mask - 1):
            masks[free], weights[free], digits[free] = mask, weight, 0 if mask & 1 else 1
            context += weight * digits[free]
            free, choices = free + 1, choices * (3 if mask == 7 else 2)
        else:
            context += weight * (mask >> 1)
    if choices > _MOST_CHOICES:
        return int((1 << states) - 1)
    for _ in range(choices):
        if changes[context]:
            own |= 1 << (context % states + changes[context])
        for at in range(free):  # an odometer over the free places
            old = digits[at]
            new = (old + 1) % 3
            new = new if masks[at] >> new & 1 else (new + 1) % 3
            digits[at] = new
            context += (new - old) * weights[at]
            if new > old:
                break
    return own


@kernel
def _weigh(
    links: Ints,
    depth: Ints,
    powers: Ints,
    state: Ints,
    cells: Ints,
    number: Ints,
    weights: Ints,
    constant: Ints,
    work: Ints,
) -> None:
    """Read each cell in the rotation that makes its context least, so that few lines of the table are used."""
    faces, seen = work[0], work[1]
    for at, cell in enumerate(cells):
        for place in range(12):
            faces[place] = _MIRROR[place] if depth[cell] & 1 else place
            other = links[cell, faces[place]]
            seen[place] = 3 if number[other] >= 0 else state[other]
        best = 0
        for turn in range(1, 60):
            place = 11
            while place and seen[_ROTATIONS[turn, place]] == seen[_ROTATIONS[best, place]]:
                place -= 1
            if seen[_ROTATIONS[turn, place]] < seen[_ROTATIONS[best, place]]:
                best = turn
        constant[at] = 0
        for place in range(12):
            source = _ROTATIONS[best, place]
            weights[at, faces[source]] = powers[place]
            constant[at] += powers[place] * (seen[source] % 3)
