"""A bounded best-first search for a track, from both of its ends at once.

A node is a rail together with the face by which the track leaves it. Cells that a search adds to the
atlas are forgotten when it ends.
"""

from typing import NamedTuple

import numpy as np

from layout.routing.board import PENALTY, RAILS, WHAT, Board, fits, options, sync
from navigation.arrays import Floats, Ints
from navigation.atlas import OUTSIDE, Chart, reach, rewind
from navigation.jit import helper, i64, inline, kernel
from navigation.poincare import BALL, LIFT
from navigation.tables import COMMUTING

# The columns of `nodes`. BLUES and BLANKS have the faces to which some frame of the rail gives each colour.
# The rails before and after a corner share a neighbour, so a corner passes on what the next MUST and MAY fill.
CELL, FACE, PARENT, COST, SIDE, BLUES, BLANKS, MUST, MAY = range(9)
_ALL = 4095
MEET, APPROACH, ESCAPE = range(3)  # what a search is for: the other end, a direction, or a depth

_MIRRORS = np.array([*BALL.mirrors, LIFT])  # the lift comes last on the way down


class Query(NamedTuple):
    aim: int
    heads: Ints  # (2, 2) at each end: the last rail, and a mask of faces to leave it by
    targets: Floats  # (2, 4) what the search from each end makes for, on the hyperboloid
    pull: float  # the estimate of what is left: this for each unit of distance,
    sweep: float  # and this for each radian around the base cell
    near: float  # the angle at which an APPROACH ends
    ceiling: int  # the greatest depth, at which an ESCAPE ends
    budget: int  # of rails to try


class Work(NamedTuple):
    nodes: Ints  # (capacity, 9)
    keys: Floats  # (2, capacity) a binary heap for each end
    queue: Ints
    sizes: Ints
    seen: Ints  # (cells, 2) from each end, the faces by which a cell has been left
    motion: Floats  # (2, 4, 4)
    path: Ints  # the faces found
    pairs: Ints


def workspace(budget: int) -> Work:
    size = 10 * budget + 64
    heaps = np.empty((2, size)), np.empty((2, size), np.int32), np.zeros(2, np.int64)
    return Work(
        np.empty((size, 9), np.int32),
        *heaps,
        np.zeros((0, 2), np.uint16),
        np.empty((2, 4, 4)),
        np.empty(size, np.uint8),
        np.zeros(32, np.int64),
    )


@inline
def _push(work: Work, side: int, key: float, node: int) -> None:
    keys, queue, size = work.keys[side], work.queue[side], work.sizes[side]
    work.sizes[side] += 1
    while size and keys[(size - 1) >> 1] > key:
        keys[size], queue[size] = keys[(size - 1) >> 1], queue[(size - 1) >> 1]
        size = (size - 1) >> 1
    keys[size], queue[size] = key, node


@inline
def _pop(work: Work, side: int) -> int:
    work.sizes[side] -= 1
    keys, queue, size = work.keys[side], work.queue[side], work.sizes[side]
    first, at = int(queue[0]), 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], queue[at], at = keys[child], queue[child], child
    keys[at], queue[at] = keys[size], queue[size]
    return first


@helper
def _locate(chart: Chart, work: Work, cell: int) -> None:
    """Put the cell's motion in `work.motion[0]`. Going down to the base cell each time keeps it accurate."""
    motion = work.motion[0]
    for i in range(4):
        for j in range(4):
            motion[i, j] = i == j
    while cell:
        face = 0
        while face < 12 and not OUTSIDE < chart.links[cell, face] < cell:
            face += 1
        mirror, cell = _MIRRORS[face], chart.links[cell, face] if face < 12 else OUTSIDE
        for j in range(4):
            t, x, y, z = motion[0, j], motion[1, j], motion[2, j], motion[3, j]
            for i in range(4):
                motion[i, j] = mirror[i, 0] * t + mirror[i, 1] * x + mirror[i, 2] * y + mirror[i, 3] * z


@kernel
def centres(chart: Chart, work: Work, cells: Ints, points: Floats) -> None:
    """Where cells lie on the hyperboloid."""
    for at in range(len(cells)):
        _locate(chart, work, cells[at])
        for i in range(4):
            points[at, i] = work.motion[0, i, 0]


@inline
def _bearing(work: Work, face: int, target: Floats) -> tuple[float, float]:
    """The distance and the angle from the located cell's neighbour to the target."""
    motion, step, point = work.motion[0], _MIRRORS[face], work.motion[1, 0]
    for i in range(4):
        point[i] = motion[i, 0] * step[0, 0] + motion[i, 1] * step[1, 0]
        point[i] += motion[i, 2] * step[2, 0] + motion[i, 3] * step[3, 0]
    dot = point[1] * target[1] + point[2] * target[2] + point[3] * target[3]
    norms = np.sqrt(max(1e-9, (point[0] ** 2 - 1) * (target[0] ** 2 - 1)))
    return np.log(max(1.0, point[0] * target[0] - dot)), np.arccos(max(-1.0, min(1.0, dot / norms)))


@inline
def _crosses_itself(chart: Chart, nodes: Ints, node: int, cell: int) -> bool:
    for _ in range(12):
        node = nodes[node, PARENT]
        if node < 0:
            break
        for other in chart.links[cell]:
            if other == nodes[node, CELL]:
                return True
    return False


