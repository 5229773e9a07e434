"""Routes the shipped blocks again: `python -m layout.registers.routing [SEEDS [NAME...]]`.

A unit is small and the same in every machine, so it is worth trying many placements once.
"""

import json
import sys
from pathlib import Path

import numpy as np

from layout.circuit import Circuit
from layout.progress import silent
from layout.registers.blocks import IN, Block
from layout.registers.netlists import DESIGNS, Design
from layout.routing.routed import CrowdedError, Routed
from layout.routing.spatial.placement import Schedule, place
from layout.routing.spatial.router import Tuning, route
from navigation.isometry import turned

_SEEDS = 400
_EMPHASIS = 3  # a unit is crossed in every operation, so steps matter more than cells
_SEEDS_A_FINALIST = 50
_POLISH = 100_000  # for the finalists of a full run


def route_block(design: Design, seeds: int) -> Block:
    """The best of this many placements, by track length weighted with traffic."""

    def attempt(seed: int, polish: int) -> tuple[float, Routed | None]:
        placement = place(design.netlist, seed, 0, silent, Schedule(emphasis=_EMPHASIS, slack=seed % 2))
        try:
            routed = route(placement, silent, Tuning(polish=polish))
        except CrowdedError:
            return np.inf, None
        weights = {a: weight for a, _, weight in placement.tracks}
        return sum(weights[track.a] * len(track.faces) for track in routed.circuit.tracks), routed

    finalists = sorted(range(seeds), key=lambda seed: attempt(seed, 0)[0])[: 1 + seeds // _SEEDS_A_FINALIST]
    polish = _POLISH if seeds > _SEEDS_A_FINALIST else 0
    _, best = min((attempt(seed, polish) for seed in finalists), key=lambda found: found[0])
    if best is None:
        raise CrowdedError("no placement could be routed")
    return _in_its_own_frame(best, design)


def _in_its_own_frame(routed: Routed, design: Design) -> Block:
    circuit = routed.circuit
    back = circuit.frames[IN].inverse()
    live = np.flatnonzero(routed.states)
    cells = {back(word): "WBR"[state] for word, state in zip(routed.atlas.words(live), routed.states[live])}
    tracks = tuple(track._replace(faces=turned(back, [track.faces])[0]) for track in circuit.tracks)
    moved = Circuit(circuit.parts, tuple(back @ frame for frame in circuit.frames), tracks)
    return Block(moved, dict(sorted(cells.items())), design.bits)


if __name__ == "__main__":
    for name in sys.argv[2:] or DESIGNS:
        block = route_block(DESIGNS[name](), int(sys.argv[1]) if sys.argv[1:] else _SEEDS)
        Path(__file__).with_name(f"{name}.json").write_text(json.dumps(block.to_json()) + "\n")
        print(f"{name}: {block.circuit.switches} switches, {block.circuit.track_cells} track cells")
