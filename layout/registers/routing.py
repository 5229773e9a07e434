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
from layout.routing.placement import place
from layout.routing.router import CrowdedError, Routed, route


def route_block(design: Design, seeds: int) -> Block:
    """The best of this many placements, by track length weighted with traffic."""

    def attempt(seed: int, polish: int) -> tuple[float, Routed | None]:
        placement = place(design.railway, seed, 0, silent, slack=seed % 2, emphasis=3)
        try:
            routed = route(placement, silent, polish)
        except CrowdedError:
            return np.inf, None
        weights = {a: weight for a, _, weight in placement.tracks}
        return sum(weights[track.a] * len(track.faces) for track in routed.circuit.tracks), routed

    finalists = sorted(range(seeds), key=lambda seed: attempt(seed, 0)[0])[: 1 + seeds // 50]
    _, best = min((attempt(seed, 100_000 if seeds > 50 else 0) for seed in finalists), key=lambda found: found[0])
    if best is None:
        raise CrowdedError
    circuit, back = best.circuit, best.circuit.frames[IN].inverse()
    live = np.flatnonzero(best.states)
    cells = {back(word): "WBR"[state] for word, state in zip(best.atlas.words(live), best.states[live])}
    tracks = tuple(track._replace(faces=back._turned([track.faces])[0]) for track in circuit.tracks)
    moved = Circuit(circuit.parts, tuple(back @ frame for frame in circuit.frames), tracks)
    return Block(moved, dict(sorted(cells.items())), design.bits)


if __name__ == "__main__":
    for name in sys.argv[2:] or DESIGNS:
        block = route_block(DESIGNS[name](), int(sys.argv[1]) if sys.argv[1:] else 400)
        Path(__file__).with_name(f"{name}.json").write_text(json.dumps(block.to_json()) + "\n")
        print(f"{name}: {block.circuit.switches} switches, {block.circuit.track_cells} track cells")
