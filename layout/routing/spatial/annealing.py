"""Simulated annealing of a placement. Port p of part i is numbered PORTS * i + p.

Nearly every move is refused, so a move is priced before anything is written. Each port keeps its point and its
track's cost for that.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s
from dodecarail_support.kernels.hashing import RISES, draw
from dodecarail_support.kernels.jit import helper, i64, inline, threaded, u32, u64
from layout.routing.ports import PORTS, Joints, exchange, random_branches
from layout.routing.spatial.sites import GATE, Floor

FREE, TAKEN = -1, -2

# Of every ten moves, two exchange branches, three go near the part itself, four go near a part that it is joined to,
# and one swaps it with any other. The shares were found by trial on U22, and matter little.
_MOVES, _EXCHANGE, _NUDGE, _SWAP = 10, 2, 5, 9
_NUDGE_WALK = 3  # tiles in a random walk from the part itself, at most
_JUMP_WALK = 12  # from the other part: its own footprint must be left behind


class AnnealingState(NamedTuple):
    joints: Joints
    site: Int64s  # (parts,)
    shape: Int64s  # (parts,)
    owner: Int32s  # (tiles,) a switch, FREE, or TAKEN by a gate
    random: Int64s  # the generator's state
    points: Floats  # (ports, 3) as in `Floor`
    costs: Floats  # (ports,)


@threaded
def anneal(floor: Floor, plan: AnnealingState, moves: int, temperature: float) -> None:
    """Try moves at one temperature. The parts take turns, which is kind to the memory's cache."""
    parts = len(plan.site)
    for part in range(parts):
        _stand(floor, plan, part, plan.site[part])
    part = 0
    for _ in range(moves):
        part = part + 1 if part + 1 < parts else 0
        move = draw(plan.random, _MOVES)
        allowed = temperature * RISES[u64(draw(plan.random, len(RISES)))]
        if move < _EXCHANGE:
            _try_exchange(plan, part, allowed)
            continue
        if move == _SWAP or plan.shape[part] == GATE:  # gates keep to the sites that were found for gates
            other = draw(plan.random, parts)
            site = plan.site[other]
            if other == part or (plan.shape[part] == GATE) != (plan.shape[other] == GATE):
                continue
        else:
            site = _site_near(floor, plan, part, move < _NUDGE)
            other = _occupant(floor, plan, part, site)
            if other == TAKEN:
                continue
            if other != part:
                site = plan.site[u64(other)]
        if _rise(floor, plan, part, other, site) <= allowed:
            _move(floor, plan, part, other, site)


@inline
def _try_exchange(plan: AnnealingState, part: int, allowed: float) -> None:
    joints = plan.joints
    p, q = random_branches(joints, part, plan.random)
    if p != q:
        at_p = _cost(joints.weight[q], plan.points[p], plan.points[joints.mate[q]])
        at_q = _cost(joints.weight[p], plan.points[q], plan.points[joints.mate[p]])
        if at_p + at_q - plan.costs[p] - plan.costs[q] <= allowed:
            exchange(joints, p, q)
            plan.costs[p] = plan.costs[joints.mate[p]] = at_p
            plan.costs[q] = plan.costs[joints.mate[q]] = at_q


@inline
def _site_near(floor: Floor, plan: AnnealingState, part: int, itself: bool) -> int:
    """Near the part itself, or near one that it is joined to."""
    mate = plan.joints.mate[u64(PORTS * part + draw(plan.random, 3))]
    anchor = part if itself or mate < 0 else i64(u64(mate) // u64(PORTS))
    tile = u32(u64(plan.site[u64(anchor)]) // u64(5))
    for _ in range(draw(plan.random, _NUDGE_WALK if itself else _JUMP_WALK)):
        tile = u32(floor.nearby[tile, u64(draw(plan.random, 5))])
    return 5 * i64(tile) + draw(plan.random, 5)


@inline
def _occupant(floor: Floor, plan: AnnealingState, part: int, site: int) -> int:
    """What is in the way of a part at this site; the part itself if nothing is."""
    for tile in floor.covers[u64(site)]:
        owner = i64(plan.owner[u32(tile)])
        if (owner != FREE) & (owner != part):
            return owner
    return part


@inline
def _rise(floor: Floor, plan: AnnealingState, part: int, other: int, site: int) -> float:
    """Of the cost, if a part goes to a site, and `other` from there to its old one. For a free site they are one."""
    old = plan.site[u64(part)]
    rise = _rise_of_one(floor, plan, part, site, other, old if other != part else site)
    if other != part:
        rise += _rise_of_one(floor, plan, other, old, part, site)
    return rise


@inline
def _rise_of_one(floor: Floor, plan: AnnealingState, part: int, site: int, other: int, other_site: int) -> float:
    """A track between the parts that move is met from both of its ends, so half of it counts each time."""
    shape = u64(plan.shape[u64(part)])
    rise = 0.0
    for side in range(PORTS if shape == GATE else 3):
        port = u64(PORTS * part + side)
        mate = plan.joints.mate[port]
        if mate >= 0:
            here = floor.points[u64(site), shape, side % 3]
            joined = i64(u64(mate) // u64(PORTS))
            if joined in (part, other):
                there = floor.points[site if joined == part else other_site, plan.shape[joined], mate % PORTS % 3]
                rise += (_cost(plan.joints.weight[port], here, there) - plan.costs[port]) / 2
            else:
                rise += _cost(plan.joints.weight[port], here, plan.points[u64(mate)]) - plan.costs[port]
    return rise


@helper
def _move(floor: Floor, plan: AnnealingState, part: int, other: int, site: int) -> None:
    old = plan.site[part]
    if other != part:
        _stand(floor, plan, other, old)
    _stand(floor, plan, part, site)
    if plan.shape[part] != GATE:
        for tile in floor.covers[old]:
            plan.owner[u32(tile)] = FREE if other == part else other
        for tile in floor.covers[site]:
            plan.owner[u32(tile)] = part


@helper
def _stand(floor: Floor, plan: AnnealingState, part: int, site: int) -> None:
    """Put a part on a site, and price its tracks. All the lines of a gate have one point."""
    plan.site[part] = site
    sides = PORTS if plan.shape[part] == GATE else 3
    for side in range(sides):
        for axis in range(3):
            plan.points[u64(PORTS * part + side), axis] = floor.points[u64(site), u64(plan.shape[part]), side % 3, axis]
    for port in range(PORTS * part, PORTS * part + sides):
        mate = plan.joints.mate[u64(port)]
        if mate >= 0:
            cost = _cost(plan.joints.weight[u64(port)], plan.points[u64(port)], plan.points[u64(mate)])
            plan.costs[u64(port)] = plan.costs[u64(mate)] = cost


@inline
def _cost(weight: float, here: Floats, there: Floats) -> float:
    """A track grows as a power of the cosh of the distance between its ends. The fourth root anneals best."""
    cosh = here[0] * there[0] - here[1] * there[1] - here[2] * there[2]
    return float(weight * np.sqrt(np.sqrt(abs(cosh))))
