"""The demand on each cell: what the tracks need of it, while they may still disagree.

A rail needs its own cell, each milestone as blue, and each other neighbour as blank. Needs are counted, so any track
can be ripped up again, and a *conflict* is a cell with needs that cannot all be met. A part's cells are pinned instead.

For example, a cell that is a milestone of two rails has 2 BLUES, which is fine. If a third rail needs it blank, it also
has 1 BLANKS, and all three rails are in conflict.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Int32s, Int64s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.routing.elements import ALL_FACES
from navigation.indices.atlas import BASE, OUTSIDE, AtlasArrays, reach
from navigation.indices.tables import COMMUTING

# The columns of `marks`: the counts of needs; what is pinned; the cell's faces that lie in a wall; its PLANES; what
# past conflicts add to its cost as a rail; its LAST milestones as one; and its SLOT in the current search's region.
RAILS, BLUES, BLANKS, PIN, WALLS, PLANES, HISTORY, LAST, SLOT, COLUMNS = range(10)
# An exit is a cell beside a port: it is blank unless that port's track takes it.
FREE, PIN_BLANK, PIN_EXIT, PIN_BLUE, PIN_RED, PIN_MECHANISM, PIN_RAIL = range(7)
LOCKED = 1 << 16  # so many needs are as good as a pin

# PLANES is ON_PLANE, or a bit for each side s such that the cell stands beside the plane over the side s of its foot.
ON_PLANE = 1
ANY_PLANE = 0b111110


class Demand(NamedTuple):
    marks: Int32s  # (cells, COLUMNS)
    synced: Int64s  # (1,) cells from this index on have no PLANES and WALLS yet

    @classmethod
    def empty(cls) -> "Demand":
        marks = np.zeros((BASE + 1, COLUMNS), np.int32)
        marks[BASE, PLANES] = ON_PLANE
        return cls(marks, np.array([BASE + 1], np.int64))


class Route(NamedTuple):
    """A track. Rail i lies between faces i and i + 1."""

    cells: Int64s  # (n,)
    faces: Int64s  # (n + 1,)
    milestones: Int64s  # (n,) masks of faces
    dead_end: bool  # then its last face leads to a blank cell


class Restrictions(NamedTuple):
    """Masks of the faces of a cell, if it is to be a rail."""

    no_blue: int  # where a milestone is barred
    no_blank: int  # where a blank is
    bad_blue: int  # where a milestone would be a conflict
    bad_blank: int  # where a blank would


@helper
def sync(atlas: AtlasArrays, demand: Demand) -> None:
    """Mark the cells that have joined the atlas, from their lower neighbours."""
    marks = demand.marks
    for cell in range(demand.synced[0], atlas.size[0]):
        for face in range(12):
            lower = atlas.links[cell, face]
            if OUTSIDE < lower < cell:
                marks[cell, WALLS] |= marks[lower, WALLS] & COMMUTING[face]
                marks[cell, PLANES] = _planes_above(i64(marks[lower, PLANES]), face)
    demand.synced[0] = atlas.size[0]


@inline
def _planes_above(planes: int, face: int) -> int:
    if planes == ON_PLANE:
        return ON_PLANE if face <= 5 else COMMUTING[face] & ANY_PLANE
    if (planes >> face) & 1:  # through its own plane, where only the foot changes
        return planes
    return i64(planes & COMMUTING[face])


@kernel
def catch_up(atlas: AtlasArrays, demand: Demand) -> None:
    sync(atlas, demand)


@inline
def restrictions(atlas: AtlasArrays, demand: Demand, cell: int) -> Restrictions:
    no_blue = no_blank = bad_blue = bad_blank = 0
    for face in range(12):
        other = atlas.links[cell, face]
        if other:
            marks = demand.marks[other]
            pin = marks[PIN]
            not_blue = marks[RAILS] + marks[BLANKS]
            not_blank = marks[RAILS] + marks[BLUES]
            is_reserved = pin != FREE or marks[WALLS] != 0
            no_blue |= i64(pin != PIN_BLUE and is_reserved) << face
            no_blank |= i64(pin > PIN_EXIT) << face
            no_blue |= i64(not_blue >= LOCKED) << face
            no_blank |= i64(not_blank >= LOCKED) << face
            bad_blue |= i64(not_blue != 0) << face
            bad_blank |= i64(not_blank != 0) << face
    return Restrictions(no_blue, no_blank, bad_blue, bad_blank)


@inline
def open_faces_of(rails: Route, at: int) -> int:
    """The faces of a rail that its track does not pass."""
    is_last = rails.dead_end and at == len(rails.cells) - 1
    onward = 0 if is_last else 1 << rails.faces[at + 1]
    return i64(ALL_FACES & ~((1 << rails.faces[at]) | onward))


@inline
def blanks_of(rails: Route, at: int) -> int:
    return i64(open_faces_of(rails, at) & ~rails.milestones[at])


@kernel
def add_demand(atlas: AtlasArrays, demand: Demand, rails: Route, count: int) -> None:
    """Add a track's needs, or with a count of -1 take them back."""
    for at in range(len(rails.cells)):
        add_rail(atlas, demand, rails, at, count)
    sync(atlas, demand)


@helper
def add_rail(atlas: AtlasArrays, demand: Demand, rails: Route, at: int, count: int) -> None:
    cell = rails.cells[at]
    demand.marks[cell, RAILS] += count
    demand.marks[cell, LAST] = rails.milestones[at]
    blanks = blanks_of(rails, at)
    for face in range(12):
        other = reach(atlas, cell, face)
        if (rails.milestones[at] >> face) & 1:
            demand.marks[other, BLUES] += count
        if (blanks >> face) & 1:
            demand.marks[other, BLANKS] += count


@kernel
def find_conflicts(atlas: AtlasArrays, demand: Demand, rails: Route, conflicting: Bools) -> None:
    """For each rail of a track that is laid."""
    for at, cell in enumerate(rails.cells):
        marks = demand.marks[cell]
        limits = restrictions(atlas, demand, cell)
        shared = marks[RAILS] > 1 or marks[BLUES] + marks[BLANKS] > 0
        disputed = (rails.milestones[at] & limits.bad_blue) | (blanks_of(rails, at) & limits.bad_blank)
        conflicting[at] = shared or disputed != 0


@kernel
def follow(atlas: AtlasArrays, demand: Demand, cell: int, faces: Int64s, cells: Int64s) -> None:
    """Fill `cells` with those that the faces lead to from a cell."""
    for at in range(len(cells)):
        cell = reach(atlas, cell, faces[at])
        cells[at] = cell
    sync(atlas, demand)
