"""Post-route optimisation. Each change is kept only if nothing then conflicts or fires."""

from typing import Self

import numpy as np

from layout.routing.planar.connections import Connection, Stretch
from layout.routing.planar.demand import Route
from layout.routing.planar.state import PlanarState

_TURNED_TOGETHER = 12  # rails; a longer stretch would seldom be kept whole


def share_on_plane(state: PlanarState, connections: list[Connection]) -> float:
    return float(state.on_plane(np.concatenate([connection.rails.cells for connection in connections])).mean())


def assign_as_the_paper(state: PlanarState, connection: Connection) -> None:
    """Turn each element's back to its plane, which makes the paper's vertical and horizontal segments."""
    overlap = _TURNED_TOGETHER // 2  # since neighbours must often turn together
    for first in range(0, len(connection), overlap):
        stretch = connection.stretch(first, min(first + _TURNED_TOGETHER, len(connection)))
        with Trial(state, (connection, stretch)) as trial:
            _, faces, _, dead_end = stretch.rails
            trial.lay(state.with_milestones(stretch.a.rail, faces, dead_end, as_the_paper=True)[0])


class Trial:
    """Rips up some stretches. At its end they are put back, unless each has had sound rails laid in its place."""

    def __init__(self, state: PlanarState, *old: tuple[Connection, Stretch]) -> None:
        self._state = state
        self._old = old
        self._new: list[Route] = []

    def __enter__(self) -> Self:
        for _, stretch in self._old:
            self._state.rip_up(stretch.rails)
        return self

    def lay(self, rails: Route) -> None:
        self._state.lay(rails)
        self._new.append(rails)

    def __exit__(self, error: type[BaseException] | None, *rest: object) -> None:
        if not error and len(self._new) == len(self._old) and self._is_sound():
            for (connection, stretch), rails in zip(self._old, self._new):
                connection.splice(stretch, rails)
            return
        for rails in self._new:
            self._state.rip_up(rails)
        for _, stretch in self._old:
            self._state.lay(stretch.rails)

    def _is_sound(self) -> bool:
        for rails in self._new:
            self._state.stabilise(rails)
        touched = [*self._new, *(stretch.rails for _, stretch in self._old)]
        conflicting = any(self._state.conflicting(rails).any() for rails in self._new)
        return not conflicting and not any(map(self._state.fires_near, touched))
