"""A netlist as placement's kernels see it, and the reshaping of its pools.

Ends are left out, since they take no room. Port p of the i-th other part is numbered PORTS * i + p.

A pool is reshaped by exchanging two of its branches. If its switches join the tracks a, b and c as ((a, b), c), then to
exchange b and c gives ((a, c), b). A branch is never exchanged with one that hangs below it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Floats, Int64s
from dodecarail_support.kernels.hashing import draw
from dodecarail_support.kernels.jit import inline
from layout.circuits.netlist import ENTRY, LEFT, RIGHT, Netlist, Part, Port
from navigation.geometry.isometry import Isometry

PORTS = 5
_BUSIEST = 8  # times the mean traffic: a busier track counts for no more, or it would stretch all the others


class PortGraph(NamedTuple):
    mate: Int64s  # (ports,) or -1
    weight: Floats  # (ports,) of each port's track
    pool: Int64s  # (parts,) the tree whose branches a part may exchange, or -1
    pool_span: Int64s  # (parts, 2) where that tree's parts begin among `members`, and how many they are
    members: Int64s
    mirrored: Bools  # (parts,) whether a switch's own two branches have been exchanged


class Link(NamedTuple):
    """A track that has yet to be routed."""

    a: Port
    b: Port  # if the track leads to an end, this is the end's
    weight: float


class Placement(NamedTuple):
    parts: list[Part]
    frames: dict[int, Isometry]  # of every part but the ends
    tracks: list[Link]


def placed_parts(netlist: Netlist) -> list[int]:
    return [number for number, part in enumerate(netlist.parts) if part.kind != "end"]


def port_graph(netlist: Netlist, emphasis: float) -> PortGraph:
    """`emphasis` is how much an average track's traffic counts, against 1 for its mere length."""
    rank = {number: at for at, number in enumerate(placed_parts(netlist))}
    mate = np.full(PORTS * len(rank), -1, np.int64)
    weight = np.zeros(PORTS * len(rank))
    mean = sum(netlist.traffic.values()) / max(1, len(netlist.traffic))
    for a, b in netlist.mates.items():
        if a.part in rank and b.part in rank:
            port = PORTS * rank[a.part] + a.side
            mate[port] = PORTS * rank[b.part] + b.side
            weight[port] = 1 + emphasis * min(_BUSIEST, netlist.traffic[a] / (mean or 1))
    pool = np.full(len(rank), -1, np.int64)
    pool_span = np.zeros((len(rank), 2), np.int64)
    members: list[int] = []
    for number, switches in enumerate(netlist.pools):
        mine = [rank[switch] for switch in switches]
        pool[mine] = number
        pool_span[mine] = len(members), len(mine)
        members += mine
    return PortGraph(mate, weight, pool, pool_span, np.array(members, np.int64), np.zeros(len(rank), np.bool_))


def placement_of(netlist: Netlist, graph: PortGraph, frames: list[Isometry]) -> Placement:
    """Back in the netlist's numbers, with its pools as the graph now has them."""
    placed = placed_parts(netlist)
    parts = list(netlist.parts)
    for number, mirrored in zip(placed, graph.mirrored):
        if mirrored and parts[number].kind != "fixed":
            parts[number] = replace(parts[number], selected=LEFT + RIGHT - parts[number].selected)
    ports = [Port(number, side) for number in placed for side in range(PORTS)]
    tracks = [Link(ports[a], ports[b], float(graph.weight[a])) for a, b in enumerate(graph.mate.tolist()) if a < b]
    tracks += [Link(a, b, 0.0) for a, b in netlist.mates.items() if parts[b.part].kind == "end"]
    return Placement(parts, dict(zip(placed, frames)), tracks)


@inline
def random_branches(graph: PortGraph, part: int, random: Int64s) -> tuple[int, int]:
    """A port of this part and one of its pool whose tracks may be exchanged; twice the same if the draw fails."""
    if graph.pool[part] < 0:
        return 0, 0
    member = graph.pool_span[part, 0] + draw(random, graph.pool_span[part, 1])
    other = graph.members[member]
    p = PORTS * part + LEFT + draw(random, 2)
    q = PORTS * other + LEFT + draw(random, 2)
    if min(graph.mate[p], graph.mate[q]) < 0 or _under(graph, p, q) or _under(graph, q, p):
        return 0, 0
    return p, q


@inline
def exchange(graph: PortGraph, p: int, q: int) -> None:
    """Doing it twice undoes it."""
    mate = graph.mate
    mate[p], mate[q] = mate[q], mate[p]
    graph.weight[p], graph.weight[q] = graph.weight[q], graph.weight[p]
    mate[mate[p]] = p
    mate[mate[q]] = q
    part = p // PORTS
    if part == q // PORTS:
        graph.mirrored[part] = not graph.mirrored[part]


@inline
def _under(graph: PortGraph, port: int, other: int) -> bool:
    """Whether a branch of a tree hangs below another."""
    while port != other:
        entry = port - port % PORTS
        up = graph.mate[entry]
        if up < 0 or up % PORTS == ENTRY or graph.pool[up // PORTS] != graph.pool[port // PORTS]:
            return False
        port = up
    return True
