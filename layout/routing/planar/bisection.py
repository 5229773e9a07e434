"""The tree of cuts: the parts split in two, again and again, across the fewest tracks.

Near a plane, each further track that passes one place costs a constant factor more than the last. So the cost of a
tree is a sum of powers of its cuts, and the *width* of a netlist is the widest cut of the best tree that is found.

The leaves are the parts, numbered as in `ports`, and the forks follow. The cut above a node is the set of tracks with
just one end below it. Every move toggles a few tracks in the cuts along one path of the tree.

For example, let tracks join A to B, B to C, C to D and D to A. In the tree ((A, B), (C, D)) every cut has two tracks.
In ((A, C), (B, D)) all four cross the cut above (A, C), which then costs 1.7⁴ in place of 1.7².
"""

import heapq
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Floats, Int64s
from dodecarail_support.kernels.hashing import draw, generator
from dodecarail_support.kernels.jit import helper, i64, inline, kernel
from layout.routing.ports import PORTS, PortGraph, exchange, random_branches

NONE = -1
_GROWTH = 1.7  # of a cut's cost with each track; roughly what the router then lays
_RAILS = 20  # for each unit of that cost; from 14 to 28 were measured
_STEEP = 24  # tracks, past which a cut's cost grows only in a line, so that sums stay exact enough
_MOST_PARTS = 100  # that earn their moves, so that a large program is refused in seconds
_HOPELESS = 60  # a width that the later stages could not bring down to any use
_STAGES = 40  # temperatures
_HOT = 0.6  # the first temperature, in mean costs of a cut
_COLD = 0.01  # the last
_WALK = 6  # the most nodes by which a subtree moves
_EXCHANGES = 4  # one move in this many reshapes a pool


class CutTree(NamedTuple):
    parent: Int64s  # (nodes,) NONE at the root
    sons: Int64s  # (nodes, 2) NONE at a leaf
    width: Int64s  # (nodes,) of the cut above each


class _CutSearch(NamedTuple):
    tree: CutTree
    graph: PortGraph
    track: Int64s  # (ports,) a number for each port's track
    crosses: Bools  # (nodes, tracks) the cut above each node
    cost: Floats  # of a cut of each width
    moved: Int64s  # room for the tracks of one cut
    seen: Int64s  # (nodes,) room for marks
    random: Int64s


def cut_tree(graph: PortGraph, seed: int, moves: int = 40_000) -> CutTree:
    """Reshapes the pools of `graph` to suit the tree. With this many `moves` a part, nearly every seed ends alike."""
    parts = len(graph.pool)
    starts = np.flatnonzero(graph.mate > np.arange(len(graph.mate)))
    track = np.full(len(graph.mate), NONE, np.int64)
    track[starts] = track[graph.mate[starts]] = np.arange(len(starts))
    tree, crosses = _greedy(track.reshape(parts, PORTS), len(starts))
    widths = np.arange(len(starts) + 1)
    cost = _GROWTH ** np.minimum(widths, _STEEP) * np.maximum(1, widths - _STEEP + 1)
    search = _CutSearch(
        tree=tree,
        graph=graph,
        track=track,
        crosses=crosses,
        cost=cost.round(3),
        moved=np.zeros(len(starts), np.int64),
        seen=np.zeros_like(tree.width),
        random=generator(seed),
    )
    a_stage = min(parts, _MOST_PARTS) * moves // _STAGES
    for stage in range(_STAGES if parts > 2 else 0):
        if stage > _STAGES // 8 and tree.width.max() > _HOPELESS:
            break
        # In a large tree there are too few moves to mend what heat would undo.
        heat = _HOT * min(1, _MOST_PARTS / parts) * (_COLD / _HOT) ** (stage / (_STAGES - 1))
        _anneal(search, a_stage, round(heat * float(search.cost[tree.width].mean()), 3))
    return tree


def estimated_rails(tree: CutTree) -> int:
    return round(_RAILS * float((_GROWTH ** np.minimum(tree.width, _STEEP)).sum()))


def _greedy(tracks: Int64s, count: int) -> tuple[CutTree, Bools]:
    """Again and again, join the two subtrees whose joint cut is narrowest."""
    cuts = [{track for track in row if track != NONE and row.count(track) == 1} for row in tracks.tolist()]
    nodes = 2 * len(cuts) - 1
    tree = CutTree(np.full(nodes, NONE, np.int64), np.full((nodes, 2), NONE, np.int64), np.zeros(nodes, np.int64))
    holders: list[list[int]] = [[] for _ in range(count)]  # the roots whose cuts hold each track
    queue: list[tuple[int, int, int]] = []

    def offer(node: int) -> None:
        for track in cuts[node]:
            holders[track] = [other for other in holders[track] if tree.parent[other] == NONE]
            for other in holders[track]:
                heapq.heappush(queue, (len(cuts[node] ^ cuts[other]), node, other))
            holders[track].append(node)

    for leaf in range(len(cuts)):
        offer(leaf)
    while len(cuts) < nodes:
        if queue:
            _, a, b = heapq.heappop(queue)
        else:  # what is left is not connected
            a, b = np.flatnonzero(tree.parent == NONE)[:2].tolist()
        if tree.parent[a] == tree.parent[b] == NONE:
            tree.parent[[a, b]] = len(cuts)
            tree.sons[len(cuts)] = a, b
            cuts.append(cuts[a] ^ cuts[b])
            offer(len(cuts) - 1)
    crosses = np.zeros((nodes, count), np.bool_)
    for node, cut in enumerate(cuts):
        crosses[node, list(cut)] = True
        tree.width[node] = len(cut)
    return tree, crosses


