"""The cheapest way for one track, when a conflict has a cost.

Nearly every cell is a few steps from any other, so a search must be bounded. Its *region* is the planar cells
within a given radius of some seeds, but not far from all that has been built, since a shortest way hugs what it goes
round. Within that it is Dijkstra's, over *labels*: a cell that the track has come to, with the face that it came
through and all that the rails behind it have settled.

For example, let a rail cost 4 on Π₀ and 22 off it. To cross another track on Π₀ with two conflicts then beats a bridge
of five rails while a conflict costs 20, since 5 × 4 + 2 × 20 < 5 × 22, but no longer once it costs 50.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int32s, Int64s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.routing import elements
from layout.routing.elements import ALL_FACES, DEAD_END_RAILS, HEADROOM
from layout.routing.planar.demand import (
    ANY_PLANE,
    BLANKS,
    BLUES,
    COLUMNS,
    HISTORY,
    LOCKED,
    ON_PLANE,
    PIN,
    PIN_EXIT,
    PLANES,
    RAILS,
    SLOT,
    WALLS,
    Demand,
    Restrictions,
    restrictions,
    sync,
)
from layout.routing.planar.milestones import BARRED, conflicts
from layout.routing.queues import Queues, pop, push
from navigation.indices.atlas import OUTSIDE, AtlasArrays, reach, rewind
from navigation.indices.tables import COMMUTING

# The columns of `labels`. The track entered CELL through ENTRY, and is in a bridge beside one of the planes PLANE.
# The rail behind can be blue at the faces CAN_BLUE, and blank at CAN_BLANK, at no further cost. If that rail is a
# corner, this one must be blue at MUST and may be only at MAY; otherwise MAY is _STRAIGHT.
CELL, ENTRY, PLANE, PARENT, COST, CAN_BLUE, CAN_BLANK, MUST, MAY, _LABEL = range(10)
_STRAIGHT = 2 * ALL_FACES + 1

LABELS_A_CELL = 8  # room; they take about three
_OFF_THE_TOP = 11  # the one face that leads from Π₀ into no bridge


class PlanarQuery(NamedTuple):
    start: int  # the rail of a port, or the last that stays of a track
    start_exits: int  # a mask of faces
    goal: int  # likewise, or OUTSIDE for a dead end
    goal_exits: int
    seeds: Int64s
    radii: Int64s  # around each seed, the greatest first
    margin: int  # how far the region may go beyond the cells that the atlas has
    on_plane: int  # the cost of a rail on Π₀
    off_plane: int
    conflict: int  # and of a conflict


class PlanarWork(NamedTuple):
    masks: Int64s  # see `elements`
    region: Int32s  # (cells,) a cell's SLOT is its place here, plus one
    seen: Int64s  # (cells,) by that place, the kinds of label that have been expanded; at first, its margin
    limits: Int64s  # (cells,) likewise, a cell's restrictions in one number, or -1
    labels: Int32s  # (LABELS_A_CELL * cells, _LABEL)
    used: Int64s  # (1,) how many labels there are
    queues: Queues
    path: Int64s  # the faces found

    @classmethod
    def with_room(cls, cells: int) -> "PlanarWork":
        labels = LABELS_A_CELL * cells
        return cls(
            masks=elements.milestone_masks(),
            region=np.empty(cells, np.int32),
            seen=np.empty(cells, np.int64),
            limits=np.empty(cells, np.int64),
            labels=np.empty((labels, _LABEL), np.int32),
            used=np.zeros(1, np.int64),
            queues=Queues.empty(1, labels),
            path=np.empty(cells, np.int64),
        )


@kernel
def search(atlas: AtlasArrays, demand: Demand, work: PlanarWork, query: PlanarQuery) -> tuple[int, int]:
    """Returns how many faces of `work.path` lead from the start to the goal (or 0), and the size of the region."""
    known = atlas.size[0]
    size = _list_region(atlas, demand, work, query)
    work.used[0] = work.queues.sizes[0] = 0
    planes = demand.marks[query.start, PLANES]
    for face in range(_OFF_THE_TOP):
        first = i64(atlas.links[query.start, face])
        plane = ANY_PLANE if planes == ON_PLANE else planes & COMMUTING[face]
        plane = _plane_on(demand, work, query, first, face, plane, False)
        if plane and (query.start_exits >> face) & 1:
            push(work.queues, 0, 0.0, _new_label(work, first, face, plane, i64(-1), i64(0)))
    length = 0
    while work.queues.sizes[0] and work.used[0] + 12 < len(work.labels):
        label = pop(work.queues, 0)
        if work.labels[label, CELL] == query.goal:
            length = _trace(work, label)
            break
        if _is_new(demand, work, label):
            _expand(atlas, demand, work, query, label)

    for cell in work.region[:size]:
        demand.marks[cell, SLOT] = 0
    for cell in range(known, atlas.size[0]):
        for column in range(COLUMNS):
            demand.marks[cell, column] = 0
    rewind(atlas, known)
    demand.synced[0] = known
    return length, size


@helper
def _list_region(atlas: AtlasArrays, demand: Demand, work: PlanarWork, query: PlanarQuery) -> int:
    """List the region, widest seeds first, as far as there is room. Returns its size."""
    marks = demand.marks
    known = atlas.size[0]
    size = 0
    done = 0
    seed = 0
    for left in range(query.radii[0], -1, -1):
        while seed < len(query.seeds) and query.radii[seed] == left:
            size = _admit(demand, work, query.seeds[seed], i64(0), size)
            seed += 1
        rim = size
        for at in range(done, rim if left else done):
            if size + 12 + len(query.seeds) > len(work.region) or atlas.size[0] + HEADROOM > len(atlas.depth):
                break
            cell = i64(work.region[at])
            outside = work.seen[at]  # steps from the cells that the atlas had
            for face in range(_OFF_THE_TOP):
                in_a_plane = marks[cell, PLANES] == ON_PLANE or marks[cell, PLANES] & COMMUTING[face]
                if in_a_plane and (outside < query.margin or atlas.links[cell, face]):
                    other = reach(atlas, cell, face)
                    sync(atlas, demand)
                    if not marks[other, WALLS]:
                        further = outside + 1 if other >= known else 0
                        size = _admit(demand, work, other, further, size)
        done = rim
    _peel(atlas, demand, work, query, size)
    return size


@inline
def _admit(demand: Demand, work: PlanarWork, cell: int, outside: int, size: int) -> int:
    if demand.marks[cell, SLOT]:
        return size
    work.region[size] = cell
    work.seen[size] = outside
    demand.marks[cell, SLOT] = size + 1
    return size + 1


@inline
def _peel(atlas: AtlasArrays, demand: Demand, work: PlanarWork, query: PlanarQuery, size: int) -> None:
    """Leave out the blind alleys, which are most of any region."""
    for at in range(size - 1, -1, -1):
        cell = work.region[at]
        work.seen[at] = 0
        work.limits[at] = -1
        if not demand.marks[cell, PIN] and cell != query.start and cell != query.goal:
            ways = 0
            for other in atlas.links[cell]:
                ways += demand.marks[other, SLOT] != 0
            if ways < 2:
                demand.marks[cell, SLOT] = 0


@inline
def _new_label(work: PlanarWork, cell: int, entry: int, plane: int, parent: int, cost: int) -> int:
    label = i64(work.used[0])
    work.used[0] += 1
    row = work.labels[label]
    row[CELL] = cell
    row[ENTRY] = entry
    row[PLANE] = plane
    row[PARENT] = parent
    row[COST] = cost
    row[CAN_BLUE] = row[CAN_BLANK] = ALL_FACES
    row[MUST] = 0
    row[MAY] = _STRAIGHT
    return label


@inline
def _kinds(planes: int, entry: int, plane: int, after_corner: bool) -> int:
    """Bits for a label in a cell with these planes: by entry, by whether a corner came before, and by plane."""
    lowest = planes & -planes
    which = 1
    if planes != lowest:
        in_first = (plane & lowest) != 0
        in_second = (plane & ~lowest) != 0
        which = i64(in_first) | (i64(in_second) << 1)
    return which << (4 * entry + (2 if after_corner else 0))


@inline
def _is_new(demand: Demand, work: PlanarWork, label: int) -> bool:
    """Whether no label of its kind has been expanded."""
    row = work.labels[label]
    marks = demand.marks[row[CELL]]
    after_corner = row[MAY] != _STRAIGHT
    kinds = _kinds(i64(marks[PLANES]), i64(row[ENTRY]), i64(row[PLANE]), after_corner)
    place = marks[SLOT] - 1
    if not kinds & ~work.seen[place]:
        return False
    if not after_corner:  # it can do all that one after a corner can
        work.seen[place] |= kinds | (kinds << 2)
    elif not row[MUST] and row[MAY] == ALL_FACES:  # one that is bound to a colour stands for no other
        work.seen[place] |= kinds
    return True


@inline
def _expand(atlas: AtlasArrays, demand: Demand, work: PlanarWork, query: PlanarQuery, label: int) -> None:
    """Make the label's cell a rail, and queue each way on."""
    row = work.labels[label]
    cell = i64(row[CELL])
    entry = i64(row[ENTRY])
    marks = demand.marks[cell]
    on_plane = marks[PLANES] == ON_PLANE
    taken = marks[RAILS] + marks[BLUES] + marks[BLANKS] != 0
    limits = _restrictions(atlas, demand, work, cell)
    cost = row[COST] + (query.on_plane if on_plane else query.off_plane) + marks[HISTORY]
    if taken:
        cost += query.conflict
    may_stop = query.goal == OUTSIDE and on_plane and _length(work.labels, label) >= DEAD_END_RAILS
    barred = (1 << entry) | _closing(work.labels, label)

    for face in range(_OFF_THE_TOP):
        beyond = i64(atlas.links[cell, face])
        corner = (COMMUTING[entry] >> face) & 1
        plane = ANY_PLANE if on_plane else row[PLANE] & COMMUTING[face]
        if not plane or (barred >> face) & 1:
            continue
        open_faces = ALL_FACES & ~((1 << entry) | (1 << face))
        if may_stop and not corner:
            beyond = OUTSIDE
            open_faces |= 1 << face
        else:
            plane = _plane_on(demand, work, query, beyond, face, plane, bool(corner))
        if not plane:
            continue
        masks = work.masks[atlas.depth[cell] & 1, entry, face]
        least, can_blue, can_blank = _cheapest(masks, open_faces, limits, i64(row[MUST]), i64(row[MAY]))
        if least == BARRED:
            continue
        new = _new_label(work, beyond, face, plane, label, cost + query.conflict * least)
        onward = work.labels[new]
        onward[CAN_BLUE] = can_blue
        onward[CAN_BLANK] = can_blank
        if corner:
            shared_is_blue = (~row[CAN_BLANK] >> face) & 1
            shared_is_blank = (~row[CAN_BLUE] >> face) & 1
            onward[MUST] = shared_is_blue << entry
            onward[MAY] = ALL_FACES ^ (shared_is_blank << entry)
        push(work.queues, 0, float(onward[COST]), new)


