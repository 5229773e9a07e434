"""A bounded best-first search for a track, from both of its ends at once.

A node is a rail together with the face by which the track leaves it. Cells that a search adds to the
atlas are forgotten when it ends.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u32, u64
from layout.routing.elements import ALL_FACES, MOST_FRAMES
from layout.routing.queues import Queues, pop, push
from layout.routing.spatial.hyperboloid import Point, bearing, beside, cross, locate
from layout.routing.spatial.occupancy import (
    COLUMNS,
    MOST_PAIRS,
    PENALTY,
    RAILS,
    WHAT,
    Board,
    fits,
    options,
    sync,
)
from navigation.indices.atlas import OUTSIDE, AtlasArrays, reach, rewind
from navigation.indices.masks import lowest_face
from navigation.indices.tables import COMMUTING

# The columns of `nodes`. BLUES and BLANKS have the faces to which some frame of the rail gives each colour.
# The rails before and after a corner share a neighbour, so a corner passes on what the next MUST and MAY fill.
# MOTION is the rail's place among `motions`.
CELL, FACE, PARENT, COST, SIDE, BLUES, BLANKS, MUST, MAY, MOTION, _NODE = range(11)
MEET, APPROACH, ESCAPE = range(3)  # what a search is for: the other end, a direction, or a depth
RAIL, EXITS = range(2)  # in a head

HEADROOM = 4096  # cells of the atlas to leave free: more than reaching any one rail can add
_EXITS = 10  # of a rail: all faces but its entry and the opposite one
_LOOK_BACK = 12  # rails of its own that a track is held against; a longer loop is found when it is laid
_EXACT_LEVELS = 4  # on its way down a search is located afresh this often, before rounding errors show
_GRAIN = 4096  # parts of a rail in an estimate, so that mirror images tie whatever the last bit of a logarithm is
_LIFT_OFF = 0.1  # what height over Π₀ is worth to an escape, against depth: just enough to break ties


class Query(NamedTuple):
    aim: int
    heads: Int64s  # (2, 2) at each end: the last RAIL, and a mask of its EXITS
    targets: Floats  # (2, 4) what the search from each end makes for, on the hyperboloid
    pull: float  # the estimate of what is left: this for each unit of distance,
    sweep: float  # and this for each radian around the base cell
    near: float  # the angle at which an APPROACH ends
    ceiling: int  # the greatest depth, at which an ESCAPE ends
    budget: int  # of rails to try


class Work(NamedTuple):
    nodes: Int32s  # (capacity, _NODE)
    used: Int64s  # (1,) how many nodes there are
    queues: Queues  # one for each end
    seen: UInt16s  # (cells, 2) from each end, the faces by which a cell has been left
    motions: Floats  # (rails, 4, 4) of the two heads, and of each rail tried
    path: UInt8s  # the faces found
    pairs: Int64s  # see `options`


def workspace(budget: int) -> Work:
    size = _EXITS * budget + 2 * 12
    return Work(
        nodes=np.empty((size, _NODE), np.int32),
        used=np.zeros(1, np.int64),
        queues=Queues.empty(2, size),
        seen=np.zeros((0, 2), np.uint16),
        motions=np.empty((2 + budget + 1, 4, 4)),
        path=np.empty(size, np.uint8),
        pairs=np.zeros(MOST_PAIRS, np.int64),
    )


@kernel
def search(atlas: AtlasArrays, board: Board, work: Work, query: Query) -> tuple[int, int]:
    """Returns how many faces of `work.path` lead from the first head to the aim (or 0), and the effort spent."""
    known = atlas.size[0]
    sides = 2 if query.aim == MEET else 1
    _begin(atlas, work, query, sides)
    length = 0
    spent = 0
    while spent < query.budget and not length and atlas.size[0] + HEADROOM < len(atlas.depth):
        side = spent % sides
        if not work.queues.sizes[side]:
            break
        spent += 1
        node = pop(work.queues, side)
        cell = reach(atlas, i64(work.nodes[node, CELL]), i64(work.nodes[node, FACE]))
        sync(atlas, board)
        length = _meeting(work, node, cell) or _expand(atlas, board, work, query, node, cell, sides + spent)
    _forget(atlas, board, work, known)
    return length, spent


@inline
def _begin(atlas: AtlasArrays, work: Work, query: Query, sides: int) -> None:
    work.used[0] = 0
    for side in range(sides):
        work.queues.sizes[side] = 0
        locate(atlas, query.heads[side, RAIL], work.motions[side])
        for face in range(12):
            if query.heads[side, EXITS] >> face & 1:
                node = _new_node(work, query.heads[side, RAIL], face, i64(-1), i64(0), side)
                work.nodes[node, MOTION] = side
                push(work.queues, side, 0.0, node)


@inline
def _new_node(work: Work, cell: int, face: int, parent: int, cost: int, side: int) -> int:
    node = i64(work.used[0])
    work.used[0] += 1
    row = work.nodes[node]
    row[CELL] = cell
    row[FACE] = face
    row[PARENT] = parent
    row[COST] = cost
    row[SIDE] = side
    row[BLUES] = row[BLANKS] = row[MAY] = ALL_FACES
    row[MUST] = 0
    work.seen[cell, side] |= 1 << face
    return node


@inline
def _meeting(work: Work, node: int, cell: int) -> int:
    """If the other end has come the opposite way through this node's face, and the two fit: the path's length."""
    nodes = work.nodes
    side = nodes[node, SIDE]
    if not work.seen[cell, 1 - side] >> nodes[node, FACE] & 1:
        return 0
    for other in range(work.used[0] - 1, -1, -1):  # it is likely to be recent
        if nodes[other, CELL] == cell and nodes[other, FACE] == nodes[node, FACE] and nodes[other, SIDE] != side:
            if not (_suits(nodes, node, other) and _suits(nodes, other, node)):
                break
            first, second = (other, node) if side else (node, other)
            return _trace_back(work, i64(nodes[second, PARENT]), _trace(work, first))
    return 0


@inline
def _suits(nodes: Int32s, a: int, b: int) -> bool:
    return not (nodes[a, MUST] & ~nodes[b, BLUES] or ALL_FACES & ~nodes[a, MAY] & ~nodes[b, BLANKS])


@inline
def _expand(atlas: AtlasArrays, board: Board, work: Work, query: Query, node: int, cell: int, motion: int) -> int:
    """Queue each way on from the cell that a node leads to. If one reaches the aim: the path's length."""
    nodes = work.nodes
    marks = board.marks
    side = i64(nodes[node, SIDE])
    entry = i64(nodes[node, FACE])
    # A rail that touches the other head has no choice but to join it.
    touching = marks[cell, RAILS] & ~(1 << entry)
    joinable = query.heads[1 - side, EXITS] if query.aim == MEET else 0
    if touching & (touching - 1) or touching & ~joinable:
        return 0
    must, may, clashes = options(atlas, board, cell, 1 << entry | touching, work.pairs)
    if not may or _touches_itself(atlas, work, node, cell):
        return 0
    must |= nodes[node, MUST]
    may &= nodes[node, MAY]
    if cell < nodes[node, CELL] and atlas.depth[cell] % _EXACT_LEVELS == 0:
        locate(atlas, cell, work.motions[motion])
    else:
        cross(work.motions[nodes[node, MOTION]], entry, work.motions[motion])
    frames = board.frames[atlas.depth[cell] & 1, entry]

    exits = _exits(atlas, board, query, cell, side, touching) & ~i64(work.seen[cell, side]) & ~must
    while exits:
        face = lowest_face(exits)
        exits &= exits - 1
        blues, blanks = _colours(frames[face], must, may, work.pairs[:clashes])
        if not blues:
            continue
        new = _new_node(work, cell, face, node, nodes[node, COST] + 1 + i64(marks[cell, PENALTY]), side)
        nodes[new, BLUES] = blues
        nodes[new, BLANKS] = blanks
        nodes[new, MOTION] = motion
        corner = COMMUTING[entry] >> face & 1
        nodes[new, MUST] = (corner & ~nodes[node, BLANKS] >> face) << entry
        nodes[new, MAY] = ALL_FACES ^ (corner & ~nodes[node, BLUES] >> face) << entry
        depth = atlas.depth[cell] + (-1 if OUTSIDE < atlas.links[cell, face] < cell else 1)
        left, arrived = _estimate(query, side, beside(work.motions[motion], face), depth, corner)
        if arrived:
            return _trace(work, new)
        push(work.queues, side, nodes[new, COST] + np.rint(left * _GRAIN) / _GRAIN, new)
    return 0


