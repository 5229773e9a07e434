"""Watched cells. Every engine counts how often they turn from blank, and can stop when a count is reached.

Each such change is a *passage* of the locomotive. Which cells are watched, and what that means, is for the layers
above. They might count the rail before every instruction, await that before one label, and end at that before a print.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from automaton.peeks import Reader
from dodecarail_support.io.digits import MAX_DIGITS
from dodecarail_support.kernels.arrays import Indices

# The groups: one that is only counted, and one that a run may stop at after so many passages. A run that awaits those
# also stops at any passage of the third, unless a peek there is enough for its reader.
COUNTED, AWAITED, ENDING = range(_GROUPS := 3)
# What such a passage counts as among the awaited: more than a run can wait for, so that nothing skips it.
ENDING_WEIGHT = 1 << (4 * MAX_DIGITS)


@dataclass
class Tally:
    cells: list[Indices] = field(default_factory=lambda: [np.zeros(0, np.int32)] * _GROUPS)
    counted: int | None = 0  # since time 0; None if a part of that history was not counted
    awaited: int | None = None  # how many more times before a run stops; None if it is not to
    reader: Reader | None = None
    _sets: list[frozenset[int]] = field(default_factory=lambda: [frozenset()] * _GROUPS)  # the same cells

    def copy(self) -> "Tally":
        return replace(self, cells=list(self.cells), reader=None)

    def passages(self, cells: Iterable[int]) -> tuple[int, int]:
        """How many of these are counted, and how many awaited, with the weight of any that is ending."""
        found = list(cells)
        counted, awaited, ending = (sum(map(group.__contains__, found)) for group in self._sets)
        if ending:
            awaited += ENDING_WEIGHT
        return counted, awaited

    def ending_in(self, passed: Sequence[int]) -> int | None:
        """The last of these cells, if it is an ending one."""
        return passed[-1] if passed and passed[-1] in self._sets[ENDING] else None

    def choose(self, group: int, cells: Indices) -> None:
        self.cells[group] = cells
        self._sets = [frozenset(each.tolist()) for each in self.cells]

    def add(self, counted: int, awaited: int) -> None:
        if self.counted is not None:
            self.counted += counted
        if self.awaited is not None:
            self.awaited = max(0, self.awaited - awaited)
