"""Routing by negotiation, after McMurchie and Ebeling's PathFinder.

Every track takes its cheapest way, even through others. In each round after that a clash gets dearer, the places
that have clashed get dearer for good, and each stretch in trouble chooses again. The longer its trouble has lasted,
the longer is that stretch, and the wider its search.
"""

from collections import Counter, deque
from random import Random
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Indices
from layout.progress import Progress
from layout.routing.planar.claims import Route
from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.state import PlanarState, Prices, Reach, Terminal
from layout.routing.routed import CrowdedError


class Terms(NamedTuple):
    """Found by trial on U22 and on generated programs. Prices are as in `search.Query`."""

    on_plane: int = 4
    off_plane: int = 22  # keeps more than half of the rails on Π₀, for a tenth more of them than 12 would lay
    first_pressure: int = 20  # low, so that the first ways show where the tracks would like to go
    pressure: float = 50
    rise: float = 1.3  # of the pressure in each round; a slower one gives shorter tracks, but takes longer
    most_pressure: int = 1500  # past this, a track takes a huge detour sooner than ask another to move
    history: float = 0.3  # the share of the pressure that a clash adds to its cell for good
    whole_rounds: int = 2  # in which a track in trouble is routed again from end to end
    rounds: int = 250  # five times what U22 takes
    effort: int = 400_000_000  # cells in all regions: ten times what U22 takes

    # A stretch at level k has twice the rails of one at level k - 1, and a wider region.
    half_stretch: int = 10
    repeats: int = 2  # clashes at one cell for each level
    patience: int = 10  # a track's rounds in trouble for each level
    top_level: int = 3
    radius: int = 4  # around a clash: enough to climb over one track

    stubborn: int = 8  # rounds in trouble, after which two tracks may be locked together
    firmness: float = 0.7  # the chance that one must then keep off the other, and so trouble a third
    taboo_rounds: int = 3  # for which a milestone that sets off a bystander is barred; it may prove to be needed


class Negotiation:
    def __init__(self, ground: PlanarState, terms: Terms, seed: int) -> None:
        self.lines: list[Connection] = []
        self._ground = ground
        self._terms = terms
        self._rng = Random(seed)
        self._pressure: float = terms.first_pressure
        self._clashes: Counter[int] = Counter()  # so far, at each cell
        self._taboos: deque[list[int]] = deque()  # of each recent round

    def add(self, a: Terminal, b: Terminal) -> Connection:
        rails = self._ground.route(a, b, Reach(), self._prices())
        self._ground.lay(rails)
        self.lines.append(Connection(a, b, rails))
        return self.lines[-1]

    def settle(self, progress: Progress) -> None:
        """Go on until no tracks clash and no bystander fires."""
        terms = self._terms
        self._pressure = terms.pressure
        for round_ in range(terms.rounds):
            firing = round_ < terms.whole_rounds or self._bar_what_fires()
            troubled = [line for line in self.lines if self._ground.clashing(line.rails).any()]
            if not troubled and not firing:
                while self._taboos:
                    self._ground.bar(self._taboos.pop(), -1)
                return
            if self._ground.spent > terms.effort:
                break
            for line in troubled:
                progress("agreeing", len(self.lines) - len(troubled), len(self.lines))
                self._mend(line, troubled, whole=round_ < terms.whole_rounds)
            self._pressure = min(self._pressure * terms.rise, terms.most_pressure)
        raise CrowdedError("the tracks came to no agreement")

    def _bar_what_fires(self) -> bool:
        """Turn each bystander that other milestones cannot calm into a clash. Returns whether there was any."""
        ground = self._ground
        if len(self._taboos) == self._terms.taboo_rounds:
            ground.bar(self._taboos.popleft(), -1)
        for line in self.lines:
            ground.calm(line.rails)
        self._taboos.append([ground.culprit(int(cell), self._rng) for cell in ground.firing()])
        ground.bar(self._taboos[-1], 1)
        return bool(self._taboos[-1])

    def _mend(self, line: Connection, troubled: list[Connection], whole: bool) -> None:
        ground = self._ground
        terms = self._terms
        clashing = np.flatnonzero(ground.clashing(line.rails))
        if not len(clashing):  # the other track has given way
            return
        cells = line.rails.cells[clashing]
        ground.add_history(cells, round(terms.history * self._pressure))
        if whole:
            self._route_again(line, line.stretch(0, len(line)), clashing, 0, [])
            return
        line.rounds_in_trouble += 1
        self._clashes.update(cells.tolist())
        while len(clashing):  # from the far end, so that the others keep their places
            at = int(clashing[-1])
            cell = int(line.rails.cells[at])
            level = (self._clashes[cell] - 1) // terms.repeats + line.rounds_in_trouble // terms.patience
            level = min(level, terms.top_level)
            stretch = line.around(at, terms.half_stretch << level, ground.on_plane(line.rails.cells))
            locked = line.rounds_in_trouble > terms.stubborn and self._rng.random() < terms.firmness
            rivals = self._rivals(cell, [other for other in troubled if other is not line]) if locked else []
            self._route_again(line, stretch, clashing, level, rivals)
            clashing = clashing[clashing < stretch.first]

    def _rivals(self, cell: int, others: list[Connection]) -> list[Route]:
        """The tracks that clash within two cells of this one."""
        links = self._ground.atlas.links
        near = np.union1d(links[cell], links[links[cell]])
        close = [line.rails for line in others if np.isin(line.rails.cells, near).any()]
        return [rails for rails in close if np.isin(rails.cells[self._ground.clashing(rails)], near).any()]

    def _route_again(
        self, line: Connection, stretch: Stretch, clashing: Indices, level: int, rivals: list[Route]
    ) -> None:
        ground = self._ground
        usual = Reach()
        in_trouble = np.isin(np.arange(stretch.first, stretch.end), clashing)
        radii = np.where(in_trouble, self._terms.radius + level, usual.along + level // 2)
        reach = Reach(stretch.rails.cells, radii, usual.margin + level // 2)
        ground.lift(stretch.rails)
        with ground.firm(rivals):
            new = ground.search(stretch.a, stretch.b, reach, self._prices()) if rivals else None
        new = new or ground.route(stretch.a, stretch.b, reach, self._prices())
        ground.lay(new)
        ground.calm(new)
        line.splice(stretch, new)

    def _prices(self) -> Prices:
        return Prices(self._terms.on_plane, self._terms.off_plane, round(self._pressure))