@inline
def _exits(atlas: AtlasArrays, board: Board, query: Query, cell: int, side: int, touching: int) -> int:
    """The faces behind which the next rail could be."""
    if touching:
        return touching if atlas.links[cell, lowest_face(touching)] == query.heads[1 - side, RAIL] else 0
    exits = 0
    for face in range(12):
        beyond = u32(atlas.links[cell, face])
        low_enough = (atlas.depth[cell] < query.ceiling) | (beyond != OUTSIDE) & (beyond < cell)
        exits |= i64(low_enough & (board.marks[beyond, WHAT] | board.marks[beyond, RAILS] == 0)) << face
    return exits


@inline
def _colours(frames: Int64s, must: int, may: int, pairs: Int64s) -> tuple[int, int]:
    """The faces that some fitting frame makes blue, and those that some leaves blank."""
    blues = blanks = 0
    for choice in range(MOST_FRAMES):
        frame = frames[choice]
        fitting = -i64(fits(frame, must, may, pairs))
        blues |= frame & fitting
        blanks |= ALL_FACES & ~frame & fitting
    return blues, blanks


@inline
def _estimate(query: Query, side: int, point: Point, depth: int, corner: int) -> tuple[float, bool]:
    """What is left to pay from a point, and whether it is at the aim."""
    if query.aim == ESCAPE:  # outward, straight, and away from Π₀
        return query.pull * (corner - depth - _LIFT_OFF * np.log1p(abs(point[3]))), depth >= query.ceiling
    distance, angle = bearing(point, query.targets[side])
    return query.pull * distance + query.sweep * angle, query.aim == APPROACH and angle < query.near


