"""A bounded best-first search for a track, from both of its ends at once.

A node is a rail together with the face by which the track leaves it. Cells that a search adds to the
atlas are forgotten when it ends.

For example, the search from one end has a node that leaves the cell A by face 3, into B. If the search from the other
end has left B by face 3, which leads back to A, the two have met. If their milestones can agree, the track is the
first node's chain of parents and then the second's.

As in weighted A*, a node's key is its rails so far and an estimate of what is left. The estimate is far too high on
purpose, since a ball in this space grows so fast that an exact search would never leave its ends.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u32, u64
from layout.routing.elements import ALL_FACES, HEADROOM, MOST_MASKS
from layout.routing.queues import Queues, pop, push
from layout.routing.spatial.hyperboloid import Point, beside, cross, locate, separation
from layout.routing.spatial.occupancy import (
    COLUMNS,
    MOST_PAIRS,
    PENALTY,
    RAILS,
    WHAT,
    Occupancy,
    fits,
    options,
    sync,
)
from navigation.indices.atlas import OUTSIDE, AtlasArrays, reach, rewind
from navigation.indices.masks import lowest_face
from navigation.indices.tables import COMMUTING

# The columns of `nodes`. BLUES and BLANKS have the faces to which some choice of milestones gives each colour.
# The rails before and after a corner share a neighbour, so a corner passes on what the next MUST and MAY fill.
# MOTION is the rail's place among `motions`.
CELL, FACE, PARENT, COST, SIDE, BLUES, BLANKS, MUST, MAY, MOTION, _NODE = range(11)
MEET, APPROACH, ESCAPE = range(3)  # what a search is for: the other end, a direction, or a depth
RAIL, EXITS = range(2)  # the columns of `heads`

_EXITS = 10  # of a rail: all faces but its entry and the opposite one
_LOOK_BACK = 12  # rails of its own that a track is held against; a longer loop is found when it is laid
_EXACT_LEVELS = 4  # on its way down a search is located afresh this often, before rounding errors show
_GRAIN = 4096  # parts of a rail in an estimate, so that mirror images tie whatever the last bit of a logarithm is
_LIFT_OFF = 0.1  # what height over Π₀ is worth to an escape, against depth: just enough to break ties


class SpatialQuery(NamedTuple):
    goal: int
    heads: Int64s  # (2, 2) at each end: the last RAIL, and a mask of its EXITS
    targets: Floats  # (2, 4) what the search from each end makes for, on the hyperboloid
    distance_weight: float  # the estimate of what is left: this for each unit of distance,
    angle_weight: float  # and this for each radian around the base cell
    near: float  # the angle at which an APPROACH ends
    max_depth: int  # the greatest depth, at which an ESCAPE ends
    budget: int  # of rails to try


class SpatialWork(NamedTuple):
    nodes: Int32s  # (capacity, _NODE)
    used: Int64s  # (1,) how many nodes there are
    queues: Queues  # one for each end
    seen: UInt16s  # (cells, 2) from each end, the faces by which a cell has been left
    motions: Floats  # (rails, 4, 4) of the two heads, and of each rail tried
    path: UInt8s  # the faces found
    pairs: Int64s  # see `options`


def workspace(budget: int) -> SpatialWork:
    size = _EXITS * budget + 2 * 12
    return SpatialWork(
        nodes=np.empty((size, _NODE), np.int32),
        used=np.zeros(1, np.int64),
        queues=Queues.empty(2, size),
        seen=np.zeros((0, 2), np.uint16),
        motions=np.empty((2 + budget + 1, 4, 4)),
        path=np.empty(size, np.uint8),
        pairs=np.zeros(MOST_PAIRS, np.int64),
    )


@kernel
def search(atlas: AtlasArrays, occupancy: Occupancy, work: SpatialWork, query: SpatialQuery) -> tuple[int, int]:
    """Returns how many faces of `work.path` lead from the first head to the goal (or 0), and the effort spent."""
    known = atlas.size[0]
    sides = 2 if query.goal == MEET else 1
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
        sync(atlas, occupancy)
        length = _meeting(work, node, cell)
        if not length:
            length = _expand(atlas, occupancy, work, query, node, cell, sides + spent)
    _forget(atlas, occupancy, work, known)
    return length, spent


@inline
def _begin(atlas: AtlasArrays, work: SpatialWork, query: SpatialQuery, sides: int) -> None:
    work.used[0] = 0
    for side in range(sides):
        work.queues.sizes[side] = 0
        locate(atlas, query.heads[side, RAIL], work.motions[side])
        for face in range(12):
            if (query.heads[side, EXITS] >> face) & 1:
                node = _new_node(work, query.heads[side, RAIL], face, i64(-1), i64(0), side)
                work.nodes[node, MOTION] = side
                push(work.queues, side, 0.0, node)


@inline
def _new_node(work: SpatialWork, cell: int, face: int, parent: int, cost: int, side: int) -> int:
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
def _meeting(work: SpatialWork, node: int, cell: int) -> int:
    """If the other end has come the opposite way through this node's face, and the two fit: the path's length."""
    nodes = work.nodes
    side = nodes[node, SIDE]
    if not (work.seen[cell, 1 - side] >> nodes[node, FACE]) & 1:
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
    """Whether the rail of b can have the colours that a passes on."""
    missing_blues = nodes[a, MUST] & ~nodes[b, BLUES]
    missing_blanks = ALL_FACES & ~nodes[a, MAY] & ~nodes[b, BLANKS]
    return not (missing_blues or missing_blanks)


@inline
def _expand(
    atlas: AtlasArrays, occupancy: Occupancy, work: SpatialWork, query: SpatialQuery, node: int, cell: int, motion: int
) -> int:
    """Queue each way on from the cell that a node leads to. If one reaches the goal: the path's length."""
    nodes = work.nodes
    marks = occupancy.marks
    side = i64(nodes[node, SIDE])
    entry = i64(nodes[node, FACE])
    # A rail that touches the other head has no choice but to join it.
    touching = marks[cell, RAILS] & ~(1 << entry)
    joinable = query.heads[1 - side, EXITS] if query.goal == MEET else 0
    touches_several = touching & (touching - 1)
    if touches_several or touching & ~joinable:
        return 0
    must, may, pair_count = options(atlas, occupancy, cell, (1 << entry) | touching, work.pairs)
    if not may or _touches_itself(atlas, work, node, cell):
        return 0
    must |= nodes[node, MUST]
    may &= nodes[node, MAY]
    if cell < nodes[node, CELL] and atlas.depth[cell] % _EXACT_LEVELS == 0:
        locate(atlas, cell, work.motions[motion])
    else:
        cross(work.motions[nodes[node, MOTION]], entry, work.motions[motion])
    masks = occupancy.masks[atlas.depth[cell] & 1, entry]

    exits = _exits(atlas, occupancy, query, cell, side, touching) & ~i64(work.seen[cell, side]) & ~must
    while exits:
        face = lowest_face(exits)
        exits &= exits - 1
        blues, blanks = _colours(masks[face], must, may, work.pairs[:pair_count])
        if not blues:
            continue
        cost = nodes[node, COST] + 1 + i64(marks[cell, PENALTY])
        new = _new_node(work, cell, face, node, cost, side)
        nodes[new, BLUES] = blues
        nodes[new, BLANKS] = blanks
        nodes[new, MOTION] = motion
        corner = (COMMUTING[entry] >> face) & 1
        shared_is_blue = corner & (~nodes[node, BLANKS] >> face)
        shared_is_blank = corner & (~nodes[node, BLUES] >> face)
        nodes[new, MUST] = shared_is_blue << entry
        nodes[new, MAY] = ALL_FACES ^ (shared_is_blank << entry)
        depth = atlas.depth[cell] + (-1 if OUTSIDE < atlas.links[cell, face] < cell else 1)
        left, arrived = _estimate(query, side, beside(work.motions[motion], face), depth, corner)
        if arrived:
            return _trace(work, new)
        push(work.queues, side, nodes[new, COST] + np.rint(left * _GRAIN) / _GRAIN, new)
    return 0


