"""Numbers to words and back, with no table of cells.

A layer lists its cells in the order of a tree: the Fibonacci trees in the pentagrid, and that of the normal forms in
the dodecagrid. A node's subtree depends only on its cone type, of which there are few. So a number is a sum along the
word: at each step, of the cells of that layer which lie under the earlier sons.

Take the word "13" in the dodecagrid. Its layer starts at 13. Before it come the 11 words that begin with "0", and then
"12". ("10" is spelt "01", and "11" cancels.) So its number is 13 + 11 + 1:

>>> from navigation.coordinates.tilings import DODECAGRID
>>> numbers_of(DODECAGRID, FaceWords.of(["13"], DODECAGRID)).tolist()
[25]
"""

from collections.abc import Callable, Hashable
from functools import cache
from itertools import accumulate, count
from typing import Any, NamedTuple

import numpy as np

from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import i64, inline, threaded
from navigation.arrays.spelling import FaceWords, commuting_masks, follow_the_tree, normalise
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import PENTAGRID, Tiling
from navigation.coordinates.words import barred_after

LARGEST = 2**63 - 1
TOO_LARGE = -1  # in place of a number past that
_LEVELS_PAST = 2  # the last that has numbers, so that its neighbours can be found too large


class Numbering(NamedTuple):
    starts: Int64s  # (depths,) each layer's first number
    before: Int64s  # (levels, cones, sons) the cells so many levels below a son that lie under its earlier brothers
    face: Int64s  # (cones, sons) that leads to each
    son: Int64s  # (cones, faces) the reverse
    cone: Int64s  # (cones, faces) of the son there. The root's is 0.
    sons: Int64s  # (cones,) how many
    commuting: Int64s


def too_large(tiling: Tiling) -> LimitError:
    return LimitError(
        f"a cell's number would not fit int64; the methods on text, such as {tiling}.neighbours, go to any depth"
    )


@cache
def numbering_of(tiling: Tiling) -> Numbering:
    sons_of: Callable[[Any], list[tuple[int, Hashable]]] = _tile_sons if tiling is PENTAGRID else _word_sons
    cones: list[Hashable] = [""]
    for known in cones:
        cones += dict.fromkeys(son for _, son in sons_of(known) if son not in cones)
    sons = [[(face, cones.index(son)) for face, son in sons_of(known)] for known in cones]
    face, son, cone = np.zeros((3, len(cones), len(tiling.letters)), np.int64)
    for father, own in enumerate(sons):
        for position, (through, onward) in enumerate(own):
            face[father, position] = through
            son[father, through] = position
            cone[father, through] = onward

    below = [1] * len(cones)  # the cells on one level under a node of each cone type
    starts = [0]
    before = []
    for depth in count():
        if depth >= _LEVELS_PAST and starts[depth - _LEVELS_PAST] > LARGEST:
            break
        starts.append(starts[-1] + below[0])
        sums = [list(accumulate((below[onward] for _, onward in own), initial=0)) for own in sons]
        before.append([_fitted(each[:-1], len(tiling.letters)) for each in sums])
        below = [each[-1] for each in sums]
    return Numbering(
        starts=np.array(_fitted(starts, len(starts)), np.int64),
        before=np.array(before, np.int64),
        face=face,
        son=son,
        cone=cone,
        sons=np.array(list(map(len, sons)), np.int64),
        commuting=commuting_masks(tiling),
    )


def _fitted(numbers: list[int], length: int) -> list[int]:
    """With TOO_LARGE for those past int64, and as padding up to this length."""
    fitted = [number if number <= LARGEST else TOO_LARGE for number in numbers]
    return fitted + [TOO_LARGE] * (length - len(fitted))


def _word_sons(barred: str) -> list[tuple[int, Hashable]]:
    free = [(face, letter) for face, letter in enumerate(LETTERS) if letter not in barred]
    return [(face, "".join(sorted(barred_after(barred, letter)))) for face, letter in free]


