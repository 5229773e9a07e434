"""Simulated annealing of a placement. Ports are numbered as in `ports`.

A move takes a part to another site, swaps two parts, or exchanges two branches of a pool. A track costs its weight
times the fourth root of the cosh of its span. So if a move takes the cosh from 16 to 81, a track of weight 1 goes from
2 to 3, and at the temperature T the move is accepted with the chance exp(-1 / T).

Nearly every move is refused, so a move is priced before anything is written. Each port keeps its point and its
track's cost for that.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s
from dodecarail_support.kernels.hashing import RISES, draw
from dodecarail_support.kernels.jit import helper, i64, inline, threaded, u32, u64
from layout.routing.ports import PORTS, PortGraph, exchange, random_branches
from layout.routing.spatial.sites import GATE, Sites

FREE, TAKEN = -1, -2

# Of every ten moves, two exchange branches, three go near the part itself, four go near a part that it is joined to,
# and one swaps it with any other. The shares were found by trial on U22, and matter little.
_MOVES, _EXCHANGE, _NUDGE, _SWAP = 10, 2, 5, 9
_NUDGE_WALK = 3  # tiles in a random walk from the part itself, at most
_JUMP_WALK = 12  # from the other part: its own footprint must be left behind


class AnnealingState(NamedTuple):
    graph: PortGraph
    site: Int64s  # (parts,)
    shape: Int64s  # (parts,)
    owner: Int32s  # (tiles,) a switch, FREE, or TAKEN by a gate
    random: Int64s  # the generator's state
    points: Floats  # (ports, 3) as in `Sites`
    costs: Floats  # (ports,)


@threaded
def anneal(sites: Sites, state: AnnealingState, moves: int, temperature: float) -> None:
    """Try moves at one temperature. The parts take turns, which is kind to the memory's cache."""
    parts = len(state.site)
    for part in range(parts):
        _stand(sites, state, part, state.site[part])
    part = 0
    for _ in range(moves):
        part = part + 1 if part + 1 < parts else 0
        move = draw(state.random, _MOVES)
        allowed = temperature * RISES[u64(draw(state.random, len(RISES)))]
        if move < _EXCHANGE:
            _try_exchange(state, part, allowed)
            continue
        if move == _SWAP or state.shape[part] == GATE:  # gates keep to the sites that were found for gates
            other = draw(state.random, parts)
            site = state.site[other]
            if other == part or (state.shape[part] == GATE) != (state.shape[other] == GATE):
                continue
        else:
            site = _site_near(sites, state, part, move < _NUDGE)
            other = _occupant(sites, state, part, site)
            if other == TAKEN:
                continue
            if other != part:
                site = state.site[u64(other)]
        if _rise(sites, state, part, other, site) <= allowed:
            _move(sites, state, part, other, site)


@inline
def _try_exchange(state: AnnealingState, part: int, allowed: float) -> None:
    graph = state.graph
    p, q = random_branches(graph, part, state.random)
    if p != q:
        at_p = _cost(graph.weight[q], state.points[p], state.points[graph.mate[q]])
        at_q = _cost(graph.weight[p], state.points[q], state.points[graph.mate[p]])
        if at_p + at_q - state.costs[p] - state.costs[q] <= allowed:
            exchange(graph, p, q)
            state.costs[p] = state.costs[graph.mate[p]] = at_p
            state.costs[q] = state.costs[graph.mate[q]] = at_q


@inline
def _site_near(sites: Sites, state: AnnealingState, part: int, itself: bool) -> int:
    """Near the part itself, or near one that it is joined to."""
    mate = state.graph.mate[u64(PORTS * part + draw(state.random, 3))]
    anchor = part if itself or mate < 0 else i64(u64(mate) // u64(PORTS))
    anchor_site = u64(state.site[u64(anchor)])
    tile = u32(anchor_site // u64(5))
    for _ in range(draw(state.random, _NUDGE_WALK if itself else _JUMP_WALK)):
        tile = u32(sites.nearby[tile, u64(draw(state.random, 5))])
    return 5 * i64(tile) + draw(state.random, 5)


@inline
def _occupant(sites: Sites, state: AnnealingState, part: int, site: int) -> int:
    """What is in the way of a part at this site; the part itself if nothing is."""
    for tile in sites.covers[u64(site)]:
        owner = i64(state.owner[u32(tile)])
        if (owner != FREE) & (owner != part):
            return owner
    return part


@inline
def _rise(sites: Sites, state: AnnealingState, part: int, other: int, site: int) -> float:
    """Of the cost, if a part goes to a site, and `other` from there to its old one. For a free site they are one."""
    old = state.site[u64(part)]
    rise = _rise_of_one(sites, state, part, site, other, old if other != part else site)
    if other != part:
        rise += _rise_of_one(sites, state, other, old, part, site)
    return rise


@inline
def _rise_of_one(sites: Sites, state: AnnealingState, part: int, site: int, other: int, other_site: int) -> float:
    """A track between the parts that move is met from both of its ends, so half of it counts each time."""
    shape = u64(state.shape[u64(part)])
    rise = 0.0
    for side in range(PORTS if shape == GATE else 3):
        port = u64(PORTS * part + side)
        mate = state.graph.mate[port]
        if mate >= 0:
            here = sites.points[u64(site), shape, side % 3]
            joined = i64(u64(mate) // u64(PORTS))
            if joined in (part, other):
                joined_site = site if joined == part else other_site
                joined_side = mate % PORTS
                there = sites.points[joined_site, state.shape[joined], joined_side % 3]
                rise += (_cost(state.graph.weight[port], here, there) - state.costs[port]) / 2
            else:
                rise += _cost(state.graph.weight[port], here, state.points[u64(mate)]) - state.costs[port]
    return rise


@helper
def _move(sites: Sites, state: AnnealingState, part: int, other: int, site: int) -> None:
    old = state.site[part]
    if other != part:
        _stand(sites, state, other, old)
    _stand(sites, state, part, site)
    if state.shape[part] != GATE:
        for tile in sites.covers[old]:
            state.owner[u32(tile)] = FREE if other == part else other
        for tile in sites.covers[site]:
            state.owner[u32(tile)] = part


@helper
def _stand(sites: Sites, state: AnnealingState, part: int, site: int) -> None:
    """Put a part on a site, and price its tracks. All the lines of a gate have one point."""
    state.site[part] = site
    shape = u64(state.shape[part])
    sides = PORTS if shape == GATE else 3
    for side in range(sides):
        for axis in range(3):
            state.points[u64(PORTS * part + side), axis] = sites.points[u64(site), shape, side % 3, axis]
    for port in range(PORTS * part, PORTS * part + sides):
        mate = state.graph.mate[u64(port)]
        if mate >= 0:
            cost = _cost(state.graph.weight[u64(port)], state.points[u64(port)], state.points[u64(mate)])
            state.costs[u64(port)] = state.costs[u64(mate)] = cost


@inline
def _cost(weight: float, here: Floats, there: Floats) -> float:
    """A track grows as a power of the cosh of the distance between its ends. The fourth root anneals best."""
    cosh = here[0] * there[0] - here[1] * there[1] - here[2] * there[2]
    return float(weight * np.sqrt(np.sqrt(abs(cosh))))
