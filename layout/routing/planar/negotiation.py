"""Routing by negotiation, after McMurchie and Ebeling's PathFinder.

Every track takes its cheapest way, even through others. In each round after that, the present cost of a conflict grows,
the cells that have had one gain a historical cost, and each stretch in conflict is ripped up and routed again. The
longer its conflict has lasted, the longer is that stretch, and the wider its search.

For example, two tracks want one cell, and the way round it costs 70 more. At a present cost of 50, and the 15 that
this adds to the cell's history, the first track stays. The second adds 15 again, finds the cell at 80, and goes round.
"""

from collections import Counter, deque
from random import Random
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Indices
from layout.progress import Progress
from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.demand import Route
from layout.routing.planar.state import Costs, PlanarState, SearchRegion, Terminal
from layout.routing.routed import CongestionError


class NegotiationOptions(NamedTuple):
    """Found by trial on U22 and on generated programs. Costs are as in `search.PlanarQuery`."""

    on_plane: int = 4
    off_plane: int = 22  # keeps more than half of the rails on Π₀, for a tenth more of them than 12 would lay
    first_present_cost: int = 20  # low, so that the first ways show where the tracks would like to go
    present_cost: float = 50  # of a conflict, in the first round
    present_growth: float = 1.3  # in each round; a slower one gives shorter tracks, but takes longer
    most_present_cost: int = 1500  # past this, a track takes a huge detour sooner than ask another to move
    history_share: float = 0.3  # of the present cost, which a conflict adds to its cell's historical cost
    whole_rounds: int = 2  # in which a track in conflict is routed again from end to end
    rounds: int = 250  # five times what U22 takes
    effort: int = 400_000_000  # cells in all regions: ten times what U22 takes

    # A stretch at level k has twice the rails of one at level k - 1, and a wider region.
    half_stretch: int = 10
    conflicts_a_level: int = 2  # at one cell
    rounds_a_level: int = 10  # that a track has been in conflict
    top_level: int = 3
    radius: int = 4  # around a conflict: enough to climb over one track

    deadlock_rounds: int = 8  # in conflict, after which two tracks may be stuck on one another
    lock_chance: float = 0.7  # that one must then keep off the other, and so disturb a third
    tabu_rounds: int = 3  # for which a milestone that sets off a bystander is barred; it may prove to be needed


class Negotiation:
    def __init__(self, state: PlanarState, options: NegotiationOptions, seed: int) -> None:
        self.connections: list[Connection] = []
        self._state = state
        self._options = options
        self._rng = Random(seed)
        self._present_cost: float = options.first_present_cost
        self._conflicts: Counter[int] = Counter()  # so far, at each cell
        self._tabu: deque[list[int]] = deque()  # of each recent round

    def add(self, a: Terminal, b: Terminal) -> Connection:
        rails = self._state.route(a, b, SearchRegion(), self._costs())
        self._state.lay(rails)
        self.connections.append(Connection(a, b, rails))
        return self.connections[-1]

    def settle(self, progress: Progress) -> None:
        """Go on until no tracks conflict and no bystander fires."""
        options = self._options
        self._present_cost = options.present_cost
        for round_ in range(options.rounds):
            firing = round_ < options.whole_rounds or self._bar_what_fires()
            congested = [each for each in self.connections if self._state.conflicting(each.rails).any()]
            if not congested and not firing:
                while self._tabu:
                    self._state.bar(self._tabu.pop(), -1)
                return
            if self._state.spent > options.effort:
                break
            for connection in congested:
                progress("negotiating", len(self.connections) - len(congested), len(self.connections))
                self._resolve(connection, congested, whole=round_ < options.whole_rounds)
            self._present_cost = min(self._present_cost * options.present_growth, options.most_present_cost)
        raise CongestionError("the tracks came to no agreement")

    def _bar_what_fires(self) -> bool:
        """Turn each bystander that other milestones cannot stabilise into a conflict. Returns whether there was any."""
        state = self._state
        if len(self._tabu) == self._options.tabu_rounds:
            state.bar(self._tabu.popleft(), -1)
        for connection in self.connections:
            state.stabilise(connection.rails)
        self._tabu.append([state.culprit(int(cell), self._rng) for cell in state.firing()])
        state.bar(self._tabu[-1], 1)
        return bool(self._tabu[-1])

    def _resolve(self, connection: Connection, congested: list[Connection], whole: bool) -> None:
        state = self._state
        options = self._options
        conflicting = np.flatnonzero(state.conflicting(connection.rails))
        if not len(conflicting):  # the other track has given way
            return
        cells = connection.rails.cells[conflicting]
        state.add_history(cells, round(options.history_share * self._present_cost))
        if whole:
            self._reroute(connection, connection.stretch(0, len(connection)), conflicting, 0, [])
            return
        connection.rounds_in_conflict += 1
        self._conflicts.update(cells.tolist())
        while len(conflicting):  # from the far end, so that the others keep their places
            at = int(conflicting[-1])
            cell = int(connection.rails.cells[at])
            by_cell = (self._conflicts[cell] - 1) // options.conflicts_a_level
            by_track = connection.rounds_in_conflict // options.rounds_a_level
            level = min(by_cell + by_track, options.top_level)
            stretch = connection.around(at, options.half_stretch << level, state.on_plane(connection.rails.cells))
            rivals = []
            if connection.rounds_in_conflict > options.deadlock_rounds and self._rng.random() < options.lock_chance:
                rivals = self._rivals(cell, [other for other in congested if other is not connection])
            self._reroute(connection, stretch, conflicting, level, rivals)
            conflicting = conflicting[conflicting < stretch.first]

    def _rivals(self, cell: int, others: list[Connection]) -> list[Route]:
        """The tracks that have a conflict within two cells of this one."""
        links = self._state.atlas.links
        near = np.union1d(links[cell], links[links[cell]])
        close = [connection.rails for connection in others if np.isin(connection.rails.cells, near).any()]
        return [rails for rails in close if np.isin(rails.cells[self._state.conflicting(rails)], near).any()]

    def _reroute(
        self, connection: Connection, stretch: Stretch, conflicting: Indices, level: int, rivals: list[Route]
    ) -> None:
        state = self._state
        usual = SearchRegion()
        in_conflict = np.isin(np.arange(stretch.first, stretch.end), conflicting)
        radii = np.where(in_conflict, self._options.radius + level, usual.along + level // 2)
        region = SearchRegion(stretch.rails.cells, radii, usual.margin + level // 2)
        state.rip_up(stretch.rails)
        with state.locked(rivals):
            new = state.search(stretch.a, stretch.b, region, self._costs()) if rivals else None
        new = new or state.route(stretch.a, stretch.b, region, self._costs())
        state.lay(new)
        state.stabilise(new)
        connection.splice(stretch, new)

    def _costs(self) -> Costs:
        return Costs(self._options.on_plane, self._options.off_plane, round(self._present_cost))
