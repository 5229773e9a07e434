"""What has been built so far, and whether one more element of track fits.

The colour of a cell is settled as soon as it touches a rail. Any other cell is a bystander. It is safe
when the pattern of no changing rule lies within its non-blank neighbours and any one rail beside it:
the two cells of the locomotive are adjacent, so they never share a neighbour. That test survives taking
cells away. So when a track is lifted, only its own rails, which become bystanders, need a new look.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.rules.reading import railway_rule
from layout.pieces import BLANK, BLUE, CORNER, CORNER_EXIT, RED, STRAIGHT, STRAIGHT_EXITS
from navigation.arrays import Ints
from navigation.atlas import OUTSIDE, Chart, reach
from navigation.faces import MIRROR, REFLECTIONS, ROTATIONS
from navigation.jit import helper, i64, inline, kernel
from navigation.tables import COMMUTING

# A cell is BLANK, BLUE, RED (or a mechanism, which may turn red) or a RAIL. A piece's cells are also PINNED.
RAIL, KIND, PINNED = 3, 3, 4

# The columns of `marks`: what a cell is; the faces behind which it has non-blank cells, red ones and rails;
# its faces that lie in a wall; and what a search pays to use it.
WHAT, FILLED, REDS, RAILS, WALLS, PENALTY = range(6)
_ALWAYS = 1 << 12


class Board(NamedTuple):
    marks: Ints  # (cells, 6)
    synced: Ints  # (1,) cells from this index on have no marks yet
    frames: Ints  # (parity, entry, exit, 8) masks of milestones, ending with zeros
    triggers: Ints  # (sees two reds, FILLED) the faces where the locomotive could fire a cell, or _ALWAYS


@cache
def _frames() -> Ints:
    found = [[[set[int]() for _ in range(12)] for _ in range(12)] for _ in range(2)]
    for by_faces, symmetries in zip(found, (ROTATIONS, REFLECTIONS)):
        for turn in symmetries:
            for milestones, exits in ((STRAIGHT, STRAIGHT_EXITS), (CORNER, (CORNER_EXIT,))):
                mask = sum(1 << turn[face] for face in milestones)
                for face in exits:
                    by_faces[turn[1]][turn[face]].add(mask)
                    by_faces[turn[face]][turn[1]].add(mask)
    return np.array([[[[*sorted(masks), *[0] * 8][:8] for masks in row] for row in rows] for rows in found])


@cache
def _triggers() -> Ints:
    contexts = np.flatnonzero(railway_rule()._changes)
    around = contexts[:, None] // 3 ** np.arange(1, 13) % 3
    around = np.vstack([around, around[:, MIRROR]])
    masks, bits = np.arange(4096), 1 << np.arange(12)
    holds = np.zeros((2, 4096), np.bool_)
    holds[0, (around[(around == RED).sum(axis=1) < 3] != BLANK) @ bits] = True
    holds[1, (around != BLANK) @ bits] = True
    for bit in bits:
        holds[:, masks[masks & bit != 0]] |= holds[:, masks[masks & bit == 0]]
    return np.array(holds[:, masks[:, None] | bits] @ bits + _ALWAYS * holds, np.uint16)


def empty_board() -> Board:
    return Board(np.zeros((0, 6), np.uint16), np.array([1], np.int64), _frames(), _triggers())


@helper
def sync(chart: Chart, board: Board) -> None:
    """Mark the cells that have joined the atlas, from their lower neighbours."""
    marks = board.marks
    for cell in range(board.synced[0], chart.size[0]):
        for face in range(12):
            lower = chart.links[cell, face]
            if OUTSIDE < lower < cell:
                marks[cell, WALLS] |= marks[lower, WALLS] & COMMUTING[face]
                _show(board, cell, face, marks[lower, WHAT] & KIND)
    board.synced[0] = chart.size[0]


@inline
def _show(board: Board, cell: int, face: int, kind: int) -> None:
    bit, marks = 1 << face, board.marks
    marks[cell, FILLED] = marks[cell, FILLED] & ~bit | bit * (BLANK < kind < RAIL)
    marks[cell, REDS] = marks[cell, REDS] & ~bit | bit * (kind == RED)
    marks[cell, RAILS] = marks[cell, RAILS] & ~bit | bit * (kind == RAIL)


@helper
def _put(chart: Chart, board: Board, cell: int, what: int) -> None:
    board.marks[cell, WHAT] = what
    for face in range(12):
        if chart.links[cell, face]:
            _show(board, i64(chart.links[cell, face]), face, what & KIND)


@inline
def _fires(board: Board, cell: int, filled: int, rails: int) -> bool:
    """Whether a bystander could fire with these further neighbours."""
    marks = board.marks[cell]
    triggers = board.triggers[i64(marks[REDS] & (marks[REDS] - 1) != 0), marks[FILLED] | filled]
    return bool(triggers & (marks[RAILS] | rails | _ALWAYS))


@helper
def options(chart: Chart, board: Board, cell: int, ends: int, pairs: Ints) -> tuple[int, int, int]:
    """For a rail here, joined through the faces `ends`: where it must have milestones, and where it may.

    It may have none if it cannot be here. A cell across an edge sees two milestones, and may bear only one:
    such masks of two faces are put in `pairs`, and their number is returned third.
    """
    marks, links, may, count = board.marks, chart.links, 0, 0
    if marks[cell, WHAT] or marks[cell, WALLS] or marks[cell, REDS] or marks[cell, RAILS] & ~ends:
        return 0, 0, 0
    for face in range(12):
        other, bit = i64(links[cell, face]), 1 << face
        if ends & bit:
            continue
        if _fires(board, other, 0, bit):
            return 0, 0, 0
        if marks[other, WHAT] or marks[other, RAILS] or marks[other, WALLS]:
            continue
        may |= bit
        for beyond in range(12):
            across = i64(links[other, beyond])
            if COMMUTING[face] >> beyond & 1:
                across |= links[links[cell, beyond], face]
                # `other` may have no index yet, and so no marks of its own.
                if marks[across, WHAT] & KIND == RAIL or marks[across, WALLS] & COMMUTING[beyond]:
                    may &= ~bit
            if across and beyond != face and marks[across, FILLED]:
                if _fires(board, across, 1 << beyond, 0):
                    may &= ~bit
                elif COMMUTING[face] >> beyond & (beyond > face) and _fires(board, across, 1 << beyond | bit, 0):
                    pairs[count] = 1 << beyond | bit
                    count += not marks[cell, FILLED] >> beyond & 1
    return marks[cell, FILLED], (may | marks[cell, FILLED]) & ~ends, count


@inline
def fits(frame: int, must: int, may: int, pairs: Ints) -> bool:
    fitting = frame != 0 and not (must & ~frame or frame & ~may)
    for pair in pairs:
        fitting = fitting and frame & pair != pair
    return fitting


@helper
def _lift(chart: Chart, board: Board, cell: int) -> None:
    _put(chart, board, cell, i64(BLANK))
    for other in chart.links[cell]:
        if board.marks[other, WHAT] == BLUE and not board.marks[other, RAILS]:
            _put(chart, board, i64(other), i64(BLANK))


@helper
def _build(chart: Chart, board: Board, cell: int, milestones: int) -> None:
    _put(chart, board, cell, i64(RAIL))
    for face in range(12):
        if milestones >> face & 1:
            other = reach(chart, cell, face)
            sync(chart, board)
            if not board.marks[other, WHAT]:
                _put(chart, board, other, i64(BLUE))


@kernel
def lay(chart: Chart, board: Board, start: int, faces: Ints, cells: Ints, tried: Ints, pairs: Ints) -> tuple[int, int]:
    """Lay the cells between consecutive `faces`, from the rail `start`, choosing frames by backtracking.

    Returns how many now lie, which are put in `cells`, and the furthest that could not be laid.
    """
    cell, count = start, len(faces) - 1
    for at in range(count):
        cells[at] = cell = reach(chart, cell, faces[at])
        tried[at] = 0
    sync(chart, board)
    at = furthest = 0
    patience = 200
    while at < count:
        cell, entry, exit_ = cells[at], faces[at], faces[at + 1]
        must, may, clashes = options(chart, board, cell, 1 << entry | 1 << exit_, pairs)
        # The frame with most milestones on lower cells is best: it takes the least room from others.
        frames, best, least = board.frames[chart.depth[cell] & 1, entry, exit_], -1, 1 << 30
        for choice in range(8):
            if not tried[at] >> choice & 1 and fits(frames[choice], must, may, pairs[:clashes]):
                price = 0
                for face in range(12):
                    price += frames[choice] >> face & 1 and not OUTSIDE < chart.links[cell, face] < cell
                if price < least:
                    best, least = choice, price
        if best >= 0:
            tried[at] |= 1 << best
            _build(chart, board, cell, frames[best])
            at += 1
            if at > furthest:
                furthest, patience = at, 200
        elif at == 0 or patience == 0 or at < furthest - 8:
            break
        else:
            tried[at], at, patience = 0, at - 1, patience - 1
            _lift(chart, board, cells[at])
    return at, furthest


@kernel
def lift(chart: Chart, board: Board, cells: Ints) -> None:
    for cell in cells:
        _lift(chart, board, cell)


@kernel
def any_fires(board: Board, cells: Ints) -> bool:
    for cell in cells:
        if board.marks[cell, WHAT] != RAIL and _fires(board, cell, 0, 0):
            return True
    return False


@kernel
def restore(chart: Chart, board: Board, cells: Ints, milestones: Ints) -> None:
    for at in range(len(cells)):
        _build(chart, board, cells[at], i64(milestones[at]))


@kernel
def pin(chart: Chart, board: Board, cells: Ints, kinds: Ints) -> None:
    sync(chart, board)
    for at in range(len(cells)):
        _put(chart, board, i64(cells[at]), i64(kinds[at] | PINNED))
