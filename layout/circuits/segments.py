"""The paper's segments and its bridge, in the paper's own frames.

Each function gives tracks, as the face words of their cells in order, and the milestones of them all.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from dodecarail_support.errors import InputError
from layout.circuits.pieces import CORNER, CORNER_EXIT, STRAIGHT, STRAIGHT_EXITS
from navigation.coordinates.faces import LETTERS, REFLECTIONS, ROTATIONS
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import SIDES, cross, reduce
from navigation.geometry.isometry import Isometry

PI_0, PI_1 = 0, 1  # the faces of the base cell that lie in these planes


class Segment(NamedTuple):
    tracks: list[list[str]]
    milestones: set[str]


def vertical(length: int) -> Segment:
    """Straight elements along a line of Π₀."""
    return _assemble([[(cell, PI_0) for cell in _line("14", length // 2, length - length // 2 + 1)]])


def horizontal(level: int, straights: int) -> Segment:
    """Straight elements on one level around the central tile of Π₀, with corners on the next."""
    return _assemble([[(cell, PI_0) for cell in _circle(level)[: 2 * straights + 2]]])


def bridge(lower: str = "14") -> Segment:
    """A vertical along Π₁ that rises in it, at distance 2 from the base cell, over a vertical through that cell.

    `lower` has the exit and the entry of that cell. Were its entry in Π₁, as with "41", two of its
    milestones would stand where the bridge needs blank cells.
    """
    upper = [(cell, PI_0) for cell in ("525252", "52525", "5252", "525")] + [(cell, PI_1) for cell in _arch_cells()]
    upper += [(cell, PI_0) for cell in ("252", "2525", "25252", "252525")]
    return _assemble([[(cell, PI_0) for cell in _line("14", 4, 4)], upper], {"": int(lower[1])})


@cache
def bridge_faces() -> tuple[str, str]:
    """The cell before the bridge's first, and the faces that lead from it to the cell after its last."""
    cells = ["525", *_arch_cells(), "252"]
    return cells[0], "".join(reduce(a[::-1] + b) for a, b in pairwise(cells))


def _arch_cells() -> list[str]:
    circle = [Isometry.frame("", PI_1, 0)(word) for word in _circle(2)]
    return circle[circle.index("52") : circle.index("25") + 1]


def _line(letters: str, before: int, after: int) -> list[str]:
    back = [reduce((letters[::-1] * length)[:length]) for length in range(before, 0, -1)]
    return back + [reduce((letters * length)[:length]) for length in range(after + 1)]


def _circle(level: int) -> list[str]:
    tiles = [reduce(word) for word in PENTAGRID.layer_words(level)]
    cells = []
    for a, b in pairwise([*tiles, tiles[0]]):
        beside_both = {cross(a, side) for side in SIDES} & {cross(b, side) for side in SIDES}
        cells += [a, max(beside_both, key=len)]  # the one on the next level out
    return cells


def _frames(before: str, cell: str, after: str, plane: int, entry: int | None) -> Iterator[dict[str, bool]]:
    """Whether each neighbour is a milestone, for each frame that has the element's back on the plane."""
    ends = {int(reduce(cell[::-1] + other), 12) for other in (before, after)}
    for turn in REFLECTIONS if len(cell) % 2 else ROTATIONS:
        for milestones, exits, back in ((STRAIGHT, STRAIGHT_EXITS, 5), (CORNER, (CORNER_EXIT,), 0)):
            joins_the_ends = any({turn[1], turn[face]} == ends for face in exits)
            if joins_the_ends and turn[back] == plane and entry in (None, turn[1]):
                yield {cross(cell, LETTERS[turn[face]]): face in milestones for face in range(12)}


def _assemble(paths: list[list[tuple[str, int]]], entries: dict[str, int] | None = None) -> Segment:
    """The first and last cell of each path only give the direction."""
    options = [
        list(_frames(before, cell, after, plane, (entries or {}).get(cell)))
        for path in paths
        for (before, _), (cell, plane), (after, _) in zip(path, path[1:], path[2:])
    ]

    def choose(at: int, colours: dict[str, bool]) -> dict[str, bool] | None:
        """Backtracking: a frame for each element from this one on, which agrees with the colours so far."""
        if at == len(options):
            return colours
        for frame in options[at]:
            agrees = all(colours.get(cell, is_blue) == is_blue for cell, is_blue in frame.items())
            if agrees and (found := choose(at + 1, colours | frame)):
                return found
        return None

    colours = choose(0, {})
    if colours is None:
        raise InputError("these elements need different colours for a cell that they share")
    tracks = [[cell for cell, _ in path[1:-1]] for path in paths]
    return Segment(tracks, {cell for cell, is_blue in colours.items() if is_blue})
