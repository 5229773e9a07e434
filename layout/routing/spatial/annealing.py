"""Simulated annealing of a placement. Port p of part i is numbered PORTS * i + p."""

from typing import NamedTuple

import numpy as np

from dodecarail_support.arrays import Int64s
from dodecarail_support.hashing import draw
from dodecarail_support.jit import helper, i64, inline, kernel
from layout.routing.ports import PORTS, Joints, exchange, random_branches
from layout.routing.spatial.floor import GATE, Floor

FREE, TAKEN = -1, -2

# Of every ten moves, two exchange branches, three go near the part itself, four go near a part that it is joined to,
# and one swaps it with any other. The shares were found by trial on U22, and matter little.
_MOVES, _EXCHANGE, _NUDGE, _SWAP = 10, 2, 5, 9
_NUDGE_WALK = 3  # tiles in a random walk from the part itself, at most
_JUMP_WALK = 12  # from the other part: its own footprint must be left behind


class Plan(NamedTuple):
    joints: Joints
    site: Int64s  # (parts,)
    shape: Int64s  # (parts,)
    owner: Int64s  # (tiles,) a switch, FREE, or TAKEN by a gate
    random: Int64s  # the generator's state


@kernel
def anneal(floor: Floor, plan: Plan, moves: int, temperature: float) -> None:
    """Try moves at one temperature."""
    for _ in range(moves):
        part = draw(plan.random, len(plan.site))
        move = draw(plan.random, _MOVES)
        allowed = -temperature * np.log((draw(plan.random, 1 << 30) + 1) / (1 << 30))  # the rise in cost to accept
        if move < _EXCHANGE:
            _try_exchange(floor, plan, part, allowed)
        elif move == _SWAP or plan.shape[part] == GATE:  # gates keep to the sites that were found for gates
            other = draw(plan.random, len(plan.site))
            if other != part and (plan.shape[part] == GATE) == (plan.shape[other] == GATE):
                _try_move(floor, plan, part, other, plan.site[other], allowed)
        else:
            site = _site_near(floor, plan, part, move < _NUDGE)
            other = _occupant(floor, plan, part, site)
            if other != TAKEN:
                _try_move(floor, plan, part, other, site if other == part else plan.site[other], allowed)


@inline
def _try_exchange(floor: Floor, plan: Plan, part: int, allowed: float) -> None:
    p, q = random_branches(plan.joints, part, plan.random)
    if p != q:
        before = _cost(floor, plan, p) + _cost(floor, plan, q)
        exchange(plan.joints, p, q)
        if _cost(floor, plan, p) + _cost(floor, plan, q) - before > allowed:
            exchange(plan.joints, p, q)


@inline
def _site_near(floor: Floor, plan: Plan, part: int, itself: bool) -> int:
    """Near the part itself, or near one that it is joined to."""
    mate = plan.joints.mate[PORTS * part + draw(plan.random, 3)]
    anchor = part if itself or mate < 0 else mate // PORTS
    tile = plan.site[anchor] // 5
    for _ in range(draw(plan.random, _NUDGE_WALK if itself else _JUMP_WALK)):
        tile = floor.nearby[tile, draw(plan.random, 5)]
    return i64(5 * tile + draw(plan.random, 5))


@inline
def _occupant(floor: Floor, plan: Plan, part: int, site: int) -> int:
    """What is in the way of a part at this site; the part itself if nothing is."""
    for tile in floor.covers[site]:
        if plan.owner[tile] != FREE and plan.owner[tile] != part:
            return i64(plan.owner[tile])
    return part


@helper
def _try_move(floor: Floor, plan: Plan, part: int, other: int, site: int, allowed: float) -> None:
    """Move a part to a site, and `other` from there to its old one. If the site is free, `other` is the part."""
    before = _costs(floor, plan, part, other)
    old = plan.site[part]
    plan.site[other] = old
    plan.site[part] = site
    if _costs(floor, plan, part, other) - before > allowed:
        plan.site[other] = site
        plan.site[part] = old
    elif plan.shape[part] != GATE:
        for tile in floor.covers[old]:
            plan.owner[tile] = FREE if other == part else other
        for tile in floor.covers[site]:
            plan.owner[tile] = part


@helper
def _costs(floor: Floor, plan: Plan, a: int, b: int) -> float:
    """Of all tracks at two parts, which may be the same."""
    total = 0.0
    for side in range(PORTS):
        total += _cost(floor, plan, PORTS * a + side)
        if b != a and plan.joints.mate[PORTS * b + side] // PORTS != a:
            total += _cost(floor, plan, PORTS * b + side)
    return total


@inline
def _cost(floor: Floor, plan: Plan, port: int) -> float:
    """A track grows as a power of the cosh of the distance between its ends. The fourth root anneals best."""
    mate = plan.joints.mate[port]
    if mate < 0:
        return 0.0
    here = _point(floor, plan, port)
    there = _point(floor, plan, mate)
    cosh = here[0] * there[0] - here[1] * there[1] - here[2] * there[2]
    return float(plan.joints.weight[port] * np.sqrt(np.sqrt(abs(cosh))))


@inline
def _point(floor: Floor, plan: Plan, port: int) -> tuple[float, float, float]:
    """All the lines of a gate have one point, so three do for its five."""
    part = port // PORTS
    point = floor.points[plan.site[part], plan.shape[part], port % PORTS % 3]
    return point[0], point[1], point[2]
