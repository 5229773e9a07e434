"""Neighbours, straight from the numbers. See `numbering` for the layers and the cone types.

In the pentagrid, the cell 7 is node 3 of the first quarter, with the digits 100. Two digits fewer give its father, the
node 1, and two more its preferred son 10000, the node 8. Its other neighbours are the nodes beside that son: 7, 9, 10.

>>> found = np.empty((1, 5), np.int64)
>>> fill_neighbours(PENTAGRID, np.array([7]), found)
>>> found.tolist()  # the nodes 5 to 12 of that quarter are the cells 21 to 28
[[1, 23, 24, 25, 26]]
"""

from functools import cache

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import i64, inline, threaded
from navigation.arrays.numbering import LARGEST, TOO_LARGE, Numbering, depths_of, numbering_of, plus, step_down
from navigation.coordinates.tilings import PENTAGRID, Tiling

_FACE, _CONE, _SHORTER, _LONGER, _FIELDS = range(5)  # what `_take_apart` notes for each letter of a word


def fill_neighbours(tiling: Tiling, numbers: Int64s, found: Int64s) -> None:
    """`found` is (numbers, faces). One that does not fit is TOO_LARGE."""
    numbering = numbering_of(tiling)
    depths = depths_of(tiling, numbers)
    if tiling is PENTAGRID:
        _around_tiles(_fibonacci_numbers(), numbering.starts, numbers, depths, found)
    else:
        _around_cells(numbering, numbers, depths, found, np.empty((_FIELDS, len(numbering.starts)), np.int64))


@cache
def _fibonacci_numbers() -> Int64s:
    """1, 1, 2, 3, 5 and so on, as far as they fit. Entry k + 1 is the weight of digit k."""
    numbers = [1, 1]
    while sum(numbers[-2:]) <= LARGEST:
        numbers.append(sum(numbers[-2:]))
    return np.array(numbers, np.int64)


@threaded
def _around_tiles(fibonacci: Int64s, starts: Int64s, numbers: Int64s, depths: Int64s, found: Int64s) -> None:
    """As `Tile.neighbours`. The level of a quarter at depth d has fibonacci[2d - 1] nodes, from fibonacci[2d - 2] on.

    Moving a node's digits two places up gives its preferred son, and two places down its father.
    """
    for entry, number in enumerate(numbers):
        around = found[entry]
        depth = depths[entry]
        if not depth:
            for side in range(5):
                around[side] = side + 1
            continue
        width = fibonacci[2 * depth - 1]
        in_layer = number - starts[depth]
        quarter = in_layer // width
        in_level = in_layer - quarter * width
        node = in_level + fibonacci[2 * depth - 2]
        lowered, lowest = _digits_down(fibonacci, node, 2 * depth - 1)
        black = (lowest & 1) == 1 and depth > 1

        side = 1
        around[0] = 0
        if depth > 1:
            father = node - lowered
            above = quarter * fibonacci[2 * depth - 3] + father - fibonacci[2 * depth - 4]
            around[0] = starts[depth - 1] + above
            if black:
                around[1] = around[0] - 1 if above else starts[depth] - 1
                side = 2

        # The sons are consecutive, and the last neighbour follows them, unless the ring closes there.
        if starts[depth + 1] == TOO_LARGE:
            for later in range(side, 5):
                around[later] = TOO_LARGE
            continue
        preferred_son = 2 * node + lowered
        first_son = preferred_son if black else preferred_son - 1
        below = i64(first_son - fibonacci[2 * depth])
        for _ in range(quarter):
            below = plus(below, i64(fibonacci[2 * depth + 1]))
        below = plus(below, i64(starts[depth + 1]))
        for later in range(5 - side):
            around[side + later] = plus(below, later)
        if number == starts[depth + 1] - 1:
            around[4] = starts[depth + 1]


@inline
def _digits_down(fibonacci: Int64s, node: int, digits: int) -> tuple[int, int]:
    """The node's digits one place lower, where digit 0 still counts 1; and the place of its lowest 1."""
    lowered = lowest = 0
    for place in range(digits - 1, -1, -1):
        digit = -i64(node >= fibonacci[place + 1])  # a mask, since a branch here would be guessed wrongly
        node -= fibonacci[place + 1] & digit
        lowered += fibonacci[place] & digit
        lowest ^= (lowest ^ place) & digit
    return lowered, lowest


@threaded
def _around_cells(numbering: Numbering, numbers: Int64s, depths: Int64s, found: Int64s, scratch: Int64s) -> None:
    """A face is put into the normal form, or taken out, near its end. So the sums over what comes before are shared."""
    word = scratch[_FACE]
    for entry, number in enumerate(numbers):
        depth = depths[entry]
        _take_apart(numbering, number - numbering.starts[depth], depth, scratch)
        for face in range(12):
            slot = at = depth  # as in `words.cross`
            while at and (numbering.commuting[face] >> word[at - 1]) & 1:
                at -= 1
                if word[at] > face:
                    slot = at
            if at and word[at - 1] == face:
                total = scratch[_SHORTER, at - 1]
                cone = scratch[_CONE, at - 1]
                slot = at
            else:
                cone = scratch[_CONE, slot]
                son = numbering.son[cone, face]
                total = plus(scratch[_LONGER, slot], numbering.before[depth - slot, cone, son])
                cone = numbering.cone[cone, face]
            for at in range(slot, depth):
                son = numbering.son[cone, word[at]]
                total = plus(total, numbering.before[depth - 1 - at, cone, son])
                cone = numbering.cone[cone, word[at]]
            found[entry, face] = total


@inline
def _take_apart(numbering: Numbering, rest: int, depth: int, scratch: Int64s) -> None:
    """Its faces; and before each, the cone type, and what a word one face shorter or longer would have summed to."""
    cone = 0
    shorter = i64(numbering.starts[max(0, depth - 1)])
    longer = i64(numbering.starts[depth + 1])
    for at in range(depth + 1):
        scratch[_CONE, at] = cone
        scratch[_SHORTER, at] = shorter
        scratch[_LONGER, at] = longer
        if at < depth:
            level = depth - 1 - at
            face, rest = step_down(numbering, cone, level, rest)
            son = numbering.son[cone, face]
            scratch[_FACE, at] = face
            shorter += numbering.before[max(0, level - 1), cone, son]
            longer = plus(longer, i64(numbering.before[level + 1, cone, son]))
            cone = i64(numbering.cone[cone, face])
