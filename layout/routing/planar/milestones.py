"""Choosing the milestones of a track whose way is known.

The rails before and after a corner share a neighbour, and must agree on its colour. So the cheapest choice is
found rail by rail, as in Viterbi's algorithm. A track that comes back near itself finds that out as a conflict.

For example, if rail 4 is a corner, each choice for rail 5 costs its own cost and that of the cheapest choice for rail
3, with one conflict more if the two disagree. The last rails then take their cheapest choices, and the others follow.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import i64, inline, kernel
from layout.routing import elements
from layout.routing.elements import ALL_FACES, MOST_MASKS
from layout.routing.planar.demand import (
    ANY_PLANE,
    BLUES,
    LAST,
    ON_PLANE,
    PLANES,
    Demand,
    Restrictions,
    Route,
    open_faces_of,
    restrictions,
)
from navigation.indices.atlas import AtlasArrays
from navigation.indices.tables import COMMUTING

BARRED = 1 << 40  # the cost of milestones that cannot be
_CONFLICT = 1 << 16  # more than all preferences together
IMPOSSIBLE = BARRED // _CONFLICT  # the conflicts of a track that has such milestones
_NOT_THE_PAPERS = 20  # more than sharing every milestone would save
BITS = np.bitwise_count(np.arange(ALL_FACES + 1)).astype(np.int64)


class MilestoneTables(NamedTuple):
    masks: Int64s  # see `elements`
    backs: Int64s  # likewise: a mask of the faces that the paper would lay on the track's plane
    costs: Int64s  # (rails, MOST_MASKS) room for the least cost of each choice, with all that it follows from


def tables_for(rails: int) -> MilestoneTables:
    return MilestoneTables(elements.milestone_masks(), _backs(), np.zeros((rails, MOST_MASKS), np.int64))


@cache
def _backs() -> Int64s:
    masks = elements.milestone_masks()
    backs = np.zeros_like(masks)
    for element in elements.every_element():
        ends = element.parity, element.entry, element.exit
        backs[ends][masks[ends] == element.milestones] |= 1 << element.back
    return backs


@inline
def conflicts(mask: int, open_faces: int, limits: Restrictions) -> int:
    """Of one mask of milestones, or BARRED. `open_faces` are those that the track does not pass."""
    blanks = open_faces & ~mask
    if not mask or mask & limits.no_blue or blanks & limits.no_blank:
        return BARRED
    return i64(BITS[(mask & limits.bad_blue) | (blanks & limits.bad_blank)])


@kernel
def assign(atlas: AtlasArrays, demand: Demand, tables: MilestoneTables, rails: Route, as_the_paper: bool) -> int:
    """Fills in the milestones, and returns the number of conflicts."""
    costs = tables.costs
    count = len(rails.cells)
    for at in range(count):
        _fill_costs(atlas, demand, tables, rails, at, as_the_paper)
        if _after_corner(rails, at):
            for choice in range(MOST_MASKS):
                mask = _mask(atlas, tables, rails, at, choice)
                costs[at, choice] += _best(atlas, tables, rails, at - 2, mask)[1]
    total = 0
    for at in range(count - 1, -1, -1):
        if _after_corner(rails, at + 2):
            choice, _ = _best(atlas, tables, rails, at, rails.milestones[at + 2])
        else:
            choice, cost = _best(atlas, tables, rails, at, i64(0))
            total += cost // _CONFLICT
        rails.milestones[at] = _mask(atlas, tables, rails, at, choice)
    return total


@inline
def _mask(atlas: AtlasArrays, tables: MilestoneTables, rails: Route, at: int, choice: int) -> int:
    parity = atlas.depth[rails.cells[at]] & 1
    return i64(tables.masks[parity, rails.faces[at], rails.faces[at + 1], choice])


@inline
def _after_corner(rails: Route, at: int) -> bool:
    return 2 <= at < len(rails.cells) and bool((COMMUTING[rails.faces[at - 1]] >> rails.faces[at]) & 1)


@inline
def _best(atlas: AtlasArrays, tables: MilestoneTables, rails: Route, at: int, later: int) -> tuple[int, int]:
    """The cheapest choice and its cost, given the milestones of the rail beyond a corner, or 0 for no corner."""
    best = 0
    least = np.iinfo(np.int64).max
    for choice in range(MOST_MASKS):
        cost = tables.costs[at, choice]
        if later:
            ours = (_mask(atlas, tables, rails, at, choice) >> rails.faces[at + 2]) & 1
            theirs = (later >> rails.faces[at + 1]) & 1
            if ours != theirs:
                cost += _CONFLICT
        if cost < least:
            best = choice
            least = cost
    return best, least


@inline
def _fill_costs(
    atlas: AtlasArrays, demand: Demand, tables: MilestoneTables, rails: Route, at: int, as_the_paper: bool
) -> None:
    """Conflicts count most. Then come the paper's milestones, the last ones here, and the least new room."""
    cell = rails.cells[at]
    entry = rails.faces[at]
    exit_ = rails.faces[at + 1]
    limits = restrictions(atlas, demand, cell)
    open_faces = open_faces_of(rails, at)
    # The track's plane is that of a face beside both of its ends. As a mask of faces, ON_PLANE is Π₀'s.
    beside = COMMUTING[entry] & COMMUTING[exit_]
    planes = demand.marks[cell, PLANES]
    if planes == ON_PLANE and not beside & ON_PLANE:  # it is the foot of a bridge
        planes = ANY_PLANE
    planes &= beside
    new = 0  # the faces where a milestone would take new room
    for face in range(12):
        other = atlas.links[cell, face]
        is_lower = 0 < other < cell
        if not (demand.marks[other, BLUES] or is_lower):
            new |= 1 << face
    for choice in range(MOST_MASKS):
        mask = _mask(atlas, tables, rails, at, choice)
        back = tables.backs[atlas.depth[cell] & 1, entry, exit_, choice]
        penalty = 0 if mask == demand.marks[cell, LAST] else 1 + BITS[mask & new]
        if as_the_paper and not back & planes:
            penalty += _NOT_THE_PAPERS
        tables.costs[at, choice] = min(BARRED, _CONFLICT * conflicts(mask, open_faces, limits) + penalty)