@inline
def _exits(atlas: AtlasArrays, occupancy: Occupancy, query: SpatialQuery, cell: int, side: int, touching: int) -> int:
    """The faces behind which the next rail could be."""
    if touching:
        return touching if atlas.links[cell, lowest_face(touching)] == query.heads[1 - side, RAIL] else 0
    exits = 0
    for face in range(12):
        beyond = u32(atlas.links[cell, face])
        is_lower = (beyond != OUTSIDE) & (beyond < cell)
        low_enough = (atlas.depth[cell] < query.max_depth) | is_lower
        is_free = (occupancy.marks[beyond, WHAT] | occupancy.marks[beyond, RAILS]) == 0
        exits |= i64(low_enough & is_free) << face
    return exits


@inline
def _colours(masks: Int64s, must: int, may: int, pairs: Int64s) -> tuple[int, int]:
    """The faces that some fitting mask makes blue, and those that some leaves blank."""
    blues = blanks = 0
    for choice in range(MOST_MASKS):
        mask = masks[choice]
        fitting = -i64(fits(mask, must, may, pairs))  # all ones or none, which spares a branch
        blues |= mask & fitting
        blanks |= ALL_FACES & ~mask & fitting
    return blues, blanks


@inline
def _estimate(query: SpatialQuery, side: int, point: Point, depth: int, corner: int) -> tuple[float, bool]:
    """What is left to pay from a point, and whether it is at the goal."""
    if query.goal == ESCAPE:  # outward, straight, and away from Π₀
        height = _LIFT_OFF * np.log1p(abs(point[3]))
        return query.distance_weight * (corner - depth - height), depth >= query.max_depth
    distance, angle = separation(point, query.targets[side])
    left = query.distance_weight * distance + query.angle_weight * angle
    return left, query.goal == APPROACH and angle < query.near


@inline
def _touches_itself(atlas: AtlasArrays, work: SpatialWork, node: int, cell: int) -> bool:
    nodes = work.nodes
    side = nodes[node, SIDE]
    tried = 0
    for face in range(12):
        tried += work.seen[u32(atlas.links[cell, face]), u64(side)] != 0
    if tried <= 1:  # the rail before it is always one
        return False
    for _ in range(_LOOK_BACK):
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
def _trace(work: SpatialWork, node: int) -> int:
    """Begin the path with the faces from a head to this node. Returns its length."""
    length = _trace_back(work, node, i64(0))
    for at in range(length // 2):
        work.path[at], work.path[length - 1 - at] = work.path[length - 1 - at], work.path[at]
    return length


@helper
def _trace_back(work: SpatialWork, node: int, length: int) -> int:
    """Add to the path the faces from this node to its head. Returns the new length."""
    while node >= 0:
        work.path[length] = work.nodes[node, FACE]
        node = work.nodes[node, PARENT]
        length += 1
    return length


@inline
def _forget(atlas: AtlasArrays, occupancy: Occupancy, work: SpatialWork, known: int) -> None:
    for node in range(work.used[0]):
        work.seen[work.nodes[node, CELL], 0] = 0
        work.seen[work.nodes[node, CELL], 1] = 0
    for cell in range(known, atlas.size[0]):
        for column in range(COLUMNS):
            occupancy.marks[cell, column] = 0
    rewind(atlas, known)
    occupancy.synced[0] = known
