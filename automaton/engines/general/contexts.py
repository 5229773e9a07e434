"""Contexts: summed afresh from the neighbours, or kept up to date as those change."""

from automaton.engines.general.arrays import CellArrays
from dodecarail_support.kernels.jit import i64, inline, threaded, u32, u64
from navigation.indices.atlas import OUTSIDE, AtlasArrays


@threaded
def pull(atlas: AtlasArrays, arrays: CellArrays, start: int, end: int) -> None:
    """Sum the contexts of a range of the atlas."""
    for cell in range(u64(start), u64(end)):
        weights = arrays.weights[u64(atlas.depth[cell] & 1)]
        context = i64(arrays.state[cell])
        for face in range(u64(len(arrays.faces))):
            context += weights[face, arrays.state[u32(atlas.links[cell, face])]]
        for side in range(5 if arrays.vertices else 0):
            context += weights[side, arrays.state[_diagonal(atlas, i64(cell), side)]]
        arrays.context[cell] = context


@inline
def _diagonal(atlas: AtlasArrays, cell: int, side: int) -> int:
    """Across the vertex after a side. Either way round may be missing from the atlas."""
    after = (side + 1) % 5
    return i64(atlas.links[atlas.links[cell, side], after] | atlas.links[atlas.links[cell, after], side])


@inline
def nudge(arrays: CellArrays, cell: int, change: int, awake: int) -> int:
    """Add to a context, and list its cell unless that is done. Returns how many are listed."""
    at = u32(cell)
    listed = i64(arrays.listed[at])
    arrays.context[at] += change
    arrays.listed[at] = 1
    arrays.awake[u64(awake)] = cell
    return awake + 1 - listed


@inline
def push(atlas: AtlasArrays, arrays: CellArrays, cell: int, old: int, new: int, awake: int) -> int:
    """Add a change of state into the contexts that hold it. OUTSIDE counts as listed, so never is."""
    weights = arrays.weights[~atlas.depth[cell] & 1]
    awake = nudge(arrays, cell, new - old, awake)
    for face in range(atlas.links.shape[1]):
        change = weights[u64(face), u64(new)] - weights[u64(face), u64(old)]
        awake = nudge(arrays, i64(atlas.links[u64(cell), u64(face)]), change, awake)
        if arrays.vertices:
            awake = nudge(arrays, _diagonal(atlas, cell, face), change, awake)
    arrays.context[OUTSIDE] = 0  # or it would gather changes until it overflowed
    return awake
