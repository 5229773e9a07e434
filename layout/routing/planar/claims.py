"""What each track needs of the cells around it, while tracks may still disagree.

A rail claims its own cell, each milestone as blue, and each other neighbour as blank. Claims are counted, so any
track can be taken up again, and a *clash* is a cell with claims of two kinds. A part's cells are pinned instead.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Int32s, Int64s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.routing.elements import ALL_FACES
from navigation.indices.atlas import BASE, OUTSIDE, AtlasArrays, reach
from navigation.indices.tables import COMMUTING

# The columns of `marks`: the counts of claims; what is pinned; the cell's faces that lie in a wall; its PLANES; what
# past clashes add to its price as a rail; its LAST milestones as one; and its part in the search that is under way.
RAILS, BLUES, BLANKS, PIN, WALLS, PLANES, HISTORY, LAST, VISIT, COLUMNS = range(10)
# An exit is a cell beside a port: it is blank unless that port's track takes it.
FREE, PIN_BLANK, PIN_EXIT, PIN_BLUE, PIN_RED, PIN_MECHANISM, PIN_RAIL = range(7)
FIRM = 1 << 16  # so many claims are as good as a pin

# PLANES is ON_PLANE, or a bit for each side s such that the cell stands beside the plane over the side s of its foot.
ON_PLANE = 1
ANY_PLANE = 0b111110


class Claims(NamedTuple):
    marks: Int32s  # (cells, COLUMNS)
    synced: Int64s  # (1,) cells from this index on have no PLANES and WALLS yet

    @classmethod
    def empty(cls) -> "Claims":
        marks = np.zeros((BASE + 1, COLUMNS), np.int32)
        marks[BASE, PLANES] = ON_PLANE
        return cls(marks, np.array([BASE + 1], np.int64))


class Route(NamedTuple):
    """A track. Rail i lies between faces i and i + 1."""

    cells: Int64s  # (n,)
    faces: Int64s  # (n + 1,)
    milestones: Int64s  # (n,) masks of faces
    dead_end: bool  # then its last face leads to a blank cell


@helper
def sync(atlas: AtlasArrays, claims: Claims) -> None:
    """Mark the cells that have joined the atlas, from their lower neighbours."""
    marks = claims.marks
    for cell in range(claims.synced[0], atlas.size[0]):
        for face in range(12):
            lower = atlas.links[cell, face]
            if OUTSIDE < lower < cell:
                marks[cell, WALLS] |= marks[lower, WALLS] & COMMUTING[face]
                marks[cell, PLANES] = _planes_above(i64(marks[lower, PLANES]), face)
    claims.synced[0] = atlas.size[0]


@inline
def _planes_above(planes: int, face: int) -> int:
    if planes == ON_PLANE:
        return ON_PLANE if face <= 5 else COMMUTING[face] & ANY_PLANE
    if planes >> face & 1:  # through its own plane, where only the foot changes
        return planes
    return i64(planes & COMMUTING[face])


@kernel
def catch_up(atlas: AtlasArrays, claims: Claims) -> None:
    sync(atlas, claims)


@inline
def outlook(atlas: AtlasArrays, claims: Claims, cell: int) -> tuple[int, int, int, int]:
    """For a rail here: the faces where a milestone is barred, where a blank is, and where each would clash."""
    no_blue = no_blank = bad_blue = bad_blank = 0
    for face in range(12):
        other = atlas.links[cell, face]
        if other:
            marks = claims.marks[other]
            pin = marks[PIN]
            no_blue |= (pin != PIN_BLUE and (pin != FREE or marks[WALLS] != 0)) << face
            no_blank |= (pin > PIN_EXIT) << face
            no_blue |= (marks[RAILS] + marks[BLANKS] >= FIRM) << face
            no_blank |= (marks[RAILS] + marks[BLUES] >= FIRM) << face
            bad_blue |= (marks[RAILS] + marks[BLANKS] != 0) << face
            bad_blank |= (marks[RAILS] + marks[BLUES] != 0) << face
    return no_blue, no_blank, bad_blue, bad_blank


@inline
def blanks_of(rails: Route, at: int) -> int:
    onward = 0 if rails.dead_end and at == len(rails.cells) - 1 else 1 << rails.faces[at + 1]
    return i64(ALL_FACES & ~(rails.milestones[at] | 1 << rails.faces[at] | onward))


@kernel
def claim(atlas: AtlasArrays, claims: Claims, rails: Route, count: int) -> None:
    """Add a track's claims, or with a count of -1 take them back."""
    for at in range(len(rails.cells)):
        claim_one(atlas, claims, rails, at, count)
    sync(atlas, claims)


@helper
def claim_one(atlas: AtlasArrays, claims: Claims, rails: Route, at: int, count: int) -> None:
    cell = rails.cells[at]
    claims.marks[cell, RAILS] += count
    claims.marks[cell, LAST] = rails.milestones[at]
    blanks = blanks_of(rails, at)
    for face in range(12):
        other = reach(atlas, cell, face)
        claims.marks[other, BLUES] += count * (rails.milestones[at] >> face & 1)
        claims.marks[other, BLANKS] += count * (blanks >> face & 1)


@kernel
def find_clashes(atlas: AtlasArrays, claims: Claims, rails: Route, clashing: Bools) -> None:
    """For each rail of a track that is laid."""
    for at, cell in enumerate(rails.cells):
        marks = claims.marks[cell]
        _, _, bad_blue, bad_blank = outlook(atlas, claims, cell)
        shared = marks[RAILS] > 1 or marks[BLUES] + marks[BLANKS] > 0
        clashing[at] = shared or (rails.milestones[at] & bad_blue | blanks_of(rails, at) & bad_blank) != 0


@kernel
def follow(atlas: AtlasArrays, claims: Claims, cell: int, faces: Int64s, cells: Int64s) -> None:
    """Fill `cells` with those that the faces lead to from a cell."""
    for at in range(len(cells)):
        cell = reach(atlas, cell, faces[at])
        cells[at] = cell
    sync(atlas, claims)
