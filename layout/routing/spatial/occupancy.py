"""What has been built so far, and whether one more element of track fits.

The colour of a cell is settled as soon as it touches a rail. Any other cell is a bystander. It is safe
when the pattern of no changing rule lies within its non-blank neighbours and any one rail beside it:
the two cells of the locomotive are adjacent, so they never share a neighbour. That test survives taking
cells away. So when a track is lifted, only its own rails, which become bystanders, need a new look.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u32, u64
from layout.circuits.pieces import BLANK, BLUE, RED
from layout.routing import elements
from layout.routing.elements import ALL_FACES, ALWAYS, MOST_FRAMES
from navigation.indices.atlas import OUTSIDE, AtlasArrays, reach
from navigation.indices.masks import lowest_face
from navigation.indices.tables import COMMUTING

# A cell is BLANK, BLUE, RED (or a mechanism, which may turn red) or a RAIL. A piece's cells are also PINNED.
RAIL, KIND, PINNED = 3, 3, 4

# The columns of `marks`: what a cell is; the faces behind which it has non-blank cells, red ones and rails;
# its faces that lie in a wall; and what a search pays to use it.
WHAT, FILLED, REDS, RAILS, WALLS, PENALTY, COLUMNS = range(7)
MOST_PAIRS = 32  # one for each of a cell's 30 edges, and room to write one that is not kept

# A misfit is mended near where it shows, or not at all; then a new search is cheaper than more backtracking.
_BACKTRACKS = 200
_BACK_CELLS = 8


class Board(NamedTuple):
    marks: UInt16s  # (cells, COLUMNS)
    synced: Int64s  # (1,) cells from this index on have no marks yet
    frames: Int64s  # see `elements`
    triggers: UInt16s


def empty_board() -> Board:
    return Board(np.zeros((0, COLUMNS), np.uint16), np.array([1], np.int64), elements.frames(), elements.triggers())


@inline
def linked(atlas: AtlasArrays, cell: int) -> int:
    """The mask of the faces behind which a cell has an index."""
    mask = 0
    for face in range(12):
        mask |= i64(atlas.links[u32(cell), face] != OUTSIDE) << face
    return mask


@helper
def sync(atlas: AtlasArrays, board: Board) -> None:
    """Mark the cells that have joined the atlas, from their lower neighbours."""
    marks = board.marks
    for cell in range(board.synced[0], atlas.size[0]):
        rest = linked(atlas, cell)
        while rest:
            face = lowest_face(rest)
            rest &= rest - 1
            lower = u32(atlas.links[cell, face])
            if lower < cell:
                marks[cell, WALLS] |= marks[lower, WALLS] & COMMUTING[face]
                _show(board, cell, face, i64(marks[lower, WHAT] & KIND))
    board.synced[0] = atlas.size[0]


@inline
def _show(board: Board, cell: int, face: int, kind: int) -> None:
    """Tell a cell what is behind one of its faces."""
    marks = board.marks
    bit = i64(1 << face)
    marks[cell, FILLED] = marks[cell, FILLED] & ~bit | bit * (BLANK < kind < RAIL)
    marks[cell, REDS] = marks[cell, REDS] & ~bit | bit * (kind == RED)
    marks[cell, RAILS] = marks[cell, RAILS] & ~bit | bit * (kind == RAIL)


@helper
def _put(atlas: AtlasArrays, board: Board, cell: int, what: int) -> None:
    board.marks[cell, WHAT] = what
    for face in range(12):
        if atlas.links[cell, face]:
            _show(board, i64(atlas.links[cell, face]), face, what & KIND)


@inline
def _fires(board: Board, cell: int, filled: int, rails: int) -> bool:
    """Whether a bystander could fire with these further neighbours."""
    marks = board.marks
    at = u32(cell)
    reds = i64(marks[at, REDS])
    triggers = board.triggers[u64(reds & (reds - 1) != 0), u64(marks[at, FILLED] | filled)]
    return bool(triggers & (marks[at, RAILS] | rails | ALWAYS))


@helper
def options(atlas: AtlasArrays, board: Board, cell: int, ends: int, pairs: Int64s) -> tuple[int, int, int]:
    """For a rail here, joined through the faces `ends`: where it must have milestones, and where it may.

    It may have none if it cannot be here. A cell across an edge sees two milestones, and may bear only one:
    such masks of two faces are put in `pairs`, and their number is returned third.
    """
    marks = board.marks
    at = u32(cell)
    if marks[at, WHAT] | marks[at, WALLS] | marks[at, REDS] | marks[at, RAILS] & ~ends:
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
        if _fires(board, other, 0, 1 << face):
            return 0, 0, 0
        free ^= i64(marks[other, WHAT] | marks[other, RAILS] | marks[other, WALLS] != 0) << face
    may = free
    count = 0
    rest = present
    while rest:
        face = lowest_face(rest)
        rest &= rest - 1
        other = u32(atlas.links[at, u64(face)])
        for_absent = COMMUTING[face] & free & ~present
        onward = linked(atlas, other) & (ALL_FACES ^ 1 << face if free >> face & 1 else for_absent)
        while onward:
            beyond = lowest_face(onward)
            onward &= onward - 1
            across = u32(atlas.links[other, u64(beyond)])
            if free >> face & 1:
                may, count = _spare(board, across, face, beyond, must, may, pairs, count)
            if for_absent >> beyond & 1:
                may, count = _spare(board, across, beyond, face, must, may, pairs, count)
    return must, (may | must) & ~ends, count


@inline
def _spare(
    board: Board, across: int, face: int, beyond: int, must: int, may: int, pairs: Int64s, count: int
) -> tuple[int, int]:
    """Take from `may`, or add to `pairs`, for the sake of the cell that lies through `face` and then `beyond`."""
    marks = board.marks
    at_an_edge = COMMUTING[u64(face)] >> beyond & 1
    in_the_way = (marks[across, WHAT] & KIND == RAIL) | (marks[across, WALLS] & COMMUTING[u64(beyond)] != 0)
    fires = _fires(board, across, 1 << beyond, 0)
    both = 1 << beyond | 1 << face
    pairs[u64(count)] = both
    count += at_an_edge & (beyond > face) & (not fires) & _fires(board, across, both, 0) & ~must >> beyond
    return may & ~((at_an_edge & in_the_way | fires) << face), count


@inline
def fits(frame: int, must: int, may: int, pairs: Int64s) -> bool:
    fitting = (frame != 0) & (must & ~frame | frame & ~may == 0)
    for pair in pairs:
        fitting &= frame & pair != pair
    return fitting


@helper
def _lift(atlas: AtlasArrays, board: Board, cell: int) -> None:
    _put(atlas, board, cell, i64(BLANK))
    for other in atlas.links[cell]:
        if board.marks[other, WHAT] == BLUE and not board.marks[other, RAILS]:
            _put(atlas, board, i64(other), i64(BLANK))


@helper
def _build(atlas: AtlasArrays, board: Board, cell: int, milestones: int) -> None:
    _put(atlas, board, cell, i64(RAIL))
    for face in range(12):
        if milestones >> face & 1:
            other = reach(atlas, cell, face)
            sync(atlas, board)
            if not board.marks[other, WHAT]:
                _put(atlas, board, other, i64(BLUE))


@kernel
def lay(
    atlas: AtlasArrays, board: Board, start: int, faces: Int64s, cells: Int64s, tried: Int64s, pairs: Int64s
) -> tuple[int, int]:
    """Lay the cells between consecutive `faces`, from the rail `start`, choosing frames by backtracking.

    Returns how many now lie, which are put in `cells`, and the furthest that could not be laid.
    `tried` is room for a mask of the frames that each has had.
    """
    count = len(faces) - 1
    cell = start
    for at in range(count):
        cell = reach(atlas, cell, faces[at])
        cells[at] = cell
        tried[at] = 0
    sync(atlas, board)
    at = furthest = 0
    patience = _BACKTRACKS
    while at < count:
        frames = board.frames[atlas.depth[cells[at]] & 1, faces[at], faces[at + 1]]
        choice = _best_frame(atlas, board, cells[at], 1 << faces[at] | 1 << faces[at + 1], frames, tried[at], pairs)
        if choice >= 0:
            tried[at] |= 1 << choice
            _build(atlas, board, cells[at], frames[choice])
            at += 1
            if at > furthest:
                furthest = at
                patience = _BACKTRACKS
        elif at == 0 or patience == 0 or at < furthest - _BACK_CELLS:
            break
        else:
            tried[at] = 0
            at -= 1
            patience -= 1
            _lift(atlas, board, cells[at])
    return at, furthest


@inline
def _best_frame(
    atlas: AtlasArrays, board: Board, cell: int, ends: int, frames: Int64s, tried: int, pairs: Int64s
) -> int:
    """The untried one with most milestones on lower cells, which takes least room from others; -1 if none fits."""
    must, may, clashes = options(atlas, board, cell, ends, pairs)
    best = -1
    least = 12
    for choice in range(MOST_FRAMES):
        if not tried >> choice & 1 and fits(frames[choice], must, may, pairs[:clashes]):
            outward = 0
            for face in range(12):
                outward += frames[choice] >> face & 1 and not OUTSIDE < atlas.links[cell, face] < cell
            if outward < least:
                best = choice
                least = outward
    return best


@kernel
def lift(atlas: AtlasArrays, board: Board, cells: Int64s) -> None:
    for cell in cells:
        _lift(atlas, board, cell)


@kernel
def any_fires(board: Board, cells: Int64s) -> bool:
    for cell in cells:
        if board.marks[cell, WHAT] != RAIL and _fires(board, cell, 0, 0):
            return True
    return False


@kernel
def restore(atlas: AtlasArrays, board: Board, cells: Int64s, milestones: UInt16s) -> None:
    for at in range(len(cells)):
        _build(atlas, board, cells[at], i64(milestones[at]))


@kernel
def pin(atlas: AtlasArrays, board: Board, cells: Int32s, kinds: UInt8s) -> None:
    sync(atlas, board)
    for at in range(len(cells)):
        _put(atlas, board, i64(cells[at]), i64(kinds[at] | PINNED))