@inline
def _touches_itself(atlas: AtlasArrays, work: Work, node: int, cell: int) -> bool:
    nodes = work.nodes
    side = nodes[node, SIDE]
    tried = 0
    for face in range(12):
        tried += work.seen[u32(atlas.links[cell, face]), u64(side)] != 0
    for _ in range(_LOOK_BACK if tried > 1 else 0):  # the rail before it is always one
        node = nodes[node, PARENT]
        if node < 0:
            break
        touches = False
        for face in range(12):
            touches |= atlas.links[cell, face] == nodes[node, CELL]
        if touches:
            return True
    return False


@helper
def _trace(work: Work, node: int) -> int:
    """Begin the path with the faces from a head to this node. Returns its length."""
    length = _trace_back(work, node, i64(0))
    for at in range(length // 2):
        work.path[at], work.path[length - 1 - at] = work.path[length - 1 - at], work.path[at]
    return length


@helper
def _trace_back(work: Work, node: int, length: int) -> int:
    """Add to the path the faces from this node to its head. Returns the new length."""
    while node >= 0:
        work.path[length] = work.nodes[node, FACE]
        node = work.nodes[node, PARENT]
        length += 1
    return length


@inline
def _forget(atlas: AtlasArrays, board: Board, work: Work, known: int) -> None:
    for node in range(work.used[0]):
        work.seen[work.nodes[node, CELL], 0] = 0
        work.seen[work.nodes[node, CELL], 1] = 0
    for cell in range(known, atlas.size[0]):
        for column in range(COLUMNS):
            board.marks[cell, column] = 0
    rewind(atlas, known)
    board.synced[0] = known
