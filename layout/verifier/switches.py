"""Finding the switches among the cells, by laying the paper's pieces over them in every frame."""

from functools import cache
from itertools import product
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


class _SwitchShape(NamedTuple):
    """A switch's rails and mechanism, from a controller outward, with what stands around each."""

    kind: str
    selected: int
    words: list[str]
    steps: list[tuple[int, int]]  # for each word but the first: an earlier one's number, and the face from there
    around: Int64s  # (words, 12) the state behind each face


@cache
def _shapes() -> list[_SwitchShape]:
    shapes = []
    for kind, selected in [("fixed", LEFT), *product(("memory", "flip-flop"), (LEFT, RIGHT))]:
        piece = pieces.switch(kind, selected)
        moving = {*piece.rails, *piece.mechanism}
        words = [piece.mechanism[0]]
        steps = []
        for number, word in enumerate(words):
            for face, letter in enumerate(LETTERS):
                if (other := reduce(word + letter)) in moving and other not in words:
                    words.append(other)
                    steps.append((number, face))
        free = {*piece.rails, *(reduce(rail + face) for rail, face in piece.ports)}
        beside = [[reduce(word + letter) for letter in LETTERS] for word in words]
        around = [[_ANY if other in free else piece.states.get(other, 0) for other in each] for each in beside]
        shapes.append(_SwitchShape(kind, selected, words, steps, np.array(around)))
    return shapes


def find_switches(atlas: Atlas, state: UInt8s, reds: UInt8s) -> list[FoundSwitch]:
    """Also those with a wrong cell or two. `reds` counts each cell's red neighbours; a controller has five or more."""
    anchors = np.flatnonzero(reds >= 4)
    found = []
    for shape in _shapes():
        turns = _TURNS[(atlas.depth[anchors] + len(shape.words[0])) % 2]
        seen = state[atlas.links[anchors[:, None, None], turns]]
        misses = ((seen != shape.around[0]) & (shape.around[0] != _ANY)).sum(axis=2)
        close = np.nonzero(misses <= 1)
        faces = turns[close]
        columns = [anchors[close[0]]]
        for number, face in shape.steps:
            columns.append(atlas.links[columns[number], faces[:, face]])
        cells = np.stack(columns, axis=1)
        behind = atlas.links[cells[:, :, None], faces[:, None, :]]
        wrong = (state[behind] != shape.around) & (shape.around != _ANY)
        # One wrong cell can be seen from up to three cells of the switch.
        for at in np.flatnonzero((wrong.sum(axis=(1, 2)) <= 4) & cells.all(axis=1)):
            found.append(_described(shape, cells[at].tolist(), tuple(faces[at].tolist()), behind[at], wrong[at]))
    # A memory switch holds most of a fixed one, so at each centre the largest shape wins, and then the nearest.
    found.sort(key=lambda switch: (len(switch.cells), -len(switch.wrong)))
    best = {switch.rails[0]: switch for switch in found}
    return [best[centre] for centre in sorted(best)]


def _described(shape: _SwitchShape, cells: list[int], faces: Permutation, behind: Int32s, wrong: Bools) -> FoundSwitch:
    piece = pieces.switch(shape.kind, shape.selected)
    cell = dict(zip(shape.words, cells))
    return FoundSwitch(
        kind=shape.kind,
        selected=shape.selected,
        faces=faces,
        rails=[cell[word] for word in piece.rails],
        mechanism=[cell[word] for word in piece.mechanism],
        cells=behind[shape.around > 0],
        ports=[(cell[word], faces[int(face, 12)]) for word, face in piece.ports],
        wrong=[(cells[at], faces[face], int(shape.around[at, face])) for at, face in zip(*np.nonzero(wrong))],
    )
