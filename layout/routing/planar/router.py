"""Routing every track of a placement on Π₀ and its bridges."""

from layout.circuits.circuit import Circuit, Track
from layout.circuits.netlist import GATES, Port
from layout.progress import Progress, silent
from layout.routing.planar import post_route
from layout.routing.planar.bridges import raise_arches
from layout.routing.planar.connections import Connection
from layout.routing.planar.negotiation import Negotiation, Terms
from layout.routing.planar.state import DEAD_END, PlanarState, Terminal
from layout.routing.ports import Placement
from layout.routing.routed import CrowdedError, Routed
from navigation.coordinates.faces import LETTERS
from navigation.geometry.isometry import Isometry

LEAST_SHARE = 0.4  # of the rails on Π₀
_GOOD_SHARE = 0.5  # below which it is worth more rails to raise it


def route(placement: Placement, progress: Progress, seed: int = 0, terms: Terms = Terms()) -> Routed:
    ground, lines = _agreed(placement, progress, seed, terms)
    if post_route.share_on_plane(ground, lines) < _GOOD_SHARE:
        for done, line in enumerate(lines):
            progress("flattening", done, len(lines))
            post_route.flatten(ground, line)
    progress("finishing", 0, 1)
    raise_arches(ground, lines)
    return _finished(ground, placement, lines)


def route_tightly(placement: Placement, seed: int, terms: Terms) -> tuple[Routed, int]:
    """It spends no rails on a better share, or on the paper's bridge. Also returns its effort, as in `Terms`."""
    ground, lines = _agreed(placement, silent, seed, terms)
    return _finished(ground, placement, lines), ground.spent


def _agreed(placement: Placement, progress: Progress, seed: int, terms: Terms) -> tuple[PlanarState, list[Connection]]:
    ground = PlanarState()
    terminals = _pin_parts(ground, placement)
    ends = [(terminals[a], terminals.get(b, DEAD_END)) for a, b, _ in placement.tracks]
    negotiation = Negotiation(ground, terms, seed)
    lines = {}
    for done, pair in enumerate(sorted(ends, key=lambda pair: len(ground.straight_way(*pair)))):
        progress("routing", done, len(ends))
        lines[pair] = negotiation.add(*pair)
    negotiation.settle(progress)
    ground.forget_history()
    return ground, [lines[pair] for pair in ends]


def _pin_parts(ground: PlanarState, placement: Placement) -> dict[Port, Terminal]:
    parts, frames, _ = placement
    for number, frame in frames.items():
        if parts[number].kind in GATES:
            ground.wall(frame)
    terminals: dict[Port, Terminal] = {}
    for number, frame in frames.items():
        terminals |= {Port(number, side): each for side, each in enumerate(ground.pin(parts[number], frame))}
    return terminals


def _finished(ground: PlanarState, placement: Placement, lines: list[Connection]) -> Routed:
    for line in lines:
        post_route.dress_as_the_paper(ground, line)
    if post_route.share_on_plane(ground, lines) < LEAST_SHARE:
        raise CrowdedError(f"less than {LEAST_SHARE:.0%} of the rails are on Π₀")
    frames = dict(placement.frames)
    tracks = []
    for (a, b, _), line in zip(placement.tracks, lines):
        faces = line.rails.faces
        if line.rails.dead_end:
            faces = faces[:-1]
            frames[b.part] = Isometry(ground.atlas.word(int(line.rails.cells[-1])))
        tracks.append(Track(a, b, "".join(LETTERS[face] for face in faces)))
    parts = tuple(placement.parts)
    circuit = Circuit(parts, tuple(frames[number] for number in range(len(parts))), tuple(sorted(tracks)))
    return Routed(circuit, ground.atlas, ground.states())