@inline
def _restrictions(atlas: AtlasArrays, demand: Demand, work: PlanarWork, cell: int) -> Restrictions:
    """The cell's `restrictions`, worked out once for all its labels."""
    place = demand.marks[cell, SLOT] - 1
    if work.limits[place] < 0:
        no_blue, no_blank, bad_blue, bad_blank = restrictions(atlas, demand, cell)
        work.limits[place] = no_blue | (no_blank << 12) | (bad_blue << 24) | (bad_blank << 36)
    packed = work.limits[place]
    return Restrictions(packed & ALL_FACES, (packed >> 12) & ALL_FACES, (packed >> 24) & ALL_FACES, packed >> 36)


@inline
def _closing(labels: Int32s, label: int) -> int:
    """The faces that would take a track back round an edge or a vertex that its last corners share."""
    parent = labels[label, PARENT]
    if parent < 0:
        return 0
    around = COMMUTING[labels[label, ENTRY]]
    last = labels[parent, ENTRY]
    if not (around >> last) & 1:
        return 0
    earlier = labels[labels[parent, PARENT], ENTRY] if labels[parent, PARENT] >= 0 else last
    return i64((1 << last) | (around & COMMUTING[last] & (1 << earlier)))


@inline
def _plane_on(
    demand: Demand, work: PlanarWork, query: PlanarQuery, cell: int, entry: int, plane: int, after_corner: bool
) -> int:
    """The planes that are left to a track that goes on into this cell; 0 if it cannot, or need not."""
    marks = demand.marks[cell]
    planes = i64(marks[PLANES])
    plane = ANY_PLANE if planes == ON_PLANE and plane else plane & planes
    if cell == query.goal and cell != OUTSIDE:
        return plane if (query.goal_exits >> entry) & 1 else 0
    if not marks[SLOT] or (marks[PIN] and marks[PIN] != PIN_EXIT):
        return 0
    if marks[RAILS] + marks[BLUES] + marks[BLANKS] >= LOCKED:
        return 0
    return plane if _kinds(planes, entry, plane, after_corner) & ~work.seen[marks[SLOT] - 1] else 0


@inline
def _cheapest(masks: Int64s, open_faces: int, limits: Restrictions, must: int, may: int) -> tuple[int, int, int]:
    """The fewest conflicts of any mask, and the faces that such masks make blue and leave blank."""
    least = BARRED
    can_blue = can_blank = 0
    for mask in masks:
        if not mask:
            break
        disagrees = ((must & ~mask) | (mask & ~may)) != 0  # with the rail before the corner
        count = conflicts(mask, open_faces, limits) + i64(disagrees)
        if count < least:
            least = count
            can_blue = can_blank = 0
        if count == least:
            can_blue |= mask
            can_blank |= ALL_FACES & ~mask
    return least, can_blue, can_blank


@inline
def _length(labels: Int32s, label: int) -> int:
    length = 0
    while label >= 0:
        label = labels[label, PARENT]
        length += 1
    return length


@inline
def _trace(work: PlanarWork, label: int) -> int:
    length = _length(work.labels, label)
    for at in range(length - 1, -1, -1):
        work.path[at] = work.labels[label, ENTRY]
        label = work.labels[label, PARENT]
    return length
