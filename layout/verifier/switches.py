"""Finding the switches among the cells, by laying the paper's patterns over them in every frame."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Int32s, Int64s, UInt8s
from layout.circuits import pieces
from layout.circuits.netlist import LEFT, RIGHT
from navigation.coordinates.faces import LETTERS, REFLECTIONS, ROTATIONS, Permutation
from navigation.coordinates.words import reduce
from navigation.indices.atlas import Atlas

_ANY = -1
_TURNS = np.array([ROTATIONS, REFLECTIONS])


class FoundSwitch(NamedTuple):
    kind: str
    selected: int
    faces: Permutation  # of its frame, whose cell is rails[0]
    rails: list[int]
    mechanism: list[int]
    cells: Int32s  # its non-blank cells
    ports: list[tuple[int, int]]  # the rail and the face at entry, left and right
    wrong: list[tuple[int, int, int]]  # a cell, a face, and the state that belongs behind it


class _Pattern(NamedTuple):
    """Row 0 is a controller. Row i is reached from row `steps[i - 1][0]` through the face `steps[i - 1][1]`."""

    kind: str
    selected: int
    words: list[str]
    steps: list[tuple[int, int]]
    around: Int64s  # (row, 12) the state behind each face


@cache
def _patterns() -> list[_Pattern]:
    patterns = []
    for kind, selected in [
        ("fixed", LEFT),
        *((kind, side) for kind in ("memory", "flip-flop") for side in (LEFT, RIGHT)),
    ]:
        piece = pieces.switch(kind, selected)
        moving = {*piece.rails, *piece.mechanism}
        words = [piece.mechanism[0]]
        steps = []
        for row, word in enumerate(words):
            for face, letter in enumerate(LETTERS):
                if (other := reduce(word + letter)) in moving and other not in words:
                    words.append(other)
                    steps.append((row, face))
        free = {*piece.rails, *(reduce(rail + face) for rail, face in piece.ports)}
        beside = [[reduce(word + letter) for letter in LETTERS] for word in words]
        around = [[_ANY if other in free else piece.states.get(other, 0) for other in row] for row in beside]
        patterns.append(_Pattern(kind, selected, words, steps, np.array(around)))
    return patterns


def find_switches(atlas: Atlas, state: UInt8s, reds: UInt8s) -> list[FoundSwitch]:
    """Also those with a wrong cell or two. `reds` counts each cell's red neighbours; a controller has five or more."""
    anchors = np.flatnonzero(reds >= 4)
    found = []
    for pattern in _patterns():
        turns = _TURNS[(atlas.depth[anchors] + len(pattern.words[0])) % 2]
        seen = state[atlas.links[anchors[:, None, None], turns]]
        close = np.nonzero(((seen != pattern.around[0]) & (pattern.around[0] != _ANY)).sum(axis=2) <= 1)
        faces = turns[close]
        rows = [anchors[close[0]]]
        for row, face in pattern.steps:
            rows.append(atlas.links[rows[row], faces[:, face]])
        cells = np.stack(rows, axis=1)
        behind = atlas.links[cells[:, :, None], faces[:, None, :]]
        wrong = (state[behind] != pattern.around) & (pattern.around != _ANY)
        # One wrong cell can be seen from up to three rows.
        for at in np.flatnonzero((wrong.sum(axis=(1, 2)) <= 4) & cells.all(axis=1)):
            found.append(_described(pattern, cells[at].tolist(), tuple(faces[at].tolist()), behind[at], wrong[at]))
    # A memory switch holds most of a fixed one, so at each centre the largest pattern wins, and then the nearest.
    best = {switch.rails[0]: switch for switch in sorted(found, key=lambda each: (len(each.cells), -len(each.wrong)))}
    return [best[centre] for centre in sorted(best)]


def _described(pattern: _Pattern, cells: list[int], faces: Permutation, behind: Int32s, wrong: Bools) -> FoundSwitch:
    piece = pieces.switch(pattern.kind, pattern.selected)
    cell = dict(zip(pattern.words, cells))
    return FoundSwitch(
        pattern.kind,
        pattern.selected,
        faces,
        [cell[word] for word in piece.rails],
        [cell[word] for word in piece.mechanism],
        behind[pattern.around > 0],
        [(cell[word], faces[int(face, 12)]) for word, face in piece.ports],
        [(cells[row], faces[face], int(pattern.around[row, face])) for row, face in zip(*np.nonzero(wrong))],
    )
