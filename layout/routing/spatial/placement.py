"""Placing a netlist's parts on Π₀: gates around the rim, and switches packed between them."""

from functools import lru_cache
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np

from dodecarail_support.arrays import Int64s
from dodecarail_support.hashing import generator
from layout.netlist import Netlist
from layout.progress import Progress
from layout.routing.ports import Placement, joints_of, placed_parts, placement_of
from layout.routing.spatial.annealing import FREE, TAKEN, Plan, anneal
from layout.routing.spatial.floor import FLIP_FLOP, GATE, SWITCH, Disc

_SHAPES = {"flip-flop": FLIP_FLOP, "in": GATE, "out": GATE}

_disc = lru_cache(maxsize=4)(Disc)


class Schedule(NamedTuple):
    """The annealer's settings, found by trial on U22 and on generated programs."""

    emphasis: float = 0.6  # of traffic; more saves steps, but costs track
    slack: int = 0  # rings of tiles beyond the least disc that holds the parts
    room: float = 1.3  # sites for each switch: with fewer, nothing can move
    moves: int = 100_000  # for each part
    most_parts: int = 2000  # that earn their moves, which bounds the time
    stages: int = 60  # temperatures; each is one call of the kernel
    hot: float = 3.0  # the first temperature, in typical costs of a track
    cold: float = 0.12  # the last, below which hardly a move is taken
    growth: float = 1.54  # of a typical track's cost with each ring of the disc


class _Packing(NamedTuple):
    disc: Disc
    sites: Int64s  # of each part
    owner: Int64s  # of each tile


def place(netlist: Netlist, seed: int, spacing: int, progress: Progress, schedule: Schedule = Schedule()) -> Placement:
    """`spacing` widens each switch's footprint."""
    shape = np.array([_SHAPES.get(netlist.parts[number].kind, SWITCH) for number in placed_parts(netlist)], np.int64)
    disc, sites, owner = _first_packing(shape, spacing, Random(seed), schedule)
    plan = Plan(joints_of(netlist, schedule.emphasis), sites, shape, owner, generator(seed))
    moves = min(len(shape), schedule.most_parts) * schedule.moves // schedule.stages
    for stage in range(schedule.stages):
        progress("placing", stage, schedule.stages)
        cooled = (schedule.cold / schedule.hot) ** (stage / (schedule.stages - 1))
        anneal(disc.floor, plan, moves, schedule.hot * cooled * schedule.growth**disc.radius)
    return placement_of(netlist, plan.joints, [disc.frame(site) for site in plan.site.tolist()])


def _first_packing(shape: Int64s, spacing: int, rng: Random, schedule: Schedule) -> _Packing:
    packings = filter(None, (_pack(_disc(radius, spacing), shape, rng, schedule.room) for radius in count(1)))
    for _ in range(schedule.slack):
        next(packings)
    return next(packings)


def _pack(disc: Disc, shape: Int64s, rng: Random, room: float) -> _Packing | None:
    """None if the disc is too small."""
    sites = np.zeros(len(shape), np.int64)
    taken: set[int] = set()
    gates = np.flatnonzero(shape == GATE)
    offset = rng.randrange(len(disc.rim))
    for number, gate in enumerate(gates):
        start = offset + number * len(disc.rim) // len(gates)
        for k in range(5 * len(disc.rim) // len(gates)):
            site = 5 * disc.rim[(start + k // 5) % len(disc.rim)] + k % 5
            if disc.faces_out(site) and taken.isdisjoint(cover := disc.gate_cover(site).tolist()):
                sites[gate] = site
                taken.update(cover)
                break
        else:
            return None
    owner = np.full(len(disc.atlas), FREE, np.int64)
    owner[list(taken)] = TAKEN

    free = []
    for site, cover in enumerate(disc.floor.covers.tolist()):
        if taken.isdisjoint(cover):
            free.append(site)
            taken.update(cover)
    switches = np.flatnonzero(shape != GATE).tolist()
    if len(free) < room * len(switches):
        return None
    rng.shuffle(switches)
    for switch, site in zip(switches, free):
        sites[switch] = site
        owner[disc.floor.covers[site]] = switch
    return _Packing(disc, sites, owner)
