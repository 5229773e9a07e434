"""The rails that a survey finds: in a whole space, or in one design, for all the blocks that are copies of it."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.kernels.arrays import Indices, Int32s
from layout.circuits.netlist import ENTRY, LEFT, RIGHT
from layout.circuits.pieces import BLANK, BLUE, STRAIGHT
from layout.verifier.survey import Survey
from navigation.coordinates.faces import RING
from navigation.indices.atlas import BASE, Atlas

_KEPT = 64  # surveys of designs, at about a megabyte each: a stamped machine has some fifteen


class Surveyed(NamedTuple):
    """A design on its own. Cell i is entry i - 1."""

    survey: Survey
    rails: Indices


def paths_of(survey: Survey) -> list[list[int]]:
    """Each track, from the centre of a switch to the centre of the next. A ring ends where it begins."""
    paths = []
    for cells, ends in survey.tracks:
        before, after = (_within_switch(survey, end) for end in ends)
        if is_ring(survey.atlas, cells, ends):
            after = cells[:1]
        paths.append(before + cells + after[::-1])
    return paths


def _within_switch(survey: Survey, end: tuple[int, int] | None) -> list[int]:
    """The rails from a switch's centre out to the port at which a track ends."""
    if not end:
        return []
    switch, port = end
    centre, left, right, *beyond_left = survey.switches[switch].rails
    return {ENTRY: [centre], LEFT: [centre, left, *beyond_left], RIGHT: [centre, right]}[port]


def is_ring(atlas: Atlas, cells: list[int], ends: Iterable[tuple[int, int] | None]) -> bool:
    """Whether a track meets no switch, and closes on itself."""
    return not any(ends) and len(cells) > 2 and cells[0] in atlas.links[cells[-1]]


@lru_cache(_KEPT)
def surveyed(design: Design) -> Surveyed:
    space = Space(railway_table())
    space.atlas = design.local.copy()
    space.write(np.arange(BASE, len(space.atlas)), design.blank)
    survey = Survey(space)
    in_tracks = (cell for path in paths_of(survey) for cell in path)
    return Surveyed(survey, np.unique(np.array([*in_tracks, *_rails_at_walls(survey, design)], np.int64)))


def real_blocks(space: Space) -> Iterator[tuple[Design, Int32s]]:
    """The design and the cells of each real block, unit and node of a tree."""
    assert space.copies
    for block in space.copies.frames:
        yield space.copies.tree.design_of(block), space.copies.cells(block)
    for row in space.rows:
        for cells in row.units:
            yield row.design, cells
    for node in space.infinite.real.values() if space.infinite else ():
        yield node.design, node.cells


def _rails_at_walls(survey: Survey, design: Design) -> Iterator[int]:
    """The straight elements whose entries lie in a wall. A line that the design leaves unused has no other rail."""
    has_own_wall = design.face is not None and design.is_walled(design.face)  # as a root has not
    walls = len(design.gates) + int(has_own_wall)
    for face, entries in design.boundaries[:walls]:
        cells = np.array(list(entries.values()), np.int64) + BASE
        milestones = (survey.idle[survey.atlas.links[cells][:, RING[face]]] == BLUE).sum(axis=1)
        yield from cells[(survey.idle[cells] == BLANK) & (milestones == len(STRAIGHT))].tolist()
