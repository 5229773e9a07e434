"""Bystanders that would fire, asked of the rule itself, and other milestones that would calm them.

A bystander fires only on an exact pattern. So one milestone more or less beside it is usually enough.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from automaton.rules.reading import railway_table
from dodecarail_support.kernels.arrays import Bools, Int8s, Int64s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.circuits.pieces import BLUE, RED
from layout.routing import elements
from layout.routing.planar.claims import (
    BLUES,
    PIN,
    PIN_BLUE,
    PIN_MECHANISM,
    PIN_RAIL,
    PIN_RED,
    RAILS,
    Claims,
    Route,
    blanks_of,
    claim_one,
    outlook,
)
from layout.routing.planar.milestones import clashes
from navigation.coordinates.faces import MIRROR
from navigation.indices.atlas import BASE, AtlasArrays

_FEWEST = 4  # non-blank neighbours, besides the locomotive, in any pattern that changes a cell


class Patterns(NamedTuple):
    changes: Int8s  # the rule: context to new state minus old
    weights: Int64s  # (parity, face) in a context
    frames: Int64s  # see `elements`


@cache
def patterns() -> Patterns:
    return Patterns(railway_table().changes, 3 ** (1 + np.array([range(12), MIRROR], np.int64)), elements.frames())


@kernel
def find_firing(atlas: AtlasArrays, claims: Claims, patterns: Patterns, firing: Bools) -> None:
    """For each cell of the atlas."""
    for cell in range(BASE, len(firing)):
        firing[cell] = _fires(atlas, claims, patterns, cell)


@kernel
def fires_near(atlas: AtlasArrays, claims: Claims, patterns: Patterns, cells: Int64s) -> bool:
    """Whether a bystander fires within two cells of these, which are rails or have been."""
    for cell in cells:
        for near in atlas.links[cell]:
            for far in atlas.links[near]:
                if far and _fires(atlas, claims, patterns, i64(far)):
                    return True
            if _fires(atlas, claims, patterns, i64(near)):
                return True
    return False


@kernel
def calm(atlas: AtlasArrays, claims: Claims, patterns: Patterns, rails: Route) -> None:
    """Give other milestones to each rail of a laid track that helps to set a bystander off, if that does better."""
    for at, cell in enumerate(rails.cells):
        if _firing_around(atlas, claims, patterns, cell, rails.milestones[at]):
            _redress(atlas, claims, patterns, rails, at)


@inline
def _redress(atlas: AtlasArrays, claims: Claims, patterns: Patterns, rails: Route, at: int) -> None:
    """Take the frame without a clash that leaves fewest bystanders firing."""
    cell = rails.cells[at]
    open_faces = blanks_of(rails, at) | rails.milestones[at]
    best = rails.milestones[at]
    least = _firing_around(atlas, claims, patterns, cell, open_faces)
    claim_one(atlas, claims, rails, at, i64(-1))
    view = outlook(atlas, claims, cell)
    for frame in patterns.frames[atlas.depth[cell] & 1, rails.faces[at], rails.faces[at + 1]]:
        if frame and not clashes(frame, open_faces, view):
            rails.milestones[at] = frame
            claim_one(atlas, claims, rails, at, i64(1))
            count = _firing_around(atlas, claims, patterns, cell, open_faces)
            claim_one(atlas, claims, rails, at, i64(-1))
            if count < least:
                best = frame
                least = count
    rails.milestones[at] = best
    claim_one(atlas, claims, rails, at, i64(1))


@helper
def _firing_around(atlas: AtlasArrays, claims: Claims, patterns: Patterns, cell: int, faces: int) -> int:
    """Among a cell's neighbours, and the neighbours of those behind these faces."""
    count = 0
    for face in range(12):
        other = i64(atlas.links[cell, face])
        count += _fires(atlas, claims, patterns, other)
        if faces >> face & 1:
            for beyond in atlas.links[other]:
                count += beyond != 0 and _fires(atlas, claims, patterns, i64(beyond))
    return count


@helper
def _fires(atlas: AtlasArrays, claims: Claims, patterns: Patterns, cell: int) -> bool:
    """Whether a cell is a bystander that changes, for some place of the locomotive and some state of a switch."""
    if _is_rail(claims, cell) or claims.marks[cell, PIN] == PIN_MECHANISM:
        return False
    weights = patterns.weights[atlas.depth[cell] & 1]
    idle = _colour(claims, cell)
    filled = rails = mechanisms = 0
    choices = 1
    for face in range(12):
        other = i64(atlas.links[cell, face])
        if other == 0:
            continue
        if _is_rail(claims, other):
            rails |= 1 << face
        elif claims.marks[other, PIN] == PIN_MECHANISM:
            mechanisms |= 1 << face
            filled += 1
            choices *= 3
        else:
            idle += weights[face] * _colour(claims, other)
            filled += _colour(claims, other) != 0
    if filled < _FEWEST:
        return False
    for choice in range(choices):
        context = idle
        for face in range(12):
            if mechanisms >> face & 1:
                context += weights[face] * (choice % 3)
                choice //= 3
        if patterns.changes[context]:
            return True
        for face in range(12):
            step = weights[face] * (rails >> face & 1)
            if patterns.changes[context + BLUE * step] or patterns.changes[context + RED * step]:
                return True
    return False


@inline
def _is_rail(claims: Claims, cell: int) -> bool:
    return bool(claims.marks[cell, RAILS] or claims.marks[cell, PIN] == PIN_RAIL)


@inline
def _colour(claims: Claims, cell: int) -> int:
    if claims.marks[cell, PIN] == PIN_RED:
        return RED
    return BLUE * i64(claims.marks[cell, BLUES] != 0 or claims.marks[cell, PIN] == PIN_BLUE)
