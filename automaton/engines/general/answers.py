"""The rule's answers, in a hash table that is filled in as contexts are met."""

from typing import NamedTuple

import numpy as np

from automaton.engines.general.arrays import CellArrays
from dodecarail_support.kernels.arrays import Int64s, UInt8s
from dodecarail_support.kernels.hashing import mixed
from dodecarail_support.kernels.jit import i64, inline, kernel, threaded, u32, u64

SMALL = 256  # contexts below this fit a byte, and are their own slots


class Answers(NamedTuple):
    """With open addressing. Its size is a power of two."""

    keys: Int64s  # a context plus one, or zero for an empty slot
    values: UInt8s

    @classmethod
    def with_room(cls, contexts: int) -> "Answers":
        slots = 1 << (8 * max(contexts, SMALL // 4)).bit_length()
        return cls(np.zeros(slots, np.int64), np.zeros(slots, np.uint8))


@inline
def _slot(answers: Answers, context: int) -> int:
    mask = len(answers.keys) - 1
    slot = context if context < SMALL else mixed(context) & mask
    while answers.keys[u64(slot)] != context + 1 and answers.keys[u64(slot)]:
        slot = (slot + 1) & mask
    return slot


@kernel
def store(answers: Answers, contexts: Int64s, new: UInt8s) -> None:
    for at in range(len(contexts)):
        slot = _slot(answers, contexts[at])
        answers.keys[slot] = contexts[at] + 1
        answers.values[slot] = new[at]


@threaded
def look(arrays: CellArrays, answers: Answers, start: int, end: int, everyone: bool) -> tuple[int, bool]:
    """List in `changing`, from `start` on, the changing cells in a range of `awake` or, with `everyone`, of the atlas.

    Returns their number, and whether some contexts have no answer yet. Then it has listed those cells instead.
    """
    count = start
    unknown = False
    for at in range(start, end):
        cell = u32(at if everyone else arrays.awake[u64(at)])
        slot = u64(_slot(answers, i64(arrays.context[cell])))
        arrays.changing[u64(count)] = cell
        if not answers.keys[slot]:
            if not unknown:
                unknown = True
                arrays.changing[start] = cell
                count = start
            count += 1
        elif not unknown:
            arrays.new[u64(count)] = answers.values[slot]
            count += answers.values[slot] != arrays.state[cell]
    return count - start, unknown
