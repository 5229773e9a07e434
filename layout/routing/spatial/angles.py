"""A first arrangement of the parts, by their angle alone.

Most of a hyperbolic disc lies near its rim, so the long tracks are settled by the order of the parts around it. That
order is annealed here, on a circle of bins. A pool's switches are left out, since a pool can take any shape. It counts
as one net, a chain through the parts that it joins, in whatever order they stand. So a part moves freely, with no tree
to drag behind it.

For example, let a pool's root lead to a part at 0 turns, and its leaves to A at 0.1, B at 0.2 and C at 0.9. The widest
gap is between B and C, so the pool is rebuilt as two chains from the root: one past A to B, and one to C.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s
from dodecarail_support.kernels.hashing import RISES, draw
from dodecarail_support.kernels.jit import helper, i64, inline, threaded, u64
from layout.circuits.netlist import ENTRY, LEFT, RIGHT
from layout.routing.ports import PORTS, PortGraph

_GATE_MOVES = 50  # one move in this many exchanges two gates
_FEW = 4  # parts whose order does not matter, which spares a small program the compiling of its kernel


class Cooling(NamedTuple):
    """Found by trial on U22, the Cambridge machine and generated programs. Half a turn of track costs 1."""

    moves: int = 15_000  # for each part
    stages: int = 40  # temperatures
    hot: float = 0.55  # the first
    cold: float = 0.02  # the last
    power: float = 0.6  # of a track's angle, in its cost
    bin: int = 4  # parts in one, at most about
    load_cost: float = 0.4  # to join a bin, for each time that it holds its share


class _Circle(NamedTuple):
    """A pin is one part's membership of one net. The bins are a power of two."""

    bin: Int64s  # (parts,)
    load: Int64s  # (bins,) how many parts each holds
    pins: Int64s  # (parts, PORTS) and then -1
    pin_bin: Int32s  # (pins,) net after net
    span: Int64s  # (pins, 2) where its net's pins begin and end
    cost: Floats  # (bins + 1,) of a track that goes so far round
    movable: Int64s  # the parts that are neither gates nor in a pool
    gates: Int64s  # which only exchange their places
    load_cost: float
    random: Int64s


class _FreePool(NamedTuple):
    switches: list[int]
    root: int  # the ports outside it that its tracks lead to
    leaves: list[int]