def _tile_sons(cone: Any) -> list[tuple[int, Hashable]]:
    """A cone type is the side that led to a tile, the sense of its sides, and whether it is black."""
    if not cone:
        return [(side, (side, -1, False)) for side in range(5)]
    side, sense, black = cone
    onward = [(side + sense * turn) % 5 for turn in range(1 + black, 4)]
    return [(each, (each, -sense, each == onward[0])) for each in onward]


def depths_of(tiling: Tiling, numbers: Int64s) -> Int64s:
    starts = numbering_of(tiling).starts
    return np.searchsorted(starts[starts != TOO_LARGE], numbers, side="right") - 1


def require_depth(tiling: Tiling, depth: int) -> None:
    """Refuses far cells before they are spelt."""
    if depth > depths_of(tiling, np.array([LARGEST]))[0]:
        raise too_large(tiling)


def words_of(tiling: Tiling, numbers: Int64s) -> FaceWords:
    words = FaceWords.with_room(depths_of(tiling, numbers))
    _spell(numbering_of(tiling), numbers, words, np.zeros(words.longest + 1, np.int64))
    return words


def numbers_of(tiling: Tiling, words: FaceWords) -> Int64s:
    """Of shortest words, which it respells in place."""
    numbers = np.empty(words.size, np.int64)
    _count(numbering_of(tiling), words, numbers)
    if (numbers == TOO_LARGE).any():
        raise too_large(tiling)
    return numbers


@inline
def plus(a: int, b: int) -> int:
    """A saturating sum: once it is TOO_LARGE, it stays so."""
    return TOO_LARGE if a < 0 or b < 0 or b > LARGEST - a else a + b


@inline
def step_down(numbering: Numbering, cone: int, level: int, rest: int) -> tuple[int, int]:
    """The face toward the cell that is `rest` cells along the level so far below the sons, and what then remains."""
    before = numbering.before[level, cone]
    son = -1
    for earlier in before:  # all of them, since a branch here would be guessed wrongly
        son += (earlier >= 0) & (earlier <= rest)
    return i64(numbering.face[cone, son]), i64(rest - before[son])


@threaded
def _spell(numbering: Numbering, numbers: Int64s, words: FaceWords, cones: Int64s) -> None:
    """`cones` keeps the types along the last word. The next number in a layer shares all but the end of that word."""
    last = words.faces[:0]
    for entry, number in enumerate(numbers):
        word = words.faces[words.ends[entry] : words.ends[entry + 1]]
        rest = i64(number - numbering.starts[len(word)])
        shared = 0
        if entry and rest and number - 1 == numbers[entry - 1]:  # go up to the last step that has a younger brother
            shared = len(word) - 1
            while numbering.son[cones[shared], last[shared]] == numbering.sons[cones[shared]] - 1:
                shared -= 1
            son = numbering.son[cones[shared], last[shared]] + 1
            rest = i64(numbering.before[len(word) - 1 - shared, cones[shared], son])
            for at in range(shared):
                word[at] = last[at]
        cone = i64(cones[shared])
        for at in range(shared, len(word)):
            face, rest = step_down(numbering, cone, len(word) - 1 - at, rest)
            word[at] = face
            cone = cones[at + 1] = i64(numbering.cone[cone, face])
        last = word


@threaded
def _count(numbering: Numbering, words: FaceWords, numbers: Int64s) -> None:
    for entry in range(len(numbers)):
        word = words.faces[words.ends[entry] : words.ends[entry + 1]]
        if len(word) > len(numbering.before):
            numbers[entry] = TOO_LARGE
            continue
        if len(numbering.commuting) == 5:  # the pentagrid
            follow_the_tree(word)
        else:
            normalise(numbering.commuting, word)
        number = i64(numbering.starts[len(word)])
        cone = 0
        for at, face in enumerate(word):
            son = numbering.son[cone, face]
            number = plus(number, i64(numbering.before[len(word) - 1 - at, cone, son]))
            cone = i64(numbering.cone[cone, face])
        numbers[entry] = number
