"""The elements of track as masks of faces, and the patterns that would set a bystander off."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.rules.reading import railway_table
from dodecarail_support.kernels.arrays import Int64s, UInt16s
from layout.circuits.pieces import BLANK, CORNER, CORNER_EXIT, RED, STRAIGHT, STRAIGHT_EXITS
from navigation.coordinates.faces import MIRROR, REFLECTIONS, ROTATIONS
from navigation.geometry.isometry import Isometry

ALL_FACES = (1 << 12) - 1
ALWAYS = 1 << 12  # among triggers: the cell could fire with no locomotive near
MOST_MASKS = 8  # between two faces: four straight elements, each way round
DEAD_END_RAILS = 3  # in a track to an end: the locomotive, and one to stop in
HEADROOM = 4096  # cells of the atlas that a search leaves free: more than reaching any one cell can add


class Element(NamedTuple):
    """A straight element or a corner, turned to lie between two faces of a cell."""

    parity: int  # of the cell's depth. A cell at odd depth is mirrored.
    entry: int
    exit: int
    milestones: int  # a mask of faces
    back: int  # the face that lies on the track's plane in the paper's segments


def every_element() -> Iterator[Element]:
    """Each one comes twice, once for each direction."""
    kinds = ((STRAIGHT, STRAIGHT_EXITS, 5), (CORNER, (CORNER_EXIT,), 0))
    for parity, symmetries in enumerate((ROTATIONS, REFLECTIONS)):
        for turn in symmetries:
            for milestones, exits, back in kinds:
                mask = sum(1 << turn[face] for face in milestones)
                for face in exits:
                    yield Element(parity, turn[1], turn[face], mask, turn[back])
                    yield Element(parity, turn[face], turn[1], mask, turn[back])


@cache
def milestone_masks() -> Int64s:
    """(parity, entry, exit, MOST_MASKS): the milestones of each element between two faces, and then zeros."""
    masks: dict[tuple[int, int, int], set[int]] = {}
    for element in every_element():
        masks.setdefault((element.parity, element.entry, element.exit), set()).add(element.milestones)
    table = np.zeros((2, 12, 12, MOST_MASKS), np.int64)
    for ends, options in masks.items():
        table[ends][: len(options)] = sorted(options)
    return table


def exit_mask(frame: Isometry, faces: str) -> int:
    """The faces by which a track may leave a port, once its piece stands in this frame."""
    return sum(1 << frame.faces[int(face, 12)] for face in faces)


@cache
def triggers() -> UInt16s:
    """(sees two reds, mask of non-blank neighbours): the faces where the locomotive could fire a cell, or ALWAYS.

    That is wherever the pattern of some changing rule would lie within the non-blank neighbours.
    """
    contexts = np.flatnonzero(railway_table().changes)
    around = contexts[:, None] // 3 ** np.arange(1, 13) % 3
    around = np.vstack([around, around[:, MIRROR]])
    masks = np.arange(ALL_FACES + 1)
    bits = 1 << np.arange(12)
    holds = np.zeros((2, len(masks)), np.bool_)
    few_reds = (around == RED).sum(axis=1) < 3  # the locomotive's rear, and one more
    holds[0, (around[few_reds] != BLANK) @ bits] = True
    holds[1, (around != BLANK) @ bits] = True
    for bit in bits:  # a mask holds every pattern that a part of it holds
        has_bit = (masks & bit) != 0
        holds[:, has_bit] |= holds[:, ~has_bit]
    with_one_more = holds[:, masks[:, None] | bits] @ bits
    return np.array(with_one_more + np.where(holds, ALWAYS, 0), np.uint16)
