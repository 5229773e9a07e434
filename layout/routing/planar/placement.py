"""Giving the tree of cuts to Π₀: each fork is a vertex where three bundles of track meet, and each leaf has a part.

Every branch follows a line of the pentagrid, and the two widest at a fork follow the same one. A bundle then has the
plane over its line all the way, in which a bridge can be as long as it likes. Branches that part at right angles, two
sides of a tile or more from one another, never meet again.

For example, at a fork whose branches hold 5, 2 and 5 tracks, the two of 5 run straight on, and the one of 2 turns off.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from layout.circuits.netlist import GATES, Netlist, Part
from layout.circuits.pieces import piece_of
from layout.routing.planar.bisection import NONE, CutTree
from layout.routing.ports import PORTS, Placement, PortGraph, placed_parts, placement_of
from navigation.coordinates.words import cross, reduce
from navigation.geometry.isometry import Isometry

_UNTANGLINGS = 3  # passes over the forks; later ones seldom change anything


class Spacing(NamedTuple):
    """Lengths of branches, in sides of a tile. Found by trial on the examples."""

    fork: float = 2  # the least that keeps branches apart; more only makes each lane longer
    switch: float = 4.5  # from a fork to a switch: its tracks must be able to come round it
    gate: float = 4
    a_track: float = 0.25  # more for each track at a fork, since its bundles grow thicker
    thin: int = 4  # tracks at a fork that need none of that

    def loosened(self, by: int) -> "Spacing":
        return self._replace(fork=self.fork + by / 2, switch=self.switch + by / 2, gate=self.gate + by / 2)


class _Pose(NamedTuple):
    """On the line of a tile's side `along`, at the vertex where it meets the side `ahead`, and heading out."""

    tile: str
    along: int
    ahead: int

    def advanced(self, sense: int, sides: int) -> "_Pose":
        """After a turn by this many right angles."""
        tile, along, ahead = self
        if sense == 2:
            return _Pose(cross(tile, str(ahead)), along, ahead).advanced(0, sides)
        if sense:
            is_next_side = (ahead - along) % 5 == 1
            is_mirrored = len(tile) % 2 == 1
            own_side = -1 if is_next_side == is_mirrored else 1
            tile = cross(tile, str(along)) if sense == own_side else tile
            return _Pose(tile, ahead, along).advanced(0, sides)
        for _ in range(sides):
            tile = cross(tile, str(ahead))
            ahead = (2 * along - ahead - 1) % 5 + 1  # the other side that meets `along`
        return _Pose(tile, along, ahead)


def place(netlist: Netlist, graph: PortGraph, tree: CutTree, spacing: Spacing = Spacing()) -> Placement:
    parts = [netlist.parts[number] for number in placed_parts(netlist)]
    branches = _branches(tree)
    root = _middle(branches)
    sons = _rooted(branches, root)
    _untangle(sons, root, graph)
    poses = _poses(sons, root, branches, parts, spacing)
    frames = [_frame(part, poses[leaf], _mates(graph, leaf, poses)) for leaf, part in enumerate(parts)]
    return placement_of(netlist, graph, frames)


def _branches(tree: CutTree) -> dict[int, dict[int, int]]:
    """Each node's neighbours, with the tracks that go to each. The root is no fork, and is left out."""
    branches: dict[int, dict[int, int]] = {0: {}}
    for node, father in enumerate(tree.parent.tolist()):
        if father != NONE:
            other = int(tree.sons[father].sum()) - node if tree.parent[father] == NONE else father
            branches.setdefault(node, {})[other] = int(tree.width[node])
            branches.setdefault(other, {})[node] = int(tree.width[node])
    return branches


def _middle(branches: dict[int, dict[int, int]]) -> int:
    """A node that is nearest to all leaves, which keeps coordinates short."""
    degree = {node: len(others) for node, others in branches.items()}
    peeled = [node for node in branches if degree[node] <= 1]
    for node in peeled:
        for other in branches[node]:
            degree[other] -= 1
            if degree[other] == 1:
                peeled.append(other)
    return peeled[-1]


