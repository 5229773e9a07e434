"""Bystanders that would fire, asked of the rule itself, and other milestones that would keep them stable.

A bystander fires only on an exact pattern. So one milestone more or less beside it is usually enough.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.rules.reading import railway_table
from dodecarail_support.kernels.arrays import Bools, Int8s, Int64s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.circuits.pieces import BLANK, BLUE, RED
from layout.routing import elements
from layout.routing.planar.demand import (
    BLUES,
    PIN,
    PIN_BLUE,
    PIN_MECHANISM,
    PIN_RAIL,
    PIN_RED,
    RAILS,
    Demand,
    Route,
    add_rail,
    blanks_of,
    restrictions,
)
from layout.routing.planar.milestones import conflicts
from navigation.coordinates.faces import MIRROR
from navigation.indices.atlas import BASE, AtlasArrays

_FEWEST = 4  # non-blank neighbours, besides the locomotive, in any pattern that changes a cell


class RuleTables(NamedTuple):
    changes: Int8s  # the rule: context to new state minus old
    weights: Int64s  # (parity, face) in a context
    masks: Int64s  # see `elements`


@cache
def rule_tables() -> RuleTables:
    weights = 3 ** (1 + np.array([range(12), MIRROR], np.int64))
    return RuleTables(railway_table().changes, weights, elements.milestone_masks())


@kernel
def find_firing(atlas: AtlasArrays, demand: Demand, tables: RuleTables, firing: Bools) -> None:
    """For each cell of the atlas."""
    for cell in range(BASE, len(firing)):
        firing[cell] = _fires(atlas, demand, tables, cell)


@kernel
def fires_near(atlas: AtlasArrays, demand: Demand, tables: RuleTables, cells: Int64s) -> bool:
    """Whether a bystander fires within two cells of these, which are rails or have been."""
    for cell in cells:
        for near in atlas.links[cell]:
            for far in atlas.links[near]:
                if far and _fires(atlas, demand, tables, i64(far)):
                    return True
            if _fires(atlas, demand, tables, i64(near)):
                return True
    return False


@kernel
def stabilise(atlas: AtlasArrays, demand: Demand, tables: RuleTables, rails: Route) -> None:
    """Give other milestones to each rail of a laid track that helps to set a bystander off, if that does better."""
    for at, cell in enumerate(rails.cells):
        if _firing_around(atlas, demand, tables, cell, rails.milestones[at]):
            _reassign(atlas, demand, tables, rails, at)


@inline
def _reassign(atlas: AtlasArrays, demand: Demand, tables: RuleTables, rails: Route, at: int) -> None:
    """Take the milestones without a conflict that leave fewest bystanders firing."""
    cell = rails.cells[at]
    open_faces = blanks_of(rails, at) | rails.milestones[at]
    best = rails.milestones[at]
    least = _firing_around(atlas, demand, tables, cell, open_faces)
    add_rail(atlas, demand, rails, at, i64(-1))
    limits = restrictions(atlas, demand, cell)
    for mask in tables.masks[atlas.depth[cell] & 1, rails.faces[at], rails.faces[at + 1]]:
        if mask and not conflicts(mask, open_faces, limits):
            rails.milestones[at] = mask
            add_rail(atlas, demand, rails, at, i64(1))
            count = _firing_around(atlas, demand, tables, cell, open_faces)
            add_rail(atlas, demand, rails, at, i64(-1))
            if count < least:
                best = mask
                least = count
    rails.milestones[at] = best
    add_rail(atlas, demand, rails, at, i64(1))


@helper
def _firing_around(atlas: AtlasArrays, demand: Demand, tables: RuleTables, cell: int, faces: int) -> int:
    """Among a cell's neighbours, and the neighbours of those behind these faces."""
    count = 0
    for face in range(12):
        other = i64(atlas.links[cell, face])
        count += _fires(atlas, demand, tables, other)
        if (faces >> face) & 1:
            for beyond in atlas.links[other]:
                if beyond and _fires(atlas, demand, tables, i64(beyond)):
                    count += 1
    return count


@helper
def _fires(atlas: AtlasArrays, demand: Demand, tables: RuleTables, cell: int) -> bool:
    """Whether a cell is a bystander that changes, for some place of the locomotive and some state of a switch."""
    if _is_rail(demand, cell) or demand.marks[cell, PIN] == PIN_MECHANISM:
        return False
    weights = tables.weights[atlas.depth[cell] & 1]
    idle = _colour(demand, cell)
    filled = rails = mechanisms = 0
    choices = 1
    for face in range(12):
        other = i64(atlas.links[cell, face])
        if other == 0:
            continue
        if _is_rail(demand, other):
            rails |= 1 << face
        elif demand.marks[other, PIN] == PIN_MECHANISM:
            mechanisms |= 1 << face
            filled += 1
            choices *= 3
        else:
            idle += weights[face] * _colour(demand, other)
            filled += _colour(demand, other) != 0
    if filled < _FEWEST:
        return False
    for choice in range(choices):
        context = idle
        for face in range(12):
            if (mechanisms >> face) & 1:
                context += weights[face] * (choice % 3)
                choice //= 3
        if tables.changes[context]:
            return True
        for face in range(12):
            if not (rails >> face) & 1:
                continue
            step = weights[face]
            if tables.changes[context + BLUE * step] or tables.changes[context + RED * step]:
                return True
    return False


@inline
def _is_rail(demand: Demand, cell: int) -> bool:
    return bool(demand.marks[cell, RAILS] or demand.marks[cell, PIN] == PIN_RAIL)


@inline
def _colour(demand: Demand, cell: int) -> int:
    if demand.marks[cell, PIN] == PIN_RED:
        return RED
    is_blue = demand.marks[cell, BLUES] != 0 or demand.marks[cell, PIN] == PIN_BLUE
    return BLUE if is_blue else BLANK
