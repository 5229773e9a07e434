"""Placing a netlist's parts on Π₀: gates around the rim, and switches packed between them."""

from functools import partial
from itertools import accumulate, count, islice
from random import Random
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int32s, Int64s
from dodecarail_support.kernels.hashing import generator
from dodecarail_support.kernels.threads import side_by_side
from layout.circuits.netlist import Netlist
from layout.progress import Progress, silent
from layout.routing.ports import Placement, joints_of, placed_parts, placement_of
from layout.routing.routed import CrowdedError
from layout.routing.spatial.angles import Cooling, arrange
from layout.routing.spatial.annealing import FREE, TAKEN, AnnealingState, anneal
from layout.routing.spatial.sites import FLIP_FLOP, GATE, SWITCH, Disc
from navigation.coordinates.tilings import PENTAGRID

_SHAPES = {"flip-flop": FLIP_FLOP, "in": GATE, "out": GATE}
_SEED_GAP = 1000  # between tries: past every seed that a caller uses
_LEAST_TILES = 7  # for each switch: a disc with fewer is not worth making


class Schedule(NamedTuple):
    """The annealer's settings, found by trial on U22 and on generated programs."""

    emphasis: float = 0.6  # of traffic; more saves steps, but costs track
    slack: int = 0  # rings of tiles beyond the least disc that holds the parts
    room: float = 1.3  # sites for each switch: with fewer, nothing can move
    moves: int = 8000  # for each part
    least_parts: int = 280  # a smaller netlist gets the moves of so many, since the ring does little for it
    tries: int = 2  # of such a netlist, which two cores do in the time of one
    stages: int = 40  # temperatures; each is one call of the kernel
    hot: float = 16.0  # the first temperature: enough to loosen a part from its neighbours, but not the ring's order
    cold: float = 0.8  # the last, below which hardly a move is taken
    ring: Cooling = Cooling()


class _Packing(NamedTuple):
    disc: Disc
    gates: Int64s  # sites
    switches: Int64s
    owner: Int32s  # of each tile: TAKEN by a gate, or FREE


