"""Bringing into the atlas the outside cells that could change: those with enough non-blank neighbours.

Most have one lower neighbour, and are *sprouts*. Those are counted first, so that each range of cells can add its own
at indices that do not depend on the threads. The others may need lower neighbours of their own, and are added in turn.
"""

from automaton.engines.crowds.arrays import Crowd
from dodecarail_support.jit import i64, threaded, u32, u64
from navigation.atlas import OUTSIDE, Chart, reach

_SHARED = 16  # `Crowd.wanted` has a bit for each face with a sprout, and one this much higher for each other
_SPROUTS = (1 << _SHARED) - 1


@threaded
def survey(chart: Chart, crowd: Crowd, start: int, end: int) -> int:
    """Fills `wanted` for a range of `changing`. Returns the number of sprouts."""
    links = chart.links
    faces = links.shape[1]
    sprouts = 0
    for at in range(u64(start), u64(end)):
        cell = u32(crowd.changing[at])
        wanted = 0
        if crowd.state[cell]:
            missing = 0
            lower = 0
            for face in range(u64(faces)):
                missing |= i64(links[cell, face] == OUTSIDE) << i64(face)
                lower |= i64((links[cell, face] != OUTSIDE) & (links[cell, face] < cell)) << i64(face)
            shared = once = twice = 0  # the faces behind which there are further lower neighbours, and non-blank ones
            for face in range(faces if missing else 0):
                if lower >> face & 1:
                    for other in chart.commuting[u64(face)]:
                        live = i64(crowd.state[u32(links[u32(links[cell, u64(face)]), u64(other)])] != 0) << other
                        shared |= 1 << other
                        twice |= once & live
                        once |= live
            if crowd.birth == 1:
                wanted = missing & ~shared | (missing & shared) << _SHARED
            elif crowd.birth <= 3:
                wanted = (missing & (once if crowd.birth == 2 else twice)) << _SHARED
            for face in range(faces if wanted & _SPROUTS else 0):
                sprouts += wanted >> face & 1
        crowd.wanted[at] = wanted
    return sprouts


@threaded
def add_sprouts(chart: Chart, crowd: Crowd, start: int, end: int, index: int) -> None:
    """From this index on. The caller has made room, and then counts them into the atlas's size."""
    for at in range(u64(start), u64(end)):
        cell = u32(crowd.changing[at])
        wanted = i64(crowd.wanted[at]) & _SPROUTS
        for face in range(chart.links.shape[1] if wanted else 0):
            if wanted >> face & 1:
                chart.depth[u64(index)] = chart.depth[cell] + 1
                chart.links[cell, u64(face)] = index
                chart.links[u64(index), u64(face)] = cell
                index += 1


@threaded
def add_shared(chart: Chart, crowd: Crowd, count: int) -> bool:
    """The others, for the first cells of `changing`. False if the atlas is full."""
    faces = chart.links.shape[1]
    for at in range(u64(count)):
        cell = i64(crowd.changing[at])
        wanted = i64(crowd.wanted[at]) >> _SHARED
        for face in range(faces if wanted else 0):
            if wanted >> face & 1 and reach(chart, cell, face) == OUTSIDE:
                return False
        for side in range(faces if crowd.vertices and crowd.state[cell] else 0):
            if reach(chart, i64(chart.links[cell, side]), (side + 1) % faces) == OUTSIDE:
                return False
    return True
