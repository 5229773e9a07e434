"""Routing every track of a placement on Π₀ and its bridges."""

from layout.circuits.netlist import GATES, Port
from layout.progress import Progress, silent
from layout.routing.planar import post_route
from layout.routing.planar.bridges import build_bridges
from layout.routing.planar.connections import Connection
from layout.routing.planar.negotiation import Negotiation, NegotiationOptions
from layout.routing.planar.state import DEAD_END, PlanarState, Terminal
from layout.routing.ports import Placement
from layout.routing.routed import CongestionError, Routed, Way, circuit_of

LEAST_SHARE = 0.4  # of the rails on Π₀


def route(
    placement: Placement, progress: Progress, seed: int = 0, options: NegotiationOptions = NegotiationOptions()
) -> Routed:
    state, connections = _negotiated(placement, progress, seed, options)
    progress("optimising", 0, 1)
    build_bridges(state, connections)
    return _optimised(state, placement, connections)


def route_tightly(placement: Placement, seed: int, options: NegotiationOptions) -> tuple[Routed, int]:
    """It spends no rails on the paper's bridge. Also returns the cells in all its regions."""
    state, connections = _negotiated(placement, silent, seed, options)
    return _optimised(state, placement, connections), state.spent


def _negotiated(
    placement: Placement, progress: Progress, seed: int, options: NegotiationOptions
) -> tuple[PlanarState, list[Connection]]:
    state = PlanarState()
    terminals = _pin_parts(state, placement)
    ends = [(terminals[a], terminals.get(b, DEAD_END)) for a, b, _ in placement.tracks]
    negotiation = Negotiation(state, options, seed)
    connections = {}
    for done, pair in enumerate(sorted(ends, key=lambda pair: len(state.straight_way(*pair)))):
        progress("routing", done, len(ends))
        connections[pair] = negotiation.add(*pair)
    negotiation.settle(progress)
    state.forget_history()
    return state, [connections[pair] for pair in ends]


def _pin_parts(state: PlanarState, placement: Placement) -> dict[Port, Terminal]:
    parts, frames, _ = placement
    for number, frame in frames.items():
        if parts[number].kind in GATES:
            state.wall(frame)
    terminals: dict[Port, Terminal] = {}
    for number, frame in frames.items():
        terminals |= {Port(number, side): each for side, each in enumerate(state.pin(parts[number], frame))}
    return terminals


def _optimised(state: PlanarState, placement: Placement, connections: list[Connection]) -> Routed:
    for connection in connections:
        post_route.assign_as_the_paper(state, connection)
    if post_route.share_on_plane(state, connections) < LEAST_SHARE:
        raise CongestionError(f"less than {LEAST_SHARE:.0%} of the rails are on Π₀")
    ways = [Way(each.rails.faces.tolist(), int(each.rails.cells[-1])) for each in connections]
    return Routed(circuit_of(placement, ways, state.atlas), state.atlas, state.states())
