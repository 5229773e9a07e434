"""Steps on one core, for as long as few of the atlas's cells change."""

from automaton import tally
from automaton.engines import GUARDED, NOTHING_AWAITED, OWN_STOPS, PAUSED, REACHED, STILL
from automaton.engines.general.answers import Answers, look
from automaton.engines.general.arrays import (
    AWAITED,
    AWAKE,
    CHANGES,
    COUNTED,
    LOOKED,
    STALE,
    SYNCED,
    UNOPENED,
    CellArrays,
)
from automaton.engines.general.contexts import nudge, pull, push
from automaton.engines.general.frontier import add_shared, add_unshared, find_wanted
from dodecarail_support.kernels.jit import i64, inline, kernel, u32, u64
from navigation.indices.atlas import AtlasArrays

UNKNOWN, FULL, DENSE = range(OWN_STOPS, OWN_STOPS + 3)  # three more reasons to return
GUARD_MARK = 8  # in `marks`, beside the bits of the tally's groups
_DENSE_SHARE = 8  # to add a change into its neighbours' contexts costs about as much as to sum this many afresh
_LEAST_DENSE = 2000  # changes: with fewer, the calls from Python would cost more than they save


@kernel
def run(
    atlas: AtlasArrays, arrays: CellArrays, answers: Answers, steps: int, effort: int, awaited: int, look_only: bool
) -> tuple[int, int, int]:
    """Returns the steps taken, the effort left, and why it stopped. The last complete step is always in place."""
    counts = arrays.counts
    done = 0
    counts[COUNTED] = counts[AWAITED] = 0
    while done < steps and effort > 0:
        if counts[STALE]:
            return done, effort, DENSE
        if not _catch_up(atlas, arrays):
            return done, effort, FULL
        if not counts[LOOKED]:
            counts[CHANGES], unknown = look(arrays, answers, i64(0), counts[AWAKE], bool(counts[STALE]))
            if unknown:
                return done, effort, UNKNOWN
            counts[LOOKED] = 1
        if not counts[CHANGES] or look_only:
            return done, effort, PAUSED if counts[CHANGES] else STILL
        marks = _tally(arrays) if len(arrays.marks) else 0
        if marks & GUARD_MARK:
            return done, effort, GUARDED
        effort -= counts[AWAKE] + counts[CHANGES]
        _commit(atlas, arrays)
        done += 1
        if counts[AWAITED] >= awaited or ((marks >> tally.ENDING) & 1 and awaited != NOTHING_AWAITED):
            return done, effort, REACHED
    return done, effort, PAUSED


@inline
def _catch_up(atlas: AtlasArrays, arrays: CellArrays) -> bool:
    """Bring in the cells that the last step has made matter, and give contexts to all new ones. False if full."""
    counts = arrays.counts
    unshared = find_wanted(atlas, arrays, i64(0), counts[UNOPENED])
    if atlas.size[0] + unshared > len(atlas.depth):
        return False
    add_unshared(atlas, arrays, i64(0), counts[UNOPENED], atlas.size[0])
    atlas.size[0] += unshared
    if not add_shared(atlas, arrays, counts[UNOPENED]):
        return False
    pull(atlas, arrays, counts[SYNCED], atlas.size[0])
    for cell in range(counts[SYNCED], atlas.size[0]):
        if arrays.context[cell]:
            counts[AWAKE] = nudge(arrays, cell, i64(0), counts[AWAKE])
    counts[UNOPENED] = 0
    counts[SYNCED] = atlas.size[0]
    return True


@inline
def _tally(arrays: CellArrays) -> int:
    """Count the watched cells that the next step turns from blank, and return their marks; or else GUARD_MARK."""
    changing = arrays.changing[: arrays.counts[CHANGES]]
    touched = 0
    for cell in changing:
        touched |= arrays.marks[u32(cell)]
    if touched & GUARD_MARK:
        return GUARD_MARK
    born = 0
    for cell in changing[: len(changing) if touched else 0]:
        if not arrays.state[cell]:
            born |= arrays.marks[cell]
            arrays.counts[COUNTED] += (arrays.marks[cell] >> tally.COUNTED) & 1
            arrays.counts[AWAITED] += (arrays.marks[cell] >> tally.AWAITED) & 1
    return born


@inline
def _commit(atlas: AtlasArrays, arrays: CellArrays) -> None:
    """Make the listed changes. If they are few, wake the cells that see them."""
    counts = arrays.counts
    for at in range(u64(counts[AWAKE])):
        arrays.listed[u32(arrays.awake[at])] = 0
    dense = counts[CHANGES] >= max(_LEAST_DENSE, atlas.size[0] // _DENSE_SHARE)
    awake = 0
    for at in range(u64(counts[CHANGES])):
        cell = u32(arrays.changing[at])
        if not dense:
            awake = push(atlas, arrays, i64(cell), i64(arrays.state[cell]), i64(arrays.new[at]), awake)
        arrays.state[cell] = arrays.new[at]
    counts[AWAKE] = awake
    counts[UNOPENED] = counts[CHANGES]
    counts[STALE] = dense
    counts[LOOKED] = 0
