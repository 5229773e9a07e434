"""The paper's bridge, in place of each crossing that has room for it. It spans five tiles, so most have not."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from layout.circuits import segments as paper
from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.demand import Route
from layout.routing.planar.post_route import Trial
from layout.routing.planar.state import Costs, PlanarState, SearchRegion
from navigation.coordinates.faces import LETTERS, symmetry
from navigation.coordinates.words import reduce

_COSTS = Costs(on_plane=4, off_plane=12, conflict=20_000)  # a conflict costs more than any stretch
_APPROACH = 10  # rails on each side of a crossing that may move to suit the bridge
_DETOUR = 8  # rails that the two tracks may gain, beyond those of the bridge itself


class _TrackCrossing(NamedTuple):
    upper: Connection
    rail: int  # one of its bridge
    lower: Connection
    crossed: int  # the rail on Π₀ that it passes


def build_bridges(state: PlanarState, connections: list[Connection]) -> None:
    for upper, rail, lower, crossed in list(_crossings(state, connections)):
        over = np.flatnonzero(upper.rails.cells == rail)
        under = np.flatnonzero(lower.rails.cells == crossed)
        if len(over) and len(under):  # or an earlier bridge has moved one of them
            at = int(under[0])
            below = lower.around(at, _APPROACH, state.on_plane(lower.rails.cells))
            above = upper.around(int(over[0]), _APPROACH, state.on_plane(upper.rails.cells))
            with Trial(state, (lower, below), (upper, above)) as trial:
                _try_bridges(state, trial, below, above, at - below.first)


def _crossings(state: PlanarState, connections: list[Connection]) -> Iterator[_TrackCrossing]:
    owners = {cell: connection for connection in connections for cell in connection.rails.cells.tolist()}
    for upper in connections:
        rails = upper.rails.cells[~state.on_plane(upper.rails.cells)]
        feet = state.feet(rails)
        both_layers = np.concatenate([feet, state.atlas.links[feet, 0]])
        for crossed, rail in dict(zip(both_layers.tolist(), 2 * rails.tolist())).items():
            if owners.get(crossed, upper) is not upper:
                yield _TrackCrossing(upper, rail, owners[crossed], crossed)


def _try_bridges(state: PlanarState, trial: Trial, lower: Stretch, upper: Stretch, at: int) -> None:
    """Over the crossed rail or one beside it, in either layer, and in the plane of any side."""
    near = lower.rails.cells[max(0, at - 1) : at + 2]
    near = near[state.on_plane(near)]
    links = state.atlas.links
    handy = {*upper.rails.cells.tolist(), *links[upper.rails.cells].ravel().tolist()}  # where its feet may stand
    for centre in np.unique([near, links[near, 0]]).tolist():
        for side in range(1, 6):
            ends, faces = _shape(side)
            before, *feet = state.atlas.indices(ends, centre).tolist()
            bridge = state.fitting(before, faces) if handy.issuperset(feet) else None
            if bridge and _route_both(state, trial, lower, upper, centre, bridge):
                return


@cache
def _shape(side: int) -> tuple[list[str], Int64s]:
    """The words from its centre to the cell before it and to its feet, and its faces. It is its own mirror image."""
    turn = symmetry(0, side)
    start, faces = paper.bridge_faces()
    ends = [reduce(start + faces[:length]) for length in (0, 1, len(faces) - 1)]
    renamed = str.maketrans(LETTERS, "".join(LETTERS[face] for face in turn))
    return [end.translate(renamed) for end in ends], np.array([turn[int(face, 12)] for face in faces], np.int64)


def _route_both(state: PlanarState, trial: Trial, lower: Stretch, upper: Stretch, centre: int, bridge: Route) -> bool:
    """The lower track through the centre, and the upper over the whole bridge."""
    state.lay(bridge)
    with state.free_of_charge(np.array([centre]), _COSTS):
        under = state.search(lower.a, lower.b, SearchRegion.around(lower.rails.cells), _COSTS)
    state.rip_up(bridge)
    if not under or centre not in under.cells:
        return False
    state.lay(under)
    with state.free_of_charge(bridge.cells, _COSTS):
        over = state.search(
            upper.a, upper.b, SearchRegion.around(np.concatenate([upper.rails.cells, bridge.cells])), _COSTS
        )
    state.rip_up(under)
    if not over or not np.isin(bridge.cells, over.cells).all():
        return False
    gained = len(under.cells) + len(over.cells) - len(lower.rails.cells) - len(upper.rails.cells)
    if gained > len(bridge.cells) + _DETOUR:
        return False
    trial.lay(under)
    trial.lay(state.with_milestones(upper.a.rail, over.faces, over.dead_end, as_the_paper=True)[0])
    return True
