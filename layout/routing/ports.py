"""A netlist as placement's kernels see it, and the reshaping of its pools.

Ends are left out, since they take no room. Port p of the i-th other part is numbered PORTS * i + p.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Floats, Int64s
from dodecarail_support.kernels.hashing import draw
from dodecarail_support.kernels.jit import inline
from layout.circuits.netlist import LEFT, RIGHT, Netlist, Part, Port
from navigation.geometry.isometry import Isometry

PORTS = 5
_BUSIEST = 8  # times the mean traffic: a busier track counts for no more, or it would stretch all the others


class Joints(NamedTuple):
    mate: Int64s  # (ports,) or -1
    weight: Floats  # (ports,) of each port's track
    pool: Int64s  # (parts,) the tree whose branches a part may exchange, or -1
    kin: Int64s  # (parts, 2) where that tree's parts begin among `members`, and how many they are
    members: Int64s
    mirrored: Bools  # (parts,) whether a switch's own two branches have been exchanged


class Placement(NamedTuple):
    parts: list[Part]
    frames: dict[int, Isometry]  # of every part but the ends
    tracks: list[tuple[Port, Port, float]]  # with the weight of each; an end comes second


def placed_parts(netlist: Netlist) -> list[int]:
    return [number for number, part in enumerate(netlist.parts) if part.kind != "end"]


def joints_of(netlist: Netlist, emphasis: float) -> Joints:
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
    kin = np.zeros((len(rank), 2), np.int64)
    members: list[int] = []
    for number, switches in enumerate(netlist.pools):
        mine = [rank[switch] for switch in switches]
        pool[mine] = number
        kin[mine] = len(members), len(mine)
        members += mine
    return Joints(mate, weight, pool, kin, np.array(members, np.int64), np.zeros(len(rank), np.bool_))


def placement_of(netlist: Netlist, joints: Joints, frames: list[Isometry]) -> Placement:
    """Back in the netlist's numbers, with its pools as the joints now have them."""
    placed = placed_parts(netlist)
    parts = list(netlist.parts)
    for number, mirrored in zip(placed, joints.mirrored):
        if mirrored and parts[number].kind != "fixed":
            parts[number] = replace(parts[number], selected=LEFT + RIGHT - parts[number].selected)
    ports = [Port(number, side) for number in placed for side in range(PORTS)]
    tracks = [(ports[a], ports[b], float(joints.weight[a])) for a, b in enumerate(joints.mate.tolist()) if a < b]
    tracks += [(a, b, 0.0) for a, b in netlist.mates.items() if parts[b.part].kind == "end"]
    return Placement(parts, dict(zip(placed, frames)), tracks)


@inline
def random_branches(joints: Joints, part: int, random: Int64s) -> tuple[int, int]:
    """A port of this part and one of its pool whose tracks may be exchanged; twice the same if the draw fails."""
    if joints.pool[part] < 0:
        return 0, 0
    other = joints.members[joints.kin[part, 0] + draw(random, joints.kin[part, 1])]
    p = PORTS * part + LEFT + draw(random, 2)
    q = PORTS * other + LEFT + draw(random, 2)
    if min(joints.mate[p], joints.mate[q]) < 0 or _under(joints, p, q) or _under(joints, q, p):
        return 0, 0
    return p, q


@inline
def exchange(joints: Joints, p: int, q: int) -> None:
    """Doing it twice undoes it."""
    mate = joints.mate
    mate[p], mate[q] = mate[q], mate[p]
    joints.weight[p], joints.weight[q] = joints.weight[q], joints.weight[p]
    mate[mate[p]] = p
    mate[mate[q]] = q
    joints.mirrored[p // PORTS] ^= p // PORTS == q // PORTS


@inline
def _under(joints: Joints, port: int, other: int) -> bool:
    """Whether a branch of a tree hangs below another."""
    while port != other:
        up = joints.mate[port - port % PORTS]
        if up < 0 or not up % PORTS or joints.pool[up // PORTS] != joints.pool[port // PORTS]:
            return False
        port = up
    return True
