"""Priority queues for the searches: binary heaps in plain arrays, several side by side."""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s
from dodecarail_support.kernels.jit import i64, inline


class Queues(NamedTuple):
    keys: Floats  # (queues, capacity)
    items: Int32s  # (queues, capacity)
    sizes: Int64s  # (queues,)

    @classmethod
    def empty(cls, count: int, capacity: int) -> "Queues":
        return cls(np.empty((count, capacity)), np.empty((count, capacity), np.int32), np.zeros(count, np.int64))


@inline
def push(queues: Queues, which: int, key: float, item: int) -> None:
    keys = queues.keys[which]
    items = queues.items[which]
    at = queues.sizes[which]
    queues.sizes[which] += 1
    while at and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at] = keys[parent]
        items[at] = items[parent]
        at = parent
    keys[at] = key
    items[at] = item


@inline
def pop(queues: Queues, which: int) -> int:
    """The item with the least key."""
    keys = queues.keys[which]
    items = queues.items[which]
    queues.sizes[which] -= 1
    last = queues.sizes[which]
    first = i64(items[0])
    at = 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        right_is_less = child + 1 < last and keys[child + 1] < keys[child]
        child += i64(right_is_less)  # with no branch, which the processor could not predict
        if keys[child] >= keys[last]:
            break
        keys[at] = keys[child]
        items[at] = items[child]
        at = child
    keys[at] = keys[last]
    items[at] = items[last]
    return first
