"""A disc of Π₀ as placement sees it: sites, the tiles that a part covers, and where its ports point.

A site is a tile and one of its five sides, numbered 5 * tile + side.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.arrays import Floats, Indices, Int32s, Int64s
from layout import pieces
from navigation.atlas import Atlas, Tree
from navigation.isometry import Isometry
from navigation.poincare import DISC
from navigation.tilings import PENTAGRID
from navigation.words import SIDES, reduce, split

SWITCH, FLIP_FLOP, GATE = range(3)  # shapes: the kinds of part whose ports lie alike


class Floor(NamedTuple):
    covers: Int32s  # (site, k) names for the tiles under a switch there
    points: Floats  # (site, shape, port, 3) on the hyperboloid, a little way out from each port
    nearby: Int64s  # (tile, 5) the neighbours, or the tile itself at the rim


class Disc:
    """It never changes once it is made, so every placement may share it."""

    def __init__(self, radius: int, spacing: int) -> None:
        """`spacing` keeps that many more rings of tiles free around each switch's centre."""
        self.atlas = Atlas(PENTAGRID)
        self.radius = radius
        self.words = PENTAGRID.ball_words(radius)
        self.tiles = self.atlas.indices(self.words)
        self.depth = self.atlas.depth[self.tiles]
        self.rim: list[int] = np.flatnonzero(self.depth == radius).tolist()
        number = np.full(len(self.atlas), -1)
        number[self.tiles] = np.arange(len(self.tiles))
        nearby = number[self.atlas.links[self.tiles]]
        nearby = np.where(nearby < 0, np.arange(len(self.tiles))[:, None], nearby)

        tree = _tree(_switch_tiles(spacing))
        covers = [self.atlas.graft(tree, *self._anchor(site)) for site in range(5 * len(self.tiles))]
        outward = [5 * tile + side for tile in self.rim for side in range(5) if self.faces_out(5 * tile + side)]
        self._under_gate = {site: self.atlas.graft(_tree(_GATE_TILES), *self._anchor(site)) for site in outward}
        motions = np.array([DISC.matrix(word) for word in self.words])
        local = _port_points()[self.depth % 2]
        points = np.einsum("tij,tsxpj->tsxpi", motions, local).reshape(-1, 3, 3, 3)
        self.floor = Floor(np.array(covers), np.ascontiguousarray(points), nearby)

    def frame(self, site: int) -> Isometry:
        return Isometry.frame(self.words[site // 5], 0, site % 5 + 1)

    def _anchor(self, site: int) -> tuple[int, list[int]]:
        return int(self.tiles[site // 5]), _sides(int(self.depth[site // 5]) % 2, site % 5)

    def faces_out(self, site: int) -> bool:
        """Whether a wall here has the central tile in front of it, and comes nearest to it at this tile."""
        tile, sides = self._anchor(site)
        return not any(0 < self.atlas.links[tile, sides[k]] < tile for k in (-1, 0, 1))

    def gate_cover(self, site: int) -> Indices:
        """The tiles that a gate takes: its own, and all that touch or lie behind its wall."""
        tile, sides = self._anchor(site)
        face = sides[0]
        links = self.atlas.links
        touching = {tile}
        rim = [tile]
        while rim:
            rim = [other for at in rim for other in links[at, [face - 1, (face + 1) % 5]].tolist()]
            rim = [other for other in rim if other and other not in touching]
            touching.update(rim)
        behind = [np.setdiff1d(links[sorted(touching), face], [0])]
        while len(behind[-1]):
            above = links[behind[-1]]
            behind.append(np.unique(above[above > behind[-1][:, None]]))
        return np.unique(np.concatenate([self._under_gate[site], sorted(touching), *behind]))


def _sides(odd: int, side: int) -> list[int]:
    return [(side + (-k if odd else k)) % 5 for k in range(5)]


def _foot(word: str) -> str:
    return split(word)[0]


def _widened(tiles: set[str]) -> set[str]:
    return tiles | {reduce(tile + side) for tile in tiles for side in SIDES}


def _switch_tiles(spacing: int) -> frozenset[str]:
    """Under the cells whose colour a switch decides, and under the first element of each of its tracks."""
    piece = pieces.switch("memory")
    core = {""}
    for _ in range(spacing):
        core = _widened(core)
    firsts = [rail + face for rail, face in piece.ports]
    return frozenset(_widened({_foot(word) for word in (*piece.rails, *piece.mechanism, *firsts)} | core))


_GATE_TILES = frozenset(_widened(_widened({"", "2", "5"})))


@cache
def _tree(tiles: frozenset[str]) -> Tree:
    atlas = Atlas(PENTAGRID)
    return atlas.tree(atlas.indices(sorted(tiles)))[0]


@cache
def _port_points() -> Floats:
    """(parity, side, shape, port, 3), in the frame of a tile."""
    ahead = [
        [("13", "14"), ("3531", "3535"), ("413", "414")],
        [("13", "14"), ("352", "353"), ("413", "414")],
        [("3", "4")] * 3,
    ]
    points = np.zeros((2, 5, 3, 3, 3))
    for odd, side, shape, port in np.ndindex(2, 5, 3, 3):
        turned = str.maketrans(SIDES, "".join(SIDES[k] for k in _sides(odd, side)))
        middle = np.sum([DISC.matrix(word.translate(turned))[:, 0] for word in ahead[shape][port]], axis=0)
        points[odd, side, shape, port] = middle / np.sqrt(2 * middle[0] ** 2 - middle @ middle)
    return points
