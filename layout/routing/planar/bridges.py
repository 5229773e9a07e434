"""The paper's bridge, in place of each crossing that has room for it. It spans five tiles, so most have not."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from layout.circuits import segments
from layout.routing.planar.claims import Route
from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.post_route import NEVER, Trial
from layout.routing.planar.state import PlanarState, Prices, Reach
from navigation.coordinates.faces import LETTERS, symmetry
from navigation.coordinates.words import reduce

_PRICES = Prices(4, 12, NEVER)
_APPROACH = 10  # rails on each side of a crossing that may move to suit the bridge
_DETOUR = 8  # rails that the two tracks may gain, beyond those of the bridge itself


class _Crossing(NamedTuple):
    upper: Connection
    rail: int  # one of its bridge
    lower: Connection
    crossed: int  # the rail on Π₀ that it passes


def raise_arches(ground: PlanarState, lines: list[Connection]) -> None:
    for upper, rail, lower, crossed in list(_crossings(ground, lines)):
        over = np.flatnonzero(upper.rails.cells == rail)
        under = np.flatnonzero(lower.rails.cells == crossed)
        if len(over) and len(under):  # or an earlier arch has moved one of them
            stretches = [
                (line, line.around(int(at[0]), _APPROACH, ground.on_plane(line.rails.cells)))
                for line, at in ((lower, under), (upper, over))
            ]
            with Trial(ground, *stretches) as trial:
                _try_arches(ground, trial, stretches[0][1], stretches[1][1], int(under[0]) - stretches[0][1].first)


def _crossings(ground: PlanarState, lines: list[Connection]) -> Iterator[_Crossing]:
    owners = {cell: line for line in lines for cell in line.rails.cells.tolist()}
    for upper in lines:
        rails = upper.rails.cells[~ground.on_plane(upper.rails.cells)]
        feet = ground.feet(rails)
        both_layers = np.concatenate([feet, ground.atlas.links[feet, 0]])
        for crossed, rail in dict(zip(both_layers.tolist(), 2 * rails.tolist())).items():
            if owners.get(crossed, upper) is not upper:
                yield _Crossing(upper, rail, owners[crossed], crossed)


def _try_arches(ground: PlanarState, trial: Trial, lower: Stretch, upper: Stretch, at: int) -> None:
    """Over the crossed rail or one beside it, in either layer, and in the plane of any side."""
    near = lower.rails.cells[max(0, at - 1) : at + 2]
    near = near[ground.on_plane(near)]
    links = ground.atlas.links
    handy = {*upper.rails.cells.tolist(), *links[upper.rails.cells].ravel().tolist()}  # where its feet may stand
    for centre in np.unique([near, links[near, 0]]).tolist():
        for side in range(1, 6):
            ends, faces = _shape(side)
            before, *feet = ground.atlas.indices(ends, centre).tolist()
            arch = ground.fitting(before, faces) if handy.issuperset(feet) else None
            if arch and _route_both(ground, trial, lower, upper, centre, arch):
                return


@cache
def _shape(side: int) -> tuple[list[str], Int64s]:
    """The words from its centre to the cell before it and to its feet, and its faces. It is its own mirror image."""
    turn = symmetry(0, side)
    start, faces = segments.arch()
    ends = [reduce(start + faces[:length]) for length in (0, 1, len(faces) - 1)]
    renamed = str.maketrans(LETTERS, "".join(LETTERS[face] for face in turn))
    return [end.translate(renamed) for end in ends], np.array([turn[int(face, 12)] for face in faces], np.int64)


def _route_both(ground: PlanarState, trial: Trial, lower: Stretch, upper: Stretch, centre: int, arch: Route) -> bool:
    """The lower track through the centre, and the upper over the whole arch."""
    ground.lay(arch)
    with ground.free_of_charge(np.array([centre]), _PRICES):
        under = ground.search(lower.a, lower.b, Reach.around(lower.rails.cells), _PRICES)
    ground.lift(arch)
    if not under or centre not in under.cells:
        return False
    ground.lay(under)
    with ground.free_of_charge(arch.cells, _PRICES):
        over = ground.search(upper.a, upper.b, Reach.around(np.concatenate([upper.rails.cells, arch.cells])), _PRICES)
    ground.lift(under)
    if not over or not np.isin(arch.cells, over.cells).all():
        return False
    gained = len(under.cells) + len(over.cells) - len(lower.rails.cells) - len(upper.rails.cells)
    if gained > len(arch.cells) + _DETOUR:
        return False
    trial.lay(under)
    trial.lay(ground.dressed(upper.a.rail, over.faces, over.dead_end, as_the_paper=True)[0])
    return True
