"""Routes the shipped blocks again: `python -m layout.routing.blocks LAYOUT [SEEDS [NAME...]]`.

A block is small and the same in every machine, so it is worth trying many placements once. The layouts `spatial` and
`planar` have the registers' units, and `blocks` all that a stamped machine or a memory needs besides. `spatial` also
has its own heads and serial unit.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from random import Random

import numpy as np

from layout.bus import netlists as bus
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import Netlist
from layout.memory import netlists as memory
from layout.memory.blocks import IN_SPACE
from layout.progress import silent
from layout.registers import netlists as units
from layout.registers.blocks import IN
from layout.routing.planar import placement as planar_placement
from layout.routing.planar import router as planar_router
from layout.routing.planar.bisection import cut_tree
from layout.routing.planar.negotiation import NegotiationOptions
from layout.routing.ports import Placement, port_graph
from layout.routing.routed import CongestionError, Routed
from layout.routing.spatial import placement as spatial_placement
from layout.routing.spatial import router as spatial_router
from layout.shipped import Shipped
from navigation.geometry.isometry import Isometry, turned

# By layout, or by the first word of a name. Each block takes a minute or more.
_SEEDS = {"spatial": 400, "planar": 16, "blocks": 60, "letter": 600, "hub": 24}
_SMALL = 8  # parts, which the spatial placer can pack so that they are still planar
_OFF_PLANE = (14, 9, 6)  # costs to try: the lowest lays the fewest rails, but often too few of them on Π₀
_LEAST_FACES = 3  # of a bus's track, so that its second cell, which may be watched, is no switch's
# A block is routed once, so its tracks can afford to agree slowly, which makes them shorter.
_SLOWLY = NegotiationOptions(present_cost=20, present_growth=1.15, whole_rounds=8)
_EMPHASIS = 3  # a unit is crossed in every operation, so steps matter more than cells
_SEEDS_A_FINALIST = 50  # polishing is slow, so only the best placements get it
_POLISH = 100_000  # for the spatial finalists of a full run

_Attempt = Callable[[int], tuple[Placement, Routed]]


def route_unit(netlist: Netlist, layout: str, seeds: int) -> Shipped:
    """The best of this many placements, by track length weighted with traffic."""
    if layout == "planar":
        attempt: _Attempt = partial(_planar, netlist)
        finalists: Sequence[int] = range(seeds)
    else:
        attempt = partial(_spatial, netlist, _POLISH if seeds > _SEEDS_A_FINALIST else 0)
        finalists = _ranked(partial(_spatial, netlist, 0), range(seeds))[: 1 + seeds // _SEEDS_A_FINALIST]
    ranked = _ranked(attempt, finalists)
    if not ranked:
        raise CongestionError("no placement could be routed")
    return _in_its_own_frame(attempt(ranked[0])[1])


def _ranked(attempt: _Attempt, seeds: Sequence[int]) -> list[int]:
    """The seeds that can be routed, the best first."""
    costs = {}
    for seed in seeds:
        with suppress(CongestionError):
            placement, routed = attempt(seed)
            weights = {link.a: link.weight for link in placement.tracks}
            costs[seed] = sum(weights[track.a] * len(track.faces) for track in routed.circuit.tracks)
    return sorted(costs, key=costs.__getitem__)


def _spatial(netlist: Netlist, polish: int, seed: int) -> tuple[Placement, Routed]:
    schedule = spatial_placement.Schedule(emphasis=_EMPHASIS, slack=seed % 2)
    placement = spatial_placement.Placer(netlist, seed, 0, silent, schedule).placement()
    return placement, spatial_router.route(placement, silent, spatial_router.Tuning(polish=polish))


def _planar(netlist: Netlist, seed: int) -> tuple[Placement, Routed]:
    """The best tree is nearly always the same, so the spacing varies too."""
    rng = Random(seed)
    graph = port_graph(netlist, _EMPHASIS)
    spacing = planar_placement.Spacing(switch=rng.choice([3, 4, 5]), gate=rng.choice([3, 4, 5]))
    placement = planar_placement.place(netlist, graph, cut_tree(graph, seed), spacing)
    options = _SLOWLY._replace(off_plane=12)  # half of a unit is on Π₀ even so
    return placement, planar_router.route(placement, silent, seed, options)


def route_bus_block(netlist: Netlist, seeds: int) -> Shipped:
    """The best of this many placements by its rails alone, of those that have their share of rails on Π₀."""
    best = min(_routings(netlist, seeds), key=lambda routed: routed.circuit.track_cells, default=None)
    if not best:
        raise CongestionError("no placement could be routed")
    return _in_its_own_frame(best)


def _routings(netlist: Netlist, seeds: int) -> Iterator[Routed]:
    options = _SLOWLY
    for seed in range(seeds):
        options = options._replace(off_plane=_OFF_PLANE[seed % len(_OFF_PLANE)])
        with suppress(CongestionError):
            routed, effort = planar_router.route_tightly(_tight_placement(netlist, seed), seed, options)
            if all(len(track.faces) >= _LEAST_FACES for track in routed.circuit.tracks):
                # A later placement that is slow to agree would have long tracks.
                options = options._replace(effort=min(options.effort, effort * 3 // 2))
                yield routed


def _tight_placement(netlist: Netlist, seed: int) -> Placement:
    if seed % 2 and len(netlist.parts) <= _SMALL:
        schedule = spatial_placement.Schedule(slack=1, tries=1)
        return spatial_placement.Placer(netlist, seed, 0, silent, schedule).placement()
    rng = Random(seed)
    spacing = planar_placement.Spacing(
        switch=rng.uniform(3.5, 4.5), gate=rng.uniform(2, 4), a_track=rng.uniform(0, 0.3)
    )
    graph = port_graph(netlist, 0)
    return planar_placement.place(netlist, graph, cut_tree(graph, seed), spacing)


def _in_its_own_frame(routed: Routed) -> Shipped:
    circuit = routed.circuit
    back = circuit.frames[IN].inverse() if circuit.parts[IN].kind == "in" else Isometry()
    non_blank = set(map(back, routed.atlas.words(np.flatnonzero(routed.states))))
    tracks = tuple(track._replace(faces=turned(back, [track.faces])[0]) for track in circuit.tracks)
    moved = Circuit(circuit.parts, tuple(back @ frame for frame in circuit.frames), tracks)
    return Shipped.of(moved, non_blank)


def netlists_for(layout: str) -> dict[str, Netlist]:
    """Of the blocks that are shipped for it."""
    if layout == "blocks":
        return {name: design() for name, design in (bus.DESIGNS | memory.DESIGNS).items()}
    ordinary = {name: design().netlist for name, design in units.DESIGNS.items()}
    return ordinary | {name: memory.DESIGNS[name]() for name in IN_SPACE if layout == "spatial"}


def main(layout: str, seeds: str = "", *names: str) -> None:
    netlists = netlists_for(layout)
    for name in names or netlists:
        count = int(seeds or _SEEDS.get(name.partition("-")[0], _SEEDS[layout]))
        netlist = netlists[name]
        block = route_bus_block(netlist, count) if layout == "blocks" else route_unit(netlist, layout, count)
        block.write(name, layout)
        print(f"{name}: {block.circuit.switches} switches, {block.circuit.track_cells} track cells", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
