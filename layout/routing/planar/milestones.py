"""Choosing the milestones of a track whose way is known.

The rails before and after a corner share a neighbour, and must agree on its colour. So the cheapest choice is
found rail by rail, as in Viterbi's algorithm. A track that comes back near itself finds that out as a clash.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import i64, inline, kernel
from layout.circuits.pieces import CORNER, CORNER_EXIT, STRAIGHT, STRAIGHT_EXITS
from layout.routing import elements
from layout.routing.elements import ALL_FACES, MOST_FRAMES
from layout.routing.planar.claims import ANY_PLANE, BLUES, LAST, ON_PLANE, PLANES, Claims, Route, outlook
from navigation.coordinates.faces import REFLECTIONS, ROTATIONS
from navigation.indices.atlas import AtlasArrays
from navigation.indices.tables import COMMUTING

BARRED = 1 << 40  # the price of a frame that cannot be
_CLASH = 1 << 16  # more than all preferences together
IMPOSSIBLE = BARRED // _CLASH  # the clashes of a track that has such a frame
_NOT_THE_PAPERS = 20  # more than sharing every milestone would save
BITS = np.bitwise_count(np.arange(ALL_FACES + 1)).astype(np.int64)


class Wardrobe(NamedTuple):
    frames: Int64s  # see `elements`
    backs: Int64s  # likewise: a mask of the faces that the paper would lay on the track's plane
    prices: Int64s  # (rails, MOST_FRAMES) room for the least price of each choice, with all that it follows from


def wardrobe(rails: int) -> Wardrobe:
    return Wardrobe(elements.frames(), _backs(), np.zeros((rails, MOST_FRAMES), np.int64))


@cache
def _backs() -> Int64s:
    """In the paper's segments, a straight element has its face 5 on the plane, and a corner its face 0."""
    frames = elements.frames()
    backs = np.zeros_like(frames)
    for parity, symmetries in enumerate((ROTATIONS, REFLECTIONS)):
        for turn in symmetries:
            for milestones, exits, back in ((STRAIGHT, STRAIGHT_EXITS, 5), (CORNER, (CORNER_EXIT,), 0)):
                mask = sum(1 << turn[face] for face in milestones)
                for face in exits:
                    for a, b in ((turn[1], turn[face]), (turn[face], turn[1])):
                        backs[parity, a, b][frames[parity, a, b] == mask] |= 1 << turn[back]
    return backs


@inline
def clashes(frame: int, open_faces: int, view: tuple[int, int, int, int]) -> int:
    """Of one frame, or BARRED. `open_faces` are those that the track does not pass, and `view` is the `outlook`."""
    no_blue, no_blank, bad_blue, bad_blank = view
    blanks = open_faces & ~frame
    if not frame or frame & no_blue or blanks & no_blank:
        return BARRED
    return i64(BITS[frame & bad_blue | blanks & bad_blank])


@kernel
def dress(atlas: AtlasArrays, claims: Claims, wardrobe: Wardrobe, rails: Route, as_the_paper: bool) -> int:
    """Fills in the milestones, and returns the number of clashes."""
    prices = wardrobe.prices
    count = len(rails.cells)
    for at in range(count):
        _price(atlas, claims, wardrobe, rails, at, as_the_paper)
        if _after_corner(rails, at):
            for choice in range(MOST_FRAMES):
                frame = _frames(atlas, wardrobe, rails, at, choice)
                prices[at, choice] += _best(atlas, wardrobe, rails, at - 2, frame)[1]
    total = 0
    for at in range(count - 1, -1, -1):
        if _after_corner(rails, at + 2):
            choice, _ = _best(atlas, wardrobe, rails, at, rails.milestones[at + 2])
        else:
            choice, price = _best(atlas, wardrobe, rails, at, i64(0))
            total += price // _CLASH
        rails.milestones[at] = _frames(atlas, wardrobe, rails, at, choice)
    return total


@inline
def _frames(atlas: AtlasArrays, wardrobe: Wardrobe, rails: Route, at: int, choice: int) -> int:
    return i64(wardrobe.frames[atlas.depth[rails.cells[at]] & 1, rails.faces[at], rails.faces[at + 1], choice])


@inline
def _after_corner(rails: Route, at: int) -> bool:
    return 2 <= at < len(rails.cells) and bool(COMMUTING[rails.faces[at - 1]] >> rails.faces[at] & 1)


@inline
def _best(atlas: AtlasArrays, wardrobe: Wardrobe, rails: Route, at: int, later: int) -> tuple[int, int]:
    """The cheapest choice and its price, given the frame of the rail beyond a corner; 0 if there is no corner."""
    best = 0
    least = np.iinfo(np.int64).max
    for choice in range(MOST_FRAMES):
        price = wardrobe.prices[at, choice]
        if later:
            ours = _frames(atlas, wardrobe, rails, at, choice) >> rails.faces[at + 2] & 1
            price += _CLASH * (ours != later >> rails.faces[at + 1] & 1)
        if price < least:
            best = choice
            least = price
    return best, least


@inline
def _price(atlas: AtlasArrays, claims: Claims, wardrobe: Wardrobe, rails: Route, at: int, as_the_paper: bool) -> None:
    """Clashes count most. Then comes the paper's frame, the last one here, and the least new room."""
    cell = rails.cells[at]
    entry = rails.faces[at]
    exit_ = rails.faces[at + 1]
    view = outlook(atlas, claims, cell)
    last = rails.dead_end and at == len(rails.cells) - 1
    open_faces = ALL_FACES & ~(1 << entry | (not last) << exit_)
    # The track's plane is that of a face beside both of its ends. As a mask of faces, ON_PLANE is Π₀'s.
    beside = COMMUTING[entry] & COMMUTING[exit_]
    planes = claims.marks[cell, PLANES]
    if planes == ON_PLANE and not beside & ON_PLANE:  # it is the foot of a bridge
        planes = ANY_PLANE
    planes &= beside
    new = 0  # the faces where a milestone would take new room
    for face in range(12):
        other = atlas.links[cell, face]
        new |= (not claims.marks[other, BLUES] and not 0 < other < cell) << face
    for choice in range(MOST_FRAMES):
        frame = _frames(atlas, wardrobe, rails, at, choice)
        back = wardrobe.backs[atlas.depth[cell] & 1, entry, exit_, choice]
        liking = 0 if frame == claims.marks[cell, LAST] else 1 + BITS[frame & new]
        liking += _NOT_THE_PAPERS * (as_the_paper and not back & planes)
        wardrobe.prices[at, choice] = min(BARRED, _CLASH * clashes(frame, open_faces, view) + liking)
