"""A connection is a track between two terminals. A stretch is a piece of one that is to be routed again."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools
from layout.routing.planar.demand import Route
from layout.routing.planar.state import DEAD_END, Terminal


class Stretch(NamedTuple):
    """Rails `first` to `end` of a connection, between two rails that stay."""

    first: int
    end: int
    a: Terminal
    b: Terminal
    rails: Route


@dataclass(eq=False)
class Connection:
    a: Terminal
    b: Terminal
    rails: Route
    rounds_in_conflict: int = 0

    def __len__(self) -> int:
        return len(self.rails.cells)

    def stretch(self, first: int, end: int) -> Stretch:
        cells, faces, milestones, dead_end = self.rails
        a = Terminal(int(cells[first - 1]), 1 << int(faces[first])) if first else self.a
        b = Terminal(int(cells[end]), 1 << int(faces[end])) if end < len(self) else self.b
        rails = Route(cells[first:end], faces[first : end + 1], milestones[first:end], dead_end and end == len(self))
        return Stretch(first, end, a, b, rails)

    def around(self, at: int, half: int, on_plane: Bools) -> Stretch:
        """At least `half` rails each way, and on to Π₀: no search could tell the plane of half a bridge."""
        if self.b == DEAD_END:  # it is short, and a search for one counts its rails from the port
            return self.stretch(0, len(self))
        flat = np.flatnonzero(on_plane)
        first = int(flat[flat <= at - half].max(initial=-1)) + 1
        return self.stretch(first, int(flat[flat >= at + half].min(initial=len(self))))

    def splice(self, old: Stretch, new: Route) -> None:
        cells, faces, milestones, dead_end = self.rails
        self.rails = Route(
            np.concatenate([cells[: old.first], new.cells, cells[old.end :]]),
            np.concatenate([faces[: old.first], new.faces, faces[old.end + 1 :]]),
            np.concatenate([milestones[: old.first], new.milestones, milestones[old.end :]]),
            dead_end,
        )
