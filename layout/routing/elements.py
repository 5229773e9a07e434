"""The elements of track as masks of faces, and the patterns that would set a bystander off."""

from functools import cache

import numpy as np

from automaton.rules.reading import railway_table
from dodecarail_support.kernels.arrays import Int64s, UInt16s
from layout.circuits.pieces import BLANK, CORNER, CORNER_EXIT, RED, STRAIGHT, STRAIGHT_EXITS
from navigation.coordinates.faces import MIRROR, REFLECTIONS, ROTATIONS

ALL_FACES = (1 << 12) - 1
ALWAYS = 1 << 12  # among triggers: the cell could fire with no locomotive near
MOST_FRAMES = 8  # between two faces: four straight elements, each way round


@cache
def frames() -> Int64s:
    """(parity, entry, exit, MOST_FRAMES): the milestones of each element between two faces, and then zeros."""
    found = np.zeros((2, 12, 12, MOST_FRAMES), np.int64)
    for parity, symmetries in enumerate((ROTATIONS, REFLECTIONS)):
        masks: dict[tuple[int, int], set[int]] = {}
        for turn in symmetries:
            for milestones, exits in ((STRAIGHT, STRAIGHT_EXITS), (CORNER, (CORNER_EXIT,))):
                for face in exits:
                    for ends in ((turn[1], turn[face]), (turn[face], turn[1])):
                        masks.setdefault(ends, set()).add(sum(1 << turn[each] for each in milestones))
        for (entry, exit_), options in masks.items():
            found[parity, entry, exit_, : len(options)] = sorted(options)
    return found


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
    for bit in bits:
        holds[:, masks[masks & bit != 0]] |= holds[:, masks[masks & bit == 0]]
    return np.array(holds[:, masks[:, None] | bits] @ bits + ALWAYS * holds, np.uint16)
