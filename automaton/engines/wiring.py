"""The cells that can ever change, found from the rule, and how each sees the others.

Each cell has a set of states that it may take, at first just its own. A set grows whenever some choice
from the neighbours' sets would change the cell. When no set grows any more, a cell with one state
provably keeps it for ever, and is folded into its neighbours' contexts as a constant.

A *lone* wiring is proved under one more premise. Call a cell transient unless it rests in a non-blank
state. The premise is that at most one transient cell at even depth, and one at odd depth, is non-blank:
so no cell sees two. A single locomotive keeps to that, and it leaves out nearly every bystander. The
engines check the premise before each step, and are wired again without it if the step would break it.
"""

from typing import NamedTuple

import numpy as np

from automaton.space import Space
from navigation.arrays import Ints
from navigation.faces import MIRROR, ROTATIONS
from navigation.jit import helper, i64, inline, kernel

_MIRROR = np.array(MIRROR)
_ROTATIONS = np.array(ROTATIONS)
EVEN, ODD, GUARD = 1, 1 << 20, 1 << 40  # tokens
_TRANSIENT, _STACKED = 8, 128  # flags beside a cell's set
_MOST_CHOICES = 3**7  # past this, a cell is simply taken to be free


class Wiring(NamedTuple):
    """Changeable cells are numbered along the tracks. Wires `first[i]` to `first[i + 1]` leave cell i."""

    cells: Ints  # atlas indices
    lone: bool
    token: Ints  # EVEN or ODD for a transient cell of a lone wiring, plus GUARD for a guarded cell
    constant: Ints  # the part of each context that never changes
    first: Ints
    other: Ints  # the cell at a wire's far end
    weight_there: Ints  # of this cell in that one's context
    weight_here: Ints  # of that cell in this one's
    changes: Ints  # the rule: context to new state minus old


def wire(space: Space, lone: bool) -> Wiring:
    """The wiring is lone only if that is asked for, and its premise holds now."""
    rule, size = space.rule, len(space.atlas)
    links, depth, state = space.atlas.links, space.atlas.depth, space.state[:size]
    powers = np.ascontiguousarray(rule._weights[1:, 1])
    order, work = np.empty(size, np.int32), np.empty((5, 13), np.int64)
    seeds = order[: _changing(links, depth, powers, rule._changes, state, order)].copy()
    moving = seeds[state[seeds] != 0]
    lone = lone and bool(np.bincount(depth[moving] % 2, minlength=2).max() <= 1)
    possible = np.left_shift(1, state, dtype=np.uint8)
    if lone:
        possible[state == 0] |= _TRANSIENT
        possible[moving] |= _TRANSIENT
    stack = np.empty(size, np.int32)
    stack[: len(seeds)] = seeds
    count = _flood(links, depth, powers, rule._changes, possible, order, stack, len(seeds), work)

    cells = order[:count].copy()
    number = np.full(size, -1, np.int32)
    number[cells] = np.arange(count)
    weights, constant = np.empty((count, 12), np.int32), np.empty(count, np.int32)
    _weigh(links, depth, powers, state, cells, number, weights, constant, work)
    around = number[links[cells]]
    here, face = np.nonzero(around >= 0)
    # Wires in the order of their far ends make all steps along a track branch alike.
    face = face[np.argsort(here * count + around[here, face], kind="stable")]
    other = around[here, face]
    first = np.searchsorted(here, np.arange(count + 1)).astype(np.uint32)
    return Wiring(
        cells,
        lone,
        np.where(depth[cells] % 2, ODD, EVEN) * (possible[cells] & _TRANSIENT != 0)
        + GUARD * space.guards()[cells].astype(np.int64),
        constant,
        first,
        other.astype(np.uint32),
        weights[other, face],
        weights[here, face],
        rule._changes,
    )


@kernel
def _changing(links: Ints, depth: Ints, powers: Ints, changes: Ints, state: Ints, found: Ints) -> int:
    count = 0
    for cell in range(1, len(links)):
        context = i64(state[cell])
        for face in range(12):
            context += powers[_MIRROR[face] if depth[cell] & 1 else face] * state[np.uint32(links[cell, face])]
        if changes[context]:
            found[count] = cell
            count += 1
    return count


@kernel
def _flood(
    links: Ints,
    depth: Ints,
    powers: Ints,
    changes: Ints,
    possible: Ints,
    order: Ints,
    stack: Ints,
    top: int,
    work: Ints,
) -> int:
    """Grow the sets, which are bit masks, from the cells on the stack. Lists in `order` those that grow."""
    count = top
    for at in range(top):
        order[at] = stack[at]
        possible[stack[at]] |= _STACKED | 7
    for cell in order[:count]:
        top = _wake(links, possible, stack, top, i64(cell))
    while top:
        top -= 1
        cell = stack[top]
        possible[cell] &= ~_STACKED
        had = possible[cell] & 7
        grown = 7 if had == 7 else _outcomes(links, depth, powers, changes, possible, i64(cell), work)
        if grown != had:
            if had & (had - 1) == 0:
                order[count] = cell
                count += 1
            possible[cell] |= grown | _STACKED
            stack[top] = cell
            top = _wake(links, possible, stack, top + 1, i64(cell))
    return count


@inline
def _wake(links: Ints, possible: Ints, stack: Ints, top: int, cell: int) -> int:
    for other in links[cell]:
        if other and possible[other] & 7 != 7 and not possible[other] & _STACKED:
            possible[other] |= _STACKED
            stack[top] = other
            top += 1
    return top


@helper
def _outcomes(links: Ints, depth: Ints, powers: Ints, changes: Ints, possible: Ints, cell: int, work: Ints) -> int:
    """The cell's set, with every state added that one step could give it."""
    own, crowd = possible[cell] & 7, 0
    for other in links[cell]:
        crowd += possible[other] & 6 != 0
    if own == 1 and crowd < 4:
        return int(own)
    masks, weights, digits, singles = work[0], work[1], work[2], work[3]
    context, free, transients, choices = 0, 0, 0, 1
    for place in range(13):
        face = _MIRROR[place - 1] if depth[cell] & 1 else place - 1
        flags = possible[links[cell, face]] if place else own
        mask, weight = flags & 7, powers[place - 1] if place else 1
        if flags & _TRANSIENT:
            singles[transients] = weight
            transients += mask != 1
        elif mask & (mask - 1):
            masks[free], weights[free], digits[free] = mask, weight, 0 if mask & 1 else 1
            context += weight * digits[free]
            free, choices = free + 1, choices * (3 if mask == 7 else 2)
        else:
            context += weight * (mask >> 1)
    if choices > _MOST_CHOICES:
        return 7
    for _ in range(choices):
        old = context % 3
        own |= 1 << (old + changes[context])
        for weight in singles[:transients]:
            own |= 1 << (old + changes[context + weight]) | 1 << (old + changes[context + 2 * weight])
        for at in range(free):  # an odometer over the free places
            old = digits[at]
            new = (old + 1) % 3
            new = new if masks[at] >> new & 1 else (new + 1) % 3
            digits[at] = new
            context += (new - old) * weights[at]
            if new > old:
                break
    return int(own)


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
