"""A first arrangement of the parts, by their angle alone.

Most of a hyperbolic disc lies near its rim, so the long tracks are settled by the order of the parts around it. That
order is annealed here, on a ring of bins. A large pool is left out, since it can take any shape: it is a *net*, a chain
through the parts that it joins, in whatever order they stand. So a part moves freely, with no tree to drag behind it.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, Int64s
from dodecarail_support.kernels.hashing import RISES, draw
from dodecarail_support.kernels.jit import helper, i64, inline, threaded, u64
from layout.circuits.netlist import ENTRY, LEFT, RIGHT
from layout.routing.ports import PORTS, Joints

_GATE_MOVES = 50  # one move in this many exchanges two gates
_FEW = 4  # parts that need no ring, which spares a small program the compiling of its kernel


class Cooling(NamedTuple):
    """Found by trial on U22, the Cambridge machine and generated programs. Half a turn of track costs 1."""

    moves: int = 15_000  # for each part
    stages: int = 40
    hot: float = 0.55
    cold: float = 0.02
    power: float = 0.6  # of a track's angle, in its cost
    bin: int = 4  # parts in one, at most about
    crowding: float = 0.4  # to join a bin, for each time that it holds its share


class _Ring(NamedTuple):
    """A pin is one part's membership of one net. The bins are a power of two."""

    bin: Int64s  # (parts,)
    load: Int64s  # (bins,)
    pins: Int64s  # (parts, PORTS) and then -1
    pin_bin: Int32s  # (pins,) net after net
    span: Int64s  # (pins, 2) where its net's pins begin and end
    price: Floats  # (bins + 1,) of a track that goes so far round
    movers: Int64s
    gates: Int64s  # which only exchange their places
    crowding: float
    random: Int64s


class _Pool(NamedTuple):
    switches: list[int]
    root: int  # the ports outside it that its tracks lead to
    leaves: list[int]


