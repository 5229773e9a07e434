"""The peer for stepping: plain numba over dictionaries that are keyed by coordinate, on the same cells and rule."""

from hashlib import blake2b
from time import perf_counter
from typing import Any

import numba
import numpy as np

from automaton.space import Space
from benchmarks.report import require
from dodecarail_support.kernels.arrays import Int8s, Int64s


def keyed_seconds(space: Space, steps: int) -> tuple[float, Int64s]:
    """The time for a step, and the states of the atlas's cells after these steps.

    It is spared all work on coordinates: a key is a digest of a face word, and each cell's neighbours are listed first.
    """
    cells = np.arange(1, len(space.atlas))
    digests = (blake2b(word.encode(), digest_size=7).digest() for word in space.atlas.words(cells))
    keys = np.array([0, *(int.from_bytes(digest, "big") + 1 for digest in digests)])
    require(len(np.unique(keys)) == len(keys), "two coordinates have one key")
    around = keys[space.around(np.arange(len(keys)))]
    states = space.state[: len(keys)].astype(np.int64)
    colours, places = _dictionaries(keys, states)
    changing = keys[cells[space.table.changes[space.contexts(cells)] != 0]]
    _step(colours, places, around, space.table.changes, changing, 0)  # compiles it
    began = perf_counter()
    _step(colours, places, around, space.table.changes, changing, steps)
    return (perf_counter() - began) / steps, np.array([colours.get(key, 0) for key in keys.tolist()])


@numba.njit  # type: ignore[untyped-decorator]
def _dictionaries(keys: Int64s, states: Int64s) -> Any:
    colours = {keys[at]: states[at] for at in range(len(keys)) if states[at]}
    return colours, {keys[at]: at for at in range(len(keys))}


@numba.njit  # type: ignore[untyped-decorator]
def _colour(colours: Any, key: int) -> int:
    colour: int | None = colours.get(key)
    return 0 if colour is None else colour + 0  # the sum drops numba's Optional


@numba.njit  # type: ignore[untyped-decorator]
def _step(colours: Any, places: Any, around: Int64s, changes: Int8s, changing: Int64s, steps: int) -> None:
    """Each step looks at the cells that the last one changed, and at their neighbours."""
    awake = set(changing)
    for _ in range(steps):
        changed = []
        for key in awake:
            own = context = _colour(colours, key)
            weight = 3
            for other in around[places[key]]:
                context += weight * _colour(colours, other)
                weight *= 3
            if changes[context]:
                changed.append((key, own + changes[context]))
        awake.clear()
        for key, new in changed:
            colours[key] = new
            awake.add(key)
            for other in around[places[key]]:
                if other:
                    awake.add(other)
