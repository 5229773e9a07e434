"""Simulated annealing of a placement. Port p of part i is numbered PORTS * i + p."""

from typing import NamedTuple

import numpy as np

from layout.routing.floor import GATE, Floor
from navigation.arrays import Floats, Ints
from navigation.jit import helper, inline, kernel

PORTS = 5


class Plan(NamedTuple):
    site: Ints  # of each part
    shape: Ints
    pool: Ints  # the tree whose branches a part may exchange, or -1
    mate: Ints  # of each port, or -1
    weight: Floats  # of each port's track
    owner: Ints  # of each tile: a switch, FREE, or TAKEN by a gate
    mirrored: Ints  # whether a switch's own two branches have been exchanged
    random: Ints  # (1,) the generator's state


FREE, TAKEN = -1, -2


@inline
def _random(plan: Plan, bound: int) -> int:
    plan.random[0] = plan.random[0] * 6364136223846793005 + 1442695040888963407
    return int((plan.random[0] >> 33 & 0x7FFFFFFF) * bound >> 31)


@inline
def _cost(floor: Floor, plan: Plan, port: int) -> float:
    """A track grows as a power of the cosh of the distance between its ends. The fourth root anneals best."""
    mate = plan.mate[port]
    if mate < 0:
        return 0.0
    a, b = port // PORTS, mate // PORTS
    here = floor.points[plan.site[a], plan.shape[a], port % PORTS % 3]
    there = floor.points[plan.site[b], plan.shape[b], mate % PORTS % 3]
    cosh = here[0] * there[0] - here[1] * there[1] - here[2] * there[2]
    return float(plan.weight[port] * np.sqrt(np.sqrt(abs(cosh))))


@helper
def _costs(floor: Floor, plan: Plan, a: int, b: int) -> float:
    """Of all tracks at two parts, which may be the same."""
    total = 0.0
    for side in range(PORTS):
        total += _cost(floor, plan, PORTS * a + side)
        if b != a and plan.mate[PORTS * b + side] // PORTS != a:
            total += _cost(floor, plan, PORTS * b + side)
    return total


@inline
def _claim(floor: Floor, plan: Plan, site: int, owner: int) -> None:
    for tile in floor.covers[site]:
        plan.owner[tile] = owner


@inline
def _under(plan: Plan, port: int, other: int) -> bool:
    """Whether a branch of a tree hangs below another."""
    while port != other:
        up = plan.mate[port - port % PORTS]
        if up < 0 or not up % PORTS or plan.pool[up // PORTS] != plan.pool[port // PORTS]:
            return False
        port = up
    return True


@inline
def _exchange(plan: Plan, p: int, q: int) -> None:
    plan.mate[p], plan.mate[q] = plan.mate[q], plan.mate[p]
    plan.weight[p], plan.weight[q] = plan.weight[q], plan.weight[p]
    plan.mate[plan.mate[p]], plan.mate[plan.mate[q]] = p, q
    plan.mirrored[p // PORTS] ^= p // PORTS == q // PORTS


@kernel
def anneal(floor: Floor, plan: Plan, kin: Ints, members: Ints, moves: int, temperature: float) -> None:
    """Try moves at one temperature. Part i's pool is `kin[i, 1]` of the `members`, from `kin[i, 0]` on."""
    parts = len(plan.site)
    for _ in range(moves):
        a, choice = _random(plan, parts), _random(plan, 10)
        allowed = -temperature * np.log((_random(plan, 1 << 30) + 1) / (1 << 30))
        if choice < 2:  # exchange two branches of a tree
            if plan.pool[a] >= 0:
                b = members[kin[a, 0] + _random(plan, kin[a, 1])]
                p, q = PORTS * a + 1 + _random(plan, 2), PORTS * b + 1 + _random(plan, 2)
                if min(plan.mate[p], plan.mate[q]) >= 0 and not _under(plan, p, q) and not _under(plan, q, p):
                    before = _cost(floor, plan, p) + _cost(floor, plan, q)
                    _exchange(plan, p, q)
                    if _cost(floor, plan, p) + _cost(floor, plan, q) - before > allowed:
                        _exchange(plan, p, q)
            continue

        # Aim near the part itself, or near one that it is joined to.
        mate = plan.mate[PORTS * a + _random(plan, 3)]
        tile = plan.site[a if choice < 5 or mate < 0 else mate // PORTS] // 5
        for _ in range(_random(plan, 3 if choice < 5 else 12)):
            tile = floor.nearby[tile, _random(plan, 5)]
        site, b = 5 * tile + _random(plan, 5), a
        if plan.shape[a] == GATE or choice == 9:
            b = _random(plan, parts)
            if b == a or (plan.shape[a] == GATE) != (plan.shape[b] == GATE):
                continue
        else:
            for covered in floor.covers[site]:
                if plan.owner[covered] != FREE and plan.owner[covered] != a:
                    b = plan.owner[covered]
                    break
            if b == TAKEN:
                continue

        before, old = _costs(floor, plan, a, b), plan.site[a]
        site = site if b == a else plan.site[b]
        plan.site[b], plan.site[a] = old, site
        if _costs(floor, plan, a, b) - before > allowed:
            plan.site[b], plan.site[a] = site, old
        elif plan.shape[a] != GATE:
            _claim(floor, plan, old, FREE if b == a else b)
            _claim(floor, plan, site, a)