def arrange(joints: Joints, gates: dict[int, float], random: Int64s, cooling: Cooling) -> Floats:
    """Each part's angle, in turns, given some for the gates to share out. It reshapes the pools to suit."""
    pools = _loose_pools(joints)
    loose = {switch for pool in pools for switch in pool.switches}
    ring = _ring(_nets(joints, pools, loose), len(joints.pool), loose, gates, random, cooling)
    for temperature in np.geomspace(cooling.hot, cooling.cold, cooling.stages).round(6):
        if len(ring.movers) > _FEW:
            _anneal(ring, len(ring.movers) * cooling.moves // cooling.stages, temperature)
    turns: Floats = (ring.bin + 0.5) / len(ring.load)
    for pool in pools:
        _rebuild(pool, joints, turns)
    return turns


def _loose_pools(joints: Joints) -> list[_Pool]:
    """Those of several switches that lead only to parts with places of their own."""
    pools = []
    for start, size in np.unique(joints.kin[joints.kin[:, 1] > 1], axis=0).tolist():
        switches = joints.members[start : start + size].tolist()
        mates = joints.mate.reshape(-1, PORTS)[switches, : RIGHT + 1]
        outer = ~np.isin(mates // PORTS, switches)
        if (mates >= 0).all() and (joints.kin[mates[outer] // PORTS, 1] <= 1).all():
            root = mates[outer[:, ENTRY], ENTRY].item()
            pools.append(_Pool(switches, root, mates[:, LEFT:][outer[:, LEFT:]].tolist()))
    return pools


def _nets(joints: Joints, pools: list[_Pool], loose: set[int]) -> list[list[int]]:
    tracks = [{port // PORTS, mate // PORTS} for port, mate in enumerate(joints.mate.tolist()) if port < mate]
    nets = [track for track in tracks if not track & loose]
    nets += [{port // PORTS for port in (pool.root, *pool.leaves)} for pool in pools]
    return [sorted(net) for net in nets if len(net) > 1]


def _ring(
    nets: list[list[int]], parts: int, loose: set[int], gates: dict[int, float], random: Int64s, cooling: Cooling
) -> _Ring:
    """It starts with the parts in the netlist's order."""
    movers = np.array([part for part in range(parts) if part not in loose and part not in gates], np.int64)
    bins = 1 << max(len(gates), len(movers) // cooling.bin).bit_length()
    place = np.zeros(parts, np.int64)
    place[movers] = np.arange(len(movers)) * bins // max(1, len(movers))
    place[list(gates)] = [int(turn * bins) % bins for turn in gates.values()]
    owners = np.array([part for net in nets for part in net], np.int64)
    pins = np.full((parts, PORTS), -1, np.int64)
    for pin, part in enumerate(owners):
        pins[part, pins[part].argmin()] = pin
    sizes = np.array([len(net) for net in nets], np.int64)
    ends = np.repeat(np.cumsum(sizes), sizes)
    steps = np.arange(bins + 1)
    return _Ring(
        bin=place,
        load=np.bincount(place[movers], minlength=bins),
        pins=pins,
        pin_bin=place[owners].astype(np.int32),
        span=np.column_stack([ends - np.repeat(sizes, sizes), ends]),
        price=((2 * np.minimum(steps, bins - steps) / bins) ** cooling.power).round(9),
        movers=movers,
        gates=np.array(list(gates), np.int64),
        crowding=cooling.crowding * bins / max(1, len(movers)),
        random=random,
    )


def _rebuild(pool: _Pool, joints: Joints, turns: Floats) -> None:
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
            joints.mate[[port, branch]] = branch, port
            joints.weight[port] = joints.weight[branch]
        joints.weight[PORTS * switch + ENTRY] = joints.weight[[left, right]].max()
        return PORTS * switch + ENTRY

    tops = []
    for far, *nearer in filter(None, (leaves[:cut][::-1], leaves[cut:])):
        for leaf in nearer:
            far = fork(far, leaf, leaf)
        tops.append(far)
    top = fork(tops[0], tops[1], pool.root) if spare else tops[0]
    joints.mate[[top, pool.root]] = pool.root, top
    joints.weight[top] = joints.weight[pool.root]


@threaded
def _anneal(ring: _Ring, moves: int, temperature: float) -> None:
    last = len(ring.load) - 1
    for _ in range(moves):
        allowed = temperature * RISES[u64(draw(ring.random, len(RISES)))]
        if len(ring.gates) and not draw(ring.random, _GATE_MOVES):
            a = ring.gates[draw(ring.random, len(ring.gates))]
            b = ring.gates[draw(ring.random, len(ring.gates))]
            here = ring.bin[a]
            there = ring.bin[b]
            rise = _rise(ring, a, there)
            _put(ring, a, there)
            if rise + _rise(ring, b, here) <= allowed:
                _put(ring, b, here)
            else:
                _put(ring, a, here)
            continue
        part = ring.movers[u64(draw(ring.random, len(ring.movers)))]
        here = ring.bin[u64(part)]
        there = here
        pin = ring.pins[u64(part), u64(draw(ring.random, 3))]
        if pin >= 0:  # near some member of one of its nets, which may be itself
            first = ring.span[u64(pin), 0]
            there = i64(ring.pin_bin[u64(first + draw(ring.random, ring.span[u64(pin), 1] - first))])
        there = (there + draw(ring.random, 5) - 2) & last
        allowed -= ring.crowding * (ring.load[u64(there)] + 1 - ring.load[u64(here)])
        if there != here and _rise(ring, part, there) <= allowed:
            ring.load[u64(here)] -= 1
            ring.load[u64(there)] += 1
            _put(ring, part, there)


@helper
def _put(ring: _Ring, part: int, there: int) -> None:
    ring.bin[u64(part)] = there
    for pin in ring.pins[u64(part)]:
        if pin >= 0:
            ring.pin_bin[u64(pin)] = there


@helper
def _rise(ring: _Ring, part: int, there: int) -> float:
    """A net is priced as a closed chain, less its share for the one track that it will not need."""
    rise = 0.0
    for pin in ring.pins[u64(part)]:
        if pin < 0:
            break
        size = ring.span[u64(pin), 1] - ring.span[u64(pin), 0]
        rise += (_detour(ring, pin, there) - _detour(ring, pin, ring.bin[u64(part)])) * (size - 1) / size
    return rise


@inline
def _detour(ring: _Ring, pin: int, at: int) -> float:
    """What it adds to the chain through the others, if a pin is in this bin."""
    bins = len(ring.load)
    nearest = bins
    farthest = 0
    for other in range(u64(ring.span[u64(pin), 0]), u64(ring.span[u64(pin), 1])):
        ahead = (ring.pin_bin[other] - at) & (bins - 1)
        nearest = min(nearest, bins if other == u64(pin) else ahead)
        farthest = max(farthest, 0 if other == u64(pin) else ahead)
    return float(ring.price[u64(nearest)] + ring.price[u64(farthest)] - ring.price[u64(farthest - nearest)])
