"""What has been built so far, and whether one more element of track fits.

The colour of a cell is settled as soon as it touches a rail. Any other cell is a bystander. It is safe
when the pattern of no changing rule lies within its non-blank neighbours and any one rail beside it:
the two cells of the locomotive are adjacent, so they never share a neighbour. That test survives taking
cells away. So when a track is ripped up, only its own rails, which become bystanders, need a new look.

For example, a cell with two milestones and a rail beside it sees at most three non-blank cells. Every changing rule
needs more than that, so the cell is safe, and stays safe if any of the three is taken away.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u32, u64
from layout.circuits.pieces import BLANK, BLUE, RED
from layout.routing import elements
from layout.routing.elements import ALL_FACES, ALWAYS, MOST_MASKS
from navigation.indices.atlas import BASE, OUTSIDE, AtlasArrays, reach
from navigation.indices.masks import lowest_face
from navigation.indices.tables import COMMUTING

# A cell is BLANK, BLUE, RED (or a mechanism, which may turn red) or a RAIL. A piece's cells are also PINNED.
RAIL, KIND, PINNED = 3, 3, 4

# The columns of `marks`: what a cell is; the faces behind which it has non-blank cells, red ones and rails;
# its faces that lie in a wall; and what a search pays to use it.
WHAT, FILLED, REDS, RAILS, WALLS, PENALTY, COLUMNS = range(7)
MOST_PAIRS = 32  # one for each of a cell's 30 edges, and room to write one that is not kept

# A rail that does not fit is mended nearby, or not at all; then a new search is cheaper than more backtracking.
_BACKTRACKS = 200
_BACK_CELLS = 8


class Occupancy(NamedTuple):
    marks: UInt16s  # (cells, COLUMNS)
    synced: Int64s  # (1,) cells from this index on have no marks yet
    masks: Int64s  # these two are the tables of `elements`
    triggers: UInt16s


def empty() -> Occupancy:
    marks = np.zeros((0, COLUMNS), np.uint16)
    return Occupancy(marks, np.array([BASE], np.int64), elements.milestone_masks(), elements.triggers())


@inline
def linked(atlas: AtlasArrays, cell: int) -> int:
    """The mask of the faces behind which a cell has an index."""
    links = atlas.links
    at = u32(cell)
    mask = 0
    for face in range(12):
        if links[at, face] != OUTSIDE:
            mask |= 1 << face
    return mask


@helper
def sync(atlas: AtlasArrays, occupancy: Occupancy) -> None:
    """Mark the cells that have joined the atlas, from their lower neighbours."""
    marks = occupancy.marks
    for cell in range(occupancy.synced[0], atlas.size[0]):
        rest = linked(atlas, cell)
        while rest:
            face = lowest_face(rest)
            rest &= rest - 1
            lower = u32(atlas.links[cell, face])
            if lower < cell:
                marks[cell, WALLS] |= marks[lower, WALLS] & COMMUTING[face]
                _show(occupancy, cell, face, i64(marks[lower, WHAT] & KIND))
    occupancy.synced[0] = atlas.size[0]


@inline
def _show(occupancy: Occupancy, cell: int, face: int, kind: int) -> None:
    """Tell a cell what is behind one of its faces."""
    marks = occupancy.marks
    others = ~i64(1 << face)
    marks[cell, FILLED] = (marks[cell, FILLED] & others) | (i64(BLANK < kind < RAIL) << face)
    marks[cell, REDS] = (marks[cell, REDS] & others) | (i64(kind == RED) << face)
    marks[cell, RAILS] = (marks[cell, RAILS] & others) | (i64(kind == RAIL) << face)


@helper
def _put(atlas: AtlasArrays, occupancy: Occupancy, cell: int, what: int) -> None:
    occupancy.marks[cell, WHAT] = what
    for face in range(12):
        if atlas.links[cell, face]:
            _show(occupancy, i64(atlas.links[cell, face]), face, what & KIND)


@inline
def _fires(occupancy: Occupancy, cell: int, filled: int, rails: int) -> bool:
    """Whether a bystander could fire with these further neighbours."""
    marks = occupancy.marks
    at = u32(cell)
    reds = i64(marks[at, REDS])
    two_reds = (reds & (reds - 1)) != 0
    triggers = occupancy.triggers[u64(two_reds), u64(marks[at, FILLED] | filled)]
    return bool(triggers & (marks[at, RAILS] | rails | ALWAYS))


@helper
def options(atlas: AtlasArrays, occupancy: Occupancy, cell: int, ends: int, pairs: Int64s) -> tuple[int, int, int]:
    """For a rail here, joined through the faces `ends`: where it must have milestones, and where it may.

    It may have none if it cannot be here. A cell across an edge sees two milestones, and may bear only one:
    such masks of two faces are put in `pairs`, and their number is returned third.
    """
    marks = occupancy.marks
    at = u32(cell)
    if marks[at, WHAT] | marks[at, WALLS] | marks[at, REDS] | (marks[at, RAILS] & ~ends):
        return 0, 0, 0
    must = i64(marks[at, FILLED])
    # Most neighbours have no index yet, and so no marks. All that matters is then seen from those that have one.
    present = linked(atlas, cell)
    free = ALL_FACES & ~ends
    rest = present & ~ends
    while rest:
        face = lowest_face(rest)
        rest &= rest - 1
        other = u32(atlas.links[at, u64(face)])
        if _fires(occupancy, other, 0, 1 << face):
            return 0, 0, 0
        settled = (marks[other, WHAT] | marks[other, RAILS] | marks[other, WALLS]) != 0
        free ^= i64(settled) << face
    may = free
    count = 0
    rest = present
    while rest:
        face = lowest_face(rest)
        rest &= rest - 1
        other = u32(atlas.links[at, u64(face)])
        is_free = (free >> face) & 1
        for_absent = COMMUTING[face] & free & ~present  # the free faces with no index that share an edge with this one
        onward = linked(atlas, other) & (ALL_FACES ^ (1 << face) if is_free else for_absent)
        while onward:
            beyond = lowest_face(onward)
            onward &= onward - 1
            across = u32(atlas.links[other, u64(beyond)])
            if is_free:
                may, count = _spare(occupancy, across, face, beyond, must, may, pairs, count)
            if (for_absent >> beyond) & 1:
                may, count = _spare(occupancy, across, beyond, face, must, may, pairs, count)
    return must, (may | must) & ~ends, count


@inline
def _spare(
    occupancy: Occupancy, across: int, face: int, beyond: int, must: int, may: int, pairs: Int64s, count: int
) -> tuple[int, int]:
    """Take from `may`, or add to `pairs`, for the sake of the cell that lies through `face` and then `beyond`."""
    marks = occupancy.marks
    at_an_edge = (COMMUTING[u64(face)] >> beyond) & 1
    is_rail = (marks[across, WHAT] & KIND) == RAIL
    at_a_wall = (marks[across, WALLS] & COMMUTING[u64(beyond)]) != 0
    fires = _fires(occupancy, across, 1 << beyond, 0)
    barred = (at_an_edge & (is_rail | at_a_wall)) | fires
    both = (1 << beyond) | (1 << face)
    only_both_fire = (not fires) & _fires(occupancy, across, both, 0)
    is_optional = (~must >> beyond) & 1
    # This is the router's hottest code, so it has no branches: the pair is always written, and kept by counting it.
    pairs[u64(count)] = both
    count += at_an_edge & (beyond > face) & only_both_fire & is_optional
    return may & ~(barred << face), count


@inline
def fits(mask: int, must: int, may: int, pairs: Int64s) -> bool:
    wrong = (must & ~mask) | (mask & ~may)
    fitting = (mask != 0) & (wrong == 0)
    for pair in pairs:
        fitting &= (mask & pair) != pair
    return fitting


@helper
def _rip_up(atlas: AtlasArrays, occupancy: Occupancy, cell: int) -> None:
    _put(atlas, occupancy, cell, i64(BLANK))
    for other in atlas.links[cell]:
        if occupancy.marks[other, WHAT] == BLUE and not occupancy.marks[other, RAILS]:
            _put(atlas, occupancy, i64(other), i64(BLANK))


@helper
def _build(atlas: AtlasArrays, occupancy: Occupancy, cell: int, milestones: int) -> None:
    _put(atlas, occupancy, cell, i64(RAIL))
    for face in range(12):
        if (milestones >> face) & 1:
            other = reach(atlas, cell, face)
            sync(atlas, occupancy)
            if not occupancy.marks[other, WHAT]:
                _put(atlas, occupancy, other, i64(BLUE))


@kernel
def lay(
    atlas: AtlasArrays, occupancy: Occupancy, start: int, faces: Int64s, cells: Int64s, tried: Int64s, pairs: Int64s
) -> tuple[int, int]:
    """Lay the cells between consecutive `faces`, from the rail `start`, choosing milestones by backtracking.

    Returns how many now lie, which are put in `cells`, and the furthest that could not be laid.
    `tried` is room for a bit for each choice that a cell has had.
    """
    count = len(faces) - 1
    cell = start
    for at in range(count):
        cell = reach(atlas, cell, faces[at])
        cells[at] = cell
        tried[at] = 0
    sync(atlas, occupancy)
    at = furthest = 0
    backtracks = _BACKTRACKS
    while at < count:
        masks = occupancy.masks[atlas.depth[cells[at]] & 1, faces[at], faces[at + 1]]
        ends = (1 << faces[at]) | (1 << faces[at + 1])
        choice = _best_mask(atlas, occupancy, cells[at], ends, masks, tried[at], pairs)
        if choice >= 0:
            tried[at] |= 1 << choice
            _build(atlas, occupancy, cells[at], masks[choice])
            at += 1
            if at > furthest:
                furthest = at
                backtracks = _BACKTRACKS
        elif at == 0 or backtracks == 0 or at < furthest - _BACK_CELLS:
            break
        else:
            tried[at] = 0
            at -= 1
            backtracks -= 1
            _rip_up(atlas, occupancy, cells[at])
    return at, furthest


@inline
def _best_mask(
    atlas: AtlasArrays, occupancy: Occupancy, cell: int, ends: int, masks: Int64s, tried: int, pairs: Int64s
) -> int:
    """The untried one with most milestones on lower cells, which takes least room from others; -1 if none fits."""
    must, may, pair_count = options(atlas, occupancy, cell, ends, pairs)
    best = -1
    least = 12
    for choice in range(MOST_MASKS):
        if not (tried >> choice) & 1 and fits(masks[choice], must, may, pairs[:pair_count]):
            outward = 0
            for face in range(12):
                is_lower = OUTSIDE < atlas.links[cell, face] < cell
                if (masks[choice] >> face) & 1 and not is_lower:
                    outward += 1
            if outward < least:
                best = choice
                least = outward
    return best


@kernel
def rip_up(atlas: AtlasArrays, occupancy: Occupancy, cells: Int64s) -> None:
    for cell in cells:
        _rip_up(atlas, occupancy, cell)


@kernel
def any_fires(occupancy: Occupancy, cells: Int64s) -> bool:
    for cell in cells:
        if occupancy.marks[cell, WHAT] != RAIL and _fires(occupancy, cell, 0, 0):
            return True
    return False


@kernel
def restore(atlas: AtlasArrays, occupancy: Occupancy, cells: Int64s, milestones: UInt16s) -> None:
    for at in range(len(cells)):
        _build(atlas, occupancy, cells[at], i64(milestones[at]))


@kernel
def pin(atlas: AtlasArrays, occupancy: Occupancy, cells: Int32s, kinds: UInt8s) -> None:
    sync(atlas, occupancy)
    for at in range(len(cells)):
        _put(atlas, occupancy, i64(cells[at]), i64(kinds[at] | PINNED))