def _rooted(branches: dict[int, dict[int, int]], root: int) -> dict[int, list[int]]:
    """Each node's sons. Fathers come first."""
    sons = {root: list(branches[root])}
    order = [root]
    for father in order:
        for son in sons[father]:
            sons[son] = [other for other in branches[son] if other != father]
            order.append(son)
    return sons


def _untangle(sons: dict[int, list[int]], root: int, graph: PortGraph) -> None:
    """Mirror each subtree whose tracks would then cross one another less."""
    tracks = [(a // PORTS, b // PORTS) for a, b in enumerate(graph.mate.tolist()) if b >= 0]
    rank = {leaf: at for at, leaf in enumerate(node for node in _descendants(sons, root) if not sons[node])}
    if len(rank) < len(graph.pool):  # the root is a part itself, so there are at most two
        return
    for fork in [node for node in sons if sons[node] and node != root] * _UNTANGLINGS:
        below = _descendants(sons, fork)
        leaves = {node for node in below if not sons[node]}
        first = min(rank[leaf] for leaf in leaves)
        leaving = [(rank[a], (rank[b] - first) % len(rank)) for a, b in tracks if a in leaves and b not in leaves]
        # Two tracks cross if their far ends are in the same order as their near ones. Mirroring turns that round.
        saved = sum(np.sign((a - c) * (b - d)) for (a, b), (c, d) in combinations(leaving, 2))
        if saved > 0:
            for node in below:
                sons[node].reverse()
            for leaf in leaves:
                rank[leaf] = 2 * first + len(leaves) - 1 - rank[leaf]


def _descendants(sons: dict[int, list[int]], node: int) -> list[int]:
    """With the node itself, and from left to right."""
    found = []
    todo = [node]
    while todo:
        found.append(todo.pop())
        todo += sons[found[-1]][::-1]
    return found


def _poses(
    sons: dict[int, list[int]], root: int, branches: dict[int, dict[int, int]], parts: list[Part], spacing: Spacing
) -> dict[int, _Pose]:
    def reach(node: int) -> float:
        """A node's share of the length of a branch."""
        if node < len(parts):
            return (spacing.gate if parts[node].kind in GATES else spacing.switch) - spacing.fork / 2
        tracks = sum(branches[node].values()) // 2
        return spacing.fork / 2 + spacing.a_track * max(0, tracks - spacing.thin)

    poses = {root: _Pose("", 2, 1)}
    for father, own in sons.items():
        widths = [branches[father][son] for son in own]
        senses = _senses(widths, sum(branches[father].values()) - sum(widths))
        for son, sense in zip(own, senses):
            poses[son] = poses[father].advanced(sense, round(reach(father) + reach(son)))
    return poses


def _senses(widths: list[int], behind: int) -> tuple[int, ...]:
    """The turn toward each son, from left to right, such that the two widest branches are in line."""
    if len(widths) == 1:  # the root is a part
        return (2,)
    if len(widths) == 3:  # the root is a fork
        return (2, *_senses(widths[1:], widths[0]))
    if not widths or behind < min(widths):
        return 1, -1
    return (0, -1) if widths[0] >= widths[1] else (1, 0)


def _mates(graph: PortGraph, leaf: int, poses: dict[int, _Pose]) -> dict[int, str]:
    """The tile that the track from each of a part's ports goes to."""
    own = graph.mate[PORTS * leaf : PORTS * (leaf + 1)].tolist()
    return {side: poses[mate // PORTS].tile for side, mate in enumerate(own) if mate >= 0}


def _frame(part: Part, pose: _Pose, mates: dict[int, str]) -> Isometry:
    """A gate has its wall straight ahead. A switch is turned so that its tracks set out most nearly the right way."""
    if part.kind in GATES:
        return Isometry.frame(pose.tile, 0, pose.ahead)

    def way(frame: Isometry) -> int:
        starts = [frame(rail + face) for rail, face in piece_of(part).ports]
        return sum(len(reduce(starts[side][::-1] + tile)) for side, tile in mates.items())

    return min((Isometry.frame(pose.tile, 0, side) for side in range(1, 6)), key=way)
