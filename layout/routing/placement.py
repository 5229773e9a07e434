"""Placing a railway's parts on Π₀: gates around the rim, and switches packed between them."""

from dataclasses import replace
from functools import lru_cache
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np

from layout.progress import Progress
from layout.railway import LEFT, RIGHT, Part, Port, Railway
from layout.routing.annealing import FREE, PORTS, TAKEN, Plan, anneal
from layout.routing.floor import FLIP_FLOP, GATE, SWITCH, Disc
from navigation.arrays import Ints
from navigation.isometry import Isometry

_SHAPES = {"flip-flop": FLIP_FLOP, "in": GATE, "out": GATE}
_STAGES = 60
_MOVES = 100_000  # for each part, up to 2,000 parts
_HOT, _COLD = 3.0, 0.12  # times a typical track's cost, which grows with the disc's radius
_ROOM = 1.3  # sites for each switch

_disc = lru_cache(maxsize=4)(Disc)


class Placement(NamedTuple):
    parts: list[Part]
    frames: dict[int, Isometry]  # of every part but the ends
    tracks: list[tuple[Port, Port, float]]  # with the weight of each; an end comes second


def place(
    railway: Railway, seed: int, spacing: int, progress: Progress, slack: int = 0, emphasis: float = 0.6
) -> Placement:
    """`spacing` widens each switch's footprint, and `slack` the disc.

    `emphasis` is how much an average track's traffic counts, against 1 for its mere length.
    """
    rng, parts = Random(seed), railway._parts
    shape = np.array([_SHAPES.get(part.kind, SWITCH) for part in parts if part.kind != "end"])
    placed = [number for number, part in enumerate(parts) if part.kind != "end"]
    for radius in count(1):
        disc = _disc(radius, spacing)
        packing = _pack(disc, shape, rng)
        slack -= packing is not None
        if packing and slack < 0:
            break
    assert packing

    rank = {number: at for at, number in enumerate(placed)}
    mate, weight = np.full(PORTS * len(placed), -1), np.zeros(PORTS * len(placed))
    mean = sum(railway._traffic.values()) / len(railway._traffic) if railway._traffic else 0
    for a, b in railway._mate.items():
        if a.part in rank and b.part in rank:
            mate[PORTS * rank[a.part] + a.side] = PORTS * rank[b.part] + b.side
            weight[PORTS * rank[a.part] + a.side] = 1 + emphasis * min(8, railway._traffic[a] / (mean or 1))
    pool, kin, members = np.full(len(placed), -1), np.zeros((len(placed), 2), np.int64), list[int]()
    for number, switches in enumerate(railway._pools):
        mine = [rank[switch] for switch in switches]
        pool[mine], kin[mine] = number, (len(members), len(mine))
        members += mine

    plan = Plan(
        packing[0], shape, pool, mate, weight, packing[1], np.zeros(len(placed), np.bool_), np.array([seed], np.int64)
    )
    moves = min(len(placed), 2000) * _MOVES // _STAGES
    for stage, temperature in enumerate(np.geomspace(_HOT, _COLD, _STAGES) * 1.54**radius):
        progress("placing", stage, _STAGES)
        anneal(disc.floor, plan, kin, np.array(members, np.int64), moves, temperature)

    def port(number: int) -> Port:
        return Port(placed[number // PORTS], number % PORTS)

    tracks = [(port(a), port(b), float(weight[a])) for a, b in enumerate(mate.tolist()) if a < b]
    tracks += [(a, b, 0.0) for a, b in railway._mate.items() if parts[b.part].kind == "end"]
    final = list(parts)
    for number, mirrored in zip(placed, plan.mirrored):
        if mirrored and parts[number].kind != "fixed":
            final[number] = replace(parts[number], selected=LEFT + RIGHT - parts[number].selected)
    return Placement(final, {number: disc.frame(site) for number, site in zip(placed, plan.site.tolist())}, tracks)


def _pack(disc: Disc, shape: Ints, rng: Random) -> tuple[Ints, Ints] | None:
    """A first site for each part, and each tile's owner; None if the disc is too small."""
    gates, switches = np.flatnonzero(shape == GATE), np.flatnonzero(shape != GATE).tolist()
    sites, taken = np.zeros(len(shape), np.int64), set[int]()
    rim = np.flatnonzero(disc.depth == disc.depth.max())
    offset = rng.randrange(len(rim))
    for number, gate in enumerate(gates):
        start = offset + number * len(rim) // len(gates)
        for site in (5 * rim[(start + k // 5) % len(rim)] + k % 5 for k in range(5 * len(rim) // len(gates))):
            if disc.faces_out(site) and taken.isdisjoint(cover := disc.gate_cover(site).tolist()):
                sites[gate] = site
                taken.update(cover)
                break
        else:
            return None
    owner = np.full(len(disc.atlas), FREE)
    owner[list(taken)] = TAKEN

    free = []
    for site in range(len(disc.floor.covers)):
        cover = disc.floor.covers[site].tolist()
        if taken.isdisjoint(cover):
            free.append(site)
            taken.update(cover)
    if len(free) < _ROOM * len(switches):
        return None
    rng.shuffle(switches)
    for switch, site in zip(switches, free):
        sites[switch], owner[disc.floor.covers[site]] = site, switch
    return sites, owner
