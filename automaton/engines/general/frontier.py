"""Bringing into the atlas the outside cells that could change: those with enough non-blank neighbours.

Most are *unshared*: just one changing cell asks for them, and their lower neighbours are all there. Those are counted
first, so that each range of cells can add its own at indices that do not depend on the threads. If the atlas has 100
cells, and two ranges want 7 and 5 more, they add theirs from 100 and from 107. The shared ones are then added in turn.
"""

from automaton.engines.general.arrays import CellArrays
from dodecarail_support.kernels.jit import i64, inline, threaded, u32, u64
from navigation.indices.atlas import OUTSIDE, AtlasArrays, reach
from navigation.indices.masks import FACE_COUNTS, lowest_face

_SHARED = 16  # `CellArrays.wanted` has a bit for each face with an unshared cell, and so much higher for a shared one
_UNSHARED = (1 << _SHARED) - 1


@inline
def _faces(atlas: AtlasArrays, arrays: CellArrays, cell: int) -> tuple[int, int]:
    """The masks of those with no neighbour in the atlas, and of those with a lower one."""
    missing = lower = 0
    for face in range(u64(len(arrays.faces))):
        other = atlas.links[cell, face]
        missing |= i64(other == OUTSIDE) << i64(face)
        lower |= i64(other < i64(cell)) << i64(face)
    return missing, lower & ~missing


@threaded
def find_wanted(atlas: AtlasArrays, arrays: CellArrays, start: int, end: int) -> int:
    """Fills `wanted` for a range of `changing`. Returns the number of unshared cells."""
    unshared = 0
    for at in range(u64(start), u64(end)):
        cell = u32(arrays.changing[at])
        wanted = _wanted(atlas, arrays, cell) if arrays.state[cell] else 0
        arrays.wanted[at] = wanted
        unshared += i64(FACE_COUNTS[u64(wanted & _UNSHARED)])
    return unshared


@inline
def _wanted(atlas: AtlasArrays, arrays: CellArrays, cell: int) -> int:
    """A missing neighbour's other lower neighbours lie through the same face of this cell's own."""
    missing, lower = _faces(atlas, arrays, cell)
    lacking = once = twice = rivalled = 0  # the faces where one is missing, non-blank, the second so, or an earlier one
    while lower and missing:
        down = lowest_face(lower)
        lower &= lower - 1
        for face in atlas.commuting[u64(down)]:
            other = u32(atlas.links[u32(atlas.links[cell, u64(down)]), u64(face)])
            live = i64(arrays.state[other] != 0) << face
            lacking |= i64(other == OUTSIDE) << face
            rivalled |= live if other < cell else 0
            twice |= once & live
            once |= live
    if arrays.birth == 1:  # then each non-blank one has just changed too, so the earliest can be the one to ask
        unshared = missing & ~lacking & ~rivalled
        return unshared | ((missing & lacking) << _SHARED)
    if arrays.birth == 2:
        return (missing & once) << _SHARED
    return (missing & twice) << _SHARED if arrays.birth == 3 else 0


@threaded
def add_unshared(atlas: AtlasArrays, arrays: CellArrays, start: int, end: int, index: int) -> None:
    """From this index on. The caller has made room, and then counts them into the atlas's size."""
    links = atlas.links
    for at in range(u64(start), u64(end)):
        cell = u32(arrays.changing[at])
        wanted = i64(arrays.wanted[at]) & _UNSHARED
        lower = _faces(atlas, arrays, cell)[1] if wanted else 0
        while wanted:
            face = u64(lowest_face(wanted))
            wanted &= wanted - 1
            atlas.depth[u64(index)] = atlas.depth[cell] + 1
            links[cell, face] = index
            links[u64(index), face] = cell
            for down in atlas.commuting[face]:
                if (lower >> down) & 1:
                    other = links[u32(links[cell, u64(down)]), face]
                    links[u32(other), u64(down)] = index
                    links[u64(index), u64(down)] = other
            index += 1


@threaded
def add_shared(atlas: AtlasArrays, arrays: CellArrays, count: int) -> bool:
    """The others, for the first cells of `changing`. False if the atlas is full."""
    faces = len(arrays.faces)
    for at in range(u64(count)):
        cell = i64(arrays.changing[at])
        wanted = i64(arrays.wanted[at]) >> _SHARED
        for face in range(faces if wanted else 0):
            if (wanted >> face) & 1 and reach(atlas, cell, face) == OUTSIDE:
                return False
        for side in range(faces if arrays.vertices and arrays.state[cell] else 0):
            if reach(atlas, i64(atlas.links[cell, side]), (side + 1) % faces) == OUTSIDE:
                return False
    return True
