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
from layout.routing.ports import Placement, placed_parts, placement_of, port_graph
from layout.routing.routed import CongestionError
from layout.routing.spatial.angles import Cooling, arrange
from layout.routing.spatial.annealing import FREE, TAKEN, AnnealingState, anneal
from layout.routing.spatial.sites import FLIP_FLOP, GATE, SWITCH, Disc, Sites
from navigation.coordinates.tilings import PENTAGRID

_SHAPES = {"flip-flop": FLIP_FLOP, "in": GATE, "out": GATE}
_SEED_GAP = 1000  # between tries: past every seed that a caller uses
_LEAST_TILES = 7  # for each switch: a disc with fewer is not worth making


class Schedule(NamedTuple):
    """The annealer's settings, found by trial on U22 and on generated programs."""

    emphasis: float = 0.6  # of traffic; more saves steps, but costs track
    slack: int = 0  # layers of tiles beyond the least disc that holds the parts
    room: float = 1.3  # sites for each switch: with fewer, nothing can move
    moves: int = 8000  # for each part
    least_parts: int = 280  # a smaller netlist gets the moves of so many, since `angles` does little for it
    tries: int = 2  # of such a netlist, which two cores do in the time of one
    stages: int = 40  # temperatures; each is one call of the kernel
    hot: float = 16.0  # the first temperature: enough to loosen a part from its neighbours, but not their order
    cold: float = 0.8  # the last, below which hardly a move is taken
    ring: Cooling = Cooling()  # for `angles`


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
        results = side_by_side(partial(_annealed, packing, netlist, shape, schedule), calls)
        self._state = min(results, key=_unweighted_cost)

    def placement(self) -> Placement:
        frames = [self._disc.frame(site) for site in self._state.site.tolist()]
        return placement_of(self._netlist, self._state.graph, frames)

    def move_away(self, number: int) -> None:
        """Put one of the netlist's switches on the nearest free site. Its old one stays taken."""
        covers, _, nearby = self._disc.sites
        state = self._state
        part = self._parts.index(number)
        tiles = np.array([state.site[part] // 5])
        farthest = 0 if state.shape[part] == GATE else 2 * self._disc.radius  # a gate cannot move
        for _ in range(farthest):
            tiles = np.union1d(tiles, nearby[tiles])
            sites = (5 * tiles[:, None] + np.arange(5)).ravel()
            free = sites[(state.owner[covers[sites]] == FREE).all(axis=1)]
            if len(free):
                state.site[part] = free[0]
                state.owner[covers[free[0]]] = part
                return
        raise CongestionError("a port is buried, and its part has nowhere to go")


def compile_annealer() -> None:
    """By a call with no parts, which needs no other kernel."""
    graph = port_graph(Netlist((), {}, {}, None, ()), 0)
    tiles = np.zeros((0, 0), np.int32)
    sites = Sites(covers=tiles, points=np.zeros((0, 3, 3, 3)), nearby=tiles)
    parts = np.zeros(0, np.int64)
    state = AnnealingState(graph, parts, parts, tiles.ravel(), generator(0), np.zeros((0, 3)), np.zeros(0))
    anneal(sites, state, 0, 0.0)


def _annealed(
    packing: _Packing, netlist: Netlist, shape: Int64s, schedule: Schedule, random: Int64s, progress: Progress
) -> AnnealingState:
    state = _first_state(packing, netlist, shape, random, schedule)
    # A handful of parts has too few arrangements to earn more than the square of its size.
    as_if_parts = max(len(shape), min(schedule.least_parts, len(shape) ** 2))
    moves = as_if_parts * schedule.moves // schedule.stages
    for stage, temperature in enumerate(np.geomspace(schedule.hot, schedule.cold, schedule.stages).round(6)):
        progress("placing", stage, schedule.stages)
        anneal(packing.disc.sites, state, moves, temperature)
    return state


def _unweighted_cost(state: AnnealingState) -> float:
    """Its cost without the traffic, which predicts its cells better."""
    tracks = state.graph.mate >= 0
    return round(float((state.costs[tracks] / state.graph.weight[tracks]).sum()), 3)


def _first_state(
    packing: _Packing, netlist: Netlist, shape: Int64s, random: Int64s, schedule: Schedule
) -> AnnealingState:
    """The parts take the packing's sites in the order of their angles."""
    disc, gate_sites, switch_sites, _ = packing
    owner = packing.owner.copy()
    graph = port_graph(netlist, schedule.emphasis)
    gates = np.flatnonzero(shape == GATE)
    switches = np.flatnonzero(shape != GATE)
    gate_turns = dict(zip(gates.tolist(), disc.turns[gate_sites // 5].tolist()))
    turns = arrange(graph, gate_turns, random, schedule.ring)
    site = np.zeros(len(shape), np.int64)
    for parts, sites in ((gates, gate_sites), (switches, switch_sites)):
        parts_in_order = parts[np.argsort(turns[parts], kind="stable")]
        site[parts_in_order] = sites[np.argsort(disc.turns[sites // 5], kind="stable")]
    owner[disc.sites.covers[site[switches]]] = switches[:, None]
    ports = len(graph.mate)
    return AnnealingState(graph, site, shape, owner, random, np.zeros((ports, 3)), np.zeros(ports))


def _first_packing(shape: Int64s, spacing: int, rng: Random, schedule: Schedule) -> _Packing:
    """In the least disc that holds the parts, or one that is larger by the schedule's slack."""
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
            along, side = divmod(k, 5)
            site = 5 * disc.rim[(start + along) % len(disc.rim)] + side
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
        if tile in taken:
            continue
        for site in range(5 * number, 5 * number + 5):
            if taken.isdisjoint(cover := disc.sites.covers[site].tolist()):
                free.append(site)
                taken.update(cover)
    if len(free) < room * switches:
        return None
    rng.shuffle(free)
    free.sort(key=lambda site: disc.depth[site // 5])  # the inner layers, and an even share of the last
    return _Packing(disc, np.array(gate_sites, np.int64), np.array(free[:switches], np.int64), owner)