class Placer:
    """`spacing` widens each switch's footprint."""

    def __init__(
        self, netlist: Netlist, seed: int, spacing: int, progress: Progress, schedule: Schedule = Schedule()
    ) -> None:
        progress("placing", 0, schedule.stages)
        self._netlist = netlist
        self._parts = placed_parts(netlist)
        shape = np.array([_SHAPES.get(netlist.parts[number].kind, SWITCH) for number in self._parts], np.int64)
        packing = _first_packing(shape, spacing, Random(seed), schedule)
        self._disc = packing.disc
        # A small netlist's result varies most, so it is annealed more than once, side by side.
        tries = range(schedule.tries if len(shape) < schedule.least_parts else 1)
        calls = [(generator(seed + _SEED_GAP * k), silent if k else progress) for k in tries]
        self._plan = min(side_by_side(partial(_annealed, packing, netlist, shape, schedule), calls), key=_length)

    def placement(self) -> Placement:
        frames = [self._disc.frame(site) for site in self._plan.site.tolist()]
        return placement_of(self._netlist, self._plan.joints, frames)

    def move_away(self, number: int) -> None:
        """Put one of the netlist's switches on the nearest free site. Its old one stays taken."""
        floor = self._disc.floor
        plan = self._plan
        part = self._parts.index(number)
        tiles = np.array([plan.site[part] // 5])
        for _ in range(2 * self._disc.radius if plan.shape[part] != GATE else 0):
            tiles = np.union1d(tiles, floor.nearby[tiles])
            sites = (5 * tiles[:, None] + np.arange(5)).ravel()
            for site in sites[(plan.owner[floor.covers[sites]] == FREE).all(axis=1)]:
                plan.site[part] = site
                plan.owner[floor.covers[site]] = part
                return
        raise CrowdedError("a port is buried, and its part has nowhere to go")


def _annealed(
    packing: _Packing, netlist: Netlist, shape: Int64s, schedule: Schedule, random: Int64s, progress: Progress
) -> AnnealingState:
    plan = _first_plan(packing, netlist, shape, random, schedule)
    # A handful of parts has too few arrangements to earn more than the square of its size.
    moves = max(len(shape), min(schedule.least_parts, len(shape) ** 2)) * schedule.moves // schedule.stages
    for stage, temperature in enumerate(np.geomspace(schedule.hot, schedule.cold, schedule.stages).round(6)):
        progress("placing", stage, schedule.stages)
        anneal(packing.disc.floor, plan, moves, temperature)
    return plan


def _length(plan: AnnealingState) -> float:
    """Its cost without the traffic, which foretells its cells better."""
    tracks = plan.joints.mate >= 0
    return round(float((plan.costs[tracks] / plan.joints.weight[tracks]).sum()), 3)


def _first_plan(
    packing: _Packing, netlist: Netlist, shape: Int64s, random: Int64s, schedule: Schedule
) -> AnnealingState:
    """The parts take the packing's sites in their order on the ring."""
    disc, gate_sites, switch_sites, _ = packing
    owner = packing.owner.copy()
    joints = joints_of(netlist, schedule.emphasis)
    gates = np.flatnonzero(shape == GATE)
    switches = np.flatnonzero(shape != GATE)
    turns = arrange(joints, dict(zip(gates.tolist(), disc.turns[gate_sites // 5].tolist())), random, schedule.ring)
    site = np.zeros(len(shape), np.int64)
    for parts, sites in ((gates, gate_sites), (switches, switch_sites)):
        site[parts[np.argsort(turns[parts], kind="stable")]] = sites[np.argsort(disc.turns[sites // 5], kind="stable")]
    owner[disc.floor.covers[site[switches]]] = switches[:, None]
    ports = len(joints.mate)
    return AnnealingState(joints, site, shape, owner, random, np.zeros((ports, 3)), np.zeros(ports))


def _first_packing(shape: Int64s, spacing: int, rng: Random, schedule: Schedule) -> _Packing:
    gates = int(np.count_nonzero(shape == GATE))
    switches = len(shape) - gates
    tiles = accumulate(map(PENTAGRID.layer_size, count()))
    least = next(radius for radius, size in enumerate(tiles) if radius and size >= _LEAST_TILES * switches)
    discs = (Disc(radius, spacing) for radius in count(least))
    packings = filter(None, (_pack(disc, gates, switches, rng, schedule.room) for disc in discs))
    return next(islice(packings, schedule.slack, None))


def _pack(disc: Disc, gates: int, switches: int, rng: Random, room: float) -> _Packing | None:
    """None if the disc is too small."""
    gate_sites = []
    taken: set[int] = set()
    offset = rng.randrange(len(disc.rim))
    for number in range(gates):
        start = offset + number * len(disc.rim) // gates
        for k in range(5 * len(disc.rim) // gates):
            site = 5 * disc.rim[(start + k // 5) % len(disc.rim)] + k % 5
            if disc.faces_out(site) and taken.isdisjoint(cover := disc.gate_cover(site).tolist()):
                gate_sites.append(site)
                taken.update(cover)
                break
        else:
            return None
    owner = np.full(len(disc.atlas), FREE, np.int32)
    owner[list(taken)] = TAKEN

    free = []
    for number, tile in enumerate(disc.tiles.tolist()):
        for site in range(5 * number, 5 * number + 5) if tile not in taken else ():
            if taken.isdisjoint(cover := disc.floor.covers[site].tolist()):
                free.append(site)
                taken.update(cover)
    if len(free) < room * switches:
        return None
    rng.shuffle(free)
    free.sort(key=lambda site: disc.depth[site // 5])  # the inner rings, and an even share of the last
    return _Packing(disc, np.array(gate_sites, np.int64), np.array(free[:switches], np.int64), owner)
