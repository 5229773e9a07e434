"""Improving tracks that agree already. Each change is kept only if nothing then clashes or fires."""

from typing import Self

import numpy as np

from layout.routing.planar.claims import Route
from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.state import PlanarState, Prices, Reach

NEVER = 20_000  # the price of a clash: more than any stretch costs
_FLAT = Prices(1, 12, NEVER)  # a track will go a long way round to stay on Π₀
_HALF_STRETCH = 30  # rails; a longer one would seldom be kept whole
_DRESS_STRETCH = 12  # likewise, for milestones


def share_on_plane(ground: PlanarState, lines: list[Connection]) -> float:
    return float(ground.on_plane(np.concatenate([line.rails.cells for line in lines])).mean())


def flatten(ground: PlanarState, line: Connection) -> None:
    """Bring down to Π₀ what need not be in a bridge."""
    end = len(line)
    while end > 0:
        stretch = line.around(end - _HALF_STRETCH, _HALF_STRETCH, ground.on_plane(line.rails.cells))
        with Trial(ground, (line, stretch)) as trial:
            new = ground.search(stretch.a, stretch.b, Reach.around(stretch.rails.cells), _FLAT)
            if new and _price(ground, new, _FLAT) < _price(ground, stretch.rails, _FLAT):
                trial.lay(new)
        end = stretch.first


def dress_as_the_paper(ground: PlanarState, line: Connection) -> None:
    """Turn each element's back to its plane, which makes the paper's vertical and horizontal segments."""
    for first in range(0, len(line), _DRESS_STRETCH // 2):  # they overlap, since neighbours must often turn together
        stretch = line.stretch(first, min(first + _DRESS_STRETCH, len(line)))
        with Trial(ground, (line, stretch)) as trial:
            _, faces, _, dead_end = stretch.rails
            trial.lay(ground.dressed(stretch.a.rail, faces, dead_end, as_the_paper=True)[0])


class Trial:
    """Lifts some stretches. At its end they are put back, unless each has had sound rails laid in its place."""

    def __init__(self, ground: PlanarState, *old: tuple[Connection, Stretch]) -> None:
        self._ground = ground
        self._old = old
        self._new: list[Route] = []

    def __enter__(self) -> Self:
        for _, stretch in self._old:
            self._ground.lift(stretch.rails)
        return self

    def lay(self, rails: Route) -> None:
        self._ground.lay(rails)
        self._new.append(rails)

    def __exit__(self, error: type[BaseException] | None, *rest: object) -> None:
        if not error and len(self._new) == len(self._old) and self._is_sound():
            for (line, stretch), rails in zip(self._old, self._new):
                line.splice(stretch, rails)
            return
        for rails in self._new:
            self._ground.lift(rails)
        for _, stretch in self._old:
            self._ground.lay(stretch.rails)

    def _is_sound(self) -> bool:
        for rails in self._new:
            self._ground.calm(rails)
        touched = [*self._new, *(stretch.rails for _, stretch in self._old)]
        clashing = any(self._ground.clashing(rails).any() for rails in self._new)
        return not clashing and not any(map(self._ground.fires_near, touched))


def _price(ground: PlanarState, rails: Route, prices: Prices) -> int:
    return int(np.where(ground.on_plane(rails.cells), prices.on_plane, prices.off_plane).sum())