def arrange(graph: PortGraph, gates: dict[int, float], random: Int64s, cooling: Cooling) -> Floats:
    """Each part's angle, in turns, given some for the gates to share out. It reshapes the pools to suit."""
    pools = _free_pools(graph)
    pooled = {switch for pool in pools for switch in pool.switches}
    circle = _circle(_nets(graph, pools, pooled), len(graph.pool), pooled, gates, random, cooling)
    if len(circle.movable) > _FEW:
        for temperature in np.geomspace(cooling.hot, cooling.cold, cooling.stages).round(6):
            _anneal(circle, len(circle.movable) * cooling.moves // cooling.stages, temperature)
    turns: Floats = (circle.bin + 0.5) / len(circle.load)
    for pool in pools:
        _rebuild(pool, graph, turns)
    return turns


def _free_pools(graph: PortGraph) -> list[_FreePool]:
    """Those of several switches that lead only to parts with places of their own."""
    pools = []
    for start, size in np.unique(graph.pool_span[graph.pool_span[:, 1] > 1], axis=0).tolist():
        switches = graph.members[start : start + size].tolist()
        mates = graph.mate.reshape(-1, PORTS)[switches, : RIGHT + 1]
        outer = ~np.isin(mates // PORTS, switches)
        if (mates >= 0).all() and (graph.pool_span[mates[outer] // PORTS, 1] <= 1).all():
            root = mates[outer[:, ENTRY], ENTRY].item()
            pools.append(_FreePool(switches, root, mates[:, LEFT:][outer[:, LEFT:]].tolist()))
    return pools


def _nets(graph: PortGraph, pools: list[_FreePool], pooled: set[int]) -> list[list[int]]:
    tracks = [{port // PORTS, mate // PORTS} for port, mate in enumerate(graph.mate.tolist()) if port < mate]
    nets = [track for track in tracks if not track & pooled]
    nets += [{port // PORTS for port in (pool.root, *pool.leaves)} for pool in pools]
    return [sorted(net) for net in nets if len(net) > 1]


def _circle(
    nets: list[list[int]], parts: int, pooled: set[int], gates: dict[int, float], random: Int64s, cooling: Cooling
) -> _Circle:
    """It starts with the parts in the netlist's order."""
    movable = np.array([part for part in range(parts) if part not in pooled and part not in gates], np.int64)
    bins = 1 << max(len(gates), len(movable) // cooling.bin).bit_length()
    place = np.zeros(parts, np.int64)
    place[movable] = np.arange(len(movable)) * bins // max(1, len(movable))
    place[list(gates)] = [int(turn * bins) % bins for turn in gates.values()]
    owners = np.array([part for net in nets for part in net], np.int64)
    pins = np.full((parts, PORTS), -1, np.int64)
    for pin, part in enumerate(owners):
        pins[part, pins[part].argmin()] = pin
    sizes = np.array([len(net) for net in nets], np.int64)
    ends = np.repeat(np.cumsum(sizes), sizes)
    steps = np.arange(bins + 1)
    half_turns = 2 * np.minimum(steps, bins - steps) / bins
    return _Circle(
        bin=place,
        load=np.bincount(place[movable], minlength=bins),
        pins=pins,
        pin_bin=place[owners].astype(np.int32),
        span=np.column_stack([ends - np.repeat(sizes, sizes), ends]),
        cost=(half_turns**cooling.power).round(9),
        movable=movable,
        gates=np.array(list(gates), np.int64),
        load_cost=cooling.load_cost * bins / max(1, len(movable)),
        random=random,
    )


def _rebuild(pool: _FreePool, graph: PortGraph, turns: Floats) -> None:
    """Make it a chain from its root to either side, open at the widest gap. A switch stands by its leaf."""
    ahead = {leaf: (turns[leaf // PORTS] - turns[pool.root // PORTS]) % 1 for leaf in pool.leaves}
    leaves = sorted(pool.leaves, key=ahead.__getitem__)
    cut = int(np.diff([0, *(ahead[leaf] for leaf in leaves), 1]).argmax())
    spare = list(pool.switches)

    def fork(left: int, right: int, beside: int) -> int:
        """Returns the port that leads on to the root."""
        switch = spare.pop()
        turns[switch] = turns[beside // PORTS]
        for side, branch in ((LEFT, left), (RIGHT, right)):
            port = PORTS * switch + side
            graph.mate[[port, branch]] = branch, port
            graph.weight[port] = graph.weight[branch]
        graph.weight[PORTS * switch + ENTRY] = graph.weight[[left, right]].max()
        return PORTS * switch + ENTRY

    tops = []
    for far, *nearer in filter(None, (leaves[:cut][::-1], leaves[cut:])):
        for leaf in nearer:
            far = fork(far, leaf, leaf)
        tops.append(far)
    top = fork(tops[0], tops[1], pool.root) if spare else tops[0]
    graph.mate[[top, pool.root]] = pool.root, top
    graph.weight[top] = graph.weight[pool.root]


@threaded
def _anneal(circle: _Circle, moves: int, temperature: float) -> None:
    last = len(circle.load) - 1
    for _ in range(moves):
        allowed = temperature * RISES[u64(draw(circle.random, len(RISES)))]
        if len(circle.gates) and not draw(circle.random, _GATE_MOVES):
            _try_gates(circle, allowed)
            continue
        part = circle.movable[u64(draw(circle.random, len(circle.movable)))]
        here = circle.bin[u64(part)]
        there = here
        pin = circle.pins[u64(part), u64(draw(circle.random, 3))]
        if pin >= 0:  # near some member of one of its nets, which may be itself
            first = circle.span[u64(pin), 0]
            member = first + draw(circle.random, circle.span[u64(pin), 1] - first)
            there = i64(circle.pin_bin[u64(member)])
        there = (there + draw(circle.random, 5) - 2) & last  # up to two bins either way
        allowed -= circle.load_cost * (circle.load[u64(there)] + 1 - circle.load[u64(here)])
        if there != here and _rise(circle, part, there) <= allowed:
            circle.load[u64(here)] -= 1
            circle.load[u64(there)] += 1
            _put(circle, part, there)


@inline
def _try_gates(circle: _Circle, allowed: float) -> None:
    """Exchange the places of two gates, unless that raises the cost by more than is allowed."""
    a = circle.gates[draw(circle.random, len(circle.gates))]
    b = circle.gates[draw(circle.random, len(circle.gates))]
    here = circle.bin[a]
    there = circle.bin[b]
    rise = _rise(circle, a, there)
    _put(circle, a, there)
    if rise + _rise(circle, b, here) <= allowed:
        _put(circle, b, here)
    else:
        _put(circle, a, here)


@helper
def _put(circle: _Circle, part: int, there: int) -> None:
    circle.bin[u64(part)] = there
    for pin in circle.pins[u64(part)]:
        if pin >= 0:
            circle.pin_bin[u64(pin)] = there


@helper
def _rise(circle: _Circle, part: int, there: int) -> float:
    """A net is priced as a closed chain, less its share for the one track that it will not need."""
    rise = 0.0
    for pin in circle.pins[u64(part)]:
        if pin < 0:
            break
        size = circle.span[u64(pin), 1] - circle.span[u64(pin), 0]
        longer = _detour(circle, pin, there) - _detour(circle, pin, circle.bin[u64(part)])
        rise += longer * (size - 1) / size
    return rise


@inline
def _detour(circle: _Circle, pin: int, at: int) -> float:
    """What it adds to the chain through the others, if a pin is in this bin."""
    bins = len(circle.load)
    nearest = bins
    farthest = 0
    for other in range(u64(circle.span[u64(pin), 0]), u64(circle.span[u64(pin), 1])):
        ahead = (circle.pin_bin[other] - at) & (bins - 1)
        nearest = min(nearest, bins if other == u64(pin) else ahead)
        farthest = max(farthest, 0 if other == u64(pin) else ahead)
    return float(circle.cost[u64(nearest)] + circle.cost[u64(farthest)] - circle.cost[u64(farthest - nearest)])