@inline
def _suits(nodes: Ints, a: int, b: int) -> bool:
    return not (nodes[a, MUST] & ~nodes[b, BLUES] or _ALL & ~nodes[a, MAY] & ~nodes[b, BLANKS])


@helper
def _facing(nodes: Ints, count: int, node: int, cell: int) -> int:
    """A node from the other end that comes through this node's face and can be joined to it, or -1."""
    for other in range(count):
        opposed = nodes[other, CELL] == cell and nodes[other, FACE] == nodes[node, FACE]
        if opposed and nodes[other, SIDE] != nodes[node, SIDE]:
            return other if _suits(nodes, node, other) and _suits(nodes, other, node) else -1
    return -1


@inline
def _enter(work: Work, node: int, cell: int, face: int, parent: int, cost: int, side: int) -> None:
    row = work.nodes[node]
    row[CELL], row[FACE], row[PARENT], row[COST], row[SIDE] = cell, face, parent, cost, side
    row[BLUES], row[BLANKS], row[MUST], row[MAY] = _ALL, _ALL, 0, _ALL
    work.seen[cell, side] |= 1 << face


@helper
def _trace(work: Work, node: int, length: int, reverse: bool) -> int:
    start = length
    while node >= 0:
        work.path[length], node, length = work.nodes[node, FACE], work.nodes[node, PARENT], length + 1
    if reverse:
        for at in range((length - start) // 2):
            work.path[start + at], work.path[length - 1 - at] = work.path[length - 1 - at], work.path[start + at]
    return length


@kernel
def search(chart: Chart, board: Board, work: Work, query: Query) -> tuple[int, int]:
    """Returns how many faces of `work.path` lead from the first head to the aim (or 0), and the effort spent."""
    nodes, seen, marks, heads, sizes = work.nodes, work.seen, board.marks, query.heads, work.sizes
    known, count, length, spent = chart.size[0], 0, 0, 0
    sides = 2 if query.aim == MEET else 1
    for side in range(sides):
        sizes[side] = 0
        for face in range(12):
            if heads[side, 1] >> face & 1:
                _enter(work, count, heads[side, 0], face, i64(-1), i64(0), side)
                _push(work, side, 0.0, count)
                count += 1

    while spent < query.budget and not length and chart.size[0] + 4096 < len(chart.depth):
        side = spent % sides
        if not sizes[side]:
            break
        spent, node = spent + 1, _pop(work, side)
        entry = i64(nodes[node, FACE])
        cell = reach(chart, i64(nodes[node, CELL]), entry)
        sync(chart, board)
        other = _facing(nodes, count, node, cell) if seen[cell, 1 - side] >> entry & 1 else -1
        if other >= 0:
            first, second = (other, node) if side else (node, other)
            length = _trace(work, i64(nodes[second, PARENT]), _trace(work, first, i64(0), True), False)
            break

        # A rail that touches the other head has no choice but to join it.
        touching = marks[cell, RAILS] & ~(1 << entry)
        if touching & (touching - 1) or (touching and not (sides == 2 and touching & heads[1 - side, 1])):
            continue
        must, may, clashes = options(chart, board, cell, 1 << entry | touching, work.pairs)
        if not may or _crosses_itself(chart, nodes, node, cell):
            continue
        must, may = must | nodes[node, MUST], may & nodes[node, MAY]
        _locate(chart, work, cell)
        for face in range(12):
            beyond, corner = chart.links[cell, face], COMMUTING[entry] >> face & 1
            depth = chart.depth[cell] + (-1 if OUTSIDE < beyond < cell else 1)
            if touching:
                allowed = touching == 1 << face and beyond == heads[1 - side, 0]
            else:
                allowed = not marks[beyond, WHAT] and not marks[beyond, RAILS] and depth <= query.ceiling
            if not allowed or seen[cell, side] >> face & 1:
                continue
            blues = blanks = 0
            for frame in board.frames[chart.depth[cell] & 1, entry, face]:
                if fits(frame, must, may, work.pairs[:clashes]):
                    blues, blanks = blues | frame, blanks | _ALL & ~frame
            if not blues:
                continue
            _enter(work, count, cell, face, node, nodes[node, COST] + 1 + marks[cell, PENALTY], side)
            nodes[count, BLUES], nodes[count, BLANKS] = blues, blanks
            if corner:
                nodes[count, MUST] = (~nodes[node, BLANKS] >> face & 1) << entry
                nodes[count, MAY] = _ALL ^ (~nodes[node, BLUES] >> face & 1) << entry
            distance, angle = _bearing(work, face, query.targets[side])
            left = query.pull * distance + query.sweep * angle
            if query.aim == ESCAPE:  # outward, and away from Π₀
                left = query.pull * (corner - depth - 0.1 * np.log1p(abs(work.motion[1, 0, 3])))
            _push(work, side, nodes[count, COST] + left, count)
            count += 1
            if (query.aim == APPROACH and angle < query.near) or (query.aim == ESCAPE and depth >= query.ceiling):
                length = _trace(work, count - 1, i64(0), True)
                break

    for node in range(count):
        seen[nodes[node, CELL], 0] = seen[nodes[node, CELL], 1] = 0
    for cell in range(known, chart.size[0]):
        for column in range(marks.shape[1]):
            marks[cell, column] = 0
    rewind(chart, known)
    board.synced[0] = known
    return length, spent
