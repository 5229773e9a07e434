"""A disc of Π₀ as placement sees it: sites, the tiles that a part covers, and where its ports point.

A site is a tile and one of its five sides, numbered 5 * tile + side.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Indices, Int32s
from layout.circuits import pieces
from navigation.coordinates.tilings import PENTAGRID
from navigation.coordinates.words import SIDES, reduce, split
from navigation.geometry.isometry import Isometry
from navigation.geometry.poincare import DISC
from navigation.indices.atlas import BASE, Atlas, Tree

SWITCH, FLIP_FLOP, GATE = range(3)  # shapes: the kinds of part whose ports lie alike
# (parity, side, k): a site's sides in its own order. A tile at odd depth is mirrored.
_SIDES = np.array([[[(side + way * k) % 5 for k in range(5)] for side in range(5)] for way in (1, -1)], np.uint8)


class Sites(NamedTuple):
    covers: Int32s  # (site, k) names for the tiles under a switch there
    points: Floats  # (site, shape, port, 3) on the hyperboloid, a little way out from each port
    nearby: Int32s  # (tile, 5) the neighbours, or the tile itself at the rim


class Disc:
    def __init__(self, radius: int, spacing: int) -> None:
        """`spacing` keeps that many more layers of tiles free around each switch's centre."""
        self.atlas = Atlas(PENTAGRID)
        self.radius = radius
        self.tiles, motions = _ball(self.atlas, radius)
        self.depth = self.atlas.depth[self.tiles]
        self.turns = _turns(motions)
        self.rim: list[int] = np.flatnonzero(self.depth == radius).tolist()
        number = np.full(len(self.atlas), -1, np.int32)
        number[self.tiles] = np.arange(len(self.tiles))
        nearby = number[self.atlas.links[self.tiles]]
        nearby = np.where(nearby < 0, np.arange(len(self.tiles), dtype=np.int32)[:, None], nearby)

        self._sides = _SIDES[self.depth % 2].reshape(-1, 5)  # of each site, in its own order
        covers = self._under(_switch_tiles(spacing), np.arange(len(self._sides)))
        points = np.empty((len(self.tiles), 5 * 3 * 3, 3))
        for odd, local in enumerate(_port_points()):
            mine = self.depth % 2 == odd
            points[mine] = np.einsum("tij,pj->tpi", motions[mine], local.reshape(-1, 3))
        self.sites = Sites(covers, points.reshape(-1, 3, 3, 3), nearby)

    def frame(self, site: int) -> Isometry:
        return Isometry.frame(self.atlas.word(int(self.tiles[site // 5])), 0, site % 5 + 1)

    def _under(self, tiles: frozenset[str], sites: Indices) -> Int32s:
        """(site, k): where the tiles of a part fall."""
        tree = _tree(tiles)
        found = [self.tiles[sites // 5]]
        for parent, face in zip(tree.parent[1:], tree.face[1:]):
            found.append(self.atlas.beside(found[parent], self._sides[sites, face]))
        return np.column_stack(found)

    def _anchor(self, site: int) -> tuple[int, list[int]]:
        return int(self.tiles[site // 5]), self._sides[site].tolist()

    def faces_out(self, site: int) -> bool:
        """Whether a wall here has the central tile in front of it, and comes nearest to it at this tile."""
        tile, sides = self._anchor(site)
        return not any(0 < self.atlas.links[tile, sides[k]] < tile for k in (-1, 0, 1))

    def gate_cover(self, site: int) -> Indices:
        """The tiles that a gate takes: its own, and all that touch or lie behind its wall."""
        tile, sides = self._anchor(site)
        face = sides[0]
        own = self._under(_GATE_TILES, np.array([site]))[0]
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
        return np.unique(np.concatenate([own, sorted(touching), *behind]))


def _ball(atlas: Atlas, radius: int) -> tuple[Int32s, Floats]:
    """Its tiles, layer by layer and then by angle, and the motion (3, 3) of each."""
    tiles = [np.array([BASE], np.int32)]
    motions = [np.eye(3)[None]]
    for depth in range(1, radius + 1):
        father, face = np.divmod(np.arange(5 * len(tiles[-1])), 5)
        around, first = np.unique(atlas.beside(tiles[-1][father], face), return_index=True)
        outer = atlas.depth[around] == depth
        moved = np.einsum("tij,tjk->tik", motions[-1][father[first[outer]]], DISC.mirrors[face[first[outer]]])
        order = np.argsort(_turns(moved), kind="stable")
        tiles.append(around[outer][order])
        motions.append(moved[order])
    return np.concatenate(tiles), np.concatenate(motions)


def _turns(motions: Floats) -> Floats:
    """The angles of tiles, from 0 to 1. Rounded, so that their order does not hang on the last bits."""
    turns: Floats = (np.arctan2(motions[:, 2, 0], motions[:, 1, 0]) / (2 * np.pi)).round(9) % 1
    return turns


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
    """(parity, side, shape, port, 3), in the frame of a tile. Each is midway between two tiles ahead of its port."""
    ahead = [
        [("13", "14"), ("3531", "3535"), ("413", "414")],
        [("13", "14"), ("352", "353"), ("413", "414")],
        [("3", "4")] * 3,
    ]
    points = np.zeros((2, 5, 3, 3, 3))
    for odd, side, shape, port in np.ndindex(2, 5, 3, 3):
        turned = str.maketrans(SIDES, "".join(SIDES[k] for k in _SIDES[odd, side]))
        middle = np.sum([DISC.matrix(word.translate(turned))[:, 0] for word in ahead[shape][port]], axis=0)
        points[odd, side, shape, port] = middle / np.sqrt(2 * middle[0] ** 2 - middle @ middle)
    return points