@kernel
def _anneal(search: _CutSearch, moves: int, temperature: float) -> None:
    for _ in range(moves):
        chance = (draw(search.random, 1 << 30) + 1) / (1 << 30)
        allowed = -temperature * np.log(chance)  # the rise in cost to accept
        if draw(search.random, _EXCHANGES):
            _try_regraft(search, draw(search.random, len(search.seen)), allowed)
        else:
            part = draw(search.random, len(search.graph.pool))
            p, q = random_branches(search.graph, part, search.random)
            if p != q and _exchange(search, p, q) > allowed:
                _exchange(search, p, q)


@helper
def _exchange(search: _CutSearch, p: int, q: int) -> float:
    """Returns the rise in cost."""
    track = search.track
    search.moved[0] = track[p]
    search.moved[1] = track[q]
    track[p], track[q] = track[q], track[p]
    exchange(search.graph, p, q)
    return _toggle(search, i64(2), p // PORTS, q // PORTS)


@inline
def _try_regraft(search: _CutSearch, node: int, allowed: float) -> None:
    """Move a subtree to a branch that a short random walk finds."""
    tree = search.tree
    fork = tree.parent[node]
    if fork == NONE:
        return
    brother = tree.sons[fork, 0] + tree.sons[fork, 1] - node
    goal = fork
    for _ in range(1 + draw(search.random, _WALK)):
        way = draw(search.random, 3)
        onward = tree.parent[goal] if way == 2 else tree.sons[goal, way]
        if onward != NONE and onward != node:
            goal = onward
    if goal in (fork, brother):
        return
    count = 0
    for track in range(search.crosses.shape[1]):
        if search.crosses[node, track]:
            search.moved[count] = track
            count += 1
    if _regraft(search, node, goal, count) > allowed:
        _regraft(search, node, brother, count)


@helper
def _regraft(search: _CutSearch, node: int, goal: int, count: int) -> float:
    """Make `goal` the brother of a node, whose cut is listed in `moved`. Returns the rise in cost."""
    tree = search.tree
    fork = tree.parent[node]
    brother = tree.sons[fork, 0] + tree.sons[fork, 1] - node
    above = tree.parent[fork]
    rise = -search.cost[tree.width[fork]]
    _replace_son(tree, above, fork, brother)
    _replace_son(tree, tree.parent[goal], goal, fork)
    tree.sons[fork, 0] = node
    tree.sons[fork, 1] = goal
    tree.parent[goal] = fork
    for track in range(search.crosses.shape[1]):
        search.crosses[fork, track] = search.crosses[goal, track]
    tree.width[fork] = tree.width[goal]
    return float(rise + search.cost[tree.width[fork]] + _toggle(search, count, above, fork))


@inline
def _replace_son(tree: CutTree, father: int, old: int, new: int) -> None:
    tree.parent[new] = father
    if father != NONE:
        tree.sons[father, i64(tree.sons[father, 1] == old)] = new


@helper
def _toggle(search: _CutSearch, count: int, a: int, b: int) -> float:
    """The first `count` tracks of `moved` change sides for the nodes that are at or above just one of a and b."""
    parent = search.tree.parent
    meeting = _meeting(search, a, b)
    rise = 0.0
    for node in (a, b):
        while node != meeting:
            width = search.tree.width[node]
            rise -= search.cost[width]
            for track in search.moved[:count]:
                width += -1 if search.crosses[node, track] else 1
                search.crosses[node, track] = not search.crosses[node, track]
            search.tree.width[node] = width
            rise += search.cost[width]
            node = parent[node]
    return rise


@inline
def _meeting(search: _CutSearch, a: int, b: int) -> int:
    """The lowest node at or above both. They climb in turn, so a deep tree costs nothing."""
    draw(search.random, 1)
    stamp = search.random[0]  # a mark that has not been used before
    if a == NONE or b == NONE:
        return NONE
    while True:
        if a != NONE:
            if search.seen[a] == stamp:
                return a
            search.seen[a] = stamp
            a = search.tree.parent[a]
        a, b = b, a
